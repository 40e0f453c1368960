"""Thrust-limited answers at the defaults, against published optima and far larger splines."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from studyrunner import StudyError
from studyrunner.grids.points import read_points
from studyrunner.runs.advice import advice
from studyrunner.shaping.problem import Status
from studyrunner.shaping.search import SearchOptions
from studyrunner.shaping.shapes.meshes import MeshOptions
from studyrunner.shaping.shapes.multileg import Legs
from verification import problems
from verification.problems import best_of, cell, electric, random_cell, window

MARS = electric(1000, 0.15, 3000) | window(("2028-03-01", "2028-12-01", 90), (400, 2000, 100))


def vesta(shared):
    body = {"target.path": shared / "orbit-files/MPCORB_excerpt.DAT", "target.name": "Vesta"}
    return {"target": "file"} | body | electric(1218, 0.092, 3100, 3.36)


@given(st.integers(3, 7), st.integers(1, 30), st.integers(0, 2**16))
def test_splines_on_uneven_knots_match_scipy(degree, spans, seed):
    random = np.random.default_rng(seed)
    breaks = np.append(0, np.cumsum(random.uniform(0.05, 1, spans)))
    knots = np.pad(breaks / breaks[-1], degree, "edge")
    curve = BSpline(knots, random.normal(size=(spans + degree, 3)), degree)
    legs, tau = Legs.through(degree, knots[None, degree:-degree], curve), np.linspace(0, 1, 41)
    np.testing.assert_allclose(legs.points[0], curve.c, atol=1e-9)
    expected = np.array([curve(tau, order) for order in range(3)])
    np.testing.assert_allclose(legs.path(tau[None], 2)[:, 0], expected, rtol=1e-7, atol=1e-6)


def test_the_default_under_a_limit_is_near_the_published_optimum(quiet_study):
    run = quiet_study(problems.between_states(problems.EARTH_MARS))
    assert run.config["spline"] == {"auto": True, "degree": None, "nc": None}
    assert 0 < problems.propellant_excess(problems.EARTH_MARS, run.summary["final_mass_kg"]) < 0.01
    assert run.transfer().basis(np.linspace(0, 1, 9)).popitem()[1].shape[1] == run.best["nc"].item()
    assert run.summary["position_miss_km"] < 100 and not run.summary["warnings"]


@pytest.mark.parametrize("file", ["thrust_limited", "hard_rendezvous"])
@pytest.mark.mission
def test_reference_problems(file, shared, quiet_study):
    for name, problem in json.loads((shared / f"reference/{file}.json").read_text()).items():
        summary = quiet_study(problems.between_states(problem)).summary
        assert problems.propellant_excess(problem, summary["final_mass_kg"]) < 0.01, name
        assert summary["position_miss_km"] < 100, name


def test_the_edge_of_feasibility(shared):
    for row in pd.read_csv(shared / "reference/gtoc12_heaviest_hops.csv").to_numpy()[::40]:
        light, heavy = (
            best_of(problems.hop(row), share * row[13], 0.6, 4000) for share in (0.99, 1.03)
        )
        assert Status.flyable(light.status) and heavy.status == Status.INFEASIBLE
        assert heavy.limit_ratio == pytest.approx(1.03, abs=0.01)


@pytest.mark.mission
def test_flown_missions(shared, quiet_study):
    ryugu = shared / "orbit-files/horizons_ryugu_vectors_equatorial_km.txt"
    hayabusa2 = {"target": "file", "target.path": ryugu} | electric(609, 0.028, 2900, 4.6)
    assert quiet_study(hayabusa2 | cell("2015-12-03", 937)).summary["delta_v_min_km_s"] < 0.69
    dawn = vesta(shared) | cell("2007-11-27", 1800)
    sizes = [{"spline.nc": 20}, {"spline.nc": 30}, {"spline.nc": 40}, {}]
    costs = [quiet_study(dawn | size).summary["delta_v_min_km_s"] for size in sizes]
    assert costs == sorted(costs, reverse=True) and costs[-1] < 7.71


@pytest.mark.parametrize("seed", range(4))
def test_random_orbits_against_a_much_larger_spline(seed):
    auto, large = (best_of(random_cell(seed), 1000, 0.25, nc=nc) for nc in (None, 400))
    assert auto.nc < 250 and auto.rank() < 1.01 * large.rank()


@pytest.mark.parametrize("seed", range(4, 8))
def test_the_thrust_needed_sizes_an_engine(seed):
    transfers = random_cell(seed, branches=6)
    weak = best_of(transfers, 1000, 0.03)
    needed_n = 0.03 * weak.limit_ratio[0]
    assert weak.status == Status.INFEASIBLE
    assert Status.flyable(best_of(transfers, 1000, 1.02 * needed_n).status)
    assert best_of(transfers, 1000, 0.95 * needed_n).status == Status.INFEASIBLE


@pytest.mark.parametrize(
    "study",
    [
        MARS,
        {"target": "mercury"}
        | electric(1000, 0.5, 3000)
        | window(("2028-01-01", "2028-01-01", 1), (300, 800, 100)),
        {"target": "1989ml"}
        | electric(24, 0.0011, 2100, 1.5)
        | window(("2028-01-01", "2028-09-01", 120), (500, 1900, 100)),
    ],
    ids=["mars", "mercury", "small craft"],
)
def test_a_map_has_no_holes(study, quiet_study):
    run = quiet_study(study)
    assert 0 < run.summary["feasible_fraction"] < 1
    assert np.nanmax(problems.against_shorter_flights(run.best)) < 1.01
    assert run.best["revolutions"].max() < max(run.config["grid"]["revolutions"])


@pytest.mark.mission
def test_cells_that_start_from_neighbours_are_as_good_as_alone(quiet_study):
    """The window holds the edge of the feasible cells, and changes in the best revolutions."""
    study = MARS | window(("2028-10-01", "2029-04-01", 20), (480, 1080, 40))
    on_map, alone = (quiet_study(study | {"solver.neighbours": x}).best for x in (True, False))
    assert len(on_map) >= SearchOptions().map.least_cells
    assert 0 < alone["final_mass_kg"].count() < len(alone) and alone["revolutions"].nunique() > 1
    assert on_map["final_mass_kg"].notna().equals(alone["final_mass_kg"].notna())
    ratio = (1000 - on_map["final_mass_kg"]) / (1000 - alone["final_mass_kg"])
    assert (ratio > 1.01).mean() <= 0.01 and ratio.median() < 1.002


def test_listed_flights_from_one_date_stay_in_one_tile(tmp_path):
    dates = pd.date_range("2028-01-01", periods=5).repeat(7)
    table = pd.DataFrame({"departure": dates, "tof_days": np.tile(np.arange(300, 1000, 100), 5)})
    table.to_csv(tmp_path / "cells.csv", index=False)
    grid = read_points(tmp_path / "cells.csv").grid((0, 1))
    tiles = [tile for (tile,) in grid.bands(3, by_departure=True)]
    assert len(tiles) > 1 and np.concatenate(tiles).tolist() == list(range(35))
    assert all(len(tile) % 7 == 0 for tile in tiles)
    assert len(np.unique(grid.place(np.arange(35))[:, 0])) == 5


@pytest.mark.mission
def test_workers_do_not_change_the_results(quiet_study):
    study = (
        MARS | window(("2028-03-01", "2028-12-01", 7), (500, 900, 25)) | {"grid.revolutions": [1]}
    )
    one, two = (quiet_study(study | {"executor.workers": count}) for count in (1, 2))
    assert len(one.best) > 24**2, "there must be two tiles"
    pd.testing.assert_frame_equal(
        *(run.attempts.drop(columns="solve_seconds") for run in (one, two))
    )


def test_a_spline_that_stops_at_its_largest_size_says_so(tuned_study):
    search = SearchOptions(meshes=MeshOptions(spans=(6, 9, 13)))
    run = tuned_study(
        {"target": "tempel1"} | electric(1000, 0.4, 3000) | cell("2028-03-01", 1300), search=search
    )
    assert run.best[["status", "nc"]].to_numpy().tolist() == [["unsettled", 18]]
    assert "unsettled" in " ".join(advice(run))


def test_a_named_spline_keeps_equal_knots_and_says_when_it_is_too_small(quiet_study):
    study = electric(1000, 0.15, 3000) | cell("2028-09-17", 900)
    small, large = (quiet_study(study | {"spline.nc": nc}) for nc in (10, 80))
    transfer = large.transfer()
    np.testing.assert_allclose(np.diff(transfer.method.shape.breaks(transfer.coefficients)), 1 / 75)
    assert "spline.nc=10 is too small" in small.summary["warnings"][0]
    assert not large.summary["warnings"] and "nc" not in large.best


def test_auto_without_a_limit_beats_the_papers_largest_spline(quiet_study):
    study = {"target": "tempel1"} | cell("2028-03-21", 950)
    auto, named = (quiet_study(study | {"spline": name}) for name in ("auto", "quintic40"))
    assert auto.summary["delta_v_min_km_s"] < named.summary["delta_v_min_km_s"]


def test_refinement_rescues_a_study_with_no_feasible_cell(quiet_study):
    study = electric(1000, 0.2, 3000) | window(("2028-03-01", "2029-03-01", 365), (500, 500, 1))
    run = quiet_study(study | {"refine.enabled": True, "refine.opportunities": 1})
    assert run.summary["feasible_fraction"] == 0 and run.refined["improved"].all()
    assert run.summary["position_miss_km"] < 100
    assert run.trajectory()["thrust_n"].max() < 0.2 * 1.001


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [({"spline.nc": 30}, "Leave out either"), ({"solver": "ipopt"}, "name a spline")],
)
def test_auto_is_refused_where_it_cannot_apply(changes, remedy, quiet_study):
    with pytest.raises(StudyError, match=remedy):
        quiet_study({"spline": "auto"} | changes)
