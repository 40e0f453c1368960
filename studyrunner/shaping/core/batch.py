"""Runs a queue of minimisations on the SIMD lanes, one in each lane.

Descents take different numbers of iterations, so a lane that finishes takes the next job at once.
"""

from studyrunner.astro.units import Array
from studyrunner.shaping.core import iteration, penalty, tuning
from studyrunner.shaping.core.constraints import Constraints, Node, State
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import (
    LaneArray,
    Mask,
    any_lane,
    broadcast,
    in_lane,
    lane_count,
    lane_numbers,
    where,
)
from studyrunner.shaping.core.shape import Shape, arrange
from studyrunner.shaping.core.workspace import IDLE, RUNNING, Jobs, Options, Progress, Work


@inline
def _set(progress: LaneArray, field: int, lane: Mask, value: float) -> None:
    progress[field] = where(lane, value, progress[field])


@kernel
def _load(jobs: Jobs, job: int, lane: Mask, work: Work) -> None:
    """Put a job into one lane, and leave the other lanes as they are."""
    for i in range(len(work.x)):
        work.x[i] = work.trial[i] = where(lane, jobs.x[job, i], work.x[i])
    for i in range(3):
        work.lower[i] = where(lane, jobs.lower[job, i], work.lower[i])
        work.upper[i] = where(lane, jobs.upper[job, i], work.upper[i])
    for node in range(len(work.direction)):
        a, b, c = work.direction[node]
        work.direction[node] = where(lane, 0.0, a), where(lane, 0.0, b), where(lane, 0.0, c)
    progress = work.progress
    for field in range(len(progress)):
        progress[field] = where(lane, 0.0, progress[field])
    _set(progress, Progress.JOB, lane, job)
    _set(progress, Progress.STATUS, lane, RUNNING)
    _set(progress, Progress.DURATION, lane, jobs.duration[job])
    _set(progress, Progress.CUTOFF, lane, jobs.cutoff[job])
    _set(progress, Progress.SMOOTHING, lane, jobs.first_smoothing[job])
    _set(progress, Progress.LAST_SMOOTHING, lane, jobs.last_smoothing[job])


@kernel
def _load_limits(state: Array, ends: Array, lane: Mask, limits: Constraints) -> None:
    for field in range(len(limits.state)):
        value = state[field] if field < len(state) else 0.0
        limits.state[field] = where(lane, value, limits.state[field])
    _set(limits.state, State.MASS_UPDATE, lane, 1.0)
    _set(limits.state, State.PRICE_UPDATE, lane, tuning.FIRST_PRICE_UPDATE)
    for end in range(len(ends)):
        for i in range(ends.shape[1]):
            limits.ends[end, i] = where(lane, ends[end, i], limits.ends[end, i])
    for node in range(len(limits.nodes)):
        _set(limits.nodes[node], Node.MASS, lane, 1.0)
        _set(limits.nodes[node], Node.PRICE, lane, 1.0)
    dual = 2.0 * tuning.FIRST_MULTIPLIER / state[State.PENALTY_WEIGHT] - 1.0
    penalty.reset_duals(limits.thrust_penalties, lane, dual)
    penalty.reset_duals(limits.sun_penalties, lane, dual)
    penalty.reset_duals(limits.linkage_penalties, lane, dual)


@inline
def _store(shape: Shape, jobs: Jobs, lane: int, work: Work) -> int:
    """Write a lane's result into its job, and return the job's number."""
    job = int(in_lane(work.progress[Progress.JOB], lane))
    for i in range(shape.first, shape.last):  # single precision must not round the boundaries
        jobs.x[job, i] = in_lane(work.x[i], lane)
    jobs.merit[job] = in_lane(work.progress[Progress.MERIT], lane)
    jobs.status[job] = int(in_lane(work.progress[Progress.STATUS], lane))
    jobs.iterations[job] = int(in_lane(work.progress[Progress.ITERATIONS], lane))
    return job


@kernel
def minimise(
    shape: Shape, limits: Constraints | None, options: Options, jobs: Jobs, work: Work
) -> None:
    """Take every job to a local minimum. The results replace the inputs in `jobs`."""
    lanes, waiting = lane_numbers(work.x[0]), 0
    work.progress[Progress.STATUS] = broadcast(IDLE, lanes)
    while True:
        loaded = waiting
        for lane in range(lane_count(lanes)):
            status = in_lane(work.progress[Progress.STATUS], lane)
            if status not in (RUNNING, IDLE):
                job = _store(shape, jobs, lane, work)
                if limits is not None:
                    jobs.state[job, State.SCALE] = in_lane(limits.state[State.SCALE], lane)
                _set(work.progress, Progress.STATUS, lanes == lane, IDLE)
            if status != RUNNING and waiting < len(jobs.x):
                _load(jobs, waiting, lanes == lane, work)
                if limits is not None:
                    _load_limits(jobs.state[waiting], jobs.ends[waiting], lanes == lane, limits)
                waiting += 1
        if not any_lane(work.progress[Progress.STATUS] == RUNNING):
            return
        if waiting > loaded:
            arrange(shape, work.x)
        iteration.iterate(shape, limits, options, work)
