"""A polished flight as the tables that users read, in their units."""

from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import simpson

from studyrunner.astro import cylindrical
from studyrunner.astro.time import days_later
from studyrunner.astro.units import (
    ACCEL_UNIT_M_S2,
    DAY_S,
    STATE_UNIT_KM_KM_S,
    TIME_UNIT_DAYS,
    Array,
)
from studyrunner.refinement.polish.arcs import DIRECTION, THROTTLE, Leg, distance
from studyrunner.refinement.polish.mission import Mission, asymptote
from studyrunner.refinement.polish.motion import SPENT, THETA, TIME
from studyrunner.refinement.polish.visits import Visit
from studyrunner.runs.transfer import ACCEL_COLUMNS, SAMPLES, STATE_COLUMNS, Transfer
from studyrunner.spacecraft.limits import Limits

MAX_ROW_STEP = 0.003  # in the Sundman variable: 4 hours at 1 au
MIN_ROWS_PER_SEGMENT = 4
SAME_TIME_DAYS = 1e-8  # rows that are closer than this get the very same time


def trajectory_table(legs: list[Leg], mission: Mission) -> pd.DataFrame:
    """Each arc has both its ends, so two rows share a time at every switch and flyby."""
    limits = mission.limits
    length = sum(arc.length for leg in legs for arc in leg)
    spacing = min(length / SAMPLES, MAX_ROW_STEP)
    samples = [
        np.vstack(
            [arc.sample(limits, max(ceil(arc.step / spacing), MIN_ROWS_PER_SEGMENT)) for arc in leg]
        )
        for leg in legs
    ]
    numbers = np.repeat(np.arange(len(legs)) + 1, [len(leg) for leg in samples])
    on, off = mission.powered_spans([leg[:, TIME] for leg in samples])[numbers - 1].T
    rows = np.vstack(samples)
    may_run = (on <= rows[:, TIME]) & (rows[:, TIME] <= off) | (rows[:, THROTTLE] > 0)
    table = pd.DataFrame(_columns(rows, limits, may_run))
    table["t_days"] = table["t_days"].mask(table["t_days"].diff() < SAME_TIME_DAYS).ffill()
    return table.assign(leg=numbers) if mission.encounters else table


def legs_of(trajectory: pd.DataFrame) -> list[pd.DataFrame]:
    return [leg for _, leg in trajectory.groupby("leg")] if "leg" in trajectory else [trajectory]


def stop_states(trajectory: pd.DataFrame, visits: list[Visit]) -> Array:
    """Like `Transfer.stop_states`, but on the polished dates."""
    days = [leg["t_days"].to_numpy()[[0, -1]] for leg in legs_of(trajectory)]
    stops = np.ravel(days)[1:-1].reshape(-1, 2)
    states = [visit.states(stop) for visit, stop in zip(visits, stops, strict=True)]
    return np.reshape(states, (-1, 2, 6))


def burn_table(trajectory: pd.DataFrame, departure: pd.Timestamp) -> pd.DataFrame:
    """One row for each stretch of thrust. A flyby ends one, and so does a loss of power."""
    days = trajectory["t_days"].to_numpy()
    accel_m_s2 = np.linalg.norm(trajectory[ACCEL_COLUMNS], axis=1)
    leg = np.asarray(trajectory.get("leg", np.ones(len(days))))
    on = (accel_m_s2[:-1] + accel_m_s2[1:] > 0) & (np.diff(days) > 0) & (np.diff(leg) == 0)
    first, last = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2).T
    columns: dict[str, Any] = {"burn": np.arange(len(first)) + 1}
    if "leg" in trajectory:
        columns["leg"] = leg[first]
    spans = [slice(start, end + 1) for start, end in zip(first, last, strict=True)]
    columns |= {
        "start": days_later(departure.to_datetime64(), days[first]),
        "end": days_later(departure.to_datetime64(), days[last]),
        "start_days": days[first],
        "end_days": days[last],
        "hours": 24 * (days[last] - days[first]),
        "delta_v_km_s": [simpson(accel_m_s2[rows], x=days[rows]) * DAY_S / 1e3 for rows in spans],
    }
    if "mass_kg" in trajectory:
        mass_kg = trajectory["mass_kg"].to_numpy()
        columns["propellant_kg"] = mass_kg[first] - mass_kg[last]
    return pd.DataFrame(columns)


def metrics(trajectory: pd.DataFrame, burns: pd.DataFrame, shape: Transfer) -> dict[str, Any]:
    """The columns of polished.csv that describe the flight."""
    row = {
        "delta_v_km_s": burns["delta_v_km_s"].sum(),
        "peak_accel_m_s2": np.linalg.norm(trajectory[ACCEL_COLUMNS], axis=1).max(),
        "engine_hours": burns["hours"].sum(),
    }
    if "mass_kg" in trajectory:
        launch_kg, final_kg = trajectory["mass_kg"].iloc[[0, -1]]
        row |= {
            "launch_mass_kg": launch_kg,
            "final_mass_kg": final_kg,
            "propellant_kg": launch_kg - final_kg,
        }
        if budget := shape.limits.budget:
            row["net_mass_kg"] = budget.net_kg(launch_kg, final_kg)
    first, last = trajectory[STATE_COLUMNS].to_numpy()[[0, -1]]
    if shape.limits.v_inf:
        speed_km_s, ascension, declination = asymptote((first - shape.origin_state)[3:])
        row |= {
            "c3_km2_s2": speed_km_s**2,
            "v_inf_km_s": speed_km_s,
            "v_inf_right_ascension_deg": np.degrees(ascension),
            "v_inf_declination_deg": np.degrees(declination),
        }
    if shape.limits.arrival_v_inf:
        row["arrival_v_inf_km_s"] = np.linalg.norm((last - shape.target_state)[3:])
    return {"burns": len(burns)} | {key: float(value) for key, value in row.items()}


def _columns(samples: Array, limits: Limits, may_run: np.ndarray) -> dict[str, Array]:
    time, rate = samples[:, TIME], samples[:, 3:6].copy()
    rate[:, 1] /= samples[:, 0]
    mass = 1 - samples[:, SPENT] / limits.exhaust_speed
    available, _ = limits.engine(distance(samples), time)
    accel_m_s2 = samples[:, THROTTLE] * available / mass * ACCEL_UNIT_M_S2
    direction = cylindrical.rotate(samples[:, DIRECTION], samples[:, THETA])
    states = cylindrical.to_cartesian(samples[:, :3], rate) * STATE_UNIT_KM_KM_S
    accels_m_s2 = accel_m_s2[:, None] * direction + 0.0  # never -0
    columns = {"t_days": time * TIME_UNIT_DAYS}
    columns |= zip(STATE_COLUMNS + ACCEL_COLUMNS, np.hstack([states, accels_m_s2]).T, strict=True)
    if limits.mass_kg is not None:
        columns["mass_kg"] = limits.mass_kg * mass
        columns["thrust_n"] = columns["mass_kg"] * accel_m_s2
    return columns | limits.engine_columns(distance(samples), time, may_run)
