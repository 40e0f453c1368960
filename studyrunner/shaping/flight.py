"""A solved shape as a Cartesian trajectory, with its thrust and mass."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Method, Transfers
from studyrunner.spacecraft.limits import Limits


@dataclass(frozen=True)
class Flight:
    """One row for each time, in canonical units."""

    time: Array
    state: Array
    accel: Array
    mass_fraction: Array
    accel_limit: Array  # what the engine could give at that time


def fly(
    method: Method, transfer: Transfers, coefficients: Array, limits: Limits, samples: int
) -> Flight:
    """Sample at equal steps that include the knots, where thrust may have a corner."""
    steps = method.shape.pieces * ceil((samples - 1) / method.shape.pieces)
    tau = np.linspace(0, 1, 2 * steps + 1)  # with midpoints, for Simpson's rule
    q, rate, second_rate = method.sample(transfer, coefficients, tau)
    accel = cylindrical.thrust_acceleration(q, rate, second_rate)
    norm, duration = np.linalg.norm(accel, axis=1), transfer.duration[0]
    gained = (norm[:-2:2] + 4 * norm[1::2] + norm[2::2]) * duration / (6 * steps)
    mass_fraction = np.exp(-np.append(0, np.cumsum(gained)) / limits.exhaust_speed)
    q, rate, accel = q[::2], rate[::2], accel[::2]
    distance_squared = q[:, 0] ** 2 + q[:, 2] ** 2 if limits.inverse_square else 1.0
    with np.errstate(divide="ignore"):  # a hopeless transfer uses up all the mass
        accel_limit = limits.accel / mass_fraction / distance_squared
    state, accel = cylindrical.to_cartesian(q, rate), cylindrical.rotate(accel, q[:, 1])
    return Flight(tau[::2] * duration, state, accel, mass_fraction, accel_limit)
