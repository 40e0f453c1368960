"""The Newton iteration over a queue of jobs. A lane that finishes takes the next job at once."""

import math
from typing import NamedTuple

from studyrunner.shaping.core import objective, step
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    in_lane,
    lane_numbers,
    maximum,
    minimum,
    spread,
    sqrt,
    where,
)
from studyrunner.shaping.core.shape import Shape, restore
from studyrunner.shaping.core.vectors import dot
from studyrunner.shaping.core.workspace import Jobs, Options, Setting, Work
from studyrunner.shaping.problem import Status

_RUNNING, _IDLE = -1.0, -2.0
_CONVERGED, _ITERATION_LIMIT = float(Status.CONVERGED), float(Status.ITERATION_LIMIT)
_STALLED = float(Status.STALLED)


class Progress(NamedTuple):
    job: Lanes
    status: Lanes
    iterations: Lanes
    curvature: Lanes  # see objective.linearise
    damping: Lanes  # added to the diagonal, relative to it
    decrement: Lanes


@inline
def _take(new: Mask, value: float, old: Lanes) -> Lanes:
    return where(new, value, old)


@kernel
def _load(
    shape: Shape, jobs: Jobs, job: int, new: Mask, work: Work, setting: Setting, progress: Progress
) -> tuple[Setting, Progress]:
    """Put a job in the lane `new`."""
    for i in range(len(work.x)):
        work.x[i] = where(new, jobs.x[job, i], work.x[i])
    for i in range(3):
        work.lower[i] = where(new, jobs.lower[job, i], work.lower[i])
        work.upper[i] = where(new, jobs.upper[job, i], work.upper[i])
    for node in range(len(shape.weights)):
        y = work.direction[node]
        work.direction[node] = where(new, 0.0, y[0]), where(new, 0.0, y[1]), where(new, 0.0, y[2])
        work.pressure[node] = where(new, -0.9, work.pressure[node])
    duration, velocity, old = jobs.duration[job], jobs.body_velocity[job], setting.body_velocity
    return Setting(
        setting.engine,
        where(new, duration, setting.duration),
        where(new, jobs.smoothing[job] * duration**2, setting.smoothing),
        where(new, jobs.throttle[job], setting.throttle),
        (
            where(new, velocity[0], old[0]),
            where(new, velocity[1], old[1]),
            where(new, velocity[2], old[2]),
        ),
    ), Progress(
        where(new, job, progress.job),
        where(new, _RUNNING, progress.status),
        where(new, 0.0, progress.iterations),
        where(new, 1.0, progress.curvature),
        where(new, 0.0, progress.damping),
        where(new, 0.0, progress.decrement),
    )


@inline
def _store(jobs: Jobs, lane: int, work: Work, progress: Progress) -> None:
    job = int(in_lane(progress.job, lane))
    for i in range(len(work.x)):
        jobs.x[job, i] = in_lane(work.x[i], lane)
    jobs.status[job] = int(in_lane(progress.status, lane))
    jobs.iterations[job] = int(in_lane(progress.iterations, lane))


@kernel
def _iterate(
    shape: Shape, options: Options, work: Work, setting: Setting, progress: Progress
) -> tuple[Setting, Progress]:
    tune = options.tune
    running = progress.status == _RUNNING
    restore(shape, work.x)
    cost = objective.linearise(shape, setting, work, progress.curvature)
    definite, decrement, share = step.find_step(shape, work, progress.damping, progress.decrement)
    final_smoothing = options.smoothing * setting.duration * setting.duration
    sharp = setting.smoothing <= final_smoothing
    small = definite & (decrement <= options.tolerance * cost)
    length = step.line_search(
        shape, setting, work, cost, share * decrement, running & definite, tune
    )
    moved = length > 0.0
    objective.move_duals(shape, setting, work, where(spread(tune[8]) > 0.0, 1.0, length), moved)
    tune[20] += 1
    for lane in range(WIDTH):
        if in_lane(progress.status, lane) == _RUNNING:
            tune[22] += 1
            tune[23] += in_lane(where(definite, 0.0, 1.0), lane)
            tune[24] += in_lane(where(definite & ~moved, 1.0, 0.0), lane)
            tune[25] += in_lane(where(moved & (length < 1.0), 1.0, 0.0), lane)

    curvature, damping = progress.curvature, progress.damping
    failed = ~moved & ~small
    lowered = where(curvature > tune[9], tune[2] * curvature, 0.0)
    raised = where(
        length == 1.0,
        minimum(tune[3] * curvature + tune[4], 1.0),
        where(length < tune[10], lowered, curvature),
    )
    damping = where(
        failed & (curvature == 0.0),
        maximum(100.0 * damping, 1e-10),
        where(length == 1.0, where(damping > 1e-10, 0.03 * damping, 0.0), damping),
    )
    curvature = where(failed, where(definite, 0.0, lowered), raised)

    settled = small | (moved & (decrement <= tune[0] * setting.smoothing))
    smoothing = where(
        settled, maximum(setting.smoothing * tune[1], final_smoothing), setting.smoothing
    )
    iterations = progress.iterations + 1.0
    status = where(iterations >= options.max_iterations, _ITERATION_LIMIT, _RUNNING)
    status = where((damping > 1e3) | ~(cost < math.inf), _STALLED, status)
    status = where(sharp & small & (progress.damping < 1e-6), _CONVERGED, status)
    return Setting(
        setting.engine, setting.duration, smoothing, setting.throttle, setting.body_velocity
    ), Progress(
        progress.job,
        where(running, status, progress.status),
        iterations,
        curvature,
        damping,
        where(definite, decrement, progress.decrement),
    )


@kernel
def minimise(shape: Shape, options: Options, jobs: Jobs, work: Work) -> None:
    one = spread(1.0)
    setting = Setting(options.engine, one, one, one, (one, one, one))
    progress = Progress(one, spread(_IDLE), one, one, one, one)
    waiting = 0
    while True:
        for lane in range(WIDTH):
            code = in_lane(progress.status, lane)
            if code >= 0.0:
                _store(jobs, lane, work, progress)
            if code != _RUNNING and waiting < len(jobs.x):
                this = lane_numbers() == lane
                setting, progress = _load(shape, jobs, waiting, this, work, setting, progress)
                waiting += 1
        status = where(progress.status == _RUNNING, _RUNNING, _IDLE)
        progress = Progress(
            progress.job,
            status,
            progress.iterations,
            progress.curvature,
            progress.damping,
            progress.decrement,
        )
        if not any_lane(status == _RUNNING):
            return
        setting, progress = _iterate(shape, options, work, setting, progress)
