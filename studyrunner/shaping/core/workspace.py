"""The solver's inputs, outputs and working memory."""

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
    smoothing: float  # the final ε, as a canonical acceleration
    tolerance: float  # on the predicted decrease, relative to the cost
    max_iterations: int
    tune: Array


class Jobs(NamedTuple):
    """One row for each minimisation."""

    x: Array  # in: where to start; out: where it ended
    duration: Array
    smoothing: Array  # the first ε, as a fraction of the start's mean thrust
    throttle: Array  # the fraction of the thrust limit to aim for
    body_velocity: Array  # (n, 3) of the origin: radial, transverse, axial
    lower: Array  # (n, 3) bounds, repeated along x
    upper: Array
    status: Any  # out
    iterations: Any  # out


class Setting(NamedTuple):
    """What stays fixed while the eight current jobs take a step."""

    engine: Engine
    duration: Lanes
    smoothing: Lanes  # ε, in units of ũ
    throttle: Lanes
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
    # Small ones:
    hessian: LaneArray  # by one node's local values
    lower: LaneArray
    upper: LaneArray


def workspace(size: int, band: int, nodes: int) -> Work:
    return Work(
        *(lane_array(size) for _ in range(5)),
        lane_array(size, band),
        *(lane_array(nodes, tuples_of=count) for count in (3, 3, 3, 9, 6, 3)),
        *(lane_array(nodes, tuples_of=count) for count in (1, 1, 1, 7, 1, 1, 1)),
        lane_array(7, 7),
        lane_array(3),
        lane_array(3),
    )
