"""`Limits` in the form that the kernels take."""

from math import inf, pi, sin

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import OBLIQUITY, Array
from studyrunner.shaping.core.hinges import Hinge
from studyrunner.shaping.core.limiter import Condition, CurveTable, Engine, Limiter, Node, State
from studyrunner.shaping.core.storage import lane_array
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes.family import Ends
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Flyby, Limits

_UNLIMITED = 1e3  # an acceleration that no transfer reaches
_NO_THRUST = 8e-4  # of the full thrust: no spline coasts exactly
_USUAL_ACCEL = 0.05  # 0.3 mm/s², which stands for the full thrust where there is no limit
_CONSTANT = Curve.polynomial(1.0)


def engine(limits: Limits) -> Engine:
    power, limited = limits.power, limits.accel < inf
    curves = (power.light, power.thrust, power.thirst) if power else (_CONSTANT,) * 3
    return Engine(
        float(limits.accel) if limited else _UNLIMITED,
        _NO_THRUST * (limits.accel if limited else _USUAL_ACCEL),
        1 / limits.exhaust_speed,
        float(limits.coast),
        power is not None,
        float(power.decay) if power else 0.0,
        float(power.bus) if power else 0.0,
        *map(_table, curves),
    )


def limiter(limits: Limits, size: int, nodes: int, ends: int) -> Limiter:
    conditions = np.array(_conditions(limits), float).reshape(-1, 5)
    return Limiter(
        engine(limits),
        float(limits.min_distance),
        limits.power is not None or limits.min_distance > 0,
        limits.launcher is not None,
        _table(limits.launcher.mass if limits.launcher else _CONSTANT),
        conditions[:, :3].astype(np.int64),
        conditions[:, 3:].copy(),
        state=lane_array(len(State)),
        nodes=lane_array(nodes, len(Node)),
        supply=lane_array(3, tuples_of=3),
        thrust_hinges=lane_array(nodes, len(Hinge)),
        sun_hinges=lane_array(nodes if limits.min_distance > 0 else 0, len(Hinge)),
        joint_hinges=lane_array(len(conditions), len(Hinge)),
        joint_slopes=lane_array(len(conditions), 7),
        ends=lane_array(ends, 9),
        border=lane_array(size),
        response=lane_array(size),
    )


def end_rows(transfers: Transfers, ends: Ends) -> Array:
    """`Jobs.ends`."""
    poles = np.broadcast_to(pole(transfers)[:, None], ends.scale.shape)
    return np.dstack([ends.at_rest, ends.scale * transfers.duration[:, None, None], poles])


def pole(transfers: Transfers) -> Array:
    """The pole of the equator, in the radial, transverse and axial directions at departure."""
    north = np.tile([0, np.sin(OBLIQUITY), np.cos(OBLIQUITY)], (len(transfers), 1))
    return cylindrical.rotate(north, -transfers.start[:, 1])


def _conditions(limits: Limits) -> list[tuple[float, ...]]:
    """Each has its kind, its two ends and its two figures."""
    found: list[tuple[float, ...]] = []
    if limits.v_inf > 0:
        found.append((Condition.TOP_SPEED, 0, 0, limits.v_inf, 0))
    if launcher := limits.launcher:
        found.append((Condition.LIFT, 0, 0, 0, 0))
        if launcher.least_v_inf > 0:
            found.append((Condition.LEAST_SPEED, 0, 0, launcher.least_v_inf, 0))
        if launcher.max_declination < pi / 2:
            sine = sin(launcher.max_declination)
            found += [(Condition.DECLINATION, 0, 0, sine, side) for side in (1, -1)]
    for number, stop in enumerate(limits.stops):
        if isinstance(stop, Flyby):
            ends = 2 * number + 1, 2 * number + 2
            found.append((Condition.SAME_SPEED, *ends, 0, 0))
            found.append((Condition.TURN, *ends, stop.least_radius / stop.gm, 0))
    if limits.arrival_v_inf > 0:
        last = 2 * len(limits.stops) + 1
        found.append((Condition.TOP_SPEED, last, last, limits.arrival_v_inf, 0))
    return found


def _table(curve: Curve) -> CurveTable:
    return CurveTable(float(curve.start), 1 / curve.step, np.array(curve.pieces, float, order="C"))
