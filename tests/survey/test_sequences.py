"""route.flybys=auto."""

import shlex
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import studyrunner
from studyrunner import StudyError
from studyrunner.astro.units import SPEED_UNIT_KM_S
from studyrunner.campaign.checkpoints import Checkpoints
from studyrunner.composition.overrides import from_python
from studyrunner.spacecraft.limits import Limits
from studyrunner.study.options import StudyOptions
from studyrunner.study.survey.sequences.candidates import Orbit, least_cost
from studyrunner.study.survey.sequences.options import SequenceOptions
from studyrunner.study.survey.sequences.plan import make_sequence_plan
from verification.ballistic_routes import ballistic_route
from verification.problems import cell, electric
from verification.sequences import solve_every_sequence
from verification.studies import configure

AUTO = {"route.flybys": "auto"}
# Mariner 10 left on 1973-11-03, passed Venus on 1974-02-05, and Mercury after 146 days.
MARINER = (
    AUTO
    | electric(500, 0.3, 3000, v_inf_km_s=4.5)
    | {"target": "mercury", "spacecraft.arrival_v_inf_km_s": 30}
    | {"route.max_flybys": 1, "route.finalists": 2, "route.planets": ["venus", "earth", "jupiter"]}
)
AUTUMN = {
    "grid.departure": {"start": "1973-08-01", "stop": "1974-03-01"},
    "grid.tof_days": {"start": 100, "stop": 190},
}


@pytest.fixture(scope="module")
def mariner(quiet_study):
    return quiet_study(MARINER | AUTUMN)


def plan(settings):
    return make_sequence_plan(configure(AUTO | settings), StudyOptions())


def test_it_finds_mariners_route_and_dates(mariner):
    best, legs = mariner.summary["best"], mariner.transfer().legs
    assert mariner.summary["best_sequence"] == "venus" and best["delta_v_km_s"] < 0.05
    assert abs(pd.Timestamp(best["departure"]) - pd.Timestamp("1973-11-03")).days < 20
    assert abs(legs["arrival"][0] - pd.Timestamp("1974-02-05")).days < 10
    assert mariner.summary["position_miss_km"] < 100
    assert pd.read_csv(mariner.directory / "legs.csv")["target"].tolist() == ["Venus", "Mercury"]


def test_each_sequence_says_how_far_it_got_and_why(mariner):
    ranking = mariner.ranking.set_index("name")
    assert ranking["stage"].to_dict() == {
        "venus": "finalist",
        "direct": "finalist",
        "earth": "bound",
        "jupiter": "bound",
    }
    assert ranking["rank"].tolist() == [1, 2, 3, 4]
    assert ranking["final_mass_kg"]["venus"] == mariner.summary["final_mass_kg"]
    assert ranking["reason"][2:].str.startswith("it takes at least").all()


def test_the_front_holds_the_best_flight_of_each_time(mariner):
    front, flights = mariner.front, mariner.best
    assert len(front) > 1 and front["final_mass_kg"].is_monotonic_increasing
    for row in front.to_dict("records"):
        as_quick = flights[flights["tof_days"] <= row["tof_days"]]
        assert row["final_mass_kg"] == as_quick["final_mass_kg"].max()
    assert flights["tof_days"].between(100, 190).all()
    assert flights["departure"].between("1973-08-01", "1974-03-01").all()


def test_a_finalists_command_gives_a_run_to_compare(command, mariner, tmp_path):
    words = shlex.split(mariner.ranking["command"][0])[3:]
    assert "route.flybys=[venus]" in words and not any("max_flybys" in word for word in words)
    assert {"grid.departure.stop=1974-03-01", "grid.tof_days.start=100"} <= set(words)
    one_cell = ["grid.departure.start=1973-11-03", "grid.departure.step_days=200"]
    one_cell += ["grid.tof_days.start=146", "grid.tof_days.step=50", "refine.enabled=false"]
    assert command(*words, *one_cell, f"hydra.run.dir={tmp_path}") == 0
    own = studyrunner.load_run(tmp_path).summary["final_mass_kg"]
    assert own == pytest.approx(mariner.summary["final_mass_kg"], abs=1)
    compared = tmp_path.parent / "compared"
    assert command("compare", str(mariner.directory), str(tmp_path), "-o", str(compared)) == 0
    page = (compared / "comparison.html").read_text()
    assert "1973-11-03" in page and mariner.summary["best"]["departure"][:10] in page
    assert "max_flybys" not in page  # the winner counts as a route that was given


def test_any_flown_sequence_is_exported(mariner, tmp_path):
    paths = studyrunner.export_transfer(mariner.finalist("Venus"), tmp_path, "csv")
    flown = pd.read_csv(paths[0])
    assert "via-venus" in paths[0].name and set(flown["leg"]) == {1, 2}
    assert flown["mass_kg"].iloc[-1] == pytest.approx(mariner.summary["final_mass_kg"], abs=0.01)
    assert not mariner.finalist(rank=2).route.encounters
    with pytest.raises(StudyError, match="No sequence that was flown is named 'jupiter'"):
        mariner.finalist("jupiter")


def test_an_interrupted_search_goes_on_to_the_same_result(
    quiet_study, mariner, tmp_path, monkeypatch
):
    save, saved = Checkpoints.save, []

    def save_and_interrupt_once(self, chunk):
        save(self, chunk)
        saved.append(chunk)
        if len(saved) == 7:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoints, "save", save_and_interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        quiet_study(MARINER | AUTUMN, tmp_path)
    resumed = quiet_study(MARINER | AUTUMN, tmp_path)
    assert sum(len(chunk.solutions) for chunk in saved) == mariner.summary["attempts"]
    for ours, theirs in ((resumed.ranking, mariner.ranking), (resumed.best, mariner.best)):
        ours, theirs = (each.drop(columns="solve_seconds") for each in (ours, theirs))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_the_page_answers_which_when_and_how_long(mariner, tmp_path):
    figures = studyrunner.draw_figures(mariner, tmp_path)
    assert {"sequence_front", "sequence_launch_dates", "trajectory", "timeline"} <= set(figures)
    page = (tmp_path / "report.html").read_text()
    assert "Earth to Mercury via Venus" in page and "route.flybys=[venus]" in page


@pytest.mark.mission
def test_a_sweep_compares_it_with_a_given_route_and_tracks_it(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = MARINER | cell("1973-11-03", 146) | {"executor.workers": 1, "polish.enabled": False}
    words = [word.lstrip("+") for word in from_python(settings) if "route.flybys" not in word]
    assert command("-m", *words, "route.flybys=auto,[venus]", "hydra.sweep.dir=sweep") == 0
    chosen, given = (studyrunner.load_run(tmp_path / "sweep" / job).summary for job in "01")
    assert chosen["final_mass_kg"] == pytest.approx(given["final_mass_kg"], abs=0.05)
    assert (tmp_path / "sweep/comparison/comparison.html").exists()
    with closing(sqlite3.connect(tmp_path / "outputs/mlflow.db")) as store:
        tags = store.execute("SELECT value FROM tags WHERE key = 'best.sequence'").fetchall()
    assert tags == [("venus",)]


@pytest.mark.mission
def test_it_matches_every_sequence_where_no_flight_is_ballistic(quiet_study):
    study = {"target": "mercury"} | electric(1000, 0.3, 3000) | cell("2029-03-01", 900)
    few = {"route.max_flybys": 1, "route.finalists": 1}
    ours = quiet_study(study | AUTO | few)
    every = solve_every_sequence(quiet_study, study, ["mercury", "venus", "earth"], 1)
    assert ours.summary["best"]["delta_v_km_s"] > 5
    for name, summary in every.items():
        assert ours.summary["propellant_kg"] < 1.01 * summary["propellant_kg"], name


@pytest.mark.mission
def test_the_scan_leads_to_a_route_that_is_free_by_construction(tuned_study):
    settings, _ = ballistic_route(1)  # two flybys
    scan_decides = SequenceOptions(always_screened=0, depth_extra=1, leaders_extended=0)
    few = {"route.max_flybys": 2, "route.finalists": 1}
    run = tuned_study(settings | AUTO | few, sequences=scan_decides)
    assert run.summary["best"]["delta_v_km_s"] < 0.05
    assert run.summary["sequences_scan"] > 0


@pytest.mark.mission
def test_a_round_trip_chooses_its_way_out(quiet_study):
    study = {"target": "mars", "route": "round_trip"} | cell("2028-11-01", 1000)
    run = quiet_study(study | AUTO | {"route.max_flybys": 1, "route.planets": ["venus"]})
    assert run.finalist("venus").route.names == ["Earth", "Venus", "Mars", "Earth"]
    direct = run.ranking.set_index("name")["delta_v_km_s"]["direct"]
    assert direct == pytest.approx(quiet_study(study).summary["delta_v_min_km_s"], rel=0.01)


def test_the_bound_is_a_little_under_hohmanns_impulses():
    earth, mars, jupiter = (Orbit(au, au, 0) for au in (1, 1.524, 5.203))
    # From the textbooks: 2.94 km/s leave for Mars, and 8.79 km/s for Jupiter.
    for target, hohmann_km_s in ((mars, 2.94), (jupiter, 8.79)):
        bound_km_s = least_cost([earth, target], Limits(), 0) * SPEED_UNIT_KM_S
        assert 0.85 * hohmann_km_s < bound_km_s < hohmann_km_s
    launched = Limits(v_inf=3 / SPEED_UNIT_KM_S)
    assert least_cost([earth, mars], launched, 0) == pytest.approx(0, abs=1e-12)
    # After a flyby of the Earth, 5.64 km/s match Jupiter's orbit.
    bound_km_s = least_cost([earth, earth, jupiter], Limits(), 0) * SPEED_UNIT_KM_S
    assert 0.85 * 5.64 < bound_km_s < 5.64


@pytest.mark.parametrize(
    ("target", "planets"),
    [
        ("mercury", "mercury venus earth"),
        ("jupiter", "venus earth mars"),
        ("uranus", "venus earth mars jupiter saturn"),
    ],
)
def test_the_planets_and_the_window_suit_the_target(target, planets):
    one, three = (plan({"target": target, "route.max_flybys": count}) for count in (1, 3))
    assert three.planets == tuple(planets.split())
    assert len(three.sequences) == sum(len(three.planets) ** count for count in range(4))
    np.testing.assert_array_equal(one.partition.windows, three.partition.windows)
    assert three.partition.windows[-1, -1, 1, 0] == 1826  # five years of launches


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": "neptune", "route.max_flybys": 6}, "Lower route.max_flybys, name fewer"),
        ({"route.max_flybys": 7}, "route.max_flybys=7"),
        ({"route.planets": ["vesta"]}, "route.planets has 'vesta', which is not a planet"),
        ({"route.stops": ["venus"]}, "both are given"),
        ({"spline": "quintic40"}, "needs spline=auto"),
        ({"method": "hodographic"}, "cannot honour a route"),
        ({"target": "catalogue", "target.path": "rocks.csv"}, "cannot take route.flybys"),
    ],
)
def test_what_cannot_be_searched_is_refused_at_once(quiet_study, tmp_path, changes, message):
    with pytest.raises(StudyError, match=message):
        quiet_study(AUTO | changes, tmp_path / "run")
    assert not (tmp_path / "run").exists()
