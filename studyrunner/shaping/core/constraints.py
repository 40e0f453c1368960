"""The limits of a mission as the kernels take them, with the working memory for enforcing them.

Where there are no limits the kernels take None instead, and are compiled without that code.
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
    coast: float  # after launch
    leg_coasts: Array  # as `coasts.coasts_by_cause` gives them
    is_solar: bool  # if not, the fields below are unused
    decay: float
    bus: float
    array_power: CurveTable
    thrust: CurveTable
    flow_per_thrust: CurveTable


class State(IntEnum):
    """The entries of `Constraints.state`."""

    SCALE = 0  # the thrust scale b: see thrust_scale.py
    LEAST_SCALE = 1
    PENALTY_WEIGHT = 2  # the cost of a unit of violation, where a unit of thrust costs 1
    TRIAL = 3  # b at the line search's trial point
    STEP = 4  # the Newton step of b
    CORRECTION = 5  # the second-order correction of that step
    SLOPE = 6  # the cost's derivative by b
    SECOND_DERIVATIVE = 7
    PRICE = 8  # the cost per unit of b
    MASS = 9  # at the node that a pass along the path has reached
    AVAILABLE = 10  # the cost of a flight at full thrust
    MERIT = 11  # the propellant plus the penalties, without smoothing or frozen prices
    MASS_LAG = 12  # the mean difference between the shape's mass and the frozen one
    LAST_MASS_LAG = 13
    MASS_UPDATE = 14  # how far the mass history moves toward that of the present shape
    PRICE_UPDATE = 15  # how far the prices move toward those of the present shape


class Node(IntEnum):
    """The columns of `Constraints.nodes`."""

    MASS = 0
    PRICE = 1  # of propellant: less than 1 where burning it early eases the limit later
    FULL = 2  # the limit on ũ at full power, and a thrust scale of 1
    AVAILABLE = 3  # the same at the power that there is
    BY_SCALE = 4  # derivatives of the thrust limit's violation
    BY_DISTANCE = 5
    OUT_R = 6  # the direction away from the Sun
    OUT_Z = 7
    AGE = 8  # the share of the array's power that is left
    NEGLIGIBLE = 9  # a limit on ũ below which the engine is as good as off


class Condition(IntEnum):
    """The constraints of linkage.py. Comments give the parameters that each takes."""

    MAX_SPEED = 0  # the speed
    MIN_SPEED = 1  # the speed
    LAUNCH_MASS = 2
    DECLINATION = 3  # the sine of its limit; 1 for north or -1 for south
    SAME_SPEED = 4
    TURN = 5  # the least radius over the planet's GM
    SAME_COMPONENT = 6  # 0, 1 or 2 for the radial, transverse or axial velocity


class Constraints(NamedTuple):
    engine: Engine
    min_distance: float
    depends_on_distance: bool  # through the engine or that limit
    has_launcher: bool  # whether a vehicle chooses the mass
    launch_mass: CurveTable
    overhead: float  # as in `MassBudget`
    conditions: Any  # rows of a `Condition` and the two ends that it ties
    parameters: Array  # two numbers for each condition
    state: LaneArray
    nodes: LaneArray
    supply: LaneArray  # at the present node: see mass.advance_to_node
    thrust_penalties: LaneArray
    sun_penalties: LaneArray  # none without that limit
    linkage_penalties: LaneArray
    linkage_slopes: LaneArray  # by the two ends' coefficients and the scale
    ends: LaneArray  # for each end of each leg: x at rest (3), speed per x (3), the pole (3)
    border: LaneArray  # the matrix's column for the scale
    response: LaneArray  # the matrix's inverse times that
