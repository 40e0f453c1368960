"""Thrust-limited problems, as settings of a study or as transfers. The benchmarks use them too."""

from datetime import datetime, timedelta

import numpy as np
import spiceypy

from studyrunner.astro.units import (
    ACCEL_UNIT_M_S2,
    G0_M_S2,
    SPEED_UNIT_KM_S,
    STATE_UNIT_KM_KM_S,
    TIME_UNIT_DAYS,
)
from studyrunner.shaping.methods import build_method
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.settings import BSplineSettings, NewtonSettings, SplineSettings
from studyrunner.spacecraft.limits import Limits

EARTH_MARS = {  # arXiv:2409.01490
    "departure_position_km": [-140699693, -51614428, 980],
    "departure_velocity_km_s": [9.774596, -28.07828, 4.337725e-4],
    "arrival_position_km": [-172682023, 176959469, 7948912],
    "arrival_velocity_km_s": [-16.427384, -14.860506, 9.21486e-2],
    "tof_days": 348.795,
    "revolutions": 0,
    "mass_kg": 1000,
    "thrust_n": 0.5,
    "isp_s": 2000,
    "optimal_final_mass_kg": 603.935,
}
NEAR_EARTH = [0.983, 0.0167, 0.0, 0.0, 1.8, 0.0, 0.0, 1.0]  # conic elements, as SPICE orders them


def electric(mass_kg, thrust_n, isp_s, v_inf_km_s=0):
    craft = {"mass_kg": mass_kg, "thrust_n": thrust_n, "isp_s": isp_s, "v_inf_km_s": v_inf_km_s}
    return {"spacecraft": "electric"} | {f"spacecraft.{key}": craft[key] for key in craft}


def cell(departure, tof_days):
    return {"grid": "single", "grid.departure": departure, "grid.tof_days": tof_days}


def window(departures, flights):
    """Each is (start, stop, step)."""
    return {
        "grid.departure": dict(zip(("start", "stop", "step_days"), departures, strict=True)),
        "grid.tof_days": dict(zip(("start", "stop", "step"), flights, strict=True)),
    }


def between_states(problem, departure=datetime(2030, 1, 1)):
    """A problem as the reference files give it, with as much of its spacecraft as they give."""
    study = {"origin": "state", "target": "state"} | cell(departure, problem["tof_days"])
    for body, end, days in (("origin", "departure", 0), ("target", "arrival", problem["tof_days"])):
        study[f"{body}.epoch"] = departure + timedelta(days)
        study[f"{body}.position_km"] = problem[f"{end}_position_km"]
        study[f"{body}.velocity_km_s"] = problem[f"{end}_velocity_km_s"]
    given = [key for key in ("mass_kg", "thrust_n", "isp_s") if key in problem]
    return study | {"spacecraft": "electric"} | {f"spacecraft.{key}": problem[key] for key in given}


def propellant_excess(problem, final_mass_kg):
    best_kg = problem.get("optimal_final_mass_kg") or problem["best_known_final_mass_kg"]
    return (problem["mass_kg"] - final_mass_kg) / (problem["mass_kg"] - best_kg) - 1


def against_shorter_flights(best):
    """Each cell's ΔV over the least of any shorter flight from its date; infinite for a hole."""
    cost = best.pivot(index="departure", columns="tof_days", values="delta_v_km_s").to_numpy()
    return np.nan_to_num(cost, nan=np.inf) / np.fmin.accumulate(cost, axis=1)


def random_cell(seed, branches=9):
    """From an orbit like the Earth's to a random one: every other is eccentric and inclined."""
    random, wild = np.random.default_rng(seed), seed % 2
    a, e = np.exp(random.uniform(np.log(0.6), np.log(3))), random.uniform(0, 0.7 if wild else 0.3)
    tilt, angles = random.uniform(0, 0.4 if wild else 0.15), random.uniform(0, 2 * np.pi, 3)
    start = spiceypy.conics(NEAR_EARTH, random.uniform(0, 2 * np.pi))
    end = spiceypy.conics([a * (1 - e), e, tilt, *angles, 0.0, 1.0], 0.0)
    return one_cell(start, end, random.uniform(8, 30), branches)


def hop(row):
    """A row of gtoc12_heaviest_hops.csv."""
    start, end = np.reshape(row[:12], (2, 6)) / STATE_UNIT_KM_KM_S
    return one_cell(start, end, row[12] / TIME_UNIT_DAYS, branches=1)


def one_cell(start, end, duration, branches):
    ends = (np.tile(state, (branches, 1)) for state in (start, end))
    cells = np.zeros((branches, 2), int)
    return Transfers.between(*ends, np.full(branches, duration), np.arange(branches), cells)


def best_of(transfers, mass_kg, thrust_n, isp_s=3000, nc=None):
    """The cell's best solution: on spline=auto, or on a quintic of this size."""
    exhaust_speed = isp_s * G0_M_S2 / 1e3 / SPEED_UNIT_KM_S
    limits = Limits(thrust_n / mass_kg / ACCEL_UNIT_M_S2, exhaust_speed, mass_kg=mass_kg)
    spline = SplineSettings(nc=nc).chosen(limited=True)
    solutions = build_method(BSplineSettings(), spline, NewtonSettings(), limits).solve(transfers)
    return solutions[[solutions.rank().argmin()]]
