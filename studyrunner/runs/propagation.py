"""Checks a transfer by flying its thrust in Cartesian coordinates, with no use of its shape."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from studyrunner.astro.units import DAY_S, GM_SUN_KM3_S2, Array
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS, Transfer
from studyrunner.spacecraft.limits import Flyby

_MOST_ROWS_A_STEP = 16  # DOP853 underrates its error on a long step across unequal knots


def arrival_miss(transfer: Transfer) -> tuple[float, float]:
    """How far from the target the thrust of trajectory.csv arrives, in km and in km/s.

    Each leg of a route is flown from its own body, and the widest miss counts.
    """
    table, stops = transfer.trajectory, transfer.stop_states
    bodies = np.vstack([transfer.origin_state, *stops, transfer.target_state]).reshape(-1, 2, 6)
    excess = [bool(transfer.row.get("v_inf_km_s"))]
    excess += [isinstance(stop, Flyby) for stop in transfer.limits.stops for _ in "io"]
    excess += [transfer.limits.arrival_v_inf > 0]
    misses = []
    for number, breaks in enumerate(transfer.method.shape.breaks(transfer.coefficients)):
        leg = table[table["leg"] == number + 1] if len(stops) else table
        ends = bodies[number].copy()
        for end, row in enumerate((0, -1)):
            if excess[2 * number + end]:  # the velocity is then the flight's own choice
                ends[end, 3:] = leg[STATE_COLUMNS].to_numpy()[row, 3:]
        arrival = _flown(ends[0], leg, len(breaks) - 1)
        misses.append(np.linalg.norm((arrival - ends[1]).reshape(2, 3), axis=1))
    position_km, velocity_km_s = np.max(misses, axis=0)
    return float(position_km), float(velocity_km_s)


def _flown(state: Array, table: pd.DataFrame, pieces: int) -> Array:
    time_s = table["t_days"].to_numpy() * DAY_S
    accel_km_s2 = table[ACCEL_COLUMNS].to_numpy() / 1e3
    # Thrust may have a corner where two pieces meet: neither interpolate nor step across it.
    length = (len(table) - 1) // pieces
    for first in range(0, len(table) - 1, length):
        piece = slice(first, first + length + 1)
        state = solve_ivp(
            _motion,
            time_s[piece][[0, -1]],
            state,
            args=(CubicSpline(time_s[piece], accel_km_s2[piece]),),
            method="DOP853",
            max_step=_MOST_ROWS_A_STEP * (time_s[1] - time_s[0]),
            rtol=1e-12,
            atol=1e-12,
        ).y[:, -1]
    return state


def _motion(time_s: float, state: Array, thrust: CubicSpline) -> Array:
    position = state[:3]
    gravity = -GM_SUN_KM3_S2 * position / (position @ position) ** 1.5
    return np.concatenate([state[3:], gravity + thrust(time_s)])
