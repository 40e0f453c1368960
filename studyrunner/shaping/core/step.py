"""One Newton step, and a backtracking (Armijo) line search with a second-order correction.

Bounds on the coefficients are held by an active set.
"""

import math

from studyrunner.shaping.core import objective, thrust_scale, tuning
from studyrunner.shaping.core import shape as shapes
from studyrunner.shaping.core.constraints import Constraints
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import Lanes, Mask, any_lane, broadcast, maximum, minimum, where
from studyrunner.shaping.core.shape import Shape, restore
from studyrunner.shaping.core.workspace import StepInputs, Work

_AT_BOUND = 1e-9  # a coefficient this near its bound counts as on it
_RIGID = 1e30  # a diagonal entry that no gradient can move


@inline
def _hold_bounds(shape: Shape, work: Work, damping: Lanes, last_decrement: Lanes) -> None:
    """Keep a coefficient on its bound until freeing it promises a share of the last decrease."""
    for i in range(shape.first, shape.last):
        slope, diagonal = work.gradient[i], work.matrix[i, 0]
        low = work.x[i] <= work.lower[i % 3] + _AT_BOUND
        high = work.x[i] >= work.upper[i % 3] - _AT_BOUND
        inward = (low & (slope < 0.0)) | (high & (slope > 0.0))
        freed = inward & (slope * slope > tuning.RELEASE_SHARE * last_decrement * diagonal)
        diagonal = where((low | high) & ~freed, _RIGID, diagonal * (1.0 + damping))
        work.matrix[i, 0] = broadcast(_RIGID, diagonal) if shape.held[i] else diagonal


@kernel
def find_step(
    shape: Shape, limits: Constraints | None, work: Work, damping: Lanes, last_decrement: Lanes
) -> tuple[Mask, Lanes]:
    """Solve for the step. Returns where the matrix was definite, and the Newton decrement."""
    _hold_bounds(shape, work, damping, last_decrement)
    definite = shapes.factorise(shape, work)
    for i in range(shape.first, shape.last):
        work.step[i] = -work.gradient[i]
    shapes.solve(shape, work, work.step)
    decrement = broadcast(0.0, damping)
    if limits is not None:
        decrement = thrust_scale.join_step(shape, limits, work)
    for i in range(shape.first, shape.last):
        decrement -= work.step[i] * work.gradient[i]
    return definite, decrement


@inline
def _stop_at_bounds(shape: Shape, work: Work) -> Lanes:
    """Shorten the step so that it lands on the first bound in its way. Returns the share kept."""
    share = shapes.largest_step(shape, work)
    for i in range(shape.first, shape.last):
        step = work.step[i]
        room = where(step < 0.0, work.lower[i % 3], work.upper[i % 3]) - work.x[i]
        blocked = (room * room > _AT_BOUND**2) & (room * room < share * share * step * step)
        share = where(blocked, room / step, share)
    for i in range(shape.first, shape.last):
        work.step[i] *= share
    return share


@kernel
def _place_trial(
    shape: Shape, limits: Constraints | None, work: Work, length: Lanes, corrected: Mask
) -> None:
    """x + length·step - length²·correction, within the bounds."""
    for i in range(shape.first, shape.last):
        straight = work.x[i] + length * work.step[i]
        low, high = work.lower[i % 3], work.upper[i % 3]
        inside = (straight > low + _AT_BOUND) & (straight < high - _AT_BOUND)
        trial = where(inside & corrected, straight - length * length * work.correction[i], straight)
        work.trial[i] = minimum(maximum(trial, low), high)
    restore(shape, work.trial)
    if limits is not None:
        thrust_scale.place_trial(limits, length, corrected)


@kernel
def line_search(
    shape: Shape,
    limits: Constraints | None,
    inputs: StepInputs,
    work: Work,
    cost: Lanes,
    decrement: Lanes,
    searching: Mask,
) -> Lanes:
    """Move x along a parabola that follows the cost's curved valley. Returns the length, or 0.

    On a coast the thrust must stay near zero, which a straight step spoils to second order. So
    a straight trial measures that error, and the same Cholesky factors give its correction.
    """
    share = _stop_at_bounds(shape, work)
    if limits is not None:
        thrust_scale.shorten_step(limits, share)
    wanted = tuning.SUFFICIENT_DECREASE * decrement * share
    length, found = broadcast(1.0, cost), broadcast(0.0, cost)
    _place_trial(shape, limits, work, length, length < 0.0)
    straight_cost = objective.cost(shape, limits, inputs, work, work.trial)
    objective.predict(shape, limits, inputs, work)
    shapes.solve(shape, work, work.correction)
    if limits is not None:
        thrust_scale.join_correction(shape, limits, work)
    corrected = straight_cost < math.inf
    for halvings in range(tuning.MOST_HALVINGS + 1):
        _place_trial(shape, limits, work, length, corrected)
        trial_cost = objective.cost(shape, limits, inputs, work, work.trial)
        if halvings == 0:
            straight = (straight_cost <= cost - wanted) & ~(trial_cost <= straight_cost)
            _place_trial(shape, limits, work, length, corrected & ~straight)
            trial_cost = where(straight, straight_cost, trial_cost)
        accepted = searching & (trial_cost <= cost - length * wanted)
        for i in range(shape.first, shape.last):
            work.x[i] = where(accepted, work.trial[i], work.x[i])
        if limits is not None:
            thrust_scale.accept(limits, accepted)
        found = where(accepted, length, found)
        searching = searching & ~accepted
        if not any_lane(searching):
            break
        length *= 0.5
    return found
