import sqlite3
from contextlib import closing

import pytest

import studyrunner
from studyrunner.composition.overrides import from_python


def test_the_page_sorts_finds_and_keeps_names_as_text(survey, browser, tmp_path):
    assert set(studyrunner.draw_figures(survey, tmp_path)) == {
        "cost_by_size",
        "orbits",
        "launch_dates",
    }
    page = browser.new_page()
    page.goto((tmp_path / "report.html").as_uri())

    def column(number):
        return page.locator(f"#ranking tbody tr:visible td:nth-child({number})").all_inner_texts()

    assert column(2)[0] == "=1+1 <b>Easy</b>" and page.locator("b").count() == 0
    heading = page.get_by_role("button", name="i [°]")
    place = page.locator("#ranking th").all_inner_texts().index("i [°]") + 1
    for descending in (False, True):
        heading.click()
        tilts = [float(text) for text in column(place)]
        assert len(tilts) == 25 and tilts == sorted(tilts, reverse=descending)
    page.fill("#find", "rock23")
    assert column(2) == ["123 Rock23"]
    assert page.locator(".commands pre").all_inner_texts() == survey.ranking["command"][:3].tolist()
    assert "hits Earth" in page.inner_text("body")


@pytest.mark.mission
def test_a_sweep_is_compared_and_each_survey_is_one_mlflow_run(
    command, settings, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    quick = {"target.dynamics": "two_body", "target.finalists": 1, "executor.workers": 1}
    words = [word.lstrip("+") for word in from_python(settings | quick)]
    assert command("-m", *words, "target.filters.a.max=1.1,1.2", "hydra.sweep.dir=sweep") == 0
    page = (tmp_path / "sweep/comparison/comparison.html").read_text()
    assert "target.filters.a.max=1.2" in page and "&lt;b&gt;Easy" in page
    with closing(sqlite3.connect(tmp_path / "outputs/mlflow.db")) as store:
        assert store.execute("SELECT status FROM runs").fetchall() == [("FINISHED",)] * 3
        assert (
            store.execute("SELECT value FROM metrics WHERE key = 'bodies'").fetchall()
            == [(30,)] * 2
        )
    assert len(list((tmp_path / "outputs").rglob("ranking.csv"))) == 2
