"""Tours, against orbits that SPICE propagates, one-way scans, constructed answers and Dawn."""

import shutil

import numpy as np
import pandas as pd
import pytest

from studyrunner import StudyError, export_transfer, load_run, polish_transfer
from studyrunner.report import phrases
from studyrunner.report.comparison.groups import group_runs
from studyrunner.report.figures import route as figures
from tests.ephemeris.test_catalogues import FULL_NAME
from tests.ephemeris.test_jpl import jpl  # noqa: F401
from verification import tours
from verification.missions import DAWN_TOUR
from verification.problems import cell, electric
from verification.studies import plan

STAY = {"body": "1989ml", "stay_days": 90}


@pytest.fixture(scope="module")
def rocks(tmp_path_factory):
    return tours.Asteroids.random(0, 3, tmp_path_factory.mktemp("rocks"))


@pytest.fixture(scope="module")
def tour(quiet_study, tmp_path_factory):
    """A rendezvous, a flyby and a gravity assist, on the way back to the Earth."""
    asteroids, study = tours.random_tour(5, 3, tmp_path_factory.mktemp("tour"))
    return asteroids, study, quiet_study(study | {"polish.enabled": True})


def require_every_stop_met(trajectory, asteroids, study):
    found = tours.measure(trajectory, study["grid.departure"], study["route.stops"], asteroids)
    assert len(found) == len(study["route.stops"])
    assert {key: most for key, most in found.max().items() if most > tours.TOLERANCES[key]} == {}


def test_every_kind_of_stop_is_met_by_the_shape_and_by_the_polish(tour):
    asteroids, study, run = tour
    for name in ("trajectory", "polished_trajectory"):
        require_every_stop_met(pd.read_csv(run.directory / f"{name}.csv"), asteroids, study)
    for name in ("legs", "polished_legs"):
        legs = pd.read_csv(run.directory / f"{name}.csv")
        assert legs["target"].tolist() == ["Rock1", "Rock2", "Venus", "Earth"]
        assert legs["ends_in"].tolist() == ["rendezvous", "flyby", "gravity assist", "flyby"]
        assert legs["flyby_altitude_km"].notna().tolist() == [False, False, True, False]
        # The limit on the speed binds, so it is a test of both solvers.
        limit_km_s = study["route.stops"][1]["max_speed_km_s"]
        assert legs["flyby_v_inf_km_s"][1] == pytest.approx(limit_km_s, rel=1e-2)
    events = figures.encounters(run.transfer())
    assert len({(event.look["marker"], event.look["mfc"]) for event in events}) == len(events)
    assert phrases.journey(run) == "Earth to Earth via Rock1, Rock2, Venus"


def test_the_polish_keeps_fixed_dates_and_stays(quiet_study):
    day = "2029-10-01"
    stop = STAY | {"max_stay_days": 90, "earliest": day, "latest": day}
    study = {"target": "earth", "route.stops": [stop], "polish.enabled": True}
    legs = quiet_study(study | electric(1000, 0.4, 3000) | cell("2028-06-24", 1200)).polished.legs
    wanted = pd.Timestamp(day) + pd.to_timedelta([0, 90], "D")
    assert abs(wanted - [legs["arrival"][0], legs["departure"][1]]).max().total_seconds() < 0.1


@pytest.mark.mission
def test_a_run_needs_no_files_and_refuses_other_orbits(tour, quiet_study, tmp_path):
    asteroids, study, _ = tour
    study = study | {"route.path": shutil.copy(asteroids.path, tmp_path / "rocks.csv")}
    run = quiet_study(study)
    assert polish_transfer(run).row["final_mass_kg"] == pytest.approx(
        tour[2].summary["polished_final_mass_kg"], abs=1e-3
    )
    assert quiet_study(run.config, run.directory).summary == run.summary
    study["route.path"].write_text(asteroids.path.read_text().replace("2462000.5", "2462001.5"))
    with pytest.raises(StudyError, match="differs in: route"):
        quiet_study(study, run.directory)

    study["route.path"].unlink()
    run = load_run(run.directory)
    polished = polish_transfer(run)
    assert polished.row["final_mass_kg"] > run.summary["final_mass_kg"]
    require_every_stop_met(polished.trajectory, asteroids, study)
    oem = export_transfer(run, formats="oem")[0]
    assert oem.read_text().count("META_START") == 4 and "flyby at Rock2" in oem.read_text()


def test_a_round_trip_is_a_short_form_and_runs_differ_by_their_stops(quiet_study):
    dates = cell("2028-06-24", 1300)
    short = quiet_study({"target": "1989ml", "route": "round_trip", "route.stay_days": 90} | dates)
    runs = [
        quiet_study({"target": "earth", "route.stops": [STAY | {"stay_days": days}]} | dates)
        for days in (90, 600)
    ]
    pd.testing.assert_frame_equal(runs[0].transfer().legs, short.transfer().legs)
    assert plan(runs[0].config).record("")["config"] == runs[0].config
    labels = [entry.variant() for entry in group_runs(runs)[0].entries]
    assert labels == ["1989 ML stay_days=90", "1989 ML stay_days=600"]


def test_a_body_in_the_way_is_passed_at_no_cost(quiet_study, tmp_path):
    study = electric(1000, 0.45, 3000) | cell("2028-09-17", 600)
    direct = quiet_study(study)
    past = quiet_study(study | tours.on_the_way(direct, 0.4, [2, -1, 1], tmp_path / "rock.csv"))
    assert past.summary["propellant_kg"] == pytest.approx(direct.summary["propellant_kg"], rel=5e-3)


@pytest.mark.mission
def test_two_rendezvous_are_as_good_as_one_way_scans(quiet_study, rocks):
    tour = rocks, ["Rock1", "Rock2"], "2030-01-01", 1300, 60
    ours = quiet_study(tours.rendezvous_tour(*tour)).summary["delta_v_min_km_s"]
    assert ours < 1.005 * tours.best_pairing(quiet_study, *tour, step_days=25) < np.inf


@pytest.mark.mission
def test_dawn_delivers_more_than_emtg(quiet_study):
    run = quiet_study(DAWN_TOUR | {"polish.enabled": True})
    legs = run.polished.legs
    assert run.summary["polished_final_mass_kg"] > 804.48
    assert legs["flyby_altitude_km"][0] > 599.9
    assert legs["departure"][2] - legs["arrival"][1] > pd.Timedelta(days=270 - 1e-6)


@pytest.mark.mission
def test_a_bounded_stay_between_two_coasts_is_polished(quiet_study, tmp_path):
    asteroids, study = tours.random_tour(10, 3, tmp_path)
    run = quiet_study(study | {"polish.enabled": True})
    assert pd.notna(run.polished.legs["early_arrival"][0])
    require_every_stop_met(run.polished.trajectory, asteroids, study)


@pytest.mark.mission
def test_eight_stops(quiet_study, tmp_path):
    asteroids, study = tours.random_tour(8, 8, tmp_path)
    require_every_stop_met(quiet_study(study).trajectory(), asteroids, study)


def test_a_name_is_a_planet_then_a_target_then_in_the_file_then_at_jpl(rocks, jpl):  # noqa: F811
    study = {"route.lookup": "jpl", "route.url": jpl.url, "grid": "single"} | rocks.settings
    found = plan(study | {"route.stops": ["Venus", "1989 ML", "rock2", "Fixture", "Fixture"]})
    assert found.route.names[1:-1] == ["Venus", "1989 ML", "Rock2", FULL_NAME, FULL_NAME]
    assert jpl.asked == ["sstr=Fixture"] and found.name.startswith("mars-via-venus-1989-ml-rock2")
    with pytest.raises(StudyError, match="no asteroid or comet named 'Nobody'"):
        plan(study | {"route.stops": ["Nobody"]})


def test_an_ambiguous_name_is_not_looked_up(rocks, jpl, tmp_path):  # noqa: F811
    text = rocks.path.read_text().replace("Rock1", "1 Twin").replace("Rock2", "2 Twin")
    (path := tmp_path / "twins.csv").write_text(text)
    study = {"route.lookup": "jpl", "route.url": jpl.url, "route.path": path}
    with pytest.raises(StudyError, match="'Twin' is ambiguous.*designation in route.stops"):
        plan(study | {"route.stops": ["Twin"]})
    assert not jpl.asked


def test_default_grids_follow_the_stops():
    trip = plan({"target": "1989ml", "route": "round_trip", "route.stay_days": 90})
    assert plan({"target": "earth", "route.stops": [STAY]}).config.grid == trip.config.grid
    assert (
        len(plan({"route.stops": [{"body": "mars", "stay_days": 9}, "earth"] * 4}).grid.tof_days)
        <= 24
    )
    for year in (2009, 2028, 2060):
        stop = {"body": "venus", "earliest": f"{year}-03-01", "latest": f"{year}-09-01"}
        grid = plan({"target": "mercury", "route.stops": [stop]}).config.grid
        assert year - 2 <= grid.departure.start.year <= grid.departure.stop.year <= year
    late = {"route.stops": [{"body": "venus", "stay_days": 90, "earliest": "2040-01-01"}]}
    assert plan(late | cell("2028-01-01", None)).config.grid.tof_days > 12 * 365 + 90


@pytest.mark.parametrize(
    ("stops", "message"),
    [
        (["Bennu"], "'Bennu', which is neither a planet .* route.path=FILE .* route.lookup=jpl"),
        (["file"], "neither a planet"),
        ([{"body": "mars", "max_speed_km_s": 3}], "max_speed_km_s does not fit mars"),
        ([{"body": "1989ml", "min_altitude_km": 3}], "min_altitude_km does not fit 1989ml"),
        ([STAY | {"max_speed_km_s": 3}], "that stop is a rendezvous"),
        ([{"body": "1989ml", "max_speed_km_s": 0}], "stay_days:0 for a rendezvous"),
        ([STAY | {"max_stay_days": 30}], r"max_stay_days \(30\) is less than stay_days"),
        ([STAY | {"stay_days": -1}], "route.stops.0.stay_days=-1: it should be greater"),
        ([STAY | {"stay_days": 500}] * 2, "1000 days of stay.*shorten the stay"),
        ([STAY] * 9, "9 stops, and the search takes at most 8"),
    ],
)
def test_bad_stops_are_refused(stops, message):
    with pytest.raises(StudyError, match=message):
        plan({"route.stops": stops} | cell("2028-01-01", 900))
