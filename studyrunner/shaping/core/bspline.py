"""The B-spline as a shape for the solver. x holds the control points as r, θ, z, r, θ, z..."""

from typing import Any, NamedTuple

from studyrunner.astro.units import Array
from studyrunner.shaping.core import batch, metrics, shape
from studyrunner.shaping.core.jit import entry_point, implements, inline
from studyrunner.shaping.core.lanes import LaneArray, broadcast
from studyrunner.shaping.core.shape import A1, R1, R2, Z2, A, Local, R, Z, add_pair, row_of
from studyrunner.shaping.core.vectors import Vector


class SplineTables(NamedTuple):
    """For equal knot spans, which all lanes share."""

    weights: Array  # (nodes,) quadrature weights
    first: int  # the free coefficients are x[first:last]
    last: int
    tau: Array  # (nodes,)
    held: Any  # which of the free coefficients stay as they are all the same
    ends: Any  # where in x the velocity at each end of each leg starts
    basis: Array  # (nodes, degree + 1, 3): B, B' and B'' of the functions that are not zero
    first_point: Any  # (nodes,) the control point of the first of those


class MultiLegTables(NamedTuple):
    """The same for legs with knots of their own, which x holds after the control points.

    Each lane then has its own weights, times and basis values.
    """

    weights: LaneArray
    first: int
    last: int
    tau: LaneArray
    held: Any
    ends: Any
    basis: LaneArray
    first_point: Any
    left_knot: Any  # (nodes,) where in x each node's knot span begins
    rule: Array  # (nodes, 3): its place in that span, and its weights for it and the one before


BOTH = SplineTables, MultiLegTables


@implements(shape.local_values, *BOTH)
@inline
def combine_points(spline: SplineTables, x: LaneArray, node: int) -> Local:
    r = r1 = r2 = a = a1 = z = z2 = broadcast(0.0, x[0])
    for i in range(spline.basis.shape[1]):
        b, b1, b2 = _basis(spline, node, i)
        k = 3 * (spline.first_point[node] + i)
        r, r1, r2 = r + b * x[k], r1 + b1 * x[k], r2 + b2 * x[k]
        a, a1 = a + b1 * x[k + 1], a1 + b2 * x[k + 1]
        z, z2 = z + b * x[k + 2], z2 + b2 * x[k + 2]
    return r, r1, r2, a, a1, z, z2


@implements(shape.turning, *BOTH)
def turning(spline: SplineTables, q: Local) -> Any:
    return -q[R] * q[A] * q[A], 2.0 * q[R1] * q[A] + q[R] * q[A1]


@implements(shape.turning_slopes, *BOTH)
def turning_slopes(spline: SplineTables, q: Local) -> Any:
    return -q[A] * q[A], -2.0 * q[R] * q[A], q[A1], 2.0 * q[A], 2.0 * q[R1], q[R]


@implements(shape.add_turning_curvature, *BOTH)
def add_turning_curvature(spline: SplineTables, q: Local, y: Vector, hessian: LaneArray) -> None:
    hessian[A, A] -= 2.0 * y[0] * q[R]
    add_pair(hessian, R, A, -2.0 * y[0] * q[A])
    add_pair(hessian, R1, A, 2.0 * y[1])
    add_pair(hessian, R, A1, y[1])


@inline
def _basis(spline: SplineTables, node: int, i: int) -> Vector:
    return spline.basis[node, i, 0], spline.basis[node, i, 1], spline.basis[node, i, 2]


@inline
def _by_point(local: Local, basis: Vector) -> Vector:
    """Derivatives by one control point's r, θ and z, from those by the local values."""
    b, b1, b2 = basis
    return (
        local[R] * b + local[R1] * b1 + local[R2] * b2,
        local[A] * b1 + local[A1] * b2,
        local[Z] * b + local[Z2] * b2,
    )


@inline
def _free_functions(spline: SplineTables, node: int) -> tuple[int, int]:
    """The range of a node's basis functions whose control points may move."""
    point = spline.first_point[node]
    return max(0, spline.first // 3 - point), min(spline.basis.shape[1], spline.last // 3 - point)


@inline
def _add_by_r(row: LaneArray, k: int, local: Local, basis: Vector) -> None:
    """Add one part of `_by_point`, in an order that lets every addition fuse."""
    row[k] = row[k] + local[R] * basis[0] + local[R1] * basis[1] + local[R2] * basis[2]


@inline
def _add_by_theta(row: LaneArray, k: int, local: Local, basis: Vector) -> None:
    row[k] = row[k] + local[A] * basis[1] + local[A1] * basis[2]


@inline
def _add_by_z(row: LaneArray, k: int, local: Local, basis: Vector) -> None:
    row[k] = row[k] + local[Z] * basis[0] + local[Z2] * basis[2]


@implements(shape.add_to_gradient, *BOTH)
@inline
def add_by_points(spline: SplineTables, node: int, local: Local, gradient: LaneArray) -> None:
    low, high = _free_functions(spline, node)
    point = spline.first_point[node]
    for i in range(low, high):
        k, basis = 3 * (point + i), _basis(spline, node, i)
        _add_by_r(gradient, k, local, basis)
        _add_by_theta(gradient, k + 1, local, basis)
        _add_by_z(gradient, k + 2, local, basis)


@inline
def _rows_of_point(h: LaneArray, basis: Vector) -> tuple[Local, Local, Local]:
    """Mixed second derivatives: by one control point's r, θ or z, and by the local values."""
    r, r1 = _by_point(row_of(h, R), basis), _by_point(row_of(h, R1), basis)
    r2, z2 = _by_point(row_of(h, R2), basis), _by_point(row_of(h, Z2), basis)
    a, a1 = _by_point(row_of(h, A), basis), _by_point(row_of(h, A1), basis)
    z = _by_point(row_of(h, Z), basis)
    return (
        (r[0], r1[0], r2[0], a[0], a1[0], z[0], z2[0]),
        (r[1], r1[1], r2[1], a[1], a1[1], z[1], z2[1]),
        (r[2], r1[2], r2[2], a[2], a1[2], z[2], z2[2]),
    )


@implements(shape.add_to_matrix, *BOTH)
@inline
def add_by_point_pairs(
    spline: SplineTables, node: int, hessian: LaneArray, matrix: LaneArray
) -> None:
    low, high = _free_functions(spline, node)
    point = spline.first_point[node]
    for i in range(low, high):
        k = 3 * (point + i)
        by_r, by_theta, by_z = _rows_of_point(hessian, _basis(spline, node, i))
        for back in range(i - low):
            basis = _basis(spline, node, i - 1 - back)
            _add_by_theta(matrix[k], 3 * back + 2, by_r, basis)
            _add_by_z(matrix[k], 3 * back + 1, by_r, basis)
            _add_by_z(matrix[k + 1], 3 * back + 2, by_theta, basis)
        for ahead in range(high - i):
            basis, gap = _basis(spline, node, i + ahead), 3 * ahead
            r_row, theta_row, z_row = matrix[k + gap], matrix[k + gap + 1], matrix[k + gap + 2]
            _add_by_r(r_row, gap, by_r, basis)
            _add_by_theta(theta_row, gap + 1, by_r, basis)
            _add_by_theta(theta_row, gap, by_theta, basis)
            _add_by_z(z_row, gap + 2, by_r, basis)
            _add_by_z(z_row, gap + 1, by_theta, basis)
            _add_by_z(z_row, gap, by_z, basis)


@entry_point
def minimise(spline: SplineTables, options: Any, jobs: Any, work: Any) -> None:
    batch.minimise(spline, None, options, jobs, work)


@entry_point
def minimise_single(spline: SplineTables, options: Any, jobs: Any, work: Any) -> None:
    """The same for work in single precision, under a name by which the cache tells them apart."""
    batch.minimise(spline, None, options, jobs, work)


@entry_point
def minimise_constrained(
    spline: SplineTables, limits: Any, options: Any, jobs: Any, work: Any
) -> None:
    batch.minimise(spline, limits, options, jobs, work)


@entry_point
def measure(
    spline: SplineTables, engine: Any, x: Array, duration: Array, out: Any, pack: Any
) -> None:
    metrics.measure(spline, engine, x, duration, out, pack)
