import re
from pathlib import Path

import pytest

import studyrunner
from studyrunner.composition.composer import Composer, settings
from studyrunner.composition.overrides import from_python
from studyrunner.study.config import StudyConfig

DOCS = Path(__file__).parents[1] / "docs"


def test_the_documented_examples_run(tmp_path, monkeypatch):
    examples = re.findall(r"```python\n(.*?)```", (DOCS / "api.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples), {})  # they assert their own results
    assert len(examples) >= 4
    assert [path.name for path in tmp_path.glob("outputs/*")] == ["venus"]


def test_a_transfer_that_cannot_be_flown_raises():
    with pytest.raises(studyrunner.StudyError, match="No feasible transfer"):
        studyrunner.solve_transfer("mars", "2028-09-17", 90, 0, {"spacecraft": "electric"})


def test_a_sweeping_preset_is_not_run_as_one_study():
    with pytest.raises(studyrunner.StudyError, match="is a sweep"):
        studyrunner.run_study({"preset": "paper"})


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((433, "2028-09-17", 530), "Unknown target '433'.*target=file"),
        ((None, "2028-09-17", 530), "Unknown target"),
        (("mars", "2028-09-17", 530, 1, ["spline.nc=20"]), "as a dict"),
        (("mars", "2028-09-17", 530, 1, {"spacecraft": {"kind": "ideal", "m": 1}}), "spacecraft.m"),
    ],
)
def test_bad_arguments_raise_the_one_exception(arguments, message):
    with pytest.raises(studyrunner.StudyError, match=message):
        studyrunner.solve_transfer(*arguments)


@pytest.mark.parametrize("date", [2462031.5, "JD 2462031.5", "MJD 62031"])
def test_a_departure_may_be_a_julian_date(date):
    best, _ = studyrunner.solve_transfer("Mars", date, 530, 1)
    assert best["departure"] == "2028-09-17T00:00:00"


def test_figures_are_not_drawn_over_another_runs_or_in_an_unknown_format(tmp_path):
    run = Path(__file__).parent / "runs/stored_run_v1/bspline"
    with pytest.raises(studyrunner.StudyError, match="'png', 'pdf' or 'svg'"):
        studyrunner.draw_figures(run, tmp_path, "bmp")
    (tmp_path / "study.json").touch()
    with pytest.raises(studyrunner.StudyError, match="another run"):
        studyrunner.draw_figures(run, tmp_path)


def test_a_body_is_named_as_people_write_it():
    words = from_python({"origin": "MARS", "target": "Tempel 1"}, Composer(None).groups)
    assert words == ["origin=mars", "target=tempel1"]


def test_a_spline_can_be_named_over_a_runs_auto():
    configs = Composer(None)
    stored = {"spacecraft": "electric", "spline": {"auto": True, "degree": None, "nc": None}}
    words = from_python(stored | {"spline.nc": 40}, configs.groups)
    assert settings(StudyConfig, configs.compose(words)).spline.chosen(True).size == (5, 40)


def test_a_runs_config_repeats_it(quiet_study):
    cell = {"grid.departure": "2029-01-01", "grid.tof_days": 600, "grid.revolutions": 1}
    first = quiet_study({"target": "1989ml", "method": "hodographic", "grid": "single", **cell})
    again = studyrunner.run_study(first.config, first.directory)  # refused, were it another study
    assert again.summary == first.summary
    best, _ = studyrunner.solve_transfer("elements", *cell.values(), first.config)
    assert best["delta_v_km_s"] == first.summary["delta_v_min_km_s"]


@pytest.mark.parametrize(
    "words",
    [
        "origin=venus target=tempel1 grid=fine solver=ipopt executor=dask",
        "target=file target.path=a.txt target.name=433 grid=points grid.path=b.csv",
        "target=mercury method=hodographic solver=nelder_mead spacecraft=electric",
        "spacecraft=solar thruster=bpt4000 launch=atlas_v_401 spline=auto",
        "preset=dawn",
        "target=jupiter route=round_trip route.flybys=[venus]",
    ],
)
def test_any_config_composes_to_itself(words):
    configs = Composer(None)
    config = settings(StudyConfig, configs.compose(words.split()))
    repeated = from_python(config.model_dump(mode="json"), configs.groups)
    assert settings(StudyConfig, configs.compose(repeated)) == config
