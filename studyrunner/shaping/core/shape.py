"""What the solver asks of a shape, and the physics that both shapes share.

At a quadrature node, thrust depends on seven local values, (r, r', r'', a, a', z, z''), which
are linear in the shape's coefficients x. The angular one, a, is θ' for a B-spline and the
transverse speed for a hodograph. Either way the Jacobian has the same nine free entries.

A shape is a named tuple of tables. Its module replaces the hooks below with `implements`.
"""

from typing import Any

from studyrunner.shaping.core import banded
from studyrunner.shaping.core.jit import hook, inline
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, broadcast, sqrt
from studyrunner.shaping.core.vectors import Vector, triple
from studyrunner.shaping.core.workspace import Work

Shape = Any
Local = Any  # seven Lanes, indexed as follows
R, R1, R2, A, A1, Z, Z2 = range(7)

# ∂u_r/∂(r, a, z), ∂u_θ/∂(r, r', a, a'), ∂u_z/∂(r, z). ∂u_r/∂r'' and ∂u_z/∂z'' are 1.
Jacobian = tuple[Lanes, ...]


@hook
def arrange(shape: Shape, x: LaneArray) -> None:
    """Fill the tables that depend on x, after a lane has taken a new one."""


@hook
def local_values(shape: Shape, x: LaneArray, node: int) -> Local:
    """The seven values at a node."""


@hook
def turning(shape: Shape, q: Local) -> Any:
    """The radial and transverse accelerations that come from moving in polar coordinates."""


@hook
def turning_slopes(shape: Shape, q: Local) -> Any:
    """Their derivatives: radial by (r, a), then transverse by (r, r', a, a')."""


@hook
def add_turning_curvature(shape: Shape, q: Local, y: Vector, hessian: LaneArray) -> None:
    """Add their second derivatives, weighted by y, to the local Hessian."""


@hook
def add_to_gradient(shape: Shape, node: int, local: Local, gradient: LaneArray) -> None:
    """Carry a node's gradient over to the coefficients."""


@hook
def add_to_matrix(shape: Shape, node: int, hessian: LaneArray, matrix: LaneArray) -> None:
    """Carry a node's Hessian over to the coefficients."""


@hook
def restore(shape: Shape, x: LaneArray) -> None:
    """Adjust x to meet any boundary condition that is not linear."""


@hook
def constrain(shape: Shape, work: Work, curvature: Lanes) -> None:
    """Make the Newton system keep that condition."""


# The rest matter only to a shape whose dates are unknowns.


@hook
def prepare_step(shape: Shape, x: LaneArray) -> None:
    """Update whatever the derivatives at x depend on."""


@hook
def local_changes(shape: Shape, step: LaneArray, node: int) -> Local:
    """How a step changes the seven values at a node, to first order."""
    return local_values(shape, step, node)


@hook
def add_weight_slope(shape: Shape, node: int, cost: Lanes, gradient: LaneArray) -> None:
    """Add the derivative of a node's cost that comes from its quadrature weight."""


@hook
def end_row(shape: Shape, rows: LaneArray, end: int) -> tuple[Vector, Vector]:
    """An end's control point at rest and its speed per unit of x, for the x last restored."""
    return triple(rows[end], 0), triple(rows[end], 3)


@hook
def factorise(shape: Shape, work: Work) -> Mask:
    """Factorise the Newton matrix. Returns the lanes where it is positive definite."""
    return banded.factorise(work.matrix, shape.first, shape.last)


@hook
def solve(shape: Shape, work: Work, vector: LaneArray) -> None:
    """Multiply a vector by the inverse of the factorised matrix, in place."""
    banded.solve(work.matrix, shape.first, shape.last, vector)


@hook
def largest_step(shape: Shape, work: Work) -> Lanes:
    """The share of the step that the shape's own bounds allow."""
    return broadcast(1.0, work.x[0])


@inline
def add_pair(hessian: LaneArray, i: int, k: int, value: Lanes) -> None:
    """To the entries (i, k) and (k, i) of a local Hessian, of which the upper half is kept."""
    hessian[min(i, k), max(i, k)] += 2.0 * value if i == k else value


@inline
def row_of(hessian: LaneArray, i: int) -> Local:
    def entry(k: int) -> Lanes:
        return hessian[min(i, k), max(i, k)]

    return entry(R), entry(R1), entry(R2), entry(A), entry(A1), entry(Z), entry(Z2)


@inline
def gravity(q: Local, gm: Lanes) -> tuple[Lanes, Lanes]:
    """μ/s³ and 1/s², at the distance s from the Sun."""
    inverse_s2 = 1.0 / (q[R] * q[R] + q[Z] * q[Z])
    return gm * inverse_s2 * sqrt(inverse_s2), inverse_s2


@inline
def thrust(shape: Shape, q: Local, pull: Lanes) -> Vector:
    """The flatness map, equation (3) of the paper."""
    radial, transverse = turning(shape, q)
    return q[R2] + radial + pull * q[R], transverse, q[Z2] + pull * q[Z]


@inline
def jacobian(shape: Shape, q: Local, pull: Lanes, inverse_s2: Lanes) -> Jacobian:
    ur_r, ur_a, ut_r, ut_r1, ut_a, ut_a1 = turning_slopes(shape, q)
    tide = -3.0 * pull * inverse_s2
    cross = tide * q[R] * q[Z]
    ur_r += pull + tide * q[R] * q[R]
    return ur_r, ur_a, cross, ut_r, ut_r1, ut_a, ut_a1, cross, pull + tide * q[Z] * q[Z]


@inline
def add_gravity_curvature(
    q: Local, pull: Lanes, inverse_s2: Lanes, y: Vector, hessian: LaneArray
) -> None:
    r, z = q[R], q[Z]
    tide = -3.0 * pull * inverse_s2
    along = y[0] * r + y[2] * z
    outer = -5.0 * along * inverse_s2
    hessian[R, R] += tide * (along + 2.0 * y[0] * r + outer * r * r)
    hessian[Z, Z] += tide * (along + 2.0 * y[2] * z + outer * z * z)
    add_pair(hessian, R, Z, tide * (y[0] * z + y[2] * r + outer * r * z))


@inline
def push(slopes: Jacobian, change: Local) -> Vector:
    """J·change"""
    ur_r, ur_a, ur_z, ut_r, ut_r1, ut_a, ut_a1, uz_r, uz_z = slopes
    return (
        change[R2] + ur_r * change[R] + ur_a * change[A] + ur_z * change[Z],
        ut_r * change[R] + ut_r1 * change[R1] + ut_a * change[A] + ut_a1 * change[A1],
        change[Z2] + uz_r * change[R] + uz_z * change[Z],
    )


@inline
def pull_back(slopes: Jacobian, force: Vector) -> Local:
    """Jᵀ·force"""
    ur_r, ur_a, ur_z, ut_r, ut_r1, ut_a, ut_a1, uz_r, uz_z = slopes
    fr, ft, fz = force
    by_r = ur_r * fr + ut_r * ft + uz_r * fz
    return by_r, ut_r1 * ft, fr, ur_a * fr + ut_a * ft, ut_a1 * ft, ur_z * fr + uz_z * fz, fz


@inline
def scaled_local(factor: Lanes, local: Local) -> Local:
    r, r1, r2, a, a1, z, z2 = local
    return factor * r, factor * r1, factor * r2, factor * a, factor * a1, factor * z, factor * z2
