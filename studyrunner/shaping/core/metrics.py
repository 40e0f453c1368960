"""The reported figures of a shape. One kernel evaluates the results of every method and solver."""

import math

from studyrunner.astro.units import Array
from studyrunner.shaping.core import shape as shapes
from studyrunner.shaping.core.constraints import Engine
from studyrunner.shaping.core.engine import age, burn, forced_coasts, supply
from studyrunner.shaping.core.jit import kernel
from studyrunner.shaping.core.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    broadcast,
    in_lane,
    lane_numbers,
    maximum,
    minimum,
    sqrt,
    where,
)
from studyrunner.shaping.core.shape import R, Shape
from studyrunner.shaping.core.vectors import dot


@kernel
def _measure_lanes(
    shape: Shape, engine: Engine | None, x: LaneArray, duration: Lanes
) -> tuple[Lanes, ...]:
    """See `solvers.newton.Metrics`."""
    delta_v = spent = peak_accel = peak_thrust = peak_load = nearness = broadcast(0.0)
    launch_load = flyby_load = arrival_load = broadcast(0.0)
    mass = least_r = broadcast(1.0)
    gm = duration * duration
    per_gm = 1.0 / gm
    for node in range(len(shape.weights)):
        q = shapes.local_values(shape, x, node)
        pull, inverse_s2 = shapes.gravity(q, gm)
        thrust = shapes.thrust(shape, q, pull)
        accel = sqrt(dot(thrust, thrust)) * per_gm
        gained = shape.weights[node] * duration * accel
        delta_v += gained
        least_r, peak_accel = minimum(q[R], least_r), maximum(accel, peak_accel)
        nearness = maximum(inverse_s2, nearness)
        if engine is not None:
            time = shape.tau[node] * duration
            share, flow_per_thrust = supply(engine, sqrt(inverse_s2), age(engine, time))
            spent += gained * flow_per_thrust[0]
            mass_now, mass = burn(mass, engine, gained * flow_per_thrust[0])
            force = accel * mass_now
            launch, flyby, arrival = forced_coasts(shape, engine, duration, node, 0)
            # A step in the thrust is rounded off on its safe side, so a little more is there.
            spare = 5e-4 * maximum(-share[1] / sqrt(inverse_s2) - 8.0 * share[0], 0.0)
            load = force / maximum(engine.accel * (share[0] + spare), engine.least_accel)
            peak_thrust = maximum(force, peak_thrust)
            peak_load = maximum(where(launch | flyby | arrival, 0.0, load), peak_load)
            coast_load = force / engine.least_accel
            launch_load = maximum(where(launch, coast_load, 0.0), launch_load)
            flyby_load = maximum(where(flyby, coast_load, 0.0), flyby_load)
            arrival_load = maximum(where(arrival, coast_load, 0.0), arrival_load)
    if engine is None:
        spent, peak_thrust = delta_v, peak_accel
    delta_v = where(least_r > 0.0, delta_v, math.nan)
    loads = peak_load, launch_load, flyby_load, arrival_load
    return (delta_v, spent, peak_accel, peak_thrust, *loads, 1.0 / sqrt(nearness))


@kernel
def measure(
    shape: Shape, engine: Engine | None, x: Array, duration: Array, out: Array, pack: LaneArray
) -> None:
    """Fill `out` with the metrics for each row of x, after restoring it with this rule."""
    for first in range(0, len(x), WIDTH):
        count, durations = min(WIDTH, len(x) - first), broadcast(1.0)
        for lane in range(count):
            this = lane_numbers(durations) == lane
            durations = where(this, duration[first + lane], durations)
            for i in range(len(pack)):
                pack[i] = where(this, x[first + lane, i], pack[i])
        shapes.arrange(shape, pack)
        shapes.restore(shape, pack)
        metrics = _measure_lanes(shape, engine, pack, durations)
        for lane in range(count):
            for i in range(len(pack)):
                x[first + lane, i] = in_lane(pack[i], lane)
            for k in range(len(metrics)):
                out[first + lane, k] = in_lane(metrics[k], lane)
