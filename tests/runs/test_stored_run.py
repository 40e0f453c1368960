"""A run of format_version 1 opens for good. Never write stored_run_v1 again once released."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from studyrunner import StudyError, load_run
from studyrunner.runs.propagation import arrival_miss

STORED = Path(__file__).parent / "stored_run_v1"


def flown_delta_v_km_s(trajectory):
    accel = np.linalg.norm(trajectory[["ax_m_s2", "ay_m_s2", "az_m_s2"]], axis=1)
    return np.trapezoid(accel, trajectory["t_days"] * 86.4)


@pytest.mark.parametrize("name", ["bspline", "hodographic"])
def test_every_cell_of_a_stored_run_can_be_flown_again(name):
    run = load_run(STORED / name)
    assert run.summary["format_version"] == 1
    assert len(run.attempts) == run.summary["attempts"]
    for cell in run.best.dropna().itertuples():
        transfer = run.transfer(cell.departure, cell.tof_days)
        assert flown_delta_v_km_s(transfer.trajectory) == pytest.approx(cell.delta_v_km_s, rel=1e-4)
        assert arrival_miss(transfer)[0] < 1


def test_the_best_transfer_is_the_refined_one():
    run = load_run(STORED / "bspline")
    assert run.summary["best"]["delta_v_km_s"] < run.summary["delta_v_min_km_s"]
    assert flown_delta_v_km_s(run.trajectory()) == pytest.approx(
        run.summary["best"]["delta_v_km_s"], rel=1e-4
    )
    chosen = run.refined.iloc[0]
    pd.testing.assert_frame_equal(
        run.trajectory(chosen.departure, chosen.tof_days), run.trajectory()
    )


@pytest.mark.parametrize("tof_days", [None, 530, 530.0004])
def test_a_date_finds_the_refined_transfer_that_leaves_during_that_day(tof_days):
    run = load_run(STORED / "bspline")
    assert str(run.transfer("2028-09-19", tof_days).row["departure"]).startswith("2028-09-19 22:09")
    with pytest.raises(StudyError, match="no such cell"):
        run.transfer("2028-09-19T00:00", tof_days)


def test_a_day_with_a_cell_and_a_refined_transfer_gives_the_better_unless_the_cell_is_named():
    run = load_run(STORED / "bspline")
    run.refined["departure"] -= pd.Timedelta(days=2)
    assert run.transfer("2028-09-17").row["delta_v_km_s"] == run.summary["refined_delta_v_km_s"]
    assert run.transfer("2028-09-17", 530).row["delta_v_km_s"] == run.summary["delta_v_min_km_s"]


@pytest.mark.parametrize(
    "cell, message",
    [
        (("2028-09-18", 530), "nearest leaves on 2028-09-17 and takes 530 days"),
        (("2028-09-17", 100), r"closest shape found peaks at \d+\.\d+ times"),
        ((None, float("nan")), "flight time is nan"),
        (("03/04/2028", 530), "ambiguous"),
    ],
)
def test_a_cell_that_cannot_be_flown_says_why(cell, message):
    with pytest.raises(StudyError, match=message):
        load_run(STORED / "bspline").trajectory(*cell)


def test_other_directories_are_refused_with_the_reason(tmp_path):
    run = Path(shutil.copytree(STORED / "bspline", tmp_path / "run"))
    summary = run / "summary.json"
    summary.write_text(json.dumps({"format_version": 4}))
    with pytest.raises(StudyError, match="format_version 4.*Upgrade"):
        load_run(run)
    summary.write_text("{")
    with pytest.raises(StudyError, match="damaged"):
        load_run(run)
    summary.unlink()
    with pytest.raises(StudyError, match="did not finish"):
        load_run(run)
    with pytest.raises(StudyError, match="has no summary.json"):
        load_run(tmp_path)
