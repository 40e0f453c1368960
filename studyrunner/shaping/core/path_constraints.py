"""The constraints that hold at every node: the thrust limit, and the least distance from the Sun.

A node's cost is its propellant, plus an exact penalty on c = ρ - √(limit² + ε²). That violation is
zero where |ũ| meets the limit, and it stays smooth where the limit is zero. With solar power, the
limit and the mass flow depend on the distance s from the Sun, which adds derivatives by s.
"""

from studyrunner.shaping.core import penalty, tuning
from studyrunner.shaping.core.constraints import Constraints, Node, State
from studyrunner.shaping.core.engine import supply
from studyrunner.shaping.core.jit import inline
from studyrunner.shaping.core.lanes import LaneArray, Lanes, broadcast, maximum, sqrt
from studyrunner.shaping.core.penalty import Penalty
from studyrunner.shaping.core.shape import Local, R, Shape, Z, add_pair
from studyrunner.shaping.core.workspace import StepInputs


@inline
def begin(shape: Shape, limits: Constraints) -> None:
    """Reset what is summed along the nodes."""
    state, none = limits.state, broadcast(0.0)
    state[State.SLOPE] = state[State.SECOND_DERIVATIVE] = state[State.MASS_LAG] = none
    state[State.AVAILABLE] = state[State.MERIT] = none
    state[State.MASS] = broadcast(1.0)
    for i in range(shape.first, shape.last):
        limits.border[i] = none


@inline
def penalty_smoothing(limits: Constraints, inputs: StepInputs) -> Lanes:
    """The δ at which a penalty's slope inside the limit does not depend on its weight."""
    return inputs.smoothing / sqrt(limits.state[State.PENALTY_WEIGHT])


@inline
def _rounded(inputs: StepInputs, limit: Lanes) -> Lanes:
    return sqrt(limit * limit + inputs.smoothing * inputs.smoothing)


@inline
def _sun_violation(limits: Constraints, inputs: StepInputs, inverse_s: Lanes) -> Lanes:
    """The violation of the least distance from the Sun."""
    return inputs.duration * (limits.min_distance - 1.0 / inverse_s)


@inline
def cost(
    limits: Constraints, inputs: StepInputs, node: int, weight: Lanes, rho: Lanes, inverse_s2: Lanes
) -> Lanes:
    here = limits.nodes[node]
    available, price, total = here[Node.AVAILABLE], weight * here[Node.PRICE], broadcast(0.0)
    if limits.depends_on_distance:
        inverse_s = sqrt(inverse_s2)
        share, flow_per_thrust = supply(limits.engine, inverse_s, here[Node.AGE])
        available, price = here[Node.FULL] * share[0], price * flow_per_thrust[0]
        if limits.min_distance > 0.0:
            total = penalty.cost(
                limits.sun_penalties[node], _sun_violation(limits, inputs, inverse_s), 1.0
            )
    violation = rho - _rounded(inputs, limits.state[State.TRIAL] * available)
    return total + price * rho + penalty.cost(limits.thrust_penalties[node], violation, 1.0)


@inline
def linearise(
    limits: Constraints, inputs: StepInputs, node: int, weight: Lanes, rho: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The node's cost, and by ρ its slope, that slope as the dual has it, and its curvature."""
    state, here, term = limits.state, limits.nodes[node], limits.thrust_penalties[node]
    scale, share, flow_per_thrust = state[State.SCALE], limits.supply[0], limits.supply[1]
    limit = scale * here[Node.AVAILABLE]
    # Where the engine gives next to nothing, even the little that smoothing lets through counts.
    strict = 1.0 + tuning.ENGINE_OFF_PENALTY_FACTOR * maximum(
        1.0 - here[Node.AVAILABLE] / here[Node.NEGLIGIBLE], 0.0
    )
    rounded, penalty_weight = _rounded(inputs, limit), weight * state[State.PENALTY_WEIGHT]
    delta = penalty_smoothing(limits, inputs) / strict
    value, slope, multiplier = penalty.linearise(
        term, rho - rounded, 1.0, strict * penalty_weight, delta
    )
    by_limit = -limit / rounded
    here[Node.BY_SCALE] = by_limit * here[Node.AVAILABLE]
    here[Node.BY_DISTANCE] = by_limit * scale * here[Node.FULL] * share[1]
    state[State.SLOPE] += slope * here[Node.BY_SCALE]
    state[State.MERIT] += penalty_weight * maximum(rho - rounded, 0.0)
    price = weight * here[Node.PRICE] * flow_per_thrust[0]
    return value + price * rho, price + slope, price + multiplier, term[Penalty.SECOND_DERIVATIVE]


@inline
def plus_outward(limits: Constraints, node: int, local: Local, by_distance: Lanes) -> Local:
    """Add a derivative by the distance from the Sun to those by the local values."""
    r, r1, r2, a, a1, z, z2 = local
    out_r, out_z = limits.nodes[node, Node.OUT_R], limits.nodes[node, Node.OUT_Z]
    return r + by_distance * out_r, r1, r2, a, a1, z + by_distance * out_z, z2


@inline
def predict(
    limits: Constraints, inputs: StepInputs, node: int, rho_change: Lanes, moved: Local
) -> tuple[Lanes, Lanes]:
    """What the penalties add to the correction's right-hand side, by ρ and by the distance."""
    state, here = limits.state, limits.nodes[node]
    outward = here[Node.OUT_R] * moved[R] + here[Node.OUT_Z] * moved[Z]
    change = rho_change + here[Node.BY_DISTANCE] * outward + here[Node.BY_SCALE] * state[State.STEP]
    push = penalty.predict(limits.thrust_penalties[node], change)
    state[State.CORRECTION] += push * here[Node.BY_SCALE]
    by_distance = push * here[Node.BY_DISTANCE]
    if limits.min_distance > 0.0:
        sun = limits.sun_penalties[node]
        by_distance -= inputs.duration * penalty.predict(sun, -inputs.duration * outward)
    return push, by_distance


@inline
def linearise_distance(
    limits: Constraints,
    inputs: StepInputs,
    node: int,
    weight: Lanes,
    q: Local,
    rho: Lanes,
    along: Local,
    gradient: Local,
    curvature: Lanes,
    hessian: LaneArray,
) -> tuple[Lanes, Local]:
    """Add the terms in s to the node's Hessian. Returns their cost, and the whole gradient."""
    state, here, term = limits.state, limits.nodes[node], limits.thrust_penalties[node]
    share, flow_per_thrust, inverse_s = limits.supply[0], limits.supply[1], limits.supply[2][0]
    here[Node.OUT_R], here[Node.OUT_Z] = out_r, out_z = q[R] * inverse_s, q[Z] * inverse_s
    price, by_s = weight * here[Node.PRICE], here[Node.BY_DISTANCE]
    penalty_curvature = term[Penalty.SECOND_DERIVATIVE]
    held = term[Penalty.WEIGHT] * (1.0 + term[Penalty.VIOLATION] * term[Penalty.INVERSE])

    value, slope = broadcast(0.0), price * rho * flow_per_thrust[1] + held * by_s
    # Only the convex part of the curves' own curvature is kept: at a corner the rest is huge.
    weakening = penalty.multiplier(term) * state[State.SCALE] * here[Node.FULL] * share[2]
    second_derivative = penalty_curvature * by_s * by_s + maximum(
        price * rho * flow_per_thrust[2] - weakening, 0.0
    )
    if limits.min_distance > 0.0:
        sun, violation = limits.sun_penalties[node], _sun_violation(limits, inputs, inverse_s)
        penalty_weight = tuning.SUN_PENALTY_FACTOR * weight * state[State.PENALTY_WEIGHT]
        delta = tuning.TIGHTER_SMOOTHING * penalty_smoothing(limits, inputs)
        value, push, _ = penalty.linearise(sun, violation, 1.0, penalty_weight, delta)
        slope -= inputs.duration * push
        second_derivative += inputs.duration * inputs.duration * sun[Penalty.SECOND_DERIVATIVE]
        state[State.MERIT] += penalty_weight * maximum(violation, 0.0)

    mixed = penalty_curvature * by_s + curvature * price * flow_per_thrust[1]
    for k in range(7):
        add_pair(hessian, R, k, mixed * out_r * along[k])
        add_pair(hessian, Z, k, mixed * out_z * along[k])
    across = maximum(slope, curvature * slope) * inverse_s
    hessian[R, R] += second_derivative * out_r * out_r + across * out_z * out_z
    hessian[Z, Z] += second_derivative * out_z * out_z + across * out_r * out_r
    add_pair(hessian, R, Z, (second_derivative - across) * out_r * out_z)
    return value, plus_outward(limits, node, gradient, slope)
