"""The hodograph as a shape for the solver.

Every local value is a sum of modes, one for each entry of x. The last free entry is the mean
transverse speed, which the angle to be swept, the last entry of x, determines.
"""

from typing import Any, NamedTuple

from studyrunner.astro.units import Array
from studyrunner.shaping.core import batch, metrics, shape
from studyrunner.shaping.core.jit import entry_point, implements, inline
from studyrunner.shaping.core.lanes import LaneArray, Lanes, broadcast
from studyrunner.shaping.core.shape import A1, R1, R2, Z2, A, Local, R, Z, add_pair, row_of
from studyrunner.shaping.core.vectors import Vector
from studyrunner.shaping.core.workspace import Work

# A step that changes the swept angle is made this much costlier. It is large enough to hold the
# angle, and small enough to leave the Cholesky factors accurate in double precision.
_ANGLE_PENALTY = 1e5


class HodographTables(NamedTuple):
    weights: Array  # (nodes,) quadrature weights
    first: int  # the free coefficients are x[first:last]
    last: int
    tau: Array
    held: Any  # which of those stay as they are all the same
    ends: Any  # where in x the departure velocity starts
    modes: Array  # (nodes, entries of x that have a mode, 7)
    members: Any  # the entries whose modes are radial, transverse and axial
    mean_speed: int  # its entry. Any from there to `last` are held, to fill a block of the matrix


@implements(shape.local_values, HodographTables)
def _local_values(hodograph: HodographTables, x: LaneArray, node: int) -> Local:
    r = r1 = r2 = a = a1 = z = z2 = broadcast(0.0)
    modes, (radial, transverse, axial) = hodograph.modes[node], hodograph.members
    for k in radial:
        r, r1, r2 = r + modes[k, R] * x[k], r1 + modes[k, R1] * x[k], r2 + modes[k, R2] * x[k]
    for k in transverse:
        a, a1 = a + modes[k, A] * x[k], a1 + modes[k, A1] * x[k]
    for k in axial:
        z, z2 = z + modes[k, Z] * x[k], z2 + modes[k, Z2] * x[k]
    return r, r1, r2, a, a1, z, z2


@implements(shape.turning, HodographTables)
def _turning(hodograph: HodographTables, q: Local) -> Any:
    rate = q[A] / q[R]
    return -q[A] * rate, q[A1] + q[R1] * rate


@implements(shape.turning_slopes, HodographTables)
def _turning_slopes(hodograph: HodographTables, q: Local) -> Any:
    rate, growth = q[A] / q[R], q[R1] / q[R]
    return rate * rate, -2.0 * rate, -growth * rate, rate, growth, broadcast(1.0)


@implements(shape.add_turning_curvature, HodographTables)
def _add_turning_curvature(
    hodograph: HodographTables, q: Local, y: Vector, hessian: LaneArray
) -> None:
    inverse = 1.0 / q[R]
    rate, growth = q[A] * inverse, q[R1] * inverse
    radial, transverse = y[0] * inverse, y[1] * inverse
    hessian[R, R] += 2.0 * rate * (transverse * growth - radial * rate)
    hessian[A, A] -= 2.0 * radial
    add_pair(hessian, R, A, 2.0 * radial * rate - transverse * growth)
    add_pair(hessian, R, R1, -transverse * rate)
    add_pair(hessian, R1, A, transverse)


@inline
def _along(local: Local, mode: Array) -> Lanes:
    radial = local[R] * mode[R] + local[R1] * mode[R1] + local[R2] * mode[R2]
    return (
        radial
        + local[A] * mode[A]
        + local[A1] * mode[A1]
        + local[Z] * mode[Z]
        + local[Z2] * mode[Z2]
    )


@implements(shape.add_to_gradient, HodographTables)
def _add_to_gradient(
    hodograph: HodographTables, node: int, local: Local, gradient: LaneArray
) -> None:
    for k in range(hodograph.first, hodograph.mean_speed + 1):
        gradient[k] += _along(local, hodograph.modes[node, k])


@implements(shape.add_to_matrix, HodographTables)
def _add_to_matrix(hodograph: HodographTables, node: int, h: LaneArray, matrix: LaneArray) -> None:
    for k in range(hodograph.first, hodograph.mean_speed + 1):
        mode = hodograph.modes[node, k]
        row = (
            _along(row_of(h, R), mode),
            _along(row_of(h, R1), mode),
            _along(row_of(h, R2), mode),
            _along(row_of(h, A), mode),
            _along(row_of(h, A1), mode),
            _along(row_of(h, Z), mode),
            _along(row_of(h, Z2), mode),
        )
        for other in range(hodograph.first, k + 1):
            matrix[k, k - other] += _along(row, hodograph.modes[node, other])


@implements(shape.restore, HodographTables)
def _restore(hodograph: HodographTables, x: LaneArray) -> None:
    """The angle ∫a/r is linear in the mean transverse speed: solve for that."""
    mean_speed = hodograph.mean_speed
    swept = slope = broadcast(0.0)
    for node in range(len(hodograph.weights)):
        q = shape.local_values(hodograph, x, node)
        weight = hodograph.weights[node] / q[R]
        swept += weight * q[A]
        slope += weight * hodograph.modes[node, mean_speed, A]
    x[mean_speed] += (x[len(x) - 1] - swept) / slope


@implements(shape.constrain, HodographTables)
def _constrain(hodograph: HodographTables, work: Work, curvature: Lanes) -> None:
    """Pass to the Lagrangian of the angle condition, and penalise the direction that breaks it."""
    first, last, modes = hodograph.first, hodograph.mean_speed + 1, hodograph.modes
    normal = work.correction  # free until the line search
    for k in range(first, last):
        normal[k] = broadcast(0.0)
    for node in range(len(hodograph.weights)):
        q = shape.local_values(hodograph, work.x, node)
        weight, rate = hodograph.weights[node] / q[R], q[A] / q[R]
        for k in range(first, last):
            normal[k] += weight * (modes[node, k, A] - rate * modes[node, k, R])
    multiplier = -work.gradient[last - 1] / normal[last - 1]
    penalty_weight = (
        _ANGLE_PENALTY * work.matrix[last - 1, 0] / (normal[last - 1] * normal[last - 1])
    )
    for k in range(first, last):
        work.gradient[k] += multiplier * normal[k]
        for other in range(first, k + 1):
            work.matrix[k, k - other] += penalty_weight * normal[k] * normal[other]
    _add_angle_curvature(hodograph, work, curvature * multiplier)


@inline
def _add_angle_curvature(hodograph: HodographTables, work: Work, multiplier: Lanes) -> None:
    modes = hodograph.modes
    for node in range(len(hodograph.weights)):
        q = shape.local_values(hodograph, work.x, node)
        by_r_a = -multiplier * hodograph.weights[node] / (q[R] * q[R])
        by_r_r = -2.0 * by_r_a * q[A] / q[R]
        for k in range(hodograph.first, hodograph.mean_speed + 1):
            by_r = by_r_r * modes[node, k, R] + by_r_a * modes[node, k, A]
            by_a = by_r_a * modes[node, k, R]
            for other in range(hodograph.first, k + 1):
                entry = by_r * modes[node, other, R] + by_a * modes[node, other, A]
                work.matrix[k, k - other] += entry


@entry_point
def minimise(hodograph: HodographTables, options: Any, jobs: Any, work: Any) -> None:
    batch.minimise(hodograph, None, options, jobs, work)


@entry_point
def minimise_constrained(
    hodograph: HodographTables, limits: Any, options: Any, jobs: Any, work: Any
) -> None:
    batch.minimise(hodograph, limits, options, jobs, work)


@entry_point
def measure(
    hodograph: HodographTables, engine: Any, x: Array, duration: Array, out: Any, pack: Any
) -> None:
    metrics.measure(hodograph, engine, x, duration, out, pack)
