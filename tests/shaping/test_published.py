"""Whole studies against values from outside the project."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import spiceypy
from scipy.integrate import cumulative_trapezoid

from studyrunner import solve_transfer
from verification.problems import EARTH_MARS, between_states, window

# Sanchez, "B-spline shaping for low-thrust interplanetary rendezvous", section 5.1.
BEST_TRANSFERS = [
    ("bspline", "mars", "2028-09-17", 530, 1, 5.681),
    ("bspline", "mercury", "2028-02-11", 152, 0, 18.864),
    ("bspline", "1989ml", "2028-06-24", 465, 1, 4.026),
    ("bspline", "tempel1", "2028-03-21", 950, 0, 12.216),
    ("hodographic", "mars", "2028-02-25", 790, 1, 5.762),
    ("hodographic", "mercury", "2028-04-23", 327.5, 1, 19.823),
    ("hodographic", "1989ml", "2031-04-15", 530, 1, 4.439),
    ("hodographic", "tempel1", "2032-03-10", 780, 1, 13.618),
]


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(("name", "target", "departure", "days", "n", "expected"), BEST_TRANSFERS)
def test_papers_best_transfers(compiled, name, target, departure, days, n, expected):
    solver = "newton" if compiled else {"bspline": "ipopt", "hodographic": "nelder_mead"}[name]
    best = solve_transfer(target, departure, days, n, {"method": name, "solver": solver}).best
    assert best["delta_v_km_s"] == pytest.approx(expected, abs=0.002)


# Standish's approximate elements for 3000 BC to 3000 AD, and their rates per century:
# a, e, i, mean longitude, longitude of perihelion, node. "earth" is the Earth-Moon barycentre.
APPROXIMATE = {
    "earth": (
        [1.00000018, 0.01673163, -0.00054346, 100.46691572, 102.93005885, -5.11260389],
        [-0.00000003, -0.00003661, -0.01337178, 35999.37306329, 0.31795260, -0.24123856],
    ),
    "mars": (
        [1.52371243, 0.09336511, 1.85181869, -4.56813164, -23.91744784, 49.71320984],
        [0.00000097, 0.00009149, -0.00724757, 19140.29934243, 0.45223625, -0.26852431],
    ),
    "mercury": (
        [0.38709843, 0.20563661, 7.00559432, 252.25166724, 77.45771895, 48.33961819],
        [0.0, 0.00002123, -0.00590158, 149472.67486623, 0.15940013, -0.12214182],
    ),
}


def approximate_state(group, planet, days_after_j2000):
    a, e, i, longitude, perihelion, node = [1, days_after_j2000 / 36525] @ np.array(
        APPROXIMATE[planet]
    )
    angles = np.radians([i, node, perihelion - node, longitude - perihelion])
    state = spiceypy.conics([a * (1 - e) * 149597870.7, e, *angles, 0, 132712440018.0], 0).tolist()
    epoch = datetime(2000, 1, 1, 12) + timedelta(days_after_j2000)
    return {
        f"{group}.epoch": epoch,
        f"{group}.position_km": state[:3],
        f"{group}.velocity_km_s": state[3:],
    }


# Tudat's unit tests, after Gondelach, which use those elements. These unoptimised shapes are so
# sensitive that DE440 moves their ΔV by up to 2.4 %.
@pytest.mark.parametrize(
    ("target", "days_after_j2000", "days", "n", "third", "power", "delta_v_m_s", "peak_m_s2"),
    [
        ("mars", 9264.5, 1070, 2, "cos(2*pi*t)", 3, 7751, 2.64e-4),
        ("mars", 10034.5, 1070, 2, "sin(pi*t)", 3, 6742, 1.46e-4),
        ("mars", 10024.5, 1050, 2, "t^2", 3, 6342, 1.51e-4),
        ("mercury", 5025, 440, 1, "cos(2*pi*t)", 6, 28082, 6.41e-3),
    ],
)
def test_low_order_hodographs(
    target, days_after_j2000, days, n, third, power, delta_v_m_s, peak_m_s2
):
    w = "(2*pi*(N+0.5)*t)"
    settings = {
        "method": "hodographic",
        "method.order": "low",
        "method.radial": ["1", "t", third, "t^5"],
        "method.transverse": ["1", "t", third, "t^5"],
        "method.axial": [f"cos{w}", f"t^{power}*cos{w}", f"t^{power}*sin{w}"],
    }
    settings |= {"origin": "state"} | approximate_state("origin", "earth", days_after_j2000)
    settings |= approximate_state("target", target, days_after_j2000 + days)
    best = solve_transfer("state", settings["origin.epoch"], days, n, settings).best
    assert 1e3 * best["delta_v_km_s"] == pytest.approx(delta_v_m_s, abs=1)
    assert best["peak_accel_m_s2"] == pytest.approx(peak_m_s2, rel=5e-3)


@pytest.mark.parametrize("target", ["mars", "mercury", "1989ml", "tempel1"])
@pytest.mark.mission
def test_no_cell_is_worse_than_the_papers_program(target, shared, quiet_study, tmp_path):
    rows = pd.read_csv(shared / "reference/fasttransfer_attempts.csv", parse_dates=["departure"])
    rows = rows[(rows["target"] == target) & rows["converged"]]
    for (name, degree, nc), group in rows.fillna(10).groupby(["method", "degree", "nc"]):
        group[["departure", "tof_days", "revolutions"]].to_csv(tmp_path / "cells.csv", index=False)
        study = {"target": target, "method": name, "grid": "points"}
        study |= {"grid.path": str(tmp_path / "cells.csv")}
        study |= {"spline.degree": int(degree), "spline.nc": int(nc)} if name == "bspline" else {}
        theirs = group.groupby(["departure", "tof_days"])["delta_v_km_s"].min().to_numpy()
        assert (quiet_study(study).best["delta_v_km_s"] < 1.001 * theirs).all(), study


def assert_near_optimal(problem, nc):
    settings = between_states(problem) | {"spline.nc": nc}
    best, flight = solve_transfer("state", None, None, problem["revolutions"], settings)
    accel = np.linalg.norm(flight[["ax_m_s2", "ay_m_s2", "az_m_s2"]], axis=1)
    delta_v = cumulative_trapezoid(accel, flight["t_days"] * 86400, initial=0)
    mass = problem["mass_kg"] * np.exp(-delta_v / (problem["isp_s"] * 9.80665))
    assert 0.997 <= mass[-1] / problem["optimal_final_mass_kg"] <= 1
    assert (accel * mass).max() <= 1.001 * problem["thrust_n"]
    assert best["final_mass_kg"] == pytest.approx(mass[-1], rel=1e-5)


def test_thrust_limited_earth_to_mars():
    assert_near_optimal(EARTH_MARS, nc=80)


@pytest.mark.parametrize(("name", "nc"), [("earth_venus_3", 80), ("earth_dionysus", 160)])
@pytest.mark.mission
def test_thrust_limited_many_revolutions(name, nc, shared):
    assert_near_optimal(
        json.loads((shared / "reference/thrust_limited.json").read_text())[name], nc
    )


def test_a_minimum_reaches_steep_cells_through_neighbours_where_it_trails(quiet_study):
    """The values are those of release 0.1.0, whose search pruned far less."""
    cells = window(("2028-02-29", "2028-03-07", 1), (1042.5, 1166, 6.5))
    best = quiet_study({"target": "mercury", "grid": "fine"} | cells).best
    found = best.loc[best["tof_days"] == 1114, "delta_v_km_s"].head(4)
    np.testing.assert_allclose(found, [79.576, 89.391, 104.309, 123.834], rtol=1e-3)
