"""The smoothed cost Σ w·√(|ũ|² + ε²), with its gradient and primal-dual Newton matrix.

Plain Newton crawls on a sum of norms. Following Chan, Golub and Mulet, each node keeps a dual
y that stands for the thrust direction n = ũ/ρ in the matrix, where ρ = √(|ũ|² + ε²).
"""

import math

from studyrunner.shaping.core import boost, distance, hinges, joints, limit, mass
from studyrunner.shaping.core import shape as shapes
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, minimum, spread, sqrt, where
from studyrunner.shaping.core.limiter import Limiter, State
from studyrunner.shaping.core.shape import Jacobian, Local, R, Shape, pull_back
from studyrunner.shaping.core.vectors import (
    Symmetric,
    Vector,
    dot,
    identity_plus_outer,
    plus,
    scaled,
    times,
)
from studyrunner.shaping.core.workspace import Setting, Work


@inline
def _at_node(
    shape: Shape, setting: Setting, x: LaneArray, node: int
) -> tuple[Local, Lanes, Lanes, Vector]:
    """The local values, μ/s³, 1/s² and the thrust."""
    q = shapes.local_values(shape, x, node)
    pull, inverse_s2 = shapes.gravity(q, setting.duration * setting.duration)
    return q, pull, inverse_s2, shapes.thrust(shape, q, pull)


@inline
def _smoothed_norm(setting: Setting, thrust: Vector) -> Lanes:
    return sqrt(dot(thrust, thrust) + setting.smoothing * setting.smoothing)


@kernel
def cost(shape: Shape, limits: Limiter | None, setting: Setting, work: Work, x: LaneArray) -> Lanes:
    """Infinite where r is not positive. Leaves each node's trial thrust in `work`."""
    total, least_r = spread(0.0, x[0]), spread(1.0, x[0])
    for node in range(len(shape.weights)):
        q, _, inverse_s2, thrust = _at_node(shape, setting, x, node)
        work.trial_thrust[node] = thrust
        least_r = minimum(q[R], least_r)
        rho = _smoothed_norm(setting, thrust)
        if limits is None:
            total += shape.weights[node] * rho
        else:
            total += limit.cost(limits, setting, node, shape.weights[node], rho, inverse_s2)
    if limits is not None:
        total += joints.cost(shape, limits, setting, x) + boost.cost(limits)
    return where(least_r > 0.0, total, math.inf)


@inline
def _set_row(hessian: LaneArray, row: int, slopes: Jacobian, force: Vector) -> None:
    values = pull_back(slopes, force)
    for k in range(row, 7):
        hessian[row, k] = values[k]


@inline
def _set_gauss_newton(hessian: LaneArray, slopes: Jacobian, stiffness: Symmetric) -> None:
    """Jᵀ·stiffness·J, row by row from the columns of J."""
    ur_r, ur_a, ur_z, ut_r, ut_r1, ut_a, ut_a1, uz_r, uz_z = slopes
    rr, rt, rz, tt, tz, zz = stiffness
    radial, transverse, axial = (rr, rt, rz), (rt, tt, tz), (rz, tz, zz)
    _set_row(hessian, shapes.R, slopes, times(stiffness, (ur_r, ut_r, uz_r)))
    _set_row(hessian, shapes.R1, slopes, scaled(ut_r1, transverse))
    _set_row(hessian, shapes.R2, slopes, radial)
    _set_row(hessian, shapes.A, slopes, plus(scaled(ur_a, radial), ut_a, transverse))
    _set_row(hessian, shapes.A1, slopes, scaled(ut_a1, transverse))
    _set_row(hessian, shapes.Z, slopes, plus(scaled(ur_z, radial), uz_z, axial))
    _set_row(hessian, shapes.Z2, slopes, axial)


@kernel
def linearise(
    shape: Shape, limits: Limiter | None, setting: Setting, work: Work, curvature: Lanes
) -> Lanes:
    """Fill the gradient and the matrix at x, and return the cost.

    `curvature`, from 0 to 1, scales the terms that can be indefinite, such as y·∇²ũ.
    """
    total = zero = spread(0.0, curvature)
    for i in range(shape.first, shape.last):
        work.gradient[i] = zero
        for k in range(work.matrix.shape[1]):
            work.matrix[i, k] = zero
    if limits is not None:
        limit.begin(shape, limits)
    for node in range(len(shape.weights)):
        weight, y = spread(shape.weights[node], zero), work.direction[node]
        q, pull, inverse_s2, thrust = _at_node(shape, setting, work.x, node)
        slopes = shapes.jacobian(shape, q, pull, inverse_s2)
        work.thrust[node], work.slopes[node] = thrust, slopes
        rho = _smoothed_norm(setting, thrust)
        work.inverse_norm[node] = inverse = 1.0 / rho
        n = scaled(inverse, thrust)
        along = pull_back(slopes, n)  # the gradient of ρ

        value, slope, force, wall = weight * rho, weight, weight, zero
        if limits is not None:
            mass.burn_at(limits, setting, node, shape.tau[node], weight, thrust, inverse_s2)
            value, slope, force, wall = limit.linearise(limits, setting, node, weight, rho)
        total += value
        tilt = scaled(-0.5 * force * inverse, y)
        work.stiffness[node] = stiffness = identity_plus_outer(force * inverse, tilt, n)
        if limits is not None:
            stiffness = identity_plus_outer(force * inverse, plus(tilt, 0.5 * wall, n), n)
        _set_gauss_newton(work.hessian, slopes, stiffness)
        pushed = scaled(curvature * force, y)
        shapes.add_gravity_curvature(q, pull, inverse_s2, pushed, work.hessian)
        shapes.add_turning_curvature(shape, q, pushed, work.hessian)
        local = shapes.scaled_local(slope, along)
        if limits is not None:
            if limits.feels_distance:
                value, local = distance.linearise(
                    limits, setting, node, weight, q, rho, along, local, curvature, work.hessian
                )
                total += value
            boost.add_node(shape, limits, node, along)
        shapes.add_to_gradient(shape, node, local, work.gradient)
        shapes.add_to_matrix(shape, node, work.hessian, work.matrix)
    if limits is not None:
        total += joints.linearise(shape, limits, setting, work, curvature)
        boost.set_price(limits, setting)
    shapes.constrain(shape, work, curvature)
    return total


@kernel
def predict(shape: Shape, limits: Limiter | None, setting: Setting, work: Work) -> None:
    """Store the change that the step makes at each node to first order.

    Also leave in `bend` the gradient caused by the rest of the change, as the last trial saw it.
    """
    for i in range(shape.first, shape.last):
        work.bend[i] = spread(0.0, setting.duration)
    if limits is not None:
        limits.state[State.BEND] = spread(0.0)
        joints.predict(shape, limits, work)
    for node in range(len(shape.weights)):
        moved = shapes.local_values(shape, work.step, node)
        work.change[node] = change = shapes.push(work.slopes[node], moved)
        error = plus(plus(work.trial_thrust[node], -1.0, work.thrust[node]), -1.0, change)
        force = times(work.stiffness[node], error)
        if limits is None:
            local = pull_back(work.slopes[node], force)
        else:
            n = scaled(work.inverse_norm[node], work.thrust[node])
            by_rho, by_s = limit.predict(limits, setting, node, dot(n, change), moved)
            local = pull_back(work.slopes[node], plus(force, by_rho, n))
            local = limit.plus_outward(limits, node, local, by_s)
        shapes.add_to_gradient(shape, node, local, work.bend)


@kernel
def move_duals(
    shape: Shape, limits: Limiter | None, setting: Setting, work: Work, moving: Mask
) -> None:
    """Move each y toward n + (I - y nᵀ)·Δũ/ρ, at most 0.9 of the way to the unit sphere.

    Δũ is that of the whole step even if x took less, which saves a quarter of the iterations.
    """
    for node in range(len(shape.weights)):
        thrust, y = work.thrust[node], work.direction[node]
        inverse = work.inverse_norm[node]
        n, change = scaled(inverse, thrust), scaled(inverse, work.change[node])
        way = plus(plus(n, 1.0, change), -1.0 - dot(n, change), y)
        along, squared = dot(y, way), dot(way, way)
        to_sphere = (sqrt(along * along + squared * (1.0 - dot(y, y))) - along) / squared
        new = plus(y, minimum(0.9 * to_sphere, 1.0), way)
        inside = moving & (dot(new, new) < 1.0)
        work.direction[node] = (
            where(inside, new[0], y[0]),
            where(inside, new[1], y[1]),
            where(inside, new[2], y[2]),
        )
    if limits is not None:
        hinges.move_duals(limits.thrust_hinges, moving)
        hinges.move_duals(limits.sun_hinges, moving)
        hinges.move_duals(limits.joint_hinges, moving)
