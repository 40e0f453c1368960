"""A node's cost under a thrust limit: its propellant, and a hinge on c = ρ - √(limit² + ε²).

That excess is zero where |ũ| meets the limit, and stays smooth where the limit is zero.
"""

from studyrunner.shaping.core import hinges
from studyrunner.shaping.core.engine import supply
from studyrunner.shaping.core.hinges import Hinge
from studyrunner.shaping.core.jit import inline
from studyrunner.shaping.core.lanes import Lanes, maximum, spread, sqrt
from studyrunner.shaping.core.limiter import Limiter, Node, State
from studyrunner.shaping.core.shape import Local, R, Shape, Z
from studyrunner.shaping.core.workspace import Setting

_STRICTER = 15.0


@inline
def begin(shape: Shape, limits: Limiter) -> None:
    """Reset what is summed along the nodes."""
    state, none = limits.state, spread(0.0)
    state[State.SLOPE] = state[State.STIFFNESS] = state[State.MASS_LAG] = none
    state[State.TIME] = state[State.REACH] = state[State.MERIT] = none
    state[State.MASS] = spread(1.0)
    for i in range(shape.first, shape.last):
        limits.border[i] = none


@inline
def blur(limits: Limiter, setting: Setting) -> Lanes:
    """δ, such that a hinge's push from inside does not depend on its firmness."""
    return setting.smoothing / sqrt(limits.state[State.FIRMNESS])


@inline
def _rounded(setting: Setting, limit: Lanes) -> Lanes:
    return sqrt(limit * limit + setting.smoothing * setting.smoothing)


@inline
def depth(limits: Limiter, setting: Setting, inverse_s: Lanes) -> Lanes:
    """The excess over the least distance from the Sun."""
    return setting.duration * (limits.min_distance - 1.0 / inverse_s)


@inline
def cost(
    limits: Limiter, setting: Setting, node: int, weight: Lanes, rho: Lanes, inverse_s2: Lanes
) -> Lanes:
    here = limits.nodes[node]
    reach, price, total = here[Node.REACH], weight * here[Node.PRICE], spread(0.0)
    if limits.feels_distance:
        inverse_s = sqrt(inverse_s2)
        share, thirst = supply(limits.engine, inverse_s, here[Node.AGE])
        reach, price = here[Node.FULL] * share[0], price * thirst[0]
        if limits.min_distance > 0.0:
            total = hinges.cost(limits.sun_hinges[node], depth(limits, setting, inverse_s), 1.0)
    excess = rho - _rounded(setting, limits.state[State.TRIAL] * reach)
    return total + price * rho + hinges.cost(limits.thrust_hinges[node], excess, 1.0)


@inline
def linearise(
    limits: Limiter, setting: Setting, node: int, weight: Lanes, rho: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The node's cost and, by ρ: its slope, the slope that the dual stands for, its curvature."""
    state, here, hinge = limits.state, limits.nodes[node], limits.thrust_hinges[node]
    boost, share, thirst = state[State.BOOST], limits.supply[0], limits.supply[1]
    limit = boost * here[Node.REACH]
    # Where the engine gives next to nothing, even the little that smoothing lets through counts.
    strict = 1.0 + _STRICTER * maximum(1.0 - here[Node.REACH] / here[Node.DIM], 0.0)
    rounded, firmness = _rounded(setting, limit), weight * state[State.FIRMNESS]
    delta = blur(limits, setting) / strict
    value, slope, force = hinges.linearise(hinge, rho - rounded, 1.0, strict * firmness, delta)
    by_limit = -limit / rounded
    here[Node.BY_BOOST] = by_limit * here[Node.REACH]
    here[Node.BY_DISTANCE] = by_limit * boost * here[Node.FULL] * share[1]
    state[State.SLOPE] += slope * here[Node.BY_BOOST]
    state[State.MERIT] += firmness * maximum(rho - rounded, 0.0)
    price = weight * here[Node.PRICE] * thirst[0]
    return value + price * rho, price + slope, price + force, hinge[Hinge.STIFFNESS]


@inline
def plus_outward(limits: Limiter, node: int, local: Local, by_distance: Lanes) -> Local:
    """Add a derivative by the distance from the Sun to those by the local values."""
    r, r1, r2, a, a1, z, z2 = local
    out_r, out_z = limits.nodes[node, Node.OUT_R], limits.nodes[node, Node.OUT_Z]
    return r + by_distance * out_r, r1, r2, a, a1, z + by_distance * out_z, z2


@inline
def predict(
    limits: Limiter, setting: Setting, node: int, rho_change: Lanes, moved: Local
) -> tuple[Lanes, Lanes]:
    """What the hinges add to the bend's gradient, by ρ and by the distance."""
    state, here = limits.state, limits.nodes[node]
    outward = here[Node.OUT_R] * moved[R] + here[Node.OUT_Z] * moved[Z]
    change = rho_change + here[Node.BY_DISTANCE] * outward + here[Node.BY_BOOST] * state[State.STEP]
    push = hinges.predict(limits.thrust_hinges[node], change)
    state[State.BEND] += push * here[Node.BY_BOOST]
    by_distance = push * here[Node.BY_DISTANCE]
    if limits.min_distance > 0.0:
        sun = limits.sun_hinges[node]
        by_distance -= setting.duration * hinges.predict(sun, -setting.duration * outward)
    return push, by_distance
