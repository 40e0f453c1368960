"""The arcs that may serve as a leg in the ballistic scan, and the ΔV that joins two of them.

There are three kinds. Lambert arcs join any two bodies. A return to the same planet after whole
years of its own is a resonance, where Lambert's problem is singular: any direction on a cone of
excess velocities will do. And a near-resonant orbit with one burn at an apse changes the excess
speed by several times that burn, which is v∞ leveraging. Units are canonical.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.lambert import solve_lambert
from studyrunner.astro.units import Array
from studyrunner.routes.tracks import Track
from studyrunner.shaping.problem import Integers, Linkage, Mask, Rows


class Dates(NamedTuple):
    """The rising times at which a body may be met, and its states then."""

    track: Track
    times: Array
    states: Array
    step: float  # between them, or what it would be if there were several

    def nearest(self, times: Array) -> tuple[Integers, Array]:
        """The row that is nearest to each time, and how far off it is."""
        rows = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)
        return rows, np.abs(self.times[rows] - times)


@dataclass
class Arcs(Rows):
    departure: Integers  # a row of the first body's `Dates`
    arrival: Integers  # and of the second's
    leaving: NDArray[Any]  # (n, 3) excess velocity, in single or double precision
    arriving: NDArray[Any]
    sweep: Array  # the angle around the Sun
    burn: Array  # the ΔV on the way


def norm(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def mismatch(arriving: Array, leaving: Array, linkage: Linkage) -> Array:
    """The ΔV that joins two excess velocities at a stop, after the planet has turned all it can."""
    a, b = norm(arriving), norm(leaving)
    product = np.einsum("...i,...i", arriving, leaving)  # a·b·cos(the turn that is wanted)
    if linkage.gm:
        half_sine = 1 / (1 + linkage.least_radius / linkage.gm * a * a)
        cosine, sine = 1 - 2 * half_sine**2, 2 * half_sine * np.sqrt(1 - half_sine**2)
        both = a * b
        turned = product * cosine + np.sqrt(np.maximum(both * both - product * product, 0)) * sine
        product = np.where(product >= both * cosine, both, turned)
    too_fast = np.maximum(np.minimum(a, b) - linkage.max_speed, 0)  # to shed, and then to regain
    return np.sqrt(np.maximum(a * a + b * b - 2 * product, 0)) + 2 * too_fast


def pairs_within(
    times: Array, later: Array, least: Array | float, most: Array | float
) -> tuple[Integers, Integers]:
    """The rows of each time and each later one that follows it by between `least` and `most`."""
    first, last = (
        np.searchsorted(later, times + least),
        np.searchsorted(later, times + most, "right"),
    )
    counts = np.maximum(last - first, 0)
    rows = np.arange(len(times)).repeat(counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts - first)[rows]


def lambert_arcs(
    start: Dates, departure: Integers, end: Dates, arrival: Integers, most_revolutions: int
) -> Arcs:
    """Near the least time of a revolution count the arcs change too fast for the dates' step.

    So the last arc that exists is added on the first date that has none.
    """
    first, last = start.states[departure], end.states[arrival]
    time = end.times[arrival] - start.times[departure]
    row, leaving, arriving, sweep = solve_lambert(
        first[:, :3], last[:, :3], time, range(most_revolutions + 1), end.step
    )
    excess = leaving - first[row, 3:], arriving - last[row, 3:]
    return Arcs(departure[row], arrival[row], *excess, sweep, np.zeros(len(row)))


class Resonances(NamedTuple):
    """Orbits whose period is a simple fraction of the planet's, for given excess speeds."""

    source: Integers  # the row of the speed that each belongs to
    years: Integers  # of the planet, until the next meeting
    revolutions: Integers  # of the spacecraft in that time
    pump_cosine: Array  # of the angle between the excess velocity and the planet's velocity


def find_resonances(states: Array, speed: Array, period: float, most_years: int) -> Resonances:
    """A pump cosine beyond ±1 means that the speed falls short. Those well beyond are left out."""
    years, turns = np.mgrid[1 : most_years + 1, 1 : 2 * most_years + 1].reshape(2, -1)
    years, turns = (each[np.gcd(years, turns) == 1] for each in (years, turns))
    per_size = (2 * np.pi * turns / (years * period)) ** (2 / 3)
    own, speed = norm(states[:, 3:])[:, None], np.maximum(speed, 1e-6)[:, None]
    cosine = (2 / norm(states[:, :3])[:, None] - per_size - own**2 - speed**2) / (2 * own * speed)
    source, kind = np.nonzero(np.abs(cosine) < 1.15)
    return Resonances(source, years[kind], turns[kind], cosine[source, kind])


def resonant_arcs(
    start: Dates, departure: Integers, speed: Array, end: Dates, most_years: int, cranks: int
) -> tuple[Integers, Arcs]:
    """Returns, for each arc, the row of `departure` and `speed` that it belongs to."""
    found = find_resonances(start.states[departure], speed, start.track.period, most_years)
    arrival, off = end.nearest(
        start.times[departure[found.source]] + found.years * start.track.period
    )
    rows = np.flatnonzero((np.abs(found.pump_cosine) <= 1) & (off <= end.step)).repeat(cranks)
    source, crank = found.source[rows], np.arange(len(rows), dtype=float) * 2 * np.pi / cranks
    excess = speed[source, None] * _direction(
        start.states[departure[source]], found.pump_cosine[rows], crank
    )
    sweep = found.revolutions[rows].astype(float) * 2 * np.pi
    return source, Arcs(departure[source], arrival[rows], excess, excess, sweep, 0 * sweep)


def leveraging_arcs(
    start: Dates, departure: Integers, speed: Array, end: Dates, most_years: int, reach: float
) -> tuple[Integers, Arcs]:
    """As `resonant_arcs`, but with a burn, and meeting the planet up to `reach` off the resonance.

    The spacecraft leaves in the planet's plane, outward or inward, and burns at its next aphelion
    or, if its orbit is the smaller one, perihelion. A Lambert arc goes from there to the planet.
    """
    period = start.track.period
    found = find_resonances(start.states[departure], speed, period, most_years)
    source, years, turns = (each.repeat(2) for each in found[:3])
    cosine = found.pump_cosine.repeat(2)
    states, left = start.states[departure[source]], start.times[departure[source]]
    crank = np.arange(len(source), dtype=float) * np.pi
    leaving = speed[source, None] * _direction(states, np.clip(cosine, -1, 1), crank)
    apse, time, angle = _next_apse(states[:, :3], states[:, 3:] + leaving, years >= turns)

    parts = []
    for count in np.unique(turns):
        rows = np.flatnonzero((turns == count) & np.isfinite(time))
        soonest = np.maximum(years[rows] * period - reach, time[rows] + end.step)
        which, arrival = pairs_within(left[rows], end.times, soonest, years[rows] * period + reach)
        rows, there = rows[which], end.states[arrival]
        remaining = end.times[arrival] - left[rows] - time[rows]
        arc = solve_lambert(apse[rows, :3], there[:, :3], remaining, range(count - 1, count))
        rows, arriving = rows[arc.row], arc.arrival_velocity - there[arc.row, 3:]
        burn, sweep = norm(arc.departure_velocity - apse[rows, 3:]), angle[rows] + arc.sweep
        parts.append((source[rows], arrival[arc.row], leaving[rows], arriving, sweep, burn))
    none = source[:0], source[:0], leaving[:0], leaving[:0], time[:0], time[:0]
    source, *columns = map(np.concatenate, zip(none, *parts, strict=True))
    return source, Arcs(departure[source], *columns)


def _direction(states: Array, pump_cosine: Array, crank: Array) -> Array:
    """Unit vectors on a cone around the planet's velocity. A crank of 0 is in its plane."""
    ahead, normal = states[:, 3:], np.cross(states[:, :3], states[:, 3:])
    ahead, normal = ahead / norm(ahead)[:, None], normal / norm(normal)[:, None]
    across = np.cos(crank)[:, None] * np.cross(ahead, normal) + np.sin(crank)[:, None] * normal
    return pump_cosine[:, None] * ahead + np.sqrt(1 - pump_cosine**2)[:, None] * across


@np.errstate(invalid="ignore", divide="ignore")
def _next_apse(position: Array, velocity: Array, is_aphelion: Mask) -> tuple[Array, Array, Array]:
    """The state at the next aphelion or perihelion, the time and the angle; NaN if unbound."""
    r, momentum = norm(position), np.cross(position, velocity)
    size, radial = 1 / (2 / r - norm(velocity) ** 2), (position * velocity).sum(axis=1)
    to_perihelion = np.cross(velocity, momentum) - position / r[:, None]
    e, h, side = norm(to_perihelion), norm(momentum), np.where(is_aphelion, -1, 1)
    eccentric = np.arctan2(radial / np.sqrt(size), 1 - r / size)
    true, wanted = np.arctan2(h * radial / r, h * h / r - 1), np.pi * is_aphelion
    time = (wanted - eccentric + e * np.sin(eccentric)) % (2 * np.pi) * size**1.5
    outward, distance = to_perihelion * (side / e)[:, None], (size * (1 - side * e))[:, None]
    state = np.hstack([distance * outward, np.cross(momentum, outward) / distance])
    return state, time, (wanted - true) % (2 * np.pi)
