"""The mass along the flight, and the price of propellant. Both are frozen for each step.

Mass ties every node to all before it, which would fill the banded matrix. So it follows the
shape from step to step, and its costate, the price, keeps the minimum that of the true problem.
"""

from studyrunner.shaping.core import hinges
from studyrunner.shaping.core.engine import age, burn, supply
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import Lanes, Mask, maximum, minimum, spread, sqrt, where
from studyrunner.shaping.core.limiter import Limiter, Node, State
from studyrunner.shaping.core.vectors import Vector, dot
from studyrunner.shaping.core.workspace import Setting

_MASS_LAG = 2e-5  # of the initial mass
_LEAST_MASS = 1e-3  # a hopeless start may burn it all
_DIM = 10.0  # times the thrust that counts as none
_LEAST_PRICE = 0.1  # burning propellant only to be rid of it is no mission


@inline
def burn_at(
    limits: Limiter,
    setting: Setting,
    node: int,
    tau: Lanes,
    weight: Lanes,
    thrust: Vector,
    inverse_s2: Lanes,
) -> None:
    """Carry the mass on to a node, and leave there what the engine can give."""
    engine, state, here = limits.engine, limits.state, limits.nodes[node]
    time, inverse_s = tau * setting.duration, spread(1.0)
    if limits.feels_distance:
        inverse_s = sqrt(inverse_s2)
    here[Node.AGE] = age(engine, time)
    share, thirst = supply(engine, inverse_s, here[Node.AGE])
    limits.supply[0], limits.supply[1] = share, thirst
    limits.supply[2] = inverse_s, inverse_s, inverse_s

    spent = weight * sqrt(dot(thrust, thrust)) * thirst[0]
    mass, state[State.MASS] = burn(state[State.MASS], engine, spent / setting.duration)
    lag = maximum(mass, _LEAST_MASS) - here[Node.MASS]
    here[Node.MASS] += state[State.MASS_UPDATE] * lag
    state[State.MASS_LAG] += weight * lag
    state[State.MERIT] += spent

    # The first node after the coast coasts too, or thrust would set in between the two.
    full = setting.duration * setting.duration * engine.accel / here[Node.MASS]
    here[Node.FULL] = where(state[State.TIME] < engine.coast, 0.0, full)
    here[Node.DIM] = _DIM * full * engine.least_accel / engine.accel
    here[Node.REACH] = here[Node.FULL] * share[0]
    state[State.REACH] += weight * here[Node.REACH]
    state[State.TIME] = time


@inline
def has_caught_up(limits: Limiter, tolerance: float) -> Mask:
    """A lighter spacecraft needs less ΔV, which makes it heavier: damp that swing when it shows."""
    state = limits.state
    lag, update = state[State.MASS_LAG], state[State.MASS_UPDATE]
    swung = lag * state[State.LAST_MASS_LAG] < 0.0
    update = where(swung, maximum(0.5 * update, 0.05), minimum(1.2 * update, 1.0))
    state[State.MASS_UPDATE], state[State.LAST_MASS_LAG] = update, lag
    return lag * lag < max(_MASS_LAG, 4 * tolerance) ** 2


@kernel
def reprice(limits: Limiter, setting: Setting, settled: Mask) -> None:
    """Only a settled descent has multipliers to trust.

    Prices matter to second order, so each update counts less, and they cannot keep it swinging.
    """
    state, price = limits.state, spread(1.0)
    rate = where(settled, state[State.PRICE_UPDATE], 0.0)
    state[State.PRICE_UPDATE] *= where(settled, 0.6, 1.0)
    relief = state[State.BOOST] * limits.engine.per_exhaust_speed / setting.duration
    for node in range(len(limits.nodes) - 1, -1, -1):
        here = limits.nodes[node]
        price += relief * hinges.force(limits.thrust_hinges[node]) * here[Node.BY_BOOST]
        here[Node.PRICE] += rate * (maximum(price, _LEAST_PRICE) - here[Node.PRICE])
