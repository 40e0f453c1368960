"""Flybys and round trips, against a published optimum, DE440 and one-way studies."""

import numpy as np
import pandas as pd
import pytest

from studyrunner import StudyError, load_run
from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import STATE_UNIT_KM_KM_S, TIME_UNIT_S
from studyrunner.ephemeris.planets import Planet
from studyrunner.routes.tracks import Track
from studyrunner.runs.propagation import arrival_miss
from verification import route_checks as checks
from verification.problems import against_shorter_flights, cell, electric, window
from verification.studies import plan

VIA_VENUS = {"target": "mercury", "route.flybys": ["venus"]} | electric(1000, 0.3, 3000)


@pytest.fixture(scope="module")
def via_mars(quiet_study):
    return quiet_study(checks.EARTH_MARS_JUPITER)


def test_earth_mars_jupiter_is_near_the_best_known(via_mars):
    legs = pd.read_csv(via_mars.directory / "legs.csv")
    assert 1 < via_mars.summary["propellant_kg"] / (20_000 - 16_021.96) < 1.01
    assert legs["target"].tolist() == ["Mars", "Jupiter"]
    assert legs["tof_days"][0] == pytest.approx(853.6, abs=10)
    assert legs["delta_v_km_s"].sum() == pytest.approx(
        via_mars.summary["delta_v_min_km_s"], rel=1e-4
    )
    assert legs["initial_mass_kg"][1] == legs["final_mass_kg"][0]
    found = checks.encounters(via_mars, ["Earth", "Mars", "Jupiter"])
    assert legs["flyby_altitude_km"][0] == pytest.approx(found["altitude_km"][0], abs=0.1)
    assert legs["flyby_v_inf_km_s"][0] == pytest.approx(found["v_inf_km_s"][0], abs=1e-5)


@pytest.mark.parametrize(
    ("names", "altitude_km", "study"),
    [
        (["Earth", "Mars", "Jupiter"], 500, checks.EARTH_MARS_JUPITER),
        (["Earth", "Earth", "Jupiter"], 300, cell("2028-01-01", 1800)),
        (
            ["Earth", "Venus", "Earth", "Mars"],
            300,
            cell("2029-09-01", 950) | {"spacecraft": "solar"},
        ),
    ],
    ids=["electric", "ideal", "two flybys"],
)
def test_flybys_hold_on_de440(names, altitude_km, study, quiet_study):
    run = quiet_study({"target": names[-1].lower(), "route.flybys": names[1:-1]} | study)
    found, table = checks.encounters(run, names), run.trajectory()
    assert found["miss_km"].max() < 100 and found["v_inf_km_s"].iloc[-1] < 1e-5
    assert found["speed_change_m_s"].max() < 1
    assert found["altitude_km"].min() > altitude_km - 0.1
    assert table["t_days"].duplicated().sum() == len(names) - 2
    if "thrust_n" in table:
        assert (table["thrust_n"] <= 1.001 * table["available_thrust_n"]).all()


def test_a_map_by_way_of_venus_beats_the_direct_flight_and_redraws_any_cell(quiet_study):
    study = VIA_VENUS | window(("2028-01-01", "2028-01-31", 30), (550, 650, 50))
    study["refine.enabled"] = False
    run = load_run(quiet_study(study).directory)
    assert (
        run.summary["final_mass_kg"]
        > 1.1 * quiet_study(study | {"route.flybys": []}).summary["final_mass_kg"]
    )
    assert len(run.attempts) == len(run.best) == 6
    assert np.nanmax(against_shorter_flights(run.best)) < 1.01
    for row in run.best.dropna(subset="delta_v_km_s").iloc[[0, -1]].itertuples():
        transfer = run.transfer(row.departure, row.tof_days)
        assert transfer.legs["delta_v_km_s"].sum() == pytest.approx(row.delta_v_km_s, rel=1e-4)
        assert transfer.legs["revolutions"].sum() == row.revolutions
        assert arrival_miss(transfer)[0] < 100


def test_a_round_trip_is_as_good_as_two_one_way_scans(quiet_study):
    craft, trip = (
        {"spacecraft.max_accel_m_s2": 4e-4},
        {"route": "round_trip", "route.stay_days": 90},
    )
    run = quiet_study(craft | trip | cell("2028-09-17", 1300))
    legs, found = run.transfer().legs, checks.encounters(run, ["Earth", "Mars", "Earth"])
    assert legs["departure"][1] - legs["arrival"][0] > pd.Timedelta(days=90 - 1e-6)
    assert found["miss_km"].max() < 100 and found["v_inf_km_s"].max() < 1e-5
    paired = checks.best_pairing(craft, quiet_study, "mars", "2028-09-17", 1300, 90, step_days=25)
    assert run.summary["delta_v_min_km_s"] < 1.003 * paired


def test_the_arrival_speed_applies_at_home_and_short_cells_stay_empty(quiet_study):
    study = {"route": "round_trip", "route.stay_days": 300, "spacecraft.arrival_v_inf_km_s": 3}
    study["refine.enabled"] = False
    run = quiet_study(study | window(("2028-09-17", "2028-09-17", 1), (300, 1100, 800)))
    assert run.best["status"].tolist() == ["invalid", "converged"]
    at_mars, at_home = checks.encounters(run, ["Earth", "Mars", "Earth"])["v_inf_km_s"]
    assert at_mars < 1e-5 and 2 < at_home < 3.0001


@pytest.mark.parametrize(("name", "naif_id"), [("Mercury", 1), ("Earth", 399)])
def test_a_track_follows_de440(name, naif_id):
    first_et_s = float(to_ephemeris_seconds(np.datetime64("2030-01-01")))
    body, et_s = Planet(name, naif_id), first_et_s + np.random.default_rng(0).uniform(0, 4e7, 200)
    states = Track.of(body, first_et_s, first_et_s + 4e7)(et_s / TIME_UNIT_S)
    error = np.abs(states * STATE_UNIT_KM_KM_S - body.states(et_s))
    assert error[:, :3].max() < 1 and error[:, 3:].max() < 1e-4


def test_default_grids_suit_the_route():
    direct, trip = plan({}), plan({"route": "round_trip", "route.stay_days": 400})
    assert direct.config.grid.tof_days.stop == 2000 and trip.name.startswith("mars-and-back")
    assert trip.config.grid.tof_days.start > 800 and trip.config.grid.tof_days.stop > 2100
    one, two = (plan({"target": "jupiter", "route.flybys": ["earth"] * count}) for count in (1, 2))
    assert len(two.grid.tof_days) < 300 < len(one.grid.tof_days) < 1500


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"route.flybys": ["ceres"]}, "'ceres', which is not a planet of known mass"),
        ({"route.flybys": ["earth"] * 7}, "at most 6"),
        (VIA_VENUS | {"route.min_altitude_km": -5}, "under the surface"),
        (
            {"route": "round_trip", "route.stay_days": 900} | cell("2028-01-01", 800),
            "shorten the stay",
        ),
        (VIA_VENUS | {"method": "hodographic"}, "Use method=bspline with solver=newton"),
        ({"route": "round_trip", "solver": "ipopt"}, "cannot honour a route"),
        (VIA_VENUS | {"grid.revolutions": [2]}, "Leave out grid.revolutions"),
        (
            {"route.flybys": ["venus", "earth", "earth"], "grid.departure.step_days": 1},
            "limit is 11,111",
        ),
    ],
)
def test_impossible_routes_are_refused(study, message):
    with pytest.raises(StudyError, match=message):
        plan(study)
