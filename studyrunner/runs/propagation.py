"""Checks a transfer by flying its thrust in Cartesian coordinates, with no use of its shape."""

import math
from bisect import bisect_right
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline

from studyrunner.astro.units import ACCEL_UNIT_M_S2, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS, Transfer

# The thrust acceleration and the mass flow, given the time, distance from the Sun and mass.
Engine = Callable[[float, float, float], list[float]]

_TOLERANCE = 1e-13  # in each step, in canonical units
_MOST_ROWS_A_STEP = 16  # a longer step could pass over a short burn unawares


def arrival_miss(transfer: Transfer) -> tuple[float, float]:
    """How far from the target the thrust of trajectory.csv arrives, in km and in km/s.

    Each leg of a route is flown from its own body, and the widest miss counts.
    """
    table, stops = transfer.trajectory, transfer.stop_states
    bodies = np.vstack([transfer.origin_state, *stops, transfer.target_state]).reshape(-1, 2, 6)
    excess = [bool(transfer.row.get("v_inf_km_s"))]
    excess += [not stop.is_rendezvous for stop in transfer.route.encounters for _ in range(2)]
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


def propagate(state: Array, span: Array, engine: Engine | None, max_step: float = 0.0) -> Array:
    """Position, velocity and mass at the end of a span of time, in canonical units.

    LSODA calls `engine` some thousand times, so all of this works on plain floats: NumPy would
    take ten times as long on vectors of three. A `max_step` of 0 sets no limit.
    """

    def rates(state: Array, time: float) -> list[float]:
        x, y, z, vx, vy, vz, mass = state.tolist()
        distance = math.hypot(x, y, z)
        ax, ay, az, flow = engine(time, distance, mass) if engine else (0.0, 0.0, 0.0, 0.0)
        gravity = -1 / distance**3
        return [vx, vy, vz, ax + gravity * x, ay + gravity * y, az + gravity * z, -flow]

    accuracy = {"rtol": _TOLERANCE, "atol": _TOLERANCE, "hmax": max_step, "mxstep": 10**6}
    return odeint(rates, state, span, tcrit=span[-1:], **accuracy)[-1]


def interpolate(times: Array, values: Array) -> Callable[[float], list[float]]:
    """The cubic spline through the rows of `values`, quick to evaluate at one time."""
    pieces, starts = CubicSpline(times, values).c.transpose(1, 2, 0), times[:-1].tolist()

    def value(time: float) -> list[float]:
        piece = max(bisect_right(starts, time) - 1, 0)
        t = time - starts[piece]
        return [((a * t + b) * t + c) * t + d for a, b, c, d in pieces[piece].tolist()]

    return value


def _flown(state: Array, table: pd.DataFrame, pieces: int) -> Array:
    """The last state of one leg, in km and km/s."""
    time = table["t_days"].to_numpy() / TIME_UNIT_DAYS
    accel = table[ACCEL_COLUMNS].to_numpy() / ACCEL_UNIT_M_S2
    state = np.append(state / STATE_UNIT_KM_KM_S, 1.0)
    # Thrust may have a corner where two pieces meet: neither interpolate nor step across it.
    length = (len(table) - 1) // pieces
    for first in range(0, len(table) - 1, length):
        piece = slice(first, first + length + 1)
        engine = _given_acceleration(interpolate(time[piece], accel[piece]))
        state = propagate(
            state, time[piece][[0, -1]], engine, _MOST_ROWS_A_STEP * (time[1] - time[0])
        )
    return state[:6] * STATE_UNIT_KM_KM_S


def _given_acceleration(accel: Callable[[float], list[float]]) -> Engine:
    return lambda time, distance, mass: [*accel(time), 0.0]
