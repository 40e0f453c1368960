"""The mass along the flight, and the price of propellant. Both are frozen for each step.

Mass ties every node to all before it, which would fill the banded matrix. So it follows the
shape from step to step, and its costate, the price, keeps the minimum that of the true problem.
"""

from studyrunner.shaping.core import penalty, tuning
from studyrunner.shaping.core.constraints import Constraints, Node, State
from studyrunner.shaping.core.engine import age, burn, forced_coasts, supply
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import Lanes, Mask, broadcast, maximum, minimum, sqrt, where
from studyrunner.shaping.core.shape import Shape
from studyrunner.shaping.core.vectors import Vector, dot
from studyrunner.shaping.core.workspace import StepInputs


@inline
def advance_to_node(
    shape: Shape,
    limits: Constraints,
    inputs: StepInputs,
    node: int,
    weight: Lanes,
    thrust: Vector,
    inverse_s2: Lanes,
) -> None:
    """Integrate the mass up to a node, and store the thrust limit that holds there."""
    engine, state, here = limits.engine, limits.state, limits.nodes[node]
    time, inverse_s = shape.tau[node] * inputs.duration, broadcast(1.0)
    if limits.depends_on_distance:
        inverse_s = sqrt(inverse_s2)
    here[Node.AGE] = age(engine, time)
    share, flow_per_thrust = supply(engine, inverse_s, here[Node.AGE])
    limits.supply[0], limits.supply[1] = share, flow_per_thrust
    limits.supply[2] = inverse_s, inverse_s, inverse_s

    spent = weight * sqrt(dot(thrust, thrust)) * flow_per_thrust[0]
    mass, state[State.MASS] = burn(state[State.MASS], engine, spent / inputs.duration)
    lag = maximum(mass, tuning.LEAST_MASS) - here[Node.MASS]
    here[Node.MASS] += state[State.MASS_UPDATE] * lag
    state[State.MASS_LAG] += weight * lag
    state[State.MERIT] += spent

    # The node next to a coast coasts too, or thrust would set in between the two.
    launch, flyby, arrival = forced_coasts(shape, engine, inputs.duration, node, 1)
    full = inputs.duration * inputs.duration * engine.accel / here[Node.MASS]
    here[Node.FULL] = where(launch | flyby | arrival, 0.0, full)
    here[Node.NEGLIGIBLE] = tuning.NEGLIGIBLE_THRUST * full * engine.least_accel / engine.accel
    here[Node.AVAILABLE] = here[Node.FULL] * share[0]
    state[State.AVAILABLE] += weight * here[Node.AVAILABLE]


@inline
def check_converged(limits: Constraints, tolerance: float) -> Mask:
    """Whether the frozen mass history agrees with the shape. Also adapts its under-relaxation.

    A lighter spacecraft needs less ΔV, which leaves it heavier at the next update. The update is
    halved whenever that oscillation shows.
    """
    state = limits.state
    lag, update = state[State.MASS_LAG], state[State.MASS_UPDATE]
    oscillates = lag * state[State.LAST_MASS_LAG] < 0.0
    update = where(oscillates, maximum(0.5 * update, 0.05), minimum(1.2 * update, 1.0))
    state[State.MASS_UPDATE], state[State.LAST_MASS_LAG] = update, lag
    return lag * lag < max(tuning.MASS_TOLERANCE, 4 * tolerance) ** 2


@kernel
def update_prices(limits: Constraints, inputs: StepInputs, settled: Mask) -> None:
    """Integrate the mass costate backward from the thrust limit's multipliers.

    Only a settled descent has multipliers that can be trusted. An error in the prices changes the
    cost only to second order, so each update may count less than the last.
    """
    state, price = limits.state, broadcast(1.0)
    rate = where(settled, state[State.PRICE_UPDATE], 0.0)
    state[State.PRICE_UPDATE] *= where(settled, tuning.PRICE_UPDATE_FACTOR, 1.0)
    relief = state[State.SCALE] * limits.engine.per_exhaust_speed / inputs.duration
    for node in range(len(limits.nodes) - 1, -1, -1):
        here = limits.nodes[node]
        price += relief * penalty.multiplier(limits.thrust_penalties[node]) * here[Node.BY_SCALE]
        here[Node.PRICE] += rate * (maximum(price, tuning.LEAST_PRICE) - here[Node.PRICE])
