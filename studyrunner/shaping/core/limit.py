"""The thrust limit and the launcher's limit, as one smoothed exact penalty.

A node's excess is c = nominal·(|ũ|²/limit² - 1)/2, and it costs WEIGHT·(c + √(c² + δ²))/2. As
δ falls with ε this tends to WEIGHT·max(c, 0), and approaches the limit from inside.

The launch is one more node, of no quadrature weight. Its table holds first derivatives in the
place of second ones, so that without gravity its "thrust" is the departure velocity.
"""

import math

from studyrunner.shaping.core.jit import inline
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, maximum, minimum, sqrt, where
from studyrunner.shaping.core.shape import Jacobian, Local, R, Shape, Z, add_pair, pull_back
from studyrunner.shaping.core.vectors import Vector, dot, scaled
from studyrunner.shaping.core.workspace import Engine, Setting, Work

WEIGHT = 30.0
_DELTA_PER_EPSILON = WEIGHT**-0.5  # keeps the push from inside independent of WEIGHT


@inline
def is_launch(shape: Shape, engine: Engine, node: int) -> bool:
    return engine.v_inf > 0.0 and node == len(shape.weights) - 1


@inline
def is_limited(shape: Shape, engine: Engine, node: int) -> bool:
    return engine.accel < math.inf or is_launch(shape, engine, node)


@inline
def burn(mass: Lanes, engine: Engine, delta_v: Lanes) -> tuple[Lanes, Lanes]:
    """The mass half-way through a small ΔV and after it, by the rocket equation's series."""
    half = delta_v * (0.5 / engine.exhaust_speed)
    kept = 1.0 / (1.0 + half * (1.0 + 0.5 * half))
    return mass * kept, mass * kept * kept


@inline
def excess(
    shape: Shape, setting: Setting, work: Work, node: int, thrust: Vector, inverse_s2: Lanes
) -> tuple[Lanes, Lanes]:
    """c, and the factor in ∂c/∂ũ = factor·ũ."""
    engine = setting.engine
    if is_launch(shape, engine, node):
        limit = nominal = setting.duration * engine.v_inf
    else:
        nominal = setting.duration * setting.duration * engine.accel * setting.throttle
        limit = nominal / work.mass[node]
        if engine.inverse_square:
            limit *= inverse_s2
    work.reach[node] = limit
    factor = nominal / (limit * limit)
    return 0.5 * (factor * dot(thrust, thrust) - nominal), factor


@inline
def _weight(shape: Shape, engine: Engine, node: int) -> float:
    return 0.5 * WEIGHT * (1.0 if is_launch(shape, engine, node) else shape.weights[node])


@inline
def _smoothed(shape: Shape, setting: Setting, node: int, c: Lanes) -> Lanes:
    delta = setting.smoothing * _DELTA_PER_EPSILON
    if is_launch(shape, setting.engine, node):
        delta *= 0.1  # launch speed left unused is all lost, so press closer
    return sqrt(c * c + delta * delta)


@inline
def penalty(shape: Shape, setting: Setting, node: int, c: Lanes) -> Lanes:
    return _weight(shape, setting.engine, node) * (c + _smoothed(shape, setting, node, c))


@inline
def linearise(
    shape: Shape,
    setting: Setting,
    work: Work,
    node: int,
    q: Local,
    inverse_s2: Lanes,
    slopes: Jacobian,
) -> tuple[Lanes, Lanes]:
    """Store c and its derivatives. Returns the penalty's slope by c, and its dual's pull on ũ."""
    thrust = work.thrust[node]
    c, factor = excess(shape, setting, work, node, thrust, inverse_s2)
    r, r1, r2, a, a1, z, z2 = pull_back(slopes, scaled(factor, thrust))
    if setting.engine.inverse_square and not is_launch(shape, setting.engine, node):
        outward = 2.0 * factor * dot(thrust, thrust) * inverse_s2
        r, z = r + outward * q[R], z + outward * q[Z]
    weight, inverse = _weight(shape, setting.engine, node), 1.0 / _smoothed(shape, setting, node, c)
    work.excess[node] = c
    work.excess_slopes[node] = r, r1, r2, a, a1, z, z2
    work.excess_stiffness[node] = weight * (1.0 - work.pressure[node] * c * inverse) * inverse
    return weight * (1.0 + c * inverse), weight * (1.0 + work.pressure[node]) * factor


@inline
def add_distance_curvature(
    q: Local, inverse_s2: Lanes, slopes: Jacobian, thrust: Vector, spring: Lanes, hessian: LaneArray
) -> None:
    """Under an inverse-square law c goes as |s²ũ|²: the Gauss-Newton terms that s² adds."""
    by_thrust = pull_back(slopes, scaled(spring, thrust))
    by_r, by_z = 2.0 * inverse_s2 * q[R], 2.0 * inverse_s2 * q[Z]
    for k in range(7):
        add_pair(hessian, R, k, by_r * by_thrust[k])
        add_pair(hessian, Z, k, by_z * by_thrust[k])
    load = spring * dot(thrust, thrust)
    hessian[R, R] += load * (by_r * by_r + 2.0 * inverse_s2)
    hessian[Z, Z] += load * (by_z * by_z + 2.0 * inverse_s2)
    add_pair(hessian, R, Z, load * by_r * by_z)


@inline
def move_pressure(shape: Shape, setting: Setting, work: Work, node: int, moving: Mask) -> None:
    """The dual's Newton step, stopping short of -1 and 1."""
    c, old = work.excess[node], work.pressure[node]
    inverse = 1.0 / _smoothed(shape, setting, node, c)
    new = (c + (1.0 - old * c * inverse) * work.excess_change[node]) * inverse
    new = minimum(maximum(new, 0.1 * old - 0.9), 0.1 * old + 0.9)
    work.pressure[node] = where(moving, new, old)


@inline
def is_out_of_reach(shape: Shape, setting: Setting, work: Work, cost: Lanes) -> Mask:
    """Whether a settled cost exceeds that of a flight at full thrust, smoothing included."""
    if setting.engine.accel == math.inf:
        return cost < -math.inf
    most = (2.0 + WEIGHT * _DELTA_PER_EPSILON) * setting.smoothing
    for node in range(len(shape.weights)):
        most += shape.weights[node] * work.reach[node]
    return cost > most
