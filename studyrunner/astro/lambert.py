"""Lambert's problem: the conics that join two positions in a given time. Units are canonical.

It is solved in Lancaster and Blanchard's variable x by Householder's iteration, which is Izzo's
method, for whole arrays at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array

_ITERATIONS = 4  # Each triples the correct digits, and the first guess has about one.
_TOLERANCE = 1e-6  # on the flight time, relative to it
_NEAR_PARABOLA = 1e-4  # The time equation is 0/0 at x = 1, so x is kept this far away.


class Conics(NamedTuple):
    row: NDArray[np.int64]  # the problem that each solves
    departure_velocity: Array
    arrival_velocity: Array
    sweep: Array  # the angle around the Sun, with its whole revolutions


@np.errstate(all="ignore")
def solve_lambert(start: Array, end: Array, time: Array, revolutions: range) -> Conics:
    """Every prograde conic with one of these counts of revolutions, for (n, 3) positions.

    A count above zero has two solutions or none. Collinear positions leave the plane open, and have
    none here.
    """
    r1, r2, chord = (np.sqrt((v * v).sum(axis=1)) for v in (start, end, end - start))
    out1, out2, s = start / r1[:, None], end / r2[:, None], (r1 + r2 + chord) / 2
    normal = np.cross(out1, out2)
    sense, sine = np.where(normal[:, 2] < 0, -1.0, 1.0), np.sqrt((normal * normal).sum(axis=1))
    normal *= (sense / sine)[:, None]
    angle = np.arctan2(sense * sine, (out1 * out2).sum(axis=1)) % (2 * np.pi)
    lam, scaled_time = sense * np.sqrt(np.maximum(1 - chord / s, 0)), np.sqrt(2 / s**3) * time

    found = []
    for turns in revolutions:
        rows = np.flatnonzero((scaled_time > turns * np.pi) & (sine > 1e-9))
        for x in _first_guesses(lam[rows], scaled_time[rows], turns):
            x, solved = _iterate(x, lam[rows], scaled_time[rows], turns)
            found.append((rows[solved], x[solved], angle[rows[solved]] + 2 * np.pi * turns))
    row, x, sweep = map(np.concatenate, zip(*found, strict=True))

    gamma, rho = np.sqrt(s / 2)[row], ((r1 - r2) / chord)[row]
    y = np.sqrt(1 - lam[row] ** 2 * (1 - x * x))
    minus, plus = lam[row] * y - x, lam[row] * y + x
    momentum = gamma * np.sqrt(np.maximum(1 - rho * rho, 0)) * (y + lam[row] * x)
    velocities = [
        (radial[:, None] * out[row] + momentum[:, None] * np.cross(normal, out)[row]) / r[row, None]
        for radial, out, r in (
            (gamma * (minus - rho * plus), out1, r1),
            (-gamma * (minus + rho * plus), out2, r2),
        )
    ]
    return Conics(row, velocities[0], velocities[1], sweep)


def _first_guesses(lam: Array, time: Array, turns: int) -> list[Array]:
    if turns:
        ratios = (turns + 1) * np.pi / (8 * time), 8 * time / (turns * np.pi)
        return [1 - 2 / (np.cbrt(ratio * ratio) + 1) for ratio in ratios]
    least_energy = np.arccos(lam) + lam * np.sqrt(1 - lam * lam)
    parabolic = 2 / 3 * (1 - lam * lam * lam)
    slow = np.cbrt((least_energy / time) ** 2) - 1
    between = 2 ** (np.log(time / least_energy) / np.log(parabolic / least_energy)) - 1
    hyperbolic = 2.5 * parabolic * (parabolic - time) / (time * (1 - (lam * lam) ** 2 * lam)) + 1
    return [np.select([time >= least_energy, time < parabolic], [slow, hyperbolic], between)]


def _iterate(x: Array, lam: Array, time: Array, turns: int) -> tuple[Array, NDArray[np.bool_]]:
    """x, and whether it has converged. Where the time is too short for the turns it does not."""
    lam2 = lam * lam
    lam3 = lam2 * lam
    for _ in range(_ITERATIONS):
        if not turns:
            x = np.where(np.abs(x - 1) < _NEAR_PARABOLA, 1 - _NEAR_PARABOLA, x)
        w = 1 - x * x
        y = np.sqrt(1 - lam2 * w)
        cosine = x * y + lam * w
        psi = np.arccos(cosine)
        if not turns:
            psi = np.where(w > 0, psi, np.arccosh(cosine))
        found = ((psi + turns * np.pi) / np.sqrt(np.abs(w)) - x + lam * y) / w
        error, bend = found - time, 2 * (1 - lam2) * lam3 / (y * y * y)
        first = (3 * found * x - 2 + 2 * lam3 * x / y) / w
        second = (3 * found + 5 * x * first + bend) / w
        third = (7 * x * second + 8 * first - 3 * bend * lam2 * x / (y * y)) / w
        slope = first * (first * first - error * second) + third * error * error / 6
        x = x - error * (first * first - error * second / 2) / slope
    return x, (np.abs(error) < _TOLERANCE * time) & np.isfinite(x)
