"""The smoothed cost Σ w·√(|ũ|² + ε²), with its gradient and primal-dual Newton matrix.

Plain Newton crawls on a sum of norms. Following Chan, Golub and Mulet, each node keeps a dual
y that stands for the thrust direction n = ũ/ρ in the matrix, where ρ = √(|ũ|² + ε²).
"""

import math

from studyrunner.shaping.core import limit
from studyrunner.shaping.core import shape as shapes
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, minimum, spread, sqrt, where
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
    if limit.is_launch(shape, setting.engine, node):
        none = spread(0.0)
        excess = plus(shapes.thrust(shape, q, none), -setting.duration, setting.body_velocity)
        return q, none, inverse_s2, excess
    return q, pull, inverse_s2, shapes.thrust(shape, q, pull)


@inline
def _smoothed_norm(setting: Setting, thrust: Vector) -> Lanes:
    return sqrt(dot(thrust, thrust) + setting.smoothing * setting.smoothing)


@kernel
def cost(shape: Shape, setting: Setting, work: Work, x: LaneArray) -> Lanes:
    """Infinite where r is not positive. Leaves each node's trial thrust and excess in `work`."""
    total, least_r = spread(0.0), spread(1.0)
    for node in range(len(shape.weights)):
        q, _, inverse_s2, thrust = _at_node(shape, setting, x, node)
        work.trial_thrust[node] = thrust
        least_r = minimum(q[R], least_r)
        total += shape.weights[node] * _smoothed_norm(setting, thrust)
        if limit.is_limited(shape, setting.engine, node):
            excess, _ = limit.excess(shape, setting, work, node, thrust, inverse_s2)
            work.trial_excess[node] = excess
            total += limit.penalty(shape, setting, node, excess)
    return where(least_r > 0.0, total, math.inf)


@inline
def _set_row(hessian: LaneArray, row: int, slopes: Jacobian, force: Vector) -> None:
    values = pull_back(slopes, force)
    for k in range(7):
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


@inline
def _add_limit_terms(shape: Shape, work: Work, node: int, slope: Lanes) -> None:
    by_local = work.excess_slopes[node]
    shapes.add_to_gradient(shape, node, shapes.scaled_local(slope, by_local), work.gradient)
    for i in range(7):
        stiff = work.excess_stiffness[node] * by_local[i]
        for k in range(7):
            work.hessian[i, k] += stiff * by_local[k]


@kernel
def linearise(shape: Shape, setting: Setting, work: Work, curvature: Lanes) -> tuple[Lanes, Lanes]:
    """Fill the gradient and the matrix at x. Returns the cost, and how far the mass was off.

    `curvature`, from 0 to 1, scales the term y·∇²ũ: the only one that can be indefinite.
    The mass history is updated here, and then frozen for the step.
    """
    for i in range(shape.first, len(work.x)):
        work.gradient[i] = spread(0.0)
        for k in range(work.matrix.shape[1]):
            work.matrix[i, k] = spread(0.0)
    total, mass, lag = spread(0.0), spread(1.0), spread(0.0)
    for node in range(len(shape.weights)):
        weight, y = shape.weights[node], work.direction[node]
        q, pull, inverse_s2, thrust = _at_node(shape, setting, work.x, node)
        slopes = shapes.jacobian(shape, q, pull, inverse_s2)
        work.thrust[node], work.slopes[node] = thrust, slopes
        rho = _smoothed_norm(setting, thrust)
        inverse = 1.0 / rho
        n = scaled(inverse, thrust)
        total += weight * rho
        shapes.add_to_gradient(shape, node, pull_back(slopes, scaled(weight, n)), work.gradient)

        limited = limit.is_limited(shape, setting.engine, node)
        slope = spring = spread(0.0)
        if limited:
            delta_v = weight * sqrt(dot(thrust, thrust)) / setting.duration
            here, mass = limit.burn(mass, setting.engine, delta_v)
            lag += weight * (here - work.mass[node])
            work.mass[node] += setting.mass_update * (here - work.mass[node])
            slope, spring = limit.linearise(shape, setting, work, node, q, inverse_s2, slopes)
            total += limit.penalty(shape, setting, node, work.excess[node])

        tilt = scaled(-0.5 * weight * inverse, y)
        stiffness = identity_plus_outer(weight * inverse + spring, tilt, n)
        work.stiffness[node] = stiffness
        _set_gauss_newton(work.hessian, slopes, stiffness)
        force = scaled(curvature, plus(scaled(weight, y), spring, thrust))
        shapes.add_gravity_curvature(q, pull, inverse_s2, force, work.hessian)
        shapes.add_turning_curvature(shape, q, force, work.hessian)
        if limited:
            _add_limit_terms(shape, work, node, slope)
            if setting.engine.inverse_square and not limit.is_launch(shape, setting.engine, node):
                limit.add_distance_curvature(q, inverse_s2, slopes, thrust, spring, work.hessian)
        shapes.add_to_matrix(shape, node, work.hessian, work.matrix)
    shapes.constrain(shape, work, curvature)
    return total, lag


@kernel
def predict(shape: Shape, setting: Setting, work: Work) -> None:
    """Store the change that the step makes at each node to first order.

    Also leave in `bend` the gradient caused by the rest of the change, as the last trial saw it.
    """
    for i in range(shape.first, len(work.x)):
        work.bend[i] = spread(0.0)
    for node in range(len(shape.weights)):
        moved = shapes.local_values(shape, work.step, node)
        work.change[node] = change = shapes.push(work.slopes[node], moved)
        error = plus(plus(work.trial_thrust[node], -1.0, work.thrust[node]), -1.0, change)
        force = times(work.stiffness[node], error)
        shapes.add_to_gradient(shape, node, pull_back(work.slopes[node], force), work.bend)
        if limit.is_limited(shape, setting.engine, node):
            by_local, rise = work.excess_slopes[node], spread(0.0)
            for k in range(7):
                rise += by_local[k] * moved[k]
            work.excess_change[node] = rise
            push = work.excess_stiffness[node] * (
                work.trial_excess[node] - work.excess[node] - rise
            )
            shapes.add_to_gradient(shape, node, shapes.scaled_local(push, by_local), work.bend)


@kernel
def move_duals(shape: Shape, setting: Setting, work: Work, moving: Mask) -> None:
    """Move each y toward n + (I - y nᵀ)·Δũ/ρ, at most 0.9 of the way to the unit sphere.

    Δũ is that of the whole step even if x took less, which saves a quarter of the iterations.
    """
    for node in range(len(shape.weights)):
        thrust, y = work.thrust[node], work.direction[node]
        inverse = 1.0 / _smoothed_norm(setting, thrust)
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
        if limit.is_limited(shape, setting.engine, node):
            limit.move_pressure(shape, setting, work, node, moving)
