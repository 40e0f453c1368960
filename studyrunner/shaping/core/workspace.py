"""The solver's inputs, outputs and working memory."""

from enum import IntEnum
from typing import Any, NamedTuple

from studyrunner.astro.units import Array
from studyrunner.shaping.core.lanes import LaneArray, Lanes, lane_array


class Engine(NamedTuple):
    """`Limits`, as the kernels take it. An infinite accel switches the thrust limit off."""

    accel: float
    exhaust_speed: float
    inverse_square: bool
    v_inf: float  # if positive, the shape's last node is the launch


class Options(NamedTuple):
    engine: Engine
    tolerance: float  # on the predicted decrease, relative to the cost
    max_iterations: int


class Jobs(NamedTuple):
    """One row for each minimisation."""

    x: Array  # in: where to start; out: where it ended
    duration: Array
    first_smoothing: Array  # ε, as a canonical acceleration
    last_smoothing: Array
    throttle: Array  # the fraction of the thrust limit to aim for
    body_velocity: Array  # (n, 3) of the origin: radial, transverse, axial
    lower: Array  # (n, 3) bounds, repeated along x
    upper: Array
    status: Any  # out
    iterations: Any  # out


class Progress(IntEnum):
    """The entries of `Work.progress`."""

    JOB = 0
    STATUS = 1  # RUNNING, IDLE, or the `Status` with which the job has just ended
    ITERATIONS = 2
    DURATION = 3
    THROTTLE = 4
    SMOOTHING = 5
    LAST_SMOOTHING = 6
    CURVATURE = 7  # see objective.linearise
    DAMPING = 8  # added to the matrix's diagonal, relative to it
    DECREMENT = 9  # the decrease that the last step promised
    MASS_UPDATE = 10
    MASS_LAG = 11


RUNNING, IDLE = -1.0, -2.0


class Setting(NamedTuple):
    """What stays fixed while the eight current jobs take a step."""

    engine: Engine
    duration: Lanes
    smoothing: Lanes  # ε, in units of ũ
    throttle: Lanes
    mass_update: Lanes  # how far the mass history moves toward that of the present shape
    body_velocity: tuple[Lanes, Lanes, Lanes]


class Work(NamedTuple):
    # One entry for each coefficient:
    x: LaneArray
    gradient: LaneArray
    step: LaneArray
    bend: LaneArray  # the second-order correction of the step
    trial: LaneArray
    matrix: LaneArray
    # One entry for each node, about its thrust:
    thrust: LaneArray
    trial_thrust: LaneArray
    change: LaneArray  # predicted for the whole step
    slopes: LaneArray
    stiffness: LaneArray  # the cost's second derivative
    direction: LaneArray  # the dual y, inside the unit ball
    # The same, about its excess over the limit:
    excess: LaneArray
    trial_excess: LaneArray
    excess_change: LaneArray
    excess_slopes: LaneArray
    excess_stiffness: LaneArray
    pressure: LaneArray  # the dual, from -1 (slack) to 1 (exceeded)
    mass: LaneArray
    reach: LaneArray  # the limit itself
    # Small ones:
    hessian: LaneArray  # by one node's local values
    lower: LaneArray
    upper: LaneArray
    body_velocity: LaneArray
    progress: LaneArray


def workspace(size: int, band: int, nodes: int) -> Work:
    per_coefficient = ("x", "gradient", "step", "bend", "trial")
    per_node = {"thrust": 3, "trial_thrust": 3, "change": 3, "slopes": 9, "stiffness": 6}
    per_node |= {"direction": 3, "excess": 1, "trial_excess": 1, "excess_change": 1}
    per_node |= {"excess_slopes": 7, "excess_stiffness": 1, "pressure": 1, "mass": 1, "reach": 1}
    return Work(
        **{name: lane_array(size) for name in per_coefficient},
        **{name: lane_array(nodes, tuples_of=count) for name, count in per_node.items()},
        **{name: lane_array(3) for name in ("lower", "upper", "body_velocity")},
        matrix=lane_array(size, band),
        hessian=lane_array(7, 7),
        progress=lane_array(len(Progress)),
    )
