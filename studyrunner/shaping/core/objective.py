"""The smoothed cost Σ w·ρ, with ρ = √(|ũ|² + ε²), and its gradient and primal-dual Newton matrix.

Plain Newton converges slowly on a sum of norms, because the thrust direction n = ũ/ρ flips about
wherever the thrust is near zero. Following the primal-dual method of Chan, Golub and Mulet, each
node keeps a dual variable y, which stands for n in the matrix and moves more smoothly.
"""

import math

from studyrunner.shaping.core import linkage, mass, path_constraints, penalty, thrust_scale, tuning
from studyrunner.shaping.core import shape as shapes
from studyrunner.shaping.core.constraints import Constraints, Node, State
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, broadcast, minimum, sqrt, where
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
from studyrunner.shaping.core.workspace import StepInputs, Work


@inline
def _at_node(
    shape: Shape, inputs: StepInputs, x: LaneArray, node: int
) -> tuple[Local, Lanes, Lanes, Vector]:
    """The local values, μ/s³, 1/s² and the thrust."""
    q = shapes.local_values(shape, x, node)
    pull, inverse_s2 = shapes.gravity(q, inputs.duration * inputs.duration)
    return q, pull, inverse_s2, shapes.thrust(shape, q, pull)


@inline
def _smoothed_norm(inputs: StepInputs, thrust: Vector) -> Lanes:
    return sqrt(dot(thrust, thrust) + inputs.smoothing * inputs.smoothing)


@kernel
def cost(
    shape: Shape, limits: Constraints | None, inputs: StepInputs, work: Work, x: LaneArray
) -> Lanes:
    """The cost at x, or infinity if r is not positive. Leaves each node's thrust in `work`."""
    total, least_r = broadcast(0.0, x[0]), broadcast(1.0, x[0])
    for node in range(len(shape.weights)):
        q, _, inverse_s2, thrust = _at_node(shape, inputs, x, node)
        work.trial_thrust[node] = thrust
        least_r = minimum(q[R], least_r)
        rho = _smoothed_norm(inputs, thrust)
        if limits is None:
            total += shape.weights[node] * rho
        else:
            total += path_constraints.cost(
                limits, inputs, node, shape.weights[node], rho, inverse_s2
            )
    if limits is not None:
        total += linkage.cost(shape, limits, inputs, x) + thrust_scale.cost(limits)
    return where(least_r > 0.0, total, math.inf)


@inline
def _set_row(hessian: LaneArray, row: int, slopes: Jacobian, column: Vector) -> None:
    values = pull_back(slopes, column)
    for k in range(row, 7):
        hessian[row, k] = values[k]


@inline
def _set_gauss_newton(hessian: LaneArray, slopes: Jacobian, norm_hessian: Symmetric) -> None:
    """Jᵀ·norm_hessian·J, row by row from the columns of J."""
    ur_r, ur_a, ur_z, ut_r, ut_r1, ut_a, ut_a1, uz_r, uz_z = slopes
    rr, rt, rz, tt, tz, zz = norm_hessian
    radial, transverse, axial = (rr, rt, rz), (rt, tt, tz), (rz, tz, zz)
    _set_row(hessian, shapes.R, slopes, times(norm_hessian, (ur_r, ut_r, uz_r)))
    _set_row(hessian, shapes.R1, slopes, scaled(ut_r1, transverse))
    _set_row(hessian, shapes.R2, slopes, radial)
    _set_row(hessian, shapes.A, slopes, plus(scaled(ur_a, radial), ut_a, transverse))
    _set_row(hessian, shapes.A1, slopes, scaled(ut_a1, transverse))
    _set_row(hessian, shapes.Z, slopes, plus(scaled(ur_z, radial), uz_z, axial))
    _set_row(hessian, shapes.Z2, slopes, axial)


@kernel
def linearise(
    shape: Shape, limits: Constraints | None, inputs: StepInputs, work: Work, curvature: Lanes
) -> Lanes:
    """Fill the gradient and the matrix at x, and return the cost.

    `curvature`, from 0 to 1, scales the terms that can be indefinite, such as y·∇²ũ.
    """
    total = zero = broadcast(0.0, curvature)
    shapes.prepare_step(shape, work.x)
    for i in range(shape.first, shape.last):
        work.gradient[i] = zero
        for k in range(work.matrix.shape[1]):
            work.matrix[i, k] = zero
    if limits is not None:
        path_constraints.begin(shape, limits)
    for node in range(len(shape.weights)):
        weight, y = broadcast(shape.weights[node], zero), work.direction[node]
        q, pull, inverse_s2, thrust = _at_node(shape, inputs, work.x, node)
        slopes = shapes.jacobian(shape, q, pull, inverse_s2)
        work.thrust[node], work.slopes[node] = thrust, slopes
        rho = _smoothed_norm(inputs, thrust)
        work.inverse_norm[node] = inverse = 1.0 / rho
        n = scaled(inverse, thrust)
        along = pull_back(slopes, n)  # the gradient of ρ

        value, slope, multiplier, penalty_curvature = weight * rho, weight, weight, zero
        if limits is not None:
            mass.advance_to_node(shape, limits, inputs, node, weight, thrust, inverse_s2)
            value, slope, multiplier, penalty_curvature = path_constraints.linearise(
                limits, inputs, node, weight, rho
            )
        total += value
        tilt = scaled(-0.5 * multiplier * inverse, y)
        work.norm_hessian[node] = norm_hessian = identity_plus_outer(multiplier * inverse, tilt, n)
        if limits is not None:
            norm_hessian = identity_plus_outer(
                multiplier * inverse, plus(tilt, 0.5 * penalty_curvature, n), n
            )
        _set_gauss_newton(work.hessian, slopes, norm_hessian)
        pushed = scaled(curvature * multiplier, y)
        shapes.add_gravity_curvature(q, pull, inverse_s2, pushed, work.hessian)
        shapes.add_turning_curvature(shape, q, pushed, work.hessian)
        local = shapes.scaled_local(slope, along)
        if limits is not None:
            if limits.depends_on_distance:
                value, local = path_constraints.linearise_distance(
                    limits, inputs, node, weight, q, rho, along, local, curvature, work.hessian
                )
                total += value
            propellant = weight * limits.nodes[node, Node.PRICE] * limits.supply[1][0] * rho
            shapes.add_weight_slope(shape, node, propellant, work.gradient)
            thrust_scale.add_node(shape, limits, node, along)
        shapes.add_to_gradient(shape, node, local, work.gradient)
        shapes.add_to_matrix(shape, node, work.hessian, work.matrix)
    if limits is not None:
        total += linkage.linearise(shape, limits, inputs, work, curvature)
        thrust_scale.set_price(limits, inputs)
    shapes.constrain(shape, work, curvature)
    return total


@kernel
def predict(shape: Shape, limits: Constraints | None, inputs: StepInputs, work: Work) -> None:
    """Store the change that the step makes at each node to first order.

    The last trial saw a larger or smaller change. The gradient that this difference causes is left
    in `work.correction`, as the right-hand side for the second-order correction.
    """
    for i in range(shape.first, shape.last):
        work.correction[i] = broadcast(0.0, inputs.duration)
    if limits is not None:
        limits.state[State.CORRECTION] = broadcast(0.0)
        linkage.predict(shape, limits, work)
    for node in range(len(shape.weights)):
        moved = shapes.local_changes(shape, work.step, node)
        work.change[node] = change = shapes.push(work.slopes[node], moved)
        error = plus(plus(work.trial_thrust[node], -1.0, work.thrust[node]), -1.0, change)
        by_thrust = times(work.norm_hessian[node], error)
        if limits is None:
            local = pull_back(work.slopes[node], by_thrust)
        else:
            n = scaled(work.inverse_norm[node], work.thrust[node])
            by_rho, by_s = path_constraints.predict(limits, inputs, node, dot(n, change), moved)
            local = pull_back(work.slopes[node], plus(by_thrust, by_rho, n))
            local = path_constraints.plus_outward(limits, node, local, by_s)
        shapes.add_to_gradient(shape, node, local, work.correction)


@kernel
def move_duals(
    shape: Shape, limits: Constraints | None, inputs: StepInputs, work: Work, moving: Mask
) -> None:
    """Move each y toward n + (I - y nᵀ)·Δũ/ρ, stopping short of the unit sphere.

    Δũ is that of the whole step even if x took less, which saves a quarter of the iterations.
    """
    for node in range(len(shape.weights)):
        thrust, y = work.thrust[node], work.direction[node]
        inverse = work.inverse_norm[node]
        n, change = scaled(inverse, thrust), scaled(inverse, work.change[node])
        way = plus(plus(n, 1.0, change), -1.0 - dot(n, change), y)
        along, squared = dot(y, way), dot(way, way)
        to_sphere = (sqrt(along * along + squared * (1.0 - dot(y, y))) - along) / squared
        new = plus(y, minimum(tuning.DUAL_STEP * to_sphere, 1.0), way)
        inside = moving & (dot(new, new) < 1.0)
        work.direction[node] = (
            where(inside, new[0], y[0]),
            where(inside, new[1], y[1]),
            where(inside, new[2], y[2]),
        )
    if limits is not None:
        penalty.move_duals(limits.thrust_penalties, moving)
        penalty.move_duals(limits.sun_penalties, moving)
        penalty.move_duals(limits.linkage_penalties, moving)
