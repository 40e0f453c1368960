"""Evaluates any solver's shapes: one quadrature measures them, and checks them against every limit.

An optimiser can hide thrust between its own nodes, so this quadrature is much finer than any that
the solvers use. Its figures are the ones that are reported.
"""

from math import inf

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Linkage, Obstacle, Solutions, Status, Transfers
from studyrunner.shaping.shapes.family import Solvable
from studyrunner.shaping.shapes.multileg import MultiLegSpline
from studyrunner.shaping.shapes.quadrature import reporting_rule
from studyrunner.shaping.solvers import newton
from studyrunner.spacecraft.limits import Limits

# Half of the promised 0.1 %: the rest covers peaks between the reporting rule's nodes.
LIMIT_TOLERANCE = 5e-4
# Of several limits that are exceeded, the first of these is reported.
_REPORTED = [
    Obstacle.SUN_DISTANCE,
    Obstacle.THRUST,
    Obstacle.COAST,
    Obstacle.FLYBY_COAST,
    Obstacle.ARRIVAL_COAST,
    Obstacle.FLYBY,
]
_SPEED_TOLERANCE = 1e-5  # 0.3 m/s, between the excess speeds before and after a flyby


def evaluate(
    shape: Solvable,
    transfers: Transfers,
    x: Array,
    limits: Limits,
    status: Integers,
    iterations: Integers,
) -> Solutions:
    x, multileg = x.copy(), isinstance(shape, MultiLegSpline)
    excess = np.zeros((len(x), 2, 3))
    if multileg or limits.v_inf > 0:
        ends = shape.ends(transfers, x)
        excess = _project_onto_speed_limits(ends.velocities(x), transfers, limits)
        _straighten_flybys(excess, shape.linkages)
        x[:, ends.entries] = ends.at_rest + excess / ends.scale
    limited = limits.accel < inf
    rule = reporting_rule(shape.pieces, limited, multileg)
    measured = newton.measure(shape, transfers, x, limits if multileg or limited else None, rule)

    loads = {
        Obstacle.THRUST: measured.load,
        Obstacle.COAST: measured.coast_load,
        Obstacle.FLYBY_COAST: measured.flyby_coast_load,
        Obstacle.ARRIVAL_COAST: measured.arrival_coast_load,
    }
    load, launch_mass = np.max([*loads.values()], axis=0), transfers.mass.copy()
    if limits.launcher:
        lifted = limits.launcher.mass((excess[:, 0] ** 2).sum(axis=1))
        heaviest = 1 / np.maximum(load, limits.tank_load(measured.propellant))
        launch_mass = np.minimum(np.minimum(lifted, 1.0), heaviest)
    load = load * launch_mass
    violation = np.zeros((len(Obstacle), len(x)))
    for limit, own_load in loads.items():
        violation[limit] = own_load * launch_mass - 1 - LIMIT_TOLERANCE
    violation[Obstacle.SUN_DISTANCE] = (
        limits.min_distance / measured.min_distance - 1 - LIMIT_TOLERANCE
    )
    violation[Obstacle.FLYBY] = _flyby_violation(excess, shape.linkages)
    obstacle = np.select([violation[each] > 0 for each in _REPORTED], _REPORTED, Obstacle.NONE)

    cost = limits.cost(launch_mass, measured.propellant)
    shortfall = 1 + LIMIT_TOLERANCE + violation.max(axis=0)
    solutions = Solutions(
        coefficients=x,
        stops=transfers.stops.reshape(len(x), -1).copy(),
        dates=np.full((len(x), 2), np.nan),
        cost=np.where(obstacle, shortfall, cost),
        delta_v=measured.delta_v,
        peak_accel=measured.peak_accel,
        peak_thrust=measured.peak_thrust * launch_mass,
        limit_ratio=load * limited,
        launch_mass=launch_mass,
        final_mass=launch_mass * np.exp(-measured.propellant / limits.exhaust_speed),
        v_inf=cylindrical.rotate(excess[:, 0], transfers.start[:, 1]),
        arrival_v_inf=np.linalg.norm(excess[:, -1], axis=1) * multileg,
        min_distance=measured.min_distance,
        seconds=np.zeros(len(x)),
        revolutions=transfers.revolutions.copy(),
        nc=np.full(len(x), shape.nc if isinstance(shape, MultiLegSpline) else 0),
        obstacle=obstacle,
        status=np.where(obstacle, Status.INFEASIBLE, status),
        iterations=iterations,
    )
    invalid = np.flatnonzero(~np.isfinite(measured).all(axis=0))
    if len(invalid):
        solutions[invalid] = Solutions.failed(transfers.revolutions[invalid])
        solutions.status[invalid] = Status.INVALID
    return solutions


def _project_onto_speed_limits(excess: Array, transfers: Transfers, limits: Limits) -> Array:
    """The optimiser holds these limits by a penalty, which may leave them slightly exceeded."""
    least = 0.0
    if launcher := limits.launcher:
        pole, speed = transfers.north_pole, np.linalg.norm(excess[:, 0], axis=1, keepdims=True)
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


def _straighten_flybys(excess: Array, linkages: tuple[Linkage, ...]) -> None:
    """Give each small body's flyby one velocity, within its limit. The thrust pays for that."""
    for number, stop in enumerate(linkages):
        if stop.max_speed and not stop.gm:
            both = excess[:, 2 * number + 1 : 2 * number + 3]
            mean = both.mean(axis=1, keepdims=True)
            speed = np.maximum(np.linalg.norm(mean, axis=2, keepdims=True), 1e-100)
            both[:] = mean * np.minimum(stop.max_speed / speed, 1)


def _flyby_violation(excess: Array, linkages: tuple[Linkage, ...]) -> Array:
    """Positive where a flyby changes the excess speed, or passes too low."""
    violation = np.zeros(len(excess))
    for number, stop in enumerate(linkages):
        if stop.gm:
            before, after = excess[:, 2 * number + 1], excess[:, 2 * number + 2]
            arriving, speed, turn = np.linalg.norm([before, after, after - before], axis=2)
            sharpest = 2 * speed / (1 + stop.least_radius * speed**2 / stop.gm)
            violation += np.maximum(np.abs(arriving - speed) - _SPEED_TOLERANCE, 0)
            violation += np.maximum(turn - sharpest * (1 + 1e-6) - 1e-9, 0)
    return 10 * violation  # as a share of a usual excess speed
