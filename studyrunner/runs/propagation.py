"""Checks a transfer by flying its thrust in Cartesian coordinates, with no use of its shape."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from studyrunner.astro.units import DAY_S, GM_SUN_KM3_S2, Array
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS, Transfer


def arrival_miss(transfer: Transfer) -> tuple[float, float]:
    """How far from the target the thrust of trajectory.csv arrives, in km and in km/s."""
    table = transfer.trajectory
    time_s = table["t_days"].to_numpy() * DAY_S
    accel_km_s2 = table[ACCEL_COLUMNS].to_numpy() / 1e3

    state = transfer.origin_state.copy()
    if v_inf_km_s := transfer.row.get("v_inf_km_s"):
        heading = table[STATE_COLUMNS].to_numpy()[0, 3:] - state[3:]
        state[3:] += v_inf_km_s * heading / (np.linalg.norm(heading) or 1)

    # Thrust may have a corner where two pieces meet: neither interpolate nor step across it.
    length = (len(table) - 1) // transfer.method.shape.pieces
    for first in range(0, len(table) - 1, length):
        piece = slice(first, first + length + 1)
        state = solve_ivp(
            _motion,
            time_s[piece][[0, -1]],
            state,
            args=(CubicSpline(time_s[piece], accel_km_s2[piece]),),
            method="DOP853",
            rtol=1e-12,
            atol=1e-12,
        ).y[:, -1]
    position_km, velocity_km_s = np.linalg.norm(
        (state - transfer.target_state).reshape(2, 3), axis=1
    )
    return float(position_km), float(velocity_km_s)


def _motion(time_s: float, state: Array, thrust: CubicSpline) -> Array:
    position = state[:3]
    gravity = -GM_SUN_KM3_S2 * position / (position @ position) ** 1.5
    return np.concatenate([state[3:], gravity + thrust(time_s)])
