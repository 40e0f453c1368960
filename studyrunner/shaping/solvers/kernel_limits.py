"""Packs `Limits` and linkages into the arrays that the kernels take. Importing it loads numba."""

from math import inf, pi, sin

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.coasts import coasts_by_cause
from studyrunner.shaping.core.constraints import (
    Condition,
    Constraints,
    CurveTable,
    Engine,
    Node,
    State,
)
from studyrunner.shaping.core.lane_arrays import lane_array
from studyrunner.shaping.core.penalty import Penalty
from studyrunner.shaping.problem import Linkage, Transfers
from studyrunner.shaping.shapes.family import Ends
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Limits

_UNLIMITED = 1e3  # an acceleration that no transfer reaches
_NO_THRUST = 8e-4  # No spline coasts exactly, so this share of the full thrust counts as none.
_USUAL_ACCEL = 0.05  # 0.3 mm/s², which stands for the full thrust where there is no limit
_CONSTANT = Curve.polynomial(1.0)


def engine(limits: Limits, linkages: tuple[Linkage, ...]) -> Engine:
    power, limited = limits.power, limits.accel < inf
    curves = (power.light, power.thrust, power.flow_per_thrust) if power else (_CONSTANT,) * 3
    return Engine(
        float(limits.accel) if limited else _UNLIMITED,
        _NO_THRUST * (limits.accel if limited else _USUAL_ACCEL),
        1 / limits.exhaust_speed,
        float(limits.coast),
        np.ascontiguousarray(coasts_by_cause(limits, linkages), float),
        power is not None,
        float(power.decay) if power else 0.0,
        float(power.bus) if power else 0.0,
        *map(_table, curves),
    )


def constraints(
    limits: Limits, linkages: tuple[Linkage, ...], size: int, nodes: int, ends: int
) -> Constraints:
    conditions = np.array(_conditions(limits, linkages), float).reshape(-1, 5)
    return Constraints(
        engine(limits, linkages),
        float(limits.min_distance),
        limits.power is not None or limits.min_distance > 0,
        limits.launcher is not None,
        _table(limits.launcher.mass if limits.launcher else _CONSTANT),
        float(limits.overhead),
        conditions[:, :3].astype(np.int64),
        conditions[:, 3:].copy(),
        state=lane_array(len(State)),
        nodes=lane_array(nodes, len(Node)),
        supply=lane_array(3, tuples_of=3),
        thrust_penalties=lane_array(nodes, len(Penalty)),
        sun_penalties=lane_array(nodes if limits.min_distance > 0 else 0, len(Penalty)),
        linkage_penalties=lane_array(len(conditions), len(Penalty)),
        linkage_slopes=lane_array(len(conditions), 7),
        ends=lane_array(ends, 9),
        border=lane_array(size),
        response=lane_array(size),
    )


def end_rows(transfers: Transfers, ends: Ends) -> Array:
    """The rows of `Constraints.ends`, for each attempt."""
    poles = np.broadcast_to(transfers.north_pole[:, None], ends.scale.shape)
    return np.dstack([ends.at_rest, ends.scale * transfers.duration[:, None, None], poles])


def _conditions(limits: Limits, linkages: tuple[Linkage, ...]) -> list[tuple[float, ...]]:
    """Each has its kind, the two ends of legs that it ties, and two parameters."""
    found: list[tuple[float, ...]] = []
    if limits.v_inf > 0:
        found.append((Condition.MAX_SPEED, 0, 0, limits.v_inf, 0))
    if launcher := limits.launcher:
        found.append((Condition.LAUNCH_MASS, 0, 0, 0, 0))
        if launcher.least_v_inf > 0:
            found.append((Condition.MIN_SPEED, 0, 0, launcher.least_v_inf, 0))
        if launcher.max_declination < pi / 2:
            sine = sin(launcher.max_declination)
            found += [(Condition.DECLINATION, 0, 0, sine, side) for side in (1, -1)]
    for number, stop in enumerate(linkages):
        ends = 2 * number + 1, 2 * number + 2
        if stop.gm:
            found.append((Condition.SAME_SPEED, *ends, 0, 0))
            found.append((Condition.TURN, *ends, stop.least_radius / stop.gm, 0))
        elif stop.max_speed:  # a small body's flyby
            found += [(Condition.SAME_COMPONENT, *ends, axis, 0) for axis in range(3)]
            if stop.max_speed < inf:
                found.append((Condition.MAX_SPEED, ends[1], ends[1], stop.max_speed, 0))
    if limits.arrival_v_inf > 0:
        last = 2 * len(linkages) + 1
        found.append((Condition.MAX_SPEED, last, last, limits.arrival_v_inf, 0))
    return found


def _table(curve: Curve) -> CurveTable:
    return CurveTable(float(curve.start), 1 / curve.step, np.array(curve.pieces, float, order="C"))
