"""A queue of jobs on eight lanes. A lane that finishes takes the next job at once."""

from studyrunner.shaping.core import iteration
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import (
    WIDTH,
    LaneArray,
    Mask,
    any_lane,
    in_lane,
    only_lane,
    spread,
    where,
)
from studyrunner.shaping.core.shape import Shape
from studyrunner.shaping.core.workspace import IDLE, RUNNING, Jobs, Options, Progress, Work


@inline
def _set(progress: LaneArray, field: Progress, lane: Mask, value: float) -> None:
    progress[field] = where(lane, value, progress[field])


@kernel
def _load(jobs: Jobs, job: int, lane: Mask, work: Work) -> None:
    for i in range(len(work.x)):
        work.x[i] = where(lane, jobs.x[job, i], work.x[i])
    for i in range(3):
        work.lower[i] = where(lane, jobs.lower[job, i], work.lower[i])
        work.upper[i] = where(lane, jobs.upper[job, i], work.upper[i])
        work.body_velocity[i] = where(lane, jobs.body_velocity[job, i], work.body_velocity[i])
    for node in range(len(work.direction)):
        a, b, c = work.direction[node]
        work.direction[node] = where(lane, 0.0, a), where(lane, 0.0, b), where(lane, 0.0, c)
        work.mass[node] = where(lane, 1.0, work.mass[node])
        work.pressure[node] = where(lane, -0.9, work.pressure[node])
    progress = work.progress
    for field in range(len(progress)):
        progress[field] = where(lane, 0.0, progress[field])
    _set(progress, Progress.JOB, lane, job)
    _set(progress, Progress.STATUS, lane, RUNNING)
    _set(progress, Progress.CURVATURE, lane, 1.0)
    _set(progress, Progress.MASS_UPDATE, lane, 1.0)
    _set(progress, Progress.DURATION, lane, jobs.duration[job])
    _set(progress, Progress.THROTTLE, lane, jobs.throttle[job])
    _set(progress, Progress.SMOOTHING, lane, jobs.first_smoothing[job])
    _set(progress, Progress.LAST_SMOOTHING, lane, jobs.last_smoothing[job])


@inline
def _store(jobs: Jobs, lane: int, work: Work) -> None:
    job = int(in_lane(work.progress[Progress.JOB], lane))
    for i in range(len(work.x)):
        jobs.x[job, i] = in_lane(work.x[i], lane)
    jobs.status[job] = int(in_lane(work.progress[Progress.STATUS], lane))
    jobs.iterations[job] = int(in_lane(work.progress[Progress.ITERATIONS], lane))


@kernel
def minimise(shape: Shape, options: Options, jobs: Jobs, work: Work) -> None:
    work.progress[Progress.STATUS] = spread(IDLE)
    waiting = 0
    while True:
        for lane in range(WIDTH):
            status = in_lane(work.progress[Progress.STATUS], lane)
            if status not in (RUNNING, IDLE):
                _store(jobs, lane, work)
                _set(work.progress, Progress.STATUS, only_lane(lane), IDLE)
            if status != RUNNING and waiting < len(jobs.x):
                _load(jobs, waiting, only_lane(lane), work)
                waiting += 1
        if not any_lane(work.progress[Progress.STATUS] == RUNNING):
            return
        iteration.iterate(shape, options, work)
