"""Verifies a polished transfer by propagating its tables, independently of the optimiser.

It uses only what a user is given, the burn times and thrust directions. They are flown as a
shape's thrust is: in Cartesian coordinates, over time, and by another integrator.
"""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from studyrunner.astro.units import AU_KM, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.program import NotPolished
from studyrunner.refinement.polish.tables import legs_of, stop_states
from studyrunner.runs.propagation import Engine, interpolate, propagate
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS
from studyrunner.spacecraft.limits import Limits

# What docs/polish.md promises of a result.
MISS_KM, MISS_KM_S = 100, 1e-4
MISS_OF_MASS = 1e-7  # as a share of `Limits.mass_kg`
CLEARANCE = 1 - 1e-5  # the share of the least distance from the Sun that must be kept


def confirm(trajectory: pd.DataFrame, burns: pd.DataFrame, mission: Mission) -> dict[str, float]:
    """The worst misses of any leg. Raises NotPolished if they are too large or a limit fails."""
    limits, misses, target = mission.limits, [], mission.target * STATE_UNIT_KM_KM_S
    goals = np.vstack([stop_states(trajectory, mission.visits)[:, 0], target])
    passes = [
        *(not stop.is_rendezvous for stop in mission.encounters),
        limits.arrival_v_inf > 0,
    ]
    for leg, goal, passing in zip(legs_of(trajectory), goals, passes, strict=True):
        state, mass = _fly(leg, burns, limits)
        if passing:  # the velocity need not match the body's, only the table's
            goal[3:] = leg[STATE_COLUMNS[3:]].iloc[-1]
        misses.append(np.linalg.norm((state - goal).reshape(2, 3), axis=1))
        if limits.mass_kg and abs(mass - leg["mass_kg"].iloc[-1] / limits.mass_kg) > MISS_OF_MASS:
            raise NotPolished("flown independently, it ends with another mass")
    position_km, velocity_km_s = np.max(misses, axis=0)
    if not (position_km <= MISS_KM and velocity_km_s <= MISS_KM_S):
        raise NotPolished(
            f"flown independently, it misses by {position_km:,.0f} km "
            f"and {1e3 * velocity_km_s:.2g} m/s"
        )
    closest = np.linalg.norm(trajectory[STATE_COLUMNS[:3]], axis=1).min() / AU_KM
    if closest < CLEARANCE * limits.min_distance:
        raise NotPolished(f"it passes the Sun at {closest:.4f} au")
    return {"position_miss_km": float(position_km), "velocity_miss_km_s": float(velocity_km_s)}


def _fly(leg: pd.DataFrame, burns: pd.DataFrame, limits: Limits) -> tuple[Array, float]:
    """The last state of the leg, and its last mass as a share of `Limits.mass_kg`."""
    days, accel = leg["t_days"].to_numpy(), leg[ACCEL_COLUMNS].to_numpy()
    size = np.linalg.norm(accel, axis=1)
    mass = leg["mass_kg"].iloc[0] / limits.mass_kg if limits.mass_kg else 1.0
    state = np.append(leg[STATE_COLUMNS].iloc[0] / STATE_UNIT_KM_KM_S, mass)
    switches = burns[["start_days", "end_days"]].to_numpy().ravel().clip(days[0], days[-1])
    edges = np.concatenate([days[:1], switches, days[-1:]])
    for number in np.flatnonzero(np.diff(edges)):
        start, end = span = edges[number : number + 2]
        engine = None
        if number % 2:  # coasts and burns alternate
            rows = (start <= days) & (days <= end) & (size > 0)
            if rows.sum() < 2 or not np.diff(days[rows]).all():
                raise NotPolished("one of its burns is too short to be flown")
            direction = interpolate(days[rows] / TIME_UNIT_DAYS, accel[rows] / size[rows, None])
            engine = _full_thrust(direction, limits)
        state = propagate(state, span / TIME_UNIT_DAYS, engine)
    return state[:6] * STATE_UNIT_KM_KM_S, state[6]


def _full_thrust(direction: Callable[[float], list[float]], limits: Limits) -> Engine:
    def engine(time: float, distance: float, mass: float) -> list[float]:
        thrust, exhaust_speed = limits.accel, limits.exhaust_speed
        if limits.power:
            thrust, exhaust_speed = map(float, limits.engine(np.array(distance), np.array(time)))
        heading = direction(time)
        scale = thrust / mass / math.hypot(*heading)
        return [*(scale * component for component in heading), thrust / exhaust_speed]

    return engine
