"""The limits of a mission as the kernels take them, and the memory for holding them.

Kernels take None in its place where there are none, and are then compiled without that code.
"""

from enum import IntEnum
from typing import Any, NamedTuple

from studyrunner.astro.units import Array
from studyrunner.shaping.core.lanes import LaneArray


class CurveTable(NamedTuple):
    """A `Curve`, as the kernels take it."""

    start: float
    per_step: float
    pieces: Array


class Engine(NamedTuple):
    """What `Limits` says of the thrust."""

    accel: float
    least_accel: float  # thrust below this counts as none
    per_exhaust_speed: float
    coast: float
    on_sunlight: bool  # whether the rest counts
    decay: float
    bus: float
    light: CurveTable
    thrust: CurveTable
    thirst: CurveTable


class State(IntEnum):
    """The entries of `Limiter.state`."""

    BOOST = 0  # see boost.py
    LEAST_BOOST = 1
    FIRMNESS = 2  # what a unit of excess costs, against a unit of thrust
    TRIAL = 3  # of the boost, as are the next five
    STEP = 4
    BEND = 5
    SLOPE = 6
    STIFFNESS = 7
    PRICE = 8
    MASS = 9  # running along the nodes, as are the next four
    TIME = 10
    REACH = 11  # the cost of a flight at full thrust
    MERIT = 12  # the cost without smoothing or frozen prices
    MASS_LAG = 13
    LAST_MASS_LAG = 14
    MASS_UPDATE = 15  # how far the mass history moves toward that of the present shape
    PRICE_UPDATE = 16  # how far the prices move toward those of the present shape


class Node(IntEnum):
    """The columns of `Limiter.nodes`."""

    MASS = 0
    PRICE = 1  # of propellant: less than 1 where burning it early eases the limit later
    FULL = 2  # the limit on ũ at full power, with no boost
    REACH = 3  # the same at the power that there is
    BY_BOOST = 4  # derivatives of the excess thrust
    BY_DISTANCE = 5
    OUT_R = 6  # the direction away from the Sun
    OUT_Z = 7
    AGE = 8  # the share of the array's power that is left
    DIM = 9  # a limit on ũ below which the engine is as good as off


class Condition(IntEnum):
    """What joints.py can hold, and the figures that each takes."""

    TOP_SPEED = 0  # the speed
    LEAST_SPEED = 1  # the speed
    LIFT = 2
    DECLINATION = 3  # the sine of its limit; 1 for north or -1 for south
    SAME_SPEED = 4
    TURN = 5  # the least radius over the planet's GM


class Limiter(NamedTuple):
    engine: Engine
    min_distance: float
    feels_distance: bool  # through the engine or that limit
    lifts: bool  # whether a vehicle chooses the mass
    lift: CurveTable
    conditions: Any  # rows of a `Condition` and the two ends that it ties
    figures: Array  # two numbers for each condition
    state: LaneArray
    nodes: LaneArray
    supply: LaneArray  # at the present node: see mass.burn_at
    thrust_hinges: LaneArray
    sun_hinges: LaneArray  # none without that limit
    joint_hinges: LaneArray
    joint_slopes: LaneArray  # by the two ends' coefficients and the boost
    ends: LaneArray  # for each end of each leg: x at rest (3), speed per x (3), the pole (3)
    border: LaneArray  # the matrix's column for the boost
    response: LaneArray  # the matrix's inverse times that
