"""One iteration of the damped Newton method, with its continuation in the smoothing ε.

It takes a step, adapts the regularisation of the matrix (Levenberg-Marquardt), lowers ε if the
descent has settled, and decides whether to stop.
"""

import math

from studyrunner.shaping.core import mass, objective, step, tuning
from studyrunner.shaping.core.constraints import Constraints, State
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, maximum, minimum, where
from studyrunner.shaping.core.shape import Shape, restore
from studyrunner.shaping.core.workspace import RUNNING, Options, Progress, StepInputs, Work
from studyrunner.shaping.problem import Status


@inline
def _adapt(progress: LaneArray, failed: Mask, full_step: Mask) -> None:
    """Move between the Gauss-Newton matrix, which is definite, and the full Hessian.

    Each full step adds some of the curvature term. A failed step drops that term, and a second
    failure adds damping. A lane that fails loses its iteration, because factorising again would
    hold up the other lanes.
    """
    curvature, damping = progress[Progress.CURVATURE], progress[Progress.DAMPING]
    raised = where(full_step, minimum(curvature + tuning.CURVATURE_STEP, 1.0), curvature)
    progress[Progress.CURVATURE] = where(failed, 0.0, raised)
    decreased = where(
        full_step,
        where(damping > tuning.LEAST_DAMPING, tuning.DAMPING_FALL * damping, 0.0),
        damping,
    )
    increased = maximum(tuning.DAMPING_RISE * damping, tuning.LEAST_DAMPING)
    progress[Progress.DAMPING] = where(failed & (curvature == 0.0), increased, decreased)


@inline
def _status(
    options: Options, progress: LaneArray, cost: Lanes, solved: Mask, beaten: Mask
) -> Lanes:
    capped = progress[Progress.ITERATIONS] >= options.max_iterations
    stalled = (progress[Progress.DAMPING] > tuning.MOST_DAMPING) | ~(cost < math.inf)
    status = where(capped, Status.ITERATION_LIMIT.value, RUNNING)
    status = where(stalled, Status.STALLED.value, status)
    status = where(beaten, Status.ROUGH.value, status)
    return where(solved, Status.CONVERGED.value, status)


@kernel
def iterate(shape: Shape, limits: Constraints | None, options: Options, work: Work) -> None:
    progress = work.progress
    running, damping = progress[Progress.STATUS] == RUNNING, progress[Progress.DAMPING]
    duration, smoothing = progress[Progress.DURATION], progress[Progress.SMOOTHING]
    epsilon = smoothing * duration * duration
    if limits is not None:
        epsilon *= limits.state[State.SCALE]
    inputs = StepInputs(duration, epsilon)
    restore(shape, work.x)
    cost = objective.linearise(shape, limits, inputs, work, progress[Progress.CURVATURE])
    definite, decrement = step.find_step(shape, limits, work, damping, progress[Progress.DECREMENT])
    length = step.line_search(shape, limits, inputs, work, cost, decrement, running & definite)
    moved = length > 0.0
    objective.move_duals(shape, limits, inputs, work, moved)

    small = definite & (decrement <= options.tolerance * cost)
    _adapt(progress, ~moved & ~small, length == 1.0)
    progress[Progress.DECREMENT] = where(definite, decrement, progress[Progress.DECREMENT])
    progress[Progress.ITERATIONS] += 1.0

    last = progress[Progress.LAST_SMOOTHING]
    enough = tuning.SETTLED_DECREMENT if limits is None else tuning.SETTLED_DECREMENT_CONSTRAINED
    settled = small | (moved & (decrement <= enough * epsilon))
    progress[Progress.SMOOTHING] = where(
        settled, maximum(tuning.SMOOTHING_FACTOR * smoothing, last), smoothing
    )
    solved, merit = small & (smoothing <= last) & (damping < tuning.NEGLIGIBLE_DAMPING), cost
    if limits is not None:
        solved = solved & mass.check_converged(limits, options.tolerance)
        mass.update_prices(limits, inputs, settled)
        merit = limits.state[State.MERIT]
    progress[Progress.MERIT] = merit / duration
    # Smoothing adds at most ε to the cost, which bounds this minimum from below.
    least = merit - epsilon - tuning.CUTOFF_SAFETY * decrement
    beaten = (
        settled
        & (damping < tuning.NEGLIGIBLE_DAMPING)
        & (least > progress[Progress.CUTOFF] * duration)
    )
    status = _status(options, progress, cost, solved, beaten)
    progress[Progress.STATUS] = where(running, status, progress[Progress.STATUS])
