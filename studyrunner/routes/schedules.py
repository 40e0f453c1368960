"""The schedules of a route: dates for its stops, and revolutions for its legs.

Dates are the τ of reaching each stop and of leaving it, shaped (cells, stops, 2).
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, TIME_UNIT_S, Array
from studyrunner.ephemeris.body import Body
from studyrunner.routes.route import Encounter
from studyrunner.shaping.problem import TAU, THETA, Integers, Mask, Transfers
from studyrunner.shaping.search import SearchOptions

TURN = 2 * np.pi
SHORTEST_LEG = 20 / TIME_UNIT_DAYS
_SHORTEST_RETURN = 0.45  # of a planet's year: sooner, the spacecraft has hardly left it


@dataclass(frozen=True, eq=False)
class Track:
    """A body's motion as arrays, for workers, which never call SPICE."""

    first: float
    step: float
    states: Array

    @classmethod
    def of(cls, body: Body, first_et_s: float, last_et_s: float) -> Self:
        """Close enough for cubics to place it within a kilometre."""
        year = TURN / mean_motion(body.states(first_et_s) / STATE_UNIT_KM_KM_S)[0]
        step_s = min(year / 400, 1 / TIME_UNIT_DAYS) * TIME_UNIT_S
        et_s = np.linspace(first_et_s, last_et_s, math.ceil((last_et_s - first_et_s) / step_s) + 2)
        step = (last_et_s - first_et_s) / (len(et_s) - 1) / TIME_UNIT_S
        return cls(first_et_s / TIME_UNIT_S, step, body.states(et_s) / STATE_UNIT_KM_KM_S)

    def __call__(self, time: Array) -> Array:
        place = (time - self.first) / self.step
        row = np.clip(place, 0, len(self.states) - 2).astype(np.int64)
        t, (a, b) = (place - row)[:, None], self.states[[row, row + 1]]
        slope = (b[:, :3] - a[:, :3]) / self.step
        square, cube = 3 * slope - 2 * a[:, 3:] - b[:, 3:], a[:, 3:] + b[:, 3:] - 2 * slope
        position = a[:, :3] + self.step * t * (a[:, 3:] + t * (square + t * cube))
        return np.hstack([position, a[:, 3:] + t * (2 * square + 3 * t * cube)])


def mean_motion(states: Array) -> Array:
    """Of Cartesian states. An unbound or very long orbit counts as a circle twice as far out."""
    distance = np.linalg.norm(states[:, :3], axis=1)
    per_size = 2 / distance - (states[:, 3:] ** 2).sum(axis=1)
    return np.where(per_size * distance < 0.02, 0.5 / distance, per_size) ** 1.5


@dataclass(frozen=True, eq=False)
class RouteSchedules:
    """See `shaping.search.Schedules`."""

    tracks: tuple[Track, ...]  # of the stops
    least_stays: Array
    shortest: Array  # time for each leg
    motions: Array  # the mean motion of every body, the first and the last too
    options: SearchOptions

    @classmethod
    def of(
        cls,
        bodies: list[Body],
        stops: tuple[Encounter, ...],
        first_et_s: float,
        last_et_s: float,
        options: SearchOptions,
    ) -> Self:
        times_et_s = [first_et_s] * (len(bodies) - 1) + [last_et_s]
        states = np.vstack(
            [body.states(et_s) for body, et_s in zip(bodies, times_et_s, strict=True)]
        )
        motions = mean_motion(states / STATE_UNIT_KM_KM_S)
        returns = [a.name == b.name for a, b in itertools.pairwise(bodies)]
        return cls(
            tuple(Track.of(body, first_et_s, last_et_s) for body in bodies[1:-1]),
            np.array([stop.least_stay for stop in stops]),
            np.where(returns, _SHORTEST_RETURN * TURN / motions[1:], SHORTEST_LEG),
            motions,
            options,
        )

    @property
    def least_time(self) -> float:
        return self.shortest.sum() + self.least_stays.sum()

    def is_possible(self, cells: Transfers) -> Mask:
        return cells.duration > self.least_time * (1 + 1e-6)

    def lattice(self, cell: Transfers) -> Transfers:
        """For one cell: a lattice of dates with the least stays, and each leg's likely turns."""
        dates, sweeps, choices = self._likely(cell)
        rows = np.arange(len(dates))
        for leg in range(len(self.shortest)):
            counts = choices[rows, leg].astype(np.int64)
            rows, sweeps = np.repeat(rows, counts), np.repeat(sweeps, counts, axis=0)
            sweeps[:, leg] += TURN * (
                np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
            )
        return self.transfers(cell[np.zeros_like(rows)], dates[rows], sweeps)

    def count(self, cell: Transfers) -> int:
        """How many schedules `lattice` would give."""
        return int(self._likely(cell)[2].prod(axis=1).sum())

    def date_step(self, duration: float) -> float:
        """Of the scan, in time."""
        options = self.options.route
        stops, slack = len(self.tracks), duration - self.least_time
        wished = TURN / options.dates_per_year / self.motions[1:-1].max()
        most = (options.most_schedules[stops - 1] * math.factorial(stops)) ** (1 / stops) - (
            stops - 1
        ) / 2
        return slack / int(np.clip(slack / wished, min(options.least_dates, most), most))

    def allows(self, cells: Transfers, dates: Array) -> Mask:
        """Which dates leave every leg and stay its time."""
        inner = dates.reshape(len(dates), 2 * len(self.tracks))
        times = np.diff(inner, prepend=0, append=1) * cells.duration[:, None] + 1e-9
        least = np.insert(self.shortest, np.arange(1, len(self.shortest)), self.least_stays)
        return np.asarray((times >= least).all(axis=1))

    def transfers(self, cells: Transfers, dates: Array, sweeps: Array) -> Transfers:
        """Each leg sweeps the angle that is nearest to the given one."""
        stops = np.empty((*dates.shape, 7))
        stops[..., TAU] = dates
        for stop, side in np.ndindex(dates.shape[1:]):
            time = cells.epoch + dates[:, stop, side] * cells.duration
            stops[:, stop, side, 1:] = cylindrical.from_cartesian(self.tracks[stop](time))
        theta = replace(cells, stops=stops).ends[..., THETA].reshape(len(cells), -1)
        steps = np.diff(theta) % TURN
        turns = np.maximum(np.round((sweeps - steps[:, ::2]) / TURN), 0)
        steps[:, ::2] += TURN * turns
        theta = theta[:, :1] + steps.cumsum(axis=1)
        stops[..., THETA], end = theta[:, :-1].reshape(dates.shape), cells.end.copy()
        end[:, 1] = theta[:, -1]
        revolutions: Integers = turns.sum(axis=1).astype(np.int64)
        return replace(cells, end=end, stops=stops, revolutions=revolutions)

    def _likely(self, cell: Transfers) -> tuple[Array, Array, Array]:
        """The dates of a scan, each leg's least likely sweep, and how many are likely."""
        dates = self._lattice_dates(cell.duration[0])
        cells = cell[np.zeros(len(dates), np.int64)]
        direct = self.transfers(cells, dates, np.full((len(dates), len(self.shortest)), np.pi))
        sweeps, times = _sweeps(direct), np.diff(direct.ends[..., TAU])[..., 0] * cell.duration
        # Between two meetings with one planet, an orbit may be much slower than the planet's.
        slowest = np.minimum(self.motions[1:], self.motions[:-1])
        slowest *= np.where(self.shortest > SHORTEST_LEG, 0.45, 0.75)
        fastest = np.maximum(self.motions[1:], self.motions[:-1])
        fewest = np.maximum(np.ceil((slowest * times - 0.4 * TURN - sweeps) / TURN), 0)
        most = np.maximum(np.floor((fastest * times + 0.35 * TURN - sweeps) / TURN), fewest)
        return dates, sweeps + TURN * fewest, most - fewest + 1

    def _lattice_dates(self, duration: float) -> Array:
        """Every way to share the spare time among the legs, in whole steps."""
        step = self.date_step(duration)
        count = round((duration - self.least_time) / step)
        spare = np.array([*itertools.combinations_with_replacement(range(count), len(self.tracks))])
        leaving = (spare + 0.5) * step + np.cumsum(self.shortest[:-1] + self.least_stays)
        return np.stack([leaving - self.least_stays, leaving], axis=-1) / duration


def _sweeps(transfers: Transfers) -> Array:
    return np.diff(transfers.ends[..., THETA])[..., 0]
