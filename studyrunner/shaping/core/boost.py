"""One more unknown: the boost, by which the spacecraft is lighter or its engine stronger.

It rests on its least value, normally 1, wherever the transfer can be flown. Elsewhere it rises,
at a price, to the thrust that is needed. With a launch vehicle it is the launch mass, inverted.
It touches every node, so it borders the banded matrix, and is solved for by a Schur complement.
"""

from studyrunner.shaping.core import banded, limit
from studyrunner.shaping.core import shape as shapes
from studyrunner.shaping.core.hinges import Hinge
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import (
    LaneArray,
    Lanes,
    Mask,
    log,
    maximum,
    minimum,
    spread,
    where,
)
from studyrunner.shaping.core.limiter import Limiter, Node, State
from studyrunner.shaping.core.shape import Local, Shape
from studyrunner.shaping.core.workspace import Setting, Work

# Raising the boost costs as much as exceeding the limit for this share of the flight.
_SHARE = 0.12


@inline
def add_node(shape: Shape, limits: Limiter, node: int, along: Local) -> None:
    here = limits.nodes[node]
    tied = limits.thrust_hinges[node, Hinge.STIFFNESS] * here[Node.BY_BOOST]
    limits.state[State.STIFFNESS] += tied * here[Node.BY_BOOST]
    local = limit.plus_outward(limits, node, along, here[Node.BY_DISTANCE])
    shapes.add_to_gradient(shape, node, shapes.scaled_local(tied, local), limits.border)


@inline
def set_price(limits: Limiter, setting: Setting) -> None:
    """A vehicle's is that of the mass delivered, in the cost's units."""
    state = limits.state
    boost, price = state[State.BOOST], _SHARE * state[State.FIRMNESS] * state[State.REACH]
    if limits.lifts:
        per_log = setting.duration / limits.engine.per_exhaust_speed
        state[State.MERIT] += per_log * log(boost)
        price = per_log / boost
    else:
        state[State.MERIT] += price * (boost - state[State.LEAST_BOOST])
    state[State.PRICE] = price
    state[State.SLOPE] += price


@inline
def cost(limits: Limiter) -> Lanes:
    return limits.state[State.PRICE] * (limits.state[State.TRIAL] - limits.state[State.BOOST])


@inline
def _along_border(shape: Shape, limits: Limiter, vector: LaneArray) -> Lanes:
    total = spread(0.0)
    for i in range(shape.first, shape.last):
        total += limits.border[i] * vector[i]
    return total


@kernel
def join_step(shape: Shape, limits: Limiter, work: Work) -> Lanes:
    """Complete a step that was solved for a fixed boost. Returns its own part of the decrement."""
    state = limits.state
    for i in range(shape.first, shape.last):
        limits.response[i] = limits.border[i]
    banded.solve(work.matrix, shape.first, shape.last, limits.response)
    boost, own = state[State.BOOST], state[State.STIFFNESS]
    stiffness = maximum(own - _along_border(shape, limits, limits.response), 1e-9 * own + 1e-200)
    wish = -(state[State.SLOPE] + _along_border(shape, limits, work.step)) / stiffness
    step = minimum(maximum(wish, maximum(state[State.LEAST_BOOST] - boost, -0.5 * boost)), boost)
    state[State.STEP] = step
    state[State.STIFFNESS] = where(step == wish, stiffness, 1e300)  # stopped, so it does not bend
    for i in range(shape.first, shape.last):
        work.step[i] -= step * limits.response[i]
    return -step * state[State.SLOPE]


@inline
def shorten_step(limits: Limiter, share: Lanes) -> None:
    limits.state[State.STEP] *= share


@kernel
def join_bend(shape: Shape, limits: Limiter, work: Work) -> None:
    state = limits.state
    bend = (state[State.BEND] - _along_border(shape, limits, work.bend)) / state[State.STIFFNESS]
    state[State.BEND] = bend
    for i in range(shape.first, shape.last):
        work.bend[i] -= bend * limits.response[i]


@inline
def place_trial(limits: Limiter, length: Lanes, bent: Mask) -> None:
    state = limits.state
    trial = state[State.BOOST] + length * state[State.STEP]
    trial = where(bent, trial - length * length * state[State.BEND], trial)
    state[State.TRIAL] = maximum(trial, state[State.LEAST_BOOST])


@inline
def accept(limits: Limiter, accepted: Mask) -> None:
    state = limits.state
    state[State.BOOST] = where(accepted, state[State.TRIAL], state[State.BOOST])
