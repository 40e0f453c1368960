"""One Newton step within the bounds, and the search along it."""

from studyrunner.shaping.core import banded, objective
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import Lanes, Mask, any_lane, maximum, minimum, spread, where
from studyrunner.shaping.core.shape import Shape, restore
from studyrunner.shaping.core.workspace import Setting, Work

_AT_BOUND = 1e-9
_RIGID = 1e30  # a diagonal entry that no gradient can move
_SUFFICIENT = 0.05  # of the decrease that the slope promises
_BACKTRACKS = 5


@inline
def _hold_bounds(shape: Shape, work: Work, damping: Lanes, decrement: Lanes) -> None:
    """Keep a coefficient at its bound until freeing it promises more than the last step did."""
    for i in range(shape.first, shape.last):
        slope, diagonal = work.gradient[i], work.matrix[i, 0]
        low = work.x[i] <= work.lower[i % 3] + _AT_BOUND
        high = work.x[i] >= work.upper[i % 3] - _AT_BOUND
        inward = (low & (slope < 0.0)) | (high & (slope > 0.0))
        held = (low | high) & ~(inward & (slope * slope > 0.01 * decrement * diagonal))
        work.matrix[i, 0] = where(held, _RIGID, diagonal * (1.0 + damping))


@kernel
def find_step(
    shape: Shape, work: Work, damping: Lanes, last_decrement: Lanes
) -> tuple[Mask, Lanes, Lanes]:
    """Returns where the matrix was definite, the Newton decrement, and the share of it in bounds."""
    _hold_bounds(shape, work, damping, last_decrement)
    definite = banded.factorise(work.matrix, shape.first, shape.last)
    for i in range(shape.first, shape.last):
        work.step[i] = -work.gradient[i]
    banded.solve(work.matrix, shape.first, shape.last, work.step)
    decrement, share = spread(0.0), spread(1.0)
    for i in range(shape.first, shape.last):
        step = work.step[i]
        decrement -= step * work.gradient[i]
        room = where(step < 0.0, work.lower[i % 3], work.upper[i % 3]) - work.x[i]
        share = where(
            room * room > _AT_BOUND**2,
            minimum(room / where(step == 0.0, 1e-300, step), share),
            share,
        )
    for i in range(shape.first, shape.last):
        work.step[i] *= share
    return definite, decrement, share


@inline
def _place_trial(shape: Shape, work: Work, length: Lanes, bend: Lanes) -> None:
    """x + length·step - bend·correction, within the bounds."""
    for i in range(len(work.x)):
        work.trial[i] = work.x[i]
    for i in range(shape.first, shape.last):
        straight = work.x[i] + length * work.step[i]
        low, high = work.lower[i % 3], work.upper[i % 3]
        inside = (straight > low + _AT_BOUND) & (straight < high - _AT_BOUND)
        bent = where(inside & (bend > 0.0), straight - bend * work.bend[i], straight)
        work.trial[i] = minimum(maximum(bent, low), high)
    restore(shape, work.trial)


@kernel
def line_search(
    shape: Shape, setting: Setting, work: Work, cost: Lanes, slope: Lanes, searching: Mask, tune
) -> Lanes:
    """Move x along a parabola that follows the curved valley. Returns the length, or 0.

    On a coast the thrust must stay near zero, which a straight step spoils to second order.
    """
    _place_trial(shape, work, spread(1.0), spread(0.0))
    straight_cost = objective.cost(shape, setting, work, work.trial)
    objective.predict(shape, setting, work)
    banded.solve(work.matrix, shape.first, shape.last, work.bend)
    length, found = spread(1.0), spread(0.0)
    bend = spread(1.0)
    for attempt in range(int(tune[5])):
        _place_trial(shape, work, length, bend * length * length)
        trial_cost = objective.cost(shape, setting, work, work.trial)
        tune[21] += 1
        accepted = searching & (trial_cost <= cost - tune[6] * length * slope)
        if attempt == 0:
            better_straight = (
                searching
                & ~(trial_cost <= straight_cost)
                & (straight_cost <= cost - tune[6] * slope)
            )
            if any_lane(better_straight):
                _place_trial(shape, work, length, where(better_straight, 0.0, 1.0))
                accepted = accepted | better_straight
            bend = where(straight_cost < 1e300, 1.0, 0.0)
        for i in range(len(work.x)):
            work.x[i] = where(accepted, work.trial[i], work.x[i])
        found = where(accepted, length, found)
        searching = searching & ~accepted
        if not any_lane(searching):
            break
        length *= tune[7]
    return found
