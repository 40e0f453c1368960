"""Lambert's problem: the conics that join two positions in a given time. Units are canonical.

It is solved in Lancaster and Blanchard's variable x by Householder's iteration, which is Izzo's
method, for whole arrays at once.
"""

from collections.abc import Iterator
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
def solve_lambert(
    start: Array, end: Array, time: Array, revolutions: range, time_slack: float = 0.0
) -> Conics:
    """Every prograde conic with one of these counts of revolutions, for (n, 3) positions.

    A count above zero has two solutions, or none if the time is below its least. Where it is below
    by less than `time_slack`, the conic of least time is given. Collinear positions leave the plane
    open, and have no solution here.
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
        if turns:
            is_short = scaled_time[rows] < _time(0.0, lam[rows], turns)[0]
            rows, short = rows[~is_short], rows[is_short]
            slack = time_slack * scaled_time[short] / time[short]
            for some, x in _near_least_time(lam[short], scaled_time[short], slack, turns):
                found.append((short[some], x, angle[short[some]] + 2 * np.pi * turns))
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


def _near_least_time(
    lam: Array, time: Array, slack: Array, turns: int
) -> Iterator[tuple[NDArray[np.int64], Array]]:
    """Rows and their x, where the time is so short that the two solutions are about to merge."""
    x = np.full(len(lam), 0.1)  # the least time lies between 0 and about 0.25
    for _step in range(3):
        least, first, second, _ = _time(x, lam, turns)
        x = x - first / second
    rows = np.flatnonzero((time <= least) & (time > least - slack))
    yield rows, x[rows]
    rows = np.flatnonzero(time > least)
    for side in (-1, 1):
        guess = x[rows] + side * np.sqrt(2 * (time - least)[rows] / second[rows])
        found, solved = _iterate(guess, lam[rows], time[rows], turns)
        yield rows[solved], found[solved]


def _iterate(x: Array, lam: Array, time: Array, turns: int) -> tuple[Array, NDArray[np.bool_]]:
    """x, and whether it has converged."""
    for _ in range(_ITERATIONS):
        if not turns:
            x = np.where(np.abs(x - 1) < _NEAR_PARABOLA, 1 - _NEAR_PARABOLA, x)
        found, first, second, third = _time(x, lam, turns)
        error = found - time
        slope = first * (first * first - error * second) + third * error * error / 6
        x = x - error * (first * first - error * second / 2) / slope
    return x, (np.abs(error) < _TOLERANCE * time) & np.isfinite(x)


def _time(x: Array | float, lam: Array, turns: int) -> tuple[Array, Array, Array, Array]:
    """The scaled flight time, and its first three derivatives by x."""
    lam2, w = lam * lam, 1 - x * x
    lam3, y = lam2 * lam, np.sqrt(1 - lam2 * w)
    cosine = x * y + lam * w
    psi = np.arccos(cosine)
    if not turns:
        psi = np.where(w > 0, psi, np.arccosh(cosine))
    time = ((psi + turns * np.pi) / np.sqrt(np.abs(w)) - x + lam * y) / w
    bend = 2 * (1 - lam2) * lam3 / (y * y * y)
    first = (3 * time * x - 2 + 2 * lam3 * x / y) / w
    second = (3 * time + 5 * x * first + bend) / w
    return time, first, second, (7 * x * second + 8 * first - 3 * bend * lam2 * x / (y * y)) / w
