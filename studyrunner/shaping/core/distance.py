"""What the distance s from the Sun adds at a node: through solar power, and through its limit."""

from studyrunner.shaping.core import hinges, limit
from studyrunner.shaping.core.hinges import Hinge
from studyrunner.shaping.core.jit import inline
from studyrunner.shaping.core.lanes import LaneArray, Lanes, maximum, spread
from studyrunner.shaping.core.limiter import Limiter, Node, State
from studyrunner.shaping.core.shape import Local, R, Z, add_pair
from studyrunner.shaping.core.workspace import Setting

_SUN_FIRMNESS = 10.0  # against the thrust limit's: a few nodes at perihelion bear it all


@inline
def linearise(
    limits: Limiter,
    setting: Setting,
    node: int,
    weight: Lanes,
    q: Local,
    rho: Lanes,
    along: Local,
    gradient: Local,
    curvature: Lanes,
    hessian: LaneArray,
) -> tuple[Lanes, Local]:
    """Add to the node's Hessian. Returns the added cost, and the node's whole gradient."""
    state, here, hinge = limits.state, limits.nodes[node], limits.thrust_hinges[node]
    share, thirst, inverse_s = limits.supply[0], limits.supply[1], limits.supply[2][0]
    here[Node.OUT_R], here[Node.OUT_Z] = out_r, out_z = q[R] * inverse_s, q[Z] * inverse_s
    price, by_s, wall = weight * here[Node.PRICE], here[Node.BY_DISTANCE], hinge[Hinge.STIFFNESS]
    held = hinge[Hinge.WEIGHT] * (1.0 + hinge[Hinge.EXCESS] * hinge[Hinge.INVERSE])

    value, slope = spread(0.0), price * rho * thirst[1] + held * by_s
    # Only the convex part of the curves' own curvature is kept: at a corner the rest is huge.
    weakening = hinges.force(hinge) * state[State.BOOST] * here[Node.FULL] * share[2]
    stiffness = wall * by_s * by_s + maximum(price * rho * thirst[2] - weakening, 0.0)
    if limits.min_distance > 0.0:
        sun, depth = limits.sun_hinges[node], limit.depth(limits, setting, inverse_s)
        firmness = _SUN_FIRMNESS * weight * state[State.FIRMNESS]
        delta = 0.1 * limit.blur(limits, setting)
        value, push, _ = hinges.linearise(sun, depth, 1.0, firmness, delta)
        slope -= setting.duration * push
        stiffness += setting.duration * setting.duration * sun[Hinge.STIFFNESS]
        state[State.MERIT] += firmness * maximum(depth, 0.0)

    mixed = wall * by_s + curvature * price * thirst[1]
    for k in range(7):
        add_pair(hessian, R, k, mixed * out_r * along[k])
        add_pair(hessian, Z, k, mixed * out_z * along[k])
    across = maximum(slope, curvature * slope) * inverse_s
    hessian[R, R] += stiffness * out_r * out_r + across * out_z * out_z
    hessian[Z, Z] += stiffness * out_z * out_z + across * out_r * out_r
    add_pair(hessian, R, Z, (stiffness - across) * out_r * out_z)
    return value, limit.plus_outward(limits, node, gradient, slope)
