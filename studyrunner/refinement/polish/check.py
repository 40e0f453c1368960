"""Flies a polished leg from its burns and directions alone, in Cartesian coordinates."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from studyrunner.astro.units import STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS
from studyrunner.spacecraft.limits import Limits


def fly(leg: pd.DataFrame, burns: pd.DataFrame, limits: Limits) -> tuple[Array, float]:
    """The state at the leg's end, in km and km/s, and the mass then over `Limits.mass_kg`."""
    days, accel = leg["t_days"].to_numpy(), leg[ACCEL_COLUMNS].to_numpy()
    size = np.linalg.norm(accel, axis=1)
    mass = leg["mass_kg"].iloc[0] / limits.mass_kg if limits.mass_kg else 1.0
    state = np.append(leg[STATE_COLUMNS].iloc[0] / STATE_UNIT_KM_KM_S, mass)
    switches = burns[["start_days", "end_days"]].to_numpy().ravel().clip(days[0], days[-1])
    edges = np.concatenate([days[:1], switches, days[-1:]])
    for number in np.flatnonzero(np.diff(edges)):
        start, end = span = edges[number : number + 2]
        direction = None
        if number % 2:
            rows = (start <= days) & (days <= end) & (size > 0)
            direction = CubicSpline(days[rows] / TIME_UNIT_DAYS, accel[rows] / size[rows, None])
        state = solve_ivp(
            _motion,
            span / TIME_UNIT_DAYS,
            state,
            args=(direction, limits),
            method="DOP853",
            rtol=1e-12,
            atol=1e-12,
        ).y[:, -1]
    return state[:6] * STATE_UNIT_KM_KM_S, state[6]


def _motion(time: Array, state: Array, direction: CubicSpline | None, limits: Limits) -> Array:
    distance = np.sqrt(state[:3] @ state[:3])
    accel, flow = -state[:3] / distance**3, 0.0
    if direction is not None:
        thrust, exhaust_speed = limits.engine(distance, time)
        heading = direction(time)
        accel += thrust / state[6] * heading / np.sqrt(heading @ heading)
        flow = float(thrust / exhaust_speed)
    return np.array([*state[3:6], *accel, -flow])
