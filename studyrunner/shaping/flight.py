"""A solved shape as a Cartesian trajectory, with its thrust and mass."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import AU_KM, Array
from studyrunner.shaping.coasts import powered_spans
from studyrunner.shaping.problem import Integers, Mask, Rows
from studyrunner.shaping.protocols import Described
from studyrunner.shaping.shapes.meshes import MeshSequence
from studyrunner.spacecraft.limits import Limits

_STEPS_PER_SPAN = 12  # at least, in the shortest knot span
_MOST_STEPS = 100_000  # for a leg, which keeps trajectory.csv to some tens of megabytes
# The steps are halved until interpolating the thrust between them would miss by less than this.
# It is well below the 100 km at which a run warns of its own check by propagation.
_DRIFT = 3 / AU_KM


@dataclass
class Flight(Rows):
    """One row for each time, in canonical units."""

    leg: Integers
    tau: Array
    time: Array
    state: Array
    accel: Array
    mass_fraction: Array  # of the mass at launch
    available: Array  # the thrust that the engine could give, over `Limits.mass_kg`
    may_run: Mask  # whether it is outside every forced coast


def fly(
    shape: Described, coefficients: Array, duration: float, limits: Limits, samples: int
) -> Flight:
    """Sample each leg at equal steps. These include equal knots, where thrust may have a corner."""
    legs: list[Flight] = []
    all_breaks = np.asarray(shape.breaks(coefficients))
    powered = powered_spans(limits, shape.linkages, all_breaks[:, [0, -1]] * duration)
    for leg, breaks in enumerate(all_breaks):
        length, pieces = breaks[-1] - breaks[0], len(breaks) - 1
        wanted = min(_STEPS_PER_SPAN * length / np.diff(breaks).min(), _MOST_STEPS)
        steps = pieces * ceil(max((samples - 1) * length, wanted) / pieces - 1e-9)
        on_knots = np.ptp(np.diff(breaks)) < 1e-12  # the steps meet every knot
        while True:
            tau = np.linspace(breaks[0], breaks[-1], 2 * steps + 1)  # midpoints for Simpson's rule
            by_tau = shape.trace(coefficients, tau, leg)
            q, rate, second_rate = by_tau / duration ** np.arange(3)[:, None, None]
            accel = cylindrical.thrust_acceleration(q, rate, second_rate)
            if on_knots or 2 * steps > _MOST_STEPS or _drift(accel, length * duration) < _DRIFT:
                break
            steps *= 2
        available, exhaust_speed = limits.engine(np.hypot(q[:, 0], q[:, 2]), tau * duration)
        flow = np.linalg.norm(accel, axis=1) / exhaust_speed
        burnt = (flow[:-2:2] + 4 * flow[1::2] + flow[2::2]) * length * duration / (6 * steps)
        mass = np.exp(-np.append(0, np.cumsum(burnt))) * (legs[-1].mass_fraction[-1] if legs else 1)
        q, rate, accel = q[::2], rate[::2], accel[::2]
        state, accel = cylindrical.to_cartesian(q, rate), cylindrical.rotate(accel, q[:, 1])
        number, tau, time = np.full(len(q), leg), tau[::2], tau[::2] * duration
        may_run = (powered[leg, 0] <= time) & (time <= powered[leg, 1])
        legs.append(
            Flight(number, tau, time, state, accel, mass, may_run * available[::2], may_run)
        )
    return Flight.joined(legs)


def trace_last_legs(shape: Any, coefficients: Array, tau: Array) -> Array:
    """Many shapes' (r, θ, z) and its derivative by τ, shaped (2, len(coefficients), len(tau), 3).

    On a route it is NaN before the last leg begins.
    """
    if not isinstance(shape, MeshSequence):
        return shape.path(coefficients, tau, derivatives=1)
    return np.stack([shape.trace(x, tau, len(shape.linkages))[:2] for x in coefficients], axis=1)


def _drift(accel: Array, duration: float) -> float:
    """About how far a flight strays whose thrust is interpolated between every other sample."""
    kept = accel[::2]
    error = (9 * (kept[1:-2] + kept[2:-1]) - kept[:-3] - kept[3:]) / 16 - accel[3:-3:2]
    return np.abs(np.cumsum(error, axis=0)).max() * duration**2 / len(kept)
