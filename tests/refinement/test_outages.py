"""Recoveries from missed thrust, against separate studies from the state that an outage leaves."""

import numpy as np
import pandas as pd
import pytest

import studyrunner
from studyrunner.cli.closing import run_lines
from studyrunner.refinement.polish.recovery import Recoveries
from studyrunner.refinement.settings import OutageSettings
from studyrunner.tracking.entries import finished_entry
from verification import missions, tours
from verification.outages import MARS, disagreement, study_after

DATES = [140.0, 260.0, 350.0, 672.0]  # in the first burn, a coast, the second, and before the last
PROMISED = 5e-4


@pytest.fixture(scope="module", autouse=True)
def few_dates():
    with pytest.MonkeyPatch.context() as patch:
        choose_dates = Recoveries.choose_dates
        patch.setattr(Recoveries, "choose_dates", lambda self: np.array(DATES))
        yield choose_dates


@pytest.fixture(scope="module")
def run(few_dates, quiet_study):
    return quiet_study(MARS | {"outage.days": 14})


def recoveries(run, days, **settings):
    return Recoveries.of(run.polished, OutageSettings(days=days, **settings), {}, None, 300)


def test_each_recovery_is_that_of_a_separate_study(run, quiet_study):
    assert run.outages["status"].tolist() == ["on_time", "on_time", "on_time", "late"]
    for row in run.outages.iloc[[0, 2]].to_dict("records"):
        assert row["extra_propellant_kg"] > 1 and row["late_days"] == 0
        assert abs(disagreement(quiet_study, run, MARS, row, 14)) < PROMISED


@pytest.mark.mission
def test_a_separate_study_arrives_a_little_later_than_the_least_delay_but_not_sooner(
    run, quiet_study
):
    late_days = run.outages["late_days"].iloc[-1]
    sooner, later = (
        quiet_study(study_after(run, MARS, DATES[-1], 14, share * late_days)).summary["best"]
        for share in (0.98, 1.02)
    )
    assert later and not sooner


def test_an_outage_inside_a_coast_costs_nothing(run):
    burns, row = run.polished.burns, run.outages.iloc[1]
    assert burns["end_days"][0] < row["start_days"] < burns["start_days"][1] - 14
    assert row["extra_propellant_kg"] == row["late_days"] == 0


def test_a_longer_outage_never_costs_less(run):
    costs = [
        recoveries(run, days).recover(300.0)["extra_propellant_kg"] for days in (9, 20, 21, 40)
    ]
    assert costs == sorted(costs) and costs[0] == 0 < costs[1]


def test_the_dates_cover_the_flight_and_every_burn(run, few_dates):
    days = few_dates(recoveries(run, 14))
    assert days[0] == 0 and np.diff([*days, 700]).max() == pytest.approx(700 / 50)
    for burn in run.polished.burns.itertuples():
        assert ((burn.start_days <= days) & (days < burn.end_days)).any()


@pytest.mark.mission
def test_the_summary_the_report_and_mlflow_give_the_worst_date(run):
    metrics, last = finished_entry(run.directory, None).metrics, run.outages.iloc[-1]
    assert metrics["outage_extra_propellant_kg"] == run.outages["extra_propellant_kg"].max()
    assert metrics["outage_late_days"] == last["late_days"] and metrics["outage_covered"]
    assert metrics["outage_margin_kg"] == pytest.approx(0.05 * metrics["polished_propellant_kg"])
    assert "outages" in studyrunner.draw_figures(run)
    page = (run.directory / "report.html").read_text("utf-8")
    assert "is 2030-07-21, day 672" in page and "covers the costliest recovery" in page


def test_a_recovery_that_is_not_found_is_never_safe(quiet_study):
    run = quiet_study(MARS | {"outage.days": 14, "outage.max_late_days": 5})
    last = run.outages.iloc[-1]
    assert last["status"] == "not_found" and last[["extra_propellant_kg", "late_days"]].isna().all()
    assert run.summary["outage_not_found"] == 1 and run.summary["outage_covered"] is False
    assert "day 672: no recovery was found" in "\n".join(run_lines(run))


@pytest.mark.mission
def test_any_cell_is_assessed_from_export_and_from_python(run, quiet_study):
    plain = quiet_study(MARS | {"polish.enabled": False})
    *_, table, figure = studyrunner.export_transfer(plain, formats="csv", outage_days=14)
    exported = pd.read_csv(table)
    assert figure.exists() and list(exported) == list(studyrunner.assess_outages(run))
    assert exported["late_days"].tolist() == pytest.approx(run.outages["late_days"], abs=0.01)
    with pytest.raises(studyrunner.StudyError, match="how many days the outage lasts"):
        studyrunner.assess_outages(plain)


@pytest.mark.mission
def test_a_recovery_goes_through_the_remaining_flyby(quiet_study):
    study = missions.random_design(3) | {"polish.enabled": True}
    run = quiet_study(study)
    start_days = run.polished.burns["start_days"][0] + 1
    assert start_days + 5 < run.polished.legs["tof_days"][0]
    row = recoveries(run, 5).recover(start_days) | {"start_days": start_days}
    assert abs(disagreement(quiet_study, run, study, row, 5)) < PROMISED


@pytest.mark.mission
def test_a_recovery_goes_through_a_stay_and_a_small_bodys_flyby(quiet_study, tmp_path):
    _, study = tours.random_tour(0, 2, tmp_path)
    run = quiet_study(study | {"polish.enabled": True})
    start_days = run.polished.burns["start_days"][0] + 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Recoveries, "choose_dates", lambda self: np.array([start_days]))
        (row,) = studyrunner.assess_outages(run, days=5).to_dict("records")
    assert run.polished.burns["leg"][0] == 1 and row["status"] == "on_time"
    assert abs(disagreement(quiet_study, run, study, row, 5)) < PROMISED
