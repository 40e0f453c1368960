"""One iteration: take a step, adapt the matrix, sharpen the smoothing, decide whether to stop."""

import math

from studyrunner.shaping.core import mass, objective, step
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, maximum, minimum, where
from studyrunner.shaping.core.limiter import Limiter, State
from studyrunner.shaping.core.shape import Shape, restore
from studyrunner.shaping.core.workspace import RUNNING, Options, Progress, Setting, Work
from studyrunner.shaping.problem import Status

# ε falls by a factor once the Newton decrement is below a multiple of it.
_SHARPENING, _SETTLED, _SETTLED_UNDER_LIMITS = 0.2, 3.0, 0.3
_LEAST_DAMPING, _MOST_DAMPING = 1e-10, 1e3
_CAUTION = 4.0  # how many times its promise a settled descent may yet gain


@inline
def _adapt(progress: LaneArray, failed: Mask, full_step: Mask) -> None:
    """Full steps earn the curvature term. A failure drops it, and the next adds to the diagonal.

    A lane that fails spends its iteration: to factorise again would hold up the others.
    """
    curvature, damping = progress[Progress.CURVATURE], progress[Progress.DAMPING]
    raised = where(full_step, minimum(curvature + 0.1, 1.0), curvature)
    progress[Progress.CURVATURE] = where(failed, 0.0, raised)
    eased = where(full_step, where(damping > _LEAST_DAMPING, 0.03 * damping, 0.0), damping)
    stiffened = maximum(100.0 * damping, _LEAST_DAMPING)
    progress[Progress.DAMPING] = where(failed & (curvature == 0.0), stiffened, eased)


@inline
def _status(
    options: Options, progress: LaneArray, cost: Lanes, solved: Mask, beaten: Mask
) -> Lanes:
    capped = progress[Progress.ITERATIONS] >= options.max_iterations
    stalled = (progress[Progress.DAMPING] > _MOST_DAMPING) | ~(cost < math.inf)
    status = where(capped, Status.ITERATION_LIMIT.value, RUNNING)
    status = where(stalled, Status.STALLED.value, status)
    status = where(beaten, Status.ROUGH.value, status)
    return where(solved, Status.CONVERGED.value, status)


@kernel
def iterate(shape: Shape, limits: Limiter | None, options: Options, work: Work) -> None:
    progress = work.progress
    running, damping = progress[Progress.STATUS] == RUNNING, progress[Progress.DAMPING]
    duration, smoothing = progress[Progress.DURATION], progress[Progress.SMOOTHING]
    epsilon = smoothing * duration * duration
    if limits is not None:
        epsilon *= limits.state[State.BOOST]
    setting = Setting(duration, epsilon)
    restore(shape, work.x)
    cost = objective.linearise(shape, limits, setting, work, progress[Progress.CURVATURE])
    definite, decrement = step.find_step(shape, limits, work, damping, progress[Progress.DECREMENT])
    length = step.line_search(shape, limits, setting, work, cost, decrement, running & definite)
    moved = length > 0.0
    objective.move_duals(shape, limits, setting, work, moved)

    small = definite & (decrement <= options.tolerance * cost)
    _adapt(progress, ~moved & ~small, length == 1.0)
    progress[Progress.DECREMENT] = where(definite, decrement, progress[Progress.DECREMENT])
    progress[Progress.ITERATIONS] += 1.0

    last = progress[Progress.LAST_SMOOTHING]
    enough = _SETTLED if limits is None else _SETTLED_UNDER_LIMITS
    settled = small | (moved & (decrement <= enough * epsilon))
    progress[Progress.SMOOTHING] = where(settled, maximum(_SHARPENING * smoothing, last), smoothing)
    solved, merit = small & (smoothing <= last) & (damping < 1e-6), cost
    if limits is not None:
        solved = solved & mass.has_caught_up(limits, options.tolerance)
        mass.reprice(limits, setting, settled)
        merit = limits.state[State.MERIT]
    progress[Progress.MERIT] = merit / duration
    # Smoothing adds at most ε to the cost, so this minimum cannot end below the ceiling.
    least = merit - epsilon - _CAUTION * decrement
    beaten = settled & (damping < 1e-6) & (least > progress[Progress.CEILING] * duration)
    status = _status(options, progress, cost, solved, beaten)
    progress[Progress.STATUS] = where(running, status, progress[Progress.STATUS])
