"""The solver's inputs, outputs and working memory."""

from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

from studyrunner.astro.units import Array
from studyrunner.shaping.core.lane_arrays import lane_array
from studyrunner.shaping.core.lanes import LaneArray, Lanes


class Options(NamedTuple):
    tolerance: float  # on the predicted decrease, relative to the cost
    max_iterations: int


class Jobs(NamedTuple):
    """One row for each minimisation."""

    x: Array  # in: where to start; out: where it ended
    duration: Array
    first_smoothing: Array  # ε, as a canonical acceleration
    last_smoothing: Array
    cutoff: Array  # give up once the merit is sure to end above this
    lower: Array  # (n, 3) bounds, repeated along x
    upper: Array
    state: Array  # under limits: the first entries of `State`, in and out
    ends: Array  # under limits: the rows of `Constraints.ends`
    merit: Array  # out: the ΔV or, under limits, the propellant plus the penalties
    status: Any  # out
    iterations: Any  # out


class Progress(IntEnum):
    """The entries of `Work.progress`."""

    JOB = 0
    STATUS = 1  # RUNNING, IDLE, or the `Status` with which the job has just ended
    ITERATIONS = 2
    DURATION = 3
    CUTOFF = 4
    SMOOTHING = 5
    LAST_SMOOTHING = 6
    CURVATURE = 7  # see objective.linearise
    DAMPING = 8  # added to the matrix's diagonal, relative to it
    DECREMENT = 9  # the decrease that the last step promised
    MERIT = 10


RUNNING, IDLE = -1.0, -2.0


class StepInputs(NamedTuple):
    """What stays fixed while the lanes' current jobs take a step."""

    duration: Lanes
    smoothing: Lanes  # ε, in units of ũ


class Work(NamedTuple):
    # One entry for each coefficient:
    x: LaneArray
    gradient: LaneArray
    step: LaneArray
    correction: LaneArray  # the second-order correction of the step
    trial: LaneArray
    matrix: LaneArray
    # One entry for each node, about its thrust:
    thrust: LaneArray
    inverse_norm: LaneArray
    trial_thrust: LaneArray
    change: LaneArray  # predicted for the whole step
    slopes: LaneArray
    norm_hessian: LaneArray  # the norm's second derivative, with its weight
    direction: LaneArray  # the dual y, inside the unit ball
    # Small ones:
    hessian: LaneArray  # by one node's local values
    lower: LaneArray
    upper: LaneArray
    progress: LaneArray


def workspace(size: int, band: int, nodes: int, single: bool = False) -> Work:
    zeros = partial(lane_array, single=single)
    per_coefficient = ("x", "gradient", "step", "correction", "trial")
    per_node = {"thrust": 3, "inverse_norm": 1, "trial_thrust": 3, "change": 3, "slopes": 9}
    per_node |= {"norm_hessian": 6, "direction": 3}
    return Work(
        **{name: zeros(size) for name in per_coefficient},
        **{name: zeros(nodes, tuples_of=count) for name, count in per_node.items()},
        **{name: zeros(3) for name in ("lower", "upper")},
        matrix=zeros(size, band),
        hessian=zeros(7, 7),
        progress=zeros(len(Progress)),
    )
