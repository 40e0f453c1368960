"""What the engine gives and burns, read from the curves of `Limits`."""

from studyrunner.shaping.core.constraints import CurveTable, Engine
from studyrunner.shaping.core.jit import inline
from studyrunner.shaping.core.lanes import Lanes, Mask, broadcast, floor, gather, maximum, minimum
from studyrunner.shaping.core.shape import Shape
from studyrunner.shaping.core.vectors import Vector


@inline
def read(curve: CurveTable, x: Vector) -> Vector:
    """A curve's value and two derivatives, from those of its argument."""
    place = (x[0] - curve.start) * curve.per_step
    piece = floor(minimum(maximum(place, 0.0), len(curve.pieces) - 1))
    a, b = gather(curve.pieces, piece, 0), gather(curve.pieces, piece, 1)
    c, d = gather(curve.pieces, piece, 2), gather(curve.pieces, piece, 3)
    t, rate = place - piece, x[1] * curve.per_step
    slope = b + t * (2.0 * c + 3.0 * t * d)
    second = (2.0 * c + 6.0 * t * d) * rate * rate + slope * x[2] * curve.per_step
    return a + t * (b + t * (c + t * d)), slope * rate, second


@inline
def _exp_minus(x: Lanes) -> Lanes:
    """A Padé approximant of exp(-x): accurate for a small x, and still positive for any."""
    return 1.0 / (1.0 + x * (1.0 + x * (0.5 + x * (1 / 6))))


@inline
def age(engine: Engine, time: Lanes) -> Lanes:
    """The share of the array's power that is left."""
    if engine.decay == 0.0:
        return broadcast(1.0)
    left = _exp_minus(time * (engine.decay / 16))
    for _ in range(4):
        left *= left
    return left


@inline
def supply(engine: Engine, inverse_s: Lanes, age: Lanes) -> tuple[Vector, Vector]:
    """The share of full thrust, and the mass flow per thrust, with two derivatives by distance."""
    if not engine.is_solar:
        constant = broadcast(1.0), broadcast(0.0), broadcast(0.0)
        return constant, constant
    squared = inverse_s * inverse_s
    array_power = read(engine.array_power, (inverse_s, -squared, 2.0 * squared * inverse_s))
    power = age * array_power[0] - engine.bus, age * array_power[1], age * array_power[2]
    return read(engine.thrust, power), read(engine.flow_per_thrust, power)


@inline
def forced_coasts(
    shape: Shape, engine: Engine, duration: Lanes, node: int, reach: int
) -> tuple[Mask, Mask, Mask]:
    """Whether a node lies in the coast after launch, beside a planet, or before an arrival.

    Each coast is widened by `reach` nodes. The quadrature must have nodes on the ends of each leg.
    """
    tau, coasts = shape.tau, engine.leg_coasts
    count = len(shape.weights) // len(coasts)
    leg = node // count
    first, last = leg * count, leg * count + count - 1
    earlier, later = tau[max(node - reach, first)], tau[min(node + reach, last)]
    since, until = (earlier - tau[first]) * duration, (tau[last] - later) * duration
    beside_planet = (since < coasts[leg, 0]) | (until < coasts[leg, 1])
    return earlier * duration < engine.coast, beside_planet, until < coasts[leg, 2]


@inline
def burn(mass: Lanes, engine: Engine, delta_v: Lanes) -> tuple[Lanes, Lanes]:
    """The mass half-way through a small ΔV and after it, by the rocket equation."""
    kept = _exp_minus(delta_v * (0.5 * engine.per_exhaust_speed))
    return mass * kept, mass * kept * kept
