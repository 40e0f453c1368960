"""The reported figures of a shape. Every method and solver is judged by this one kernel."""

import math

from studyrunner.astro.units import Array
from studyrunner.shaping.core import shape as shapes
from studyrunner.shaping.core.jit import kernel
from studyrunner.shaping.core.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    in_lane,
    maximum,
    minimum,
    only_lane,
    spread,
    sqrt,
    where,
)
from studyrunner.shaping.core.limit import burn
from studyrunner.shaping.core.shape import R, Shape
from studyrunner.shaping.core.vectors import dot
from studyrunner.shaping.core.workspace import Engine


@kernel
def _figures(shape: Shape, engine: Engine, x: LaneArray, duration: Lanes) -> tuple[Lanes, ...]:
    """ΔV (NaN if r is not positive), peak acceleration, peak thrust and peak share of the limit."""
    delta_v = peak_accel = peak_thrust = peak_load = spread(0.0)
    mass = least_r = spread(1.0)
    gm = duration * duration
    per_gm = 1.0 / gm
    for node in range(len(shape.weights)):
        q = shapes.local_values(shape, x, node)
        pull, inverse_s2 = shapes.gravity(q, gm)
        thrust = shapes.thrust(shape, q, pull)
        accel = sqrt(dot(thrust, thrust)) * per_gm
        gained = shape.weights[node] * duration * accel
        delta_v += gained
        mass_now, mass = burn(mass, engine, gained)
        force = accel * mass_now
        least_r = minimum(q[R], least_r)
        peak_accel, peak_thrust = maximum(accel, peak_accel), maximum(force, peak_thrust)
        peak_load = maximum(force / inverse_s2 if engine.inverse_square else force, peak_load)
    return (
        where(least_r > 0.0, delta_v, math.nan),
        peak_accel,
        peak_thrust,
        peak_load / engine.accel,
    )


@kernel
def measure(
    shape: Shape, engine: Engine, x: Array, duration: Array, out: Array, pack: LaneArray
) -> None:
    """Fill `out` with four figures for each row of x, after restoring it with this rule."""
    for first in range(0, len(x), WIDTH):
        count, durations = min(WIDTH, len(x) - first), spread(1.0)
        for lane in range(count):
            this = only_lane(lane)
            durations = where(this, duration[first + lane], durations)
            for i in range(len(pack)):
                pack[i] = where(this, x[first + lane, i], pack[i])
        shapes.restore(shape, pack)
        figures = _figures(shape, engine, pack, durations)
        for lane in range(count):
            for i in range(len(pack)):
                x[first + lane, i] = in_lane(pack[i], lane)
            for k in range(4):
                out[first + lane, k] = in_lane(figures[k], lane)
