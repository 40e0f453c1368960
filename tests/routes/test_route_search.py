"""The search for a route's dates, against flown missions and routes that need no thrust."""

import json

import numpy as np
import pandas as pd
import pytest

from studyrunner import StudyError, draw_figures, load_run
from studyrunner.cli.closing import run_lines
from studyrunner.runs.opportunities import periods_of
from verification import route_checks as checks
from verification.ballistic_routes import ballistic_route
from verification.flown_routes import FLOWN
from verification.problems import cell, window
from verification.studies import plan

mission = pytest.mark.mission


def flyby_days(run):
    return run.transfer().legs["tof_days"].cumsum()[:-1].tolist()


@pytest.mark.parametrize(
    ("name", "most_km_s"),
    [("Galileo", 0.125), ("Solar Orbiter", 0.069), pytest.param("Cassini", 0.6, marks=mission)],
)
def test_a_flown_route_is_found_from_its_first_and_last_date(name, most_km_s, quiet_study):
    run = quiet_study(FLOWN[name].study())
    assert run.summary["delta_v_min_km_s"] < most_km_s
    assert flyby_days(run) == pytest.approx(FLOWN[name].flyby_days, abs=6)


@mission
def test_every_reference_route_is_near_its_best_known(shared, quiet_study):
    for name, case in json.loads((shared / "reference/flown_routes.json").read_text()).items():
        known = case["best_known_delta_v_km_s"]
        found = quiet_study(case["settings"]).summary["delta_v_min_km_s"]
        assert found < max(known + 0.05, 1.02 * known), name


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(n, marks=mission) for n in (2, 3, 4))])
def test_a_route_that_needs_no_thrust_costs_nothing(seed, quiet_study):
    assert quiet_study(ballistic_route(seed)[0]).summary["delta_v_min_km_s"] < 0.1


def test_a_stop_keeps_its_own_dates_and_altitude(quiet_study):
    free = FLOWN["Solar Orbiter"].study()
    stops = [
        {"body": "venus", "latest": "2020-12-15"},
        {"body": "venus", "min_altitude_km": 12_000},
    ]
    run = quiet_study(free | {"route.stops": stops})
    found = checks.encounters(run, ["Earth", "Venus", "Venus", "Earth"])
    late = run.transfer().legs["arrival"][0] - pd.Timestamp("2020-12-15")
    assert late.total_seconds() == pytest.approx(0, abs=1)  # the real flyby was 12 days later
    assert found["altitude_km"][1] > 12_000 - 1 and found["miss_km"].max() < 100
    assert quiet_study(run.config, run.directory).summary == run.summary


@pytest.mark.parametrize(
    ("stops", "message"),
    [
        (
            [{"body": "venus", "earliest": "2031-01-01", "latest": "2030-01-01"}],
            "is before earliest",
        ),
        ([{"body": "venus", "latest": "2028-01-10"}], "cannot be reached before 2028-01-21"),
        ([{"body": "venus", "earliest": "2031-01-01"}], "the last arrival is on 2030-09-27"),
        (
            [
                {"body": "venus", "earliest": "2029-01-01"},
                {"body": "earth", "latest": "2029-01-05"},
            ],
            "after Venus at earliest=2029-01-01",
        ),
    ],
)
def test_bounds_that_cannot_hold_are_refused(stops, message):
    with pytest.raises(StudyError, match=message):
        plan({"route.stops": stops} | cell("2028-01-01", 1000))


@pytest.fixture(scope="module")
def mariner(quiet_study):
    """Mariner 10 left on 1973-11-03 for 146 days, far from every cell and beyond the last date."""
    study = {"target": "mercury", "route.flybys": ["venus"], "spacecraft.v_inf_km_s": 4.5}
    study |= {"spacecraft.arrival_v_inf_km_s": 30, "report.launch_period_days": 9}
    grid = window(("1973-05-01", "1973-12-15", 120), (100, 190, 80))
    return study, load_run(quiet_study(study | grid).directory)


def test_a_window_between_the_grids_points_is_found(mariner):
    _, run = mariner
    best = run.summary["best"]
    assert run.summary["delta_v_min_km_s"] > 2 and best["delta_v_km_s"] < 0.05
    assert abs(pd.Timestamp(best["departure"]) - pd.Timestamp("1973-11-03")).days < 20
    assert checks.encounters(run, ["Earth", "Venus", "Mercury"])["miss_km"].max() < 100


def test_a_window_is_found_for_a_fixed_flight_time(mariner, quiet_study):
    grid = window(("1973-08-29", "1973-12-15", 120), (146, 146, 1))
    run = quiet_study(mariner[0] | grid | {"report.launch_period_days": 1})
    assert run.summary["best"]["delta_v_km_s"] < 0.05 and run.summary["best"]["tof_days"] == 146


def test_a_launch_period_is_solved_on_each_of_its_days(mariner, quiet_study):
    study, run = mariner
    period = periods_of(run, 9).iloc[0]
    days = run.launch_days.query(
        "opportunity == 1 and @period.opens <= departure <= @period.closes"
    )
    assert len(days) == 9 and days["delta_v_km_s"].max() == period["cost"]
    for row in days.iloc[[0, -1]].itertuples():
        alone = quiet_study(study | cell(row.departure, row.tof_days))
        assert alone.summary["delta_v_min_km_s"] == pytest.approx(row.delta_v_km_s, abs=0.01)
    (line,) = [line for line in run_lines(run, 9) if "launch period" in line]
    assert "interpolated" not in line and np.isnan(periods_of(run, 60)["cost"]).all()


@mission
def test_the_page_says_that_the_days_were_solved(mariner):
    _, run = mariner
    assert "launch_dates" in draw_figures(run)
    assert "Every day was solved" in (run.directory / "report.html").read_text()
