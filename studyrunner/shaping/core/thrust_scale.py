"""The thrust scale b: one more unknown, which multiplies the thrust limit.

It is an elastic variable. It rests on its least value, normally 1, wherever the transfer can be
flown. Elsewhere it rises, at a price, so an infeasible transfer is solved for the least thrust that
would do. With a launch vehicle, 1/b is the launch mass. It touches every node, so it borders the
banded matrix, and is solved for by a Schur complement.
"""

from studyrunner.shaping.core import path_constraints, tuning
from studyrunner.shaping.core import shape as shapes
from studyrunner.shaping.core.constraints import Constraints, Node, State
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import (
    LaneArray,
    Lanes,
    Mask,
    broadcast,
    log,
    maximum,
    minimum,
    where,
)
from studyrunner.shaping.core.penalty import Penalty
from studyrunner.shaping.core.shape import Local, Shape
from studyrunner.shaping.core.workspace import StepInputs, Work

_RIGID = 1e300  # the second derivative of a scale that a bound stopped: it gets no correction


@inline
def add_node(shape: Shape, limits: Constraints, node: int, along: Local) -> None:
    """Add a node's part of the matrix's border. `along` is the gradient of ρ."""
    here = limits.nodes[node]
    coupling = limits.thrust_penalties[node, Penalty.SECOND_DERIVATIVE] * here[Node.BY_SCALE]
    limits.state[State.SECOND_DERIVATIVE] += coupling * here[Node.BY_SCALE]
    local = path_constraints.plus_outward(limits, node, along, here[Node.BY_DISTANCE])
    shapes.add_to_gradient(shape, node, shapes.scaled_local(coupling, local), limits.border)


@inline
def set_price(limits: Constraints, inputs: StepInputs) -> None:
    """Set the cost per unit of the scale. With a vehicle it is that of the net mass given up.

    The merit is then `Limits.cost`. The price is its slope by the scale over its slope by the
    propellant, at the frozen final mass.
    """
    state = limits.state
    scale = state[State.SCALE]
    price = tuning.SCALE_PRICE_SHARE * state[State.PENALTY_WEIGHT] * state[State.AVAILABLE]
    if limits.has_launcher:
        per_log = inputs.duration / limits.engine.per_exhaust_speed
        saved = limits.overhead * (scale - 1.0) / maximum(state[State.MASS], tuning.LEAST_MASS)
        state[State.MERIT] += per_log * log(scale / (1.0 + saved))
        net_share = 1.0 - limits.overhead / limits.nodes[len(limits.nodes) - 1, Node.MASS]
        price = maximum(net_share, tuning.LEAST_NET_SHARE) * per_log / scale
    else:
        state[State.MERIT] += price * (scale - state[State.LEAST_SCALE])
    state[State.PRICE] = price
    state[State.SLOPE] += price


@inline
def cost(limits: Constraints) -> Lanes:
    return limits.state[State.PRICE] * (limits.state[State.TRIAL] - limits.state[State.SCALE])


@inline
def _along_border(shape: Shape, limits: Constraints, vector: LaneArray) -> Lanes:
    total = broadcast(0.0)
    for i in range(shape.first, shape.last):
        total += limits.border[i] * vector[i]
    return total


@kernel
def join_step(shape: Shape, limits: Constraints, work: Work) -> Lanes:
    """Complete a step that was solved for a fixed scale. Returns its own part of the decrement."""
    state = limits.state
    for i in range(shape.first, shape.last):
        limits.response[i] = limits.border[i]
    shapes.solve(shape, work, limits.response)
    scale, own = state[State.SCALE], state[State.SECOND_DERIVATIVE]
    second_derivative = maximum(
        own - _along_border(shape, limits, limits.response), 1e-9 * own + 1e-200
    )
    unbounded = -(state[State.SLOPE] + _along_border(shape, limits, work.step)) / second_derivative
    step = minimum(
        maximum(unbounded, maximum(state[State.LEAST_SCALE] - scale, -0.5 * scale)), scale
    )
    state[State.STEP] = step
    state[State.SECOND_DERIVATIVE] = where(step == unbounded, second_derivative, _RIGID)
    for i in range(shape.first, shape.last):
        work.step[i] -= step * limits.response[i]
    return -step * state[State.SLOPE]


@inline
def shorten_step(limits: Constraints, share: Lanes) -> None:
    limits.state[State.STEP] *= share


@kernel
def join_correction(shape: Shape, limits: Constraints, work: Work) -> None:
    state = limits.state
    residual = state[State.CORRECTION] - _along_border(shape, limits, work.correction)
    state[State.CORRECTION] = correction = residual / state[State.SECOND_DERIVATIVE]
    for i in range(shape.first, shape.last):
        work.correction[i] -= correction * limits.response[i]


@inline
def place_trial(limits: Constraints, length: Lanes, corrected: Mask) -> None:
    state = limits.state
    trial = state[State.SCALE] + length * state[State.STEP]
    trial = where(corrected, trial - length * length * state[State.CORRECTION], trial)
    state[State.TRIAL] = maximum(trial, state[State.LEAST_SCALE])


@inline
def accept(limits: Constraints, accepted: Mask) -> None:
    state = limits.state
    state[State.SCALE] = where(accepted, state[State.TRIAL], state[State.SCALE])
