"""One iteration: take a step, adapt the matrix, sharpen the smoothing, decide whether to stop."""

import math

from studyrunner.shaping.core import limit, objective, step
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, maximum, minimum, where
from studyrunner.shaping.core.shape import Shape, restore
from studyrunner.shaping.core.workspace import RUNNING, Options, Progress, Setting, Work
from studyrunner.shaping.problem import Status

_SETTLED = 0.3  # ε falls once the Newton decrement is below this fraction of it,
_SHARPENING = 0.2  # by this factor
_LEAST_DAMPING, _MOST_DAMPING = 1e-10, 1e3
_MASS_LAG = 2e-5  # of the initial mass


@inline
def _setting(options: Options, work: Work) -> Setting:
    duration, velocity = work.progress[Progress.DURATION], work.body_velocity
    return Setting(
        options.engine,
        duration,
        work.progress[Progress.SMOOTHING] * duration * duration,
        work.progress[Progress.THROTTLE],
        work.progress[Progress.MASS_UPDATE],
        (velocity[0], velocity[1], velocity[2]),
    )


@inline
def _adapt(progress: LaneArray, definite: Mask, failed: Mask, full_step: Mask) -> None:
    """After a failure, scale the curvature term down, and only then add to the diagonal.

    A lane that fails spends its iteration: to factorise again would hold up the other seven.
    """
    curvature, damping = progress[Progress.CURVATURE], progress[Progress.DAMPING]
    lowered = where(definite | (curvature <= 0.2), 0.0, 0.25 * curvature)
    raised = where(full_step, minimum(2.0 * curvature + 0.1, 1.0), curvature)
    progress[Progress.CURVATURE] = where(failed, lowered, raised)
    eased = where(full_step, where(damping > _LEAST_DAMPING, 0.03 * damping, 0.0), damping)
    stiffened = maximum(100.0 * damping, _LEAST_DAMPING)
    progress[Progress.DAMPING] = where(failed & (curvature == 0.0), stiffened, eased)


@inline
def _adapt_mass_update(progress: LaneArray, lag: Lanes) -> None:
    """A lighter spacecraft needs less ΔV, which makes it heavier: damp that swing when it shows."""
    update, swung = progress[Progress.MASS_UPDATE], lag * progress[Progress.MASS_LAG] < 0.0
    progress[Progress.MASS_UPDATE] = where(
        swung, maximum(0.5 * update, 0.05), minimum(1.2 * update, 1.0)
    )
    progress[Progress.MASS_LAG] = lag


@inline
def _status(
    options: Options, progress: LaneArray, cost: Lanes, solved: Mask, hopeless: Mask
) -> Lanes:
    capped = progress[Progress.ITERATIONS] >= options.max_iterations
    stalled = (progress[Progress.DAMPING] > _MOST_DAMPING) | ~(cost < math.inf)
    status = where(capped, Status.ITERATION_LIMIT.value, RUNNING)
    status = where(stalled, Status.STALLED.value, status)
    status = where(solved, Status.CONVERGED.value, status)
    return where(hopeless, Status.INFEASIBLE.value, status)


@kernel
def iterate(shape: Shape, options: Options, work: Work) -> None:
    progress, setting = work.progress, _setting(options, work)
    running, damping = progress[Progress.STATUS] == RUNNING, progress[Progress.DAMPING]
    restore(shape, work.x)
    cost, mass_lag = objective.linearise(shape, setting, work, progress[Progress.CURVATURE])
    definite, decrement = step.find_step(shape, work, damping, progress[Progress.DECREMENT])
    length = step.line_search(shape, setting, work, cost, decrement, running & definite)
    moved = length > 0.0
    objective.move_duals(shape, setting, work, moved)

    small = definite & (decrement <= options.tolerance * cost)
    _adapt(progress, definite, ~moved & ~small, length == 1.0)
    progress[Progress.DECREMENT] = where(definite, decrement, progress[Progress.DECREMENT])
    _adapt_mass_update(progress, mass_lag)
    progress[Progress.ITERATIONS] += 1.0

    smoothing, last = progress[Progress.SMOOTHING], progress[Progress.LAST_SMOOTHING]
    settled = small | (moved & (decrement <= _SETTLED * setting.smoothing))
    progress[Progress.SMOOTHING] = where(settled, maximum(_SHARPENING * smoothing, last), smoothing)
    solved = small & (smoothing <= last) & (damping < 1e-6) & (mass_lag * mass_lag < _MASS_LAG**2)
    hopeless = settled & limit.is_out_of_reach(shape, setting, work, cost)
    status = _status(options, progress, cost, solved, hopeless)
    progress[Progress.STATUS] = where(running, status, progress[Progress.STATUS])
