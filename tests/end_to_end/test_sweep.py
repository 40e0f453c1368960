"""A degree × nc sweep with one impossible job, as MLflow shows it after its folder has moved."""

import json
import re
import signal
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.mission

GRID = ["grid.departure.step_days=900", "grid.tof_days.step=700", "grid.revolutions=[1,2]"]
NAMES = [f"mars-bspline-{spline}-coarse" for spline in ("p3-nc5", "p3-nc10", "p5-nc10")]


@pytest.fixture(scope="module")
def output(shell):
    sweep = ["-m", "spline.degree=3,5", "spline.nc=5,10", "hydra.sweep.dir=before/sweep"]
    output = shell.run(*sweep, *GRID, "tracking.uri=sqlite:///before/mlflow.db", status=1)
    (shell.directory / "before").rename(shell.directory / "outputs")
    return output


@pytest.fixture(scope="module")
def link(shell, output):
    ui = shell.start("ui", "--port", 0)
    yield next(found[0] for line in ui.stdout if (found := re.search(r"http://127\S+", line)))
    ui.send_signal(signal.SIGINT)
    shell.finish(ui)


def summaries(shell):
    return [
        json.loads(path.read_text()) for path in shell.directory.glob("outputs/*/*/summary.json")
    ]


def test_one_failing_job_is_listed_and_the_rest_are_compared(shell, output):
    assert re.search(r"Failures:\n  #2 spline.degree=5 spline.nc=5: spline.nc is 5", output)
    assert sorted(summary["name"] for summary in summaries(shell)) == sorted(NAMES)
    assert (shell.directory / "outputs/sweep/comparison/comparison.html").exists()


def test_the_jobs_are_the_children_of_one_run(shell, output):
    children = shell.query(
        "SELECT child.name, child.status, parent.name AS parent FROM runs child "
        "JOIN tags USING (run_uuid) JOIN runs parent ON parent.run_uuid = tags.value "
        "WHERE key = 'mlflow.parentRunId'"
    )
    assert set(children["parent"]) == {"sweep before/sweep"}
    assert dict(children[["name", "status"]].values) == dict.fromkeys(NAMES, "FINISHED") | {
        "#2 spline.degree=5 spline.nc=5": "FAILED"
    }


def test_artifacts_open_after_the_move(shell, link):
    runs = dict(shell.query("SELECT name, run_uuid FROM runs").values)
    server = link.partition("/#")[0]
    for run, path, start in [
        (NAMES[0], "figures/porkchop.png", b"\x89PNG"),
        (NAMES[0], "best.csv", b"departure"),
        ("sweep before/sweep", "comparison/comparison.html", b"<!doctype"),
    ]:
        with urlopen(f"{server}/get-artifact?run_uuid={runs[run]}&path={path}") as reply:
            assert reply.read().lower().startswith(start.lower())


def test_the_ui_shows_delta_v_and_compares_runs(shell, link, browser):
    page = browser.new_page(viewport={"width": 2200, "height": 1400})
    page.set_default_timeout(60_000)
    page.goto(link)
    for summary in summaries(shell):
        row = page.get_by_role("row").filter(has_text=summary["name"]).first
        row.get_by_role("checkbox").check()
        expect(page.get_by_text(str(summary["delta_v_min_km_s"])[:8]).first).to_be_visible()
    page.get_by_role("button", name="Compare", exact=True).click()
    page.get_by_text("Comparing 3 Runs").wait_for()
    expected = [f"{summary['delta_v_min_km_s']:.4g}" for summary in summaries(shell)]
    for text in ("spline.degree", "spline.nc", "delta_v_min_km_s", *expected):
        page.get_by_text(text, exact=True).first.wait_for(state="attached")


def test_a_tracking_server_gets_a_run_too(shell, link):
    server = [f"tracking.uri={link.partition('/#')[0]}", "tracking.experiment=O'Neil's"]
    shell.run("grid=single", "report.enabled=false", *server, "hydra.run.dir=served")
    runs = shell.query("SELECT status, e.name FROM runs JOIN experiments e USING (experiment_id)")
    assert runs[runs["name"] == "O'Neil's"]["status"].tolist() == ["FINISHED"]


def test_another_sweep_leaves_the_directory_as_it_is(shell, output):
    saved = shell.directory / "outputs/sweep/multirun.yaml"
    before = saved.read_bytes()
    other = shell.run("-m", "spline.nc=6,7", *GRID, "hydra.sweep.dir=outputs/sweep", status=1)
    assert "holds a different sweep" in other and saved.read_bytes() == before


def test_runs_can_be_compared_again_by_their_sweeps_directory(shell, output):
    shell.run("compare", "outputs/sweep", "-o", "again")
    page = (shell.directory / "again/comparison.html").read_text()
    assert "Cubic B-spline, nc=5" in page and "Quintic B-spline, nc=10" in page


def test_the_preset_runs_the_papers_twenty_campaigns(shell):
    tiny = ["grid.departure.step_days=9000", "grid.tof_days.step=9000", "grid.revolutions=1"]
    off = ["tracking.enabled=false", "report.enabled=false", "hydra.sweep.dir=paper"]
    shell.run("-m", "preset=paper", *tiny, *off)
    names = {
        json.loads(p.read_text())["name"] for p in shell.directory.glob("paper/*/summary.json")
    }
    methods = ["hodographic", *(f"bspline-p{p}-nc{nc}" for p in (3, 5) for nc in (10, 40))]
    targets = ["mars", "mercury", "1989ml", "tempel1"]
    assert names == {f"{target}-{method}-fine" for target in targets for method in methods}
