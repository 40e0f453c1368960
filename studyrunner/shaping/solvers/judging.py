"""Any solver's shapes as solutions: measured by one rule, and held against every limit."""

from math import inf

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Obstacle, Solutions, Status, Transfers
from studyrunner.shaping.shapes.chain import Chain
from studyrunner.shaping.shapes.family import Solvable
from studyrunner.shaping.shapes.quadrature import reporting_rule
from studyrunner.shaping.solvers import compiled, limiters
from studyrunner.spacecraft.limits import Flyby, Limits

# Half of the promised 0.1 %: the rest covers peaks between the reporting rule's nodes.
LIMIT_TOLERANCE = 5e-4
_BLAME = [Obstacle.SUN_DISTANCE, Obstacle.THRUST, Obstacle.COAST, Obstacle.FLYBY]  # in this order
_SPEED_TOLERANCE = 1e-5  # 0.3 m/s, between the excess speeds before and after a flyby


def judge(
    shape: Solvable,
    transfers: Transfers,
    x: Array,
    limits: Limits,
    status: Integers,
    iterations: Integers,
) -> Solutions:
    x, chained = x.copy(), isinstance(shape, Chain)
    excess = np.zeros((len(x), 2, 3))
    if chained or limits.v_inf > 0:
        ends = shape.ends(transfers, x)
        excess = _within_speeds(ends.velocities(x), transfers, limits)
        x[:, ends.entries] = ends.at_rest + excess / ends.scale
    limited = limits.accel < inf
    rule = reporting_rule(shape.pieces, limited, chained)
    measured = compiled.figures(shape, transfers, x, limits if chained or limited else None, rule)

    load, launch_mass = np.maximum(measured.load, measured.coast_load), np.ones(len(x))
    if limits.launcher:
        lifted = limits.launcher.mass((excess[:, 0] ** 2).sum(axis=1))
        launch_mass = np.minimum(np.minimum(lifted, 1.0), 1 / load)
        load = load * launch_mass
    beyond = np.zeros((len(Obstacle), len(x)))
    beyond[Obstacle.COAST] = measured.coast_load * launch_mass - 1 - LIMIT_TOLERANCE
    beyond[Obstacle.THRUST] = measured.load * launch_mass - 1 - LIMIT_TOLERANCE
    beyond[Obstacle.SUN_DISTANCE] = (
        limits.min_distance / measured.min_distance - 1 - LIMIT_TOLERANCE
    )
    beyond[Obstacle.FLYBY] = _beyond_flybys(excess, limits)
    obstacle = np.select([beyond[each] > 0 for each in _BLAME], _BLAME, Obstacle.NONE)

    cost = measured.spent - (limits.exhaust_speed * np.log(launch_mass) if limits.launcher else 0)
    shortfall = 1 + LIMIT_TOLERANCE + beyond.max(axis=0)
    solutions = Solutions(
        coefficients=x,
        stops=transfers.stops.reshape(len(x), -1).copy(),
        cost=np.where(obstacle, shortfall, cost),
        delta_v=measured.delta_v,
        peak_accel=measured.peak_accel,
        peak_thrust=measured.peak_thrust * launch_mass,
        limit_ratio=load * limited,
        launch_mass=launch_mass,
        final_mass=launch_mass * np.exp(-measured.spent / limits.exhaust_speed),
        v_inf=cylindrical.rotate(excess[:, 0], transfers.start[:, 1]),
        arrival_v_inf=np.linalg.norm(excess[:, -1], axis=1) * chained,
        min_distance=measured.min_distance,
        seconds=np.zeros(len(x)),
        revolutions=transfers.revolutions.copy(),
        nc=np.full(len(x), shape.nc if isinstance(shape, Chain) else 0),
        obstacle=obstacle,
        status=np.where(obstacle, Status.INFEASIBLE, status),
        iterations=iterations,
    )
    invalid = np.flatnonzero(~np.isfinite(measured).all(axis=0))
    if len(invalid):
        solutions[invalid] = Solutions.failed(transfers.revolutions[invalid])
        solutions.status[invalid] = Status.INVALID
    return solutions


def _within_speeds(excess: Array, transfers: Transfers, limits: Limits) -> Array:
    """The optimiser holds these by a penalty, which may leave them a hair outside."""
    least = 0.0
    if launcher := limits.launcher:
        pole, speed = limiters.pole(transfers), np.linalg.norm(excess[:, 0], axis=1, keepdims=True)
        north = (excess[:, 0] * pole).sum(axis=1, keepdims=True)
        level = excess[:, 0] - north * pole
        north = np.clip(
            north, *np.multiply.outer([-1, 1], speed * np.sin(launcher.max_declination))
        )
        length = np.maximum(np.linalg.norm(level, axis=1, keepdims=True), 1e-100)
        excess[:, 0] = north * pole + level / length * np.sqrt(speed**2 - north**2)
        least = launcher.least_v_inf
    ranges = [(0, least, limits.v_inf), (-1, 0.0, limits.arrival_v_inf)]
    for end, slowest, fastest in ranges[: excess.shape[1]]:
        speed = np.linalg.norm(excess[:, end], axis=1, keepdims=True)
        excess[:, end] *= np.clip(speed, slowest, fastest) / np.maximum(speed, 1e-100)
    return excess


def _beyond_flybys(excess: Array, limits: Limits) -> Array:
    """Positive where a flyby changes the excess speed, or passes too low."""
    beyond = np.zeros(len(excess))
    for number, stop in enumerate(limits.stops):
        if isinstance(stop, Flyby):
            before, after = excess[:, 2 * number + 1], excess[:, 2 * number + 2]
            arriving, speed, turn = np.linalg.norm([before, after, after - before], axis=2)
            sharpest = 2 * speed / (1 + stop.least_radius * speed**2 / stop.gm)
            beyond += np.maximum(np.abs(arriving - speed) - _SPEED_TOLERANCE, 0)
            beyond += np.maximum(turn - sharpest * (1 + 1e-6) - 1e-9, 0)
    return 10 * beyond  # as a share of a usual excess speed
