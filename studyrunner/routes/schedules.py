"""The schedules of a route: dates for its stops, and revolutions for its legs.

The search gets its first schedules from two sources. The ballistic scan finds those on which
gravity does nearly all the work. A lattice of dates covers flights that need much thrust.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import TIME_UNIT_DAYS, TIME_UNIT_S, Array
from studyrunner.ephemeris.body import Body
from studyrunner.routes.arcs import Dates
from studyrunner.routes.options import ScheduleOptions
from studyrunner.routes.route import Encounter, Route
from studyrunner.routes.scan import BallisticScan, Paths, Segment
from studyrunner.routes.tracks import Track
from studyrunner.shaping.coasts import coasting_times
from studyrunner.shaping.problem import (
    STATE,
    TAU,
    THETA,
    Integers,
    Linkage,
    Mask,
    Transfers,
    Windows,
)
from studyrunner.shaping.search import Ephemeris, Proposals
from studyrunner.spacecraft.limits import Limits

TURN = 2 * np.pi
SHORTEST_LEG = 20 / TIME_UNIT_DAYS  # A planet's sphere of influence takes days to cross.
_SHORTEST_RETURN = 0.45  # Of a planet's year. Sooner, the spacecraft has hardly left it.
_SHORTEST_BURN = 10 / TIME_UNIT_DAYS  # A leg keeps this between its forced coasts, to steer in.
_ROUNDING = 1e-9

Span = tuple[float, float] | Array  # the first time and the last


@dataclass(frozen=True, eq=False)
class RouteSchedules:
    """See `shaping.search.Schedules`. Times are canonical, after J2000."""

    tracks: tuple[Track, ...]  # of every body, the first and the last too
    encounters: tuple[Encounter, ...]
    returns: Mask  # whether each leg ends at the body that it left
    limits: Limits
    options: ScheduleOptions

    @classmethod
    def of(
        cls,
        route: Route,
        bodies: list[Body],
        departures_et_s: Span,
        arrivals_et_s: Span,
        limits: Limits,
        options: ScheduleOptions,
    ) -> Self:
        whole_et_s = departures_et_s[0], arrivals_et_s[1]
        spans = [departures_et_s, *[whole_et_s] * len(route.encounters), arrivals_et_s]
        tracks = tuple(Track.of(body, *span) for body, span in zip(bodies, spans, strict=True))
        returns = np.array([a.name == b.name for a, b in itertools.pairwise(bodies)])
        return cls(tracks, route.encounters, returns, limits, options)

    @cached_property
    def ephemeris(self) -> Ephemeris:
        step = 1 / TIME_UNIT_DAYS
        times = np.arange(self.tracks[0].first - step, self.tracks[-1].last + 3 * step, step)
        return Ephemeris.through(times[0], step, np.stack([track(times) for track in self.tracks]))

    @cached_property
    def _periods(self) -> Array:
        return np.array([track.period for track in self.tracks])

    @cached_property
    def _gaps(self) -> Array:
        """The least and the most time of each leg and each stop, in the order of the flight."""
        gaps = np.full((2 * len(self.encounters) + 1, 2), np.inf)
        gaps[::2, 0] = np.where(self.returns, _SHORTEST_RETURN * self._periods[1:], SHORTEST_LEG)
        coasting = coasting_times(self.limits, tuple(stop.linkage for stop in self.encounters))
        gaps[::2, 0] = np.maximum(gaps[::2, 0], coasting + _SHORTEST_BURN * (coasting > 0))
        gaps[1::2] = np.reshape([encounter.stay for encounter in self.encounters], (-1, 2))
        return gaps

    @property
    def least_time(self) -> float:
        return self._gaps[:, 0].sum()

    @property
    def least_legs(self) -> Array:
        return self._gaps[::2, 0]

    def date_bounds(self, windows: Windows) -> Array:
        bounds = np.empty((len(windows), len(self._gaps) + 1, 4))
        bounds[..., :2], bounds[:, 1:, 2:] = (-np.inf, np.inf), self._gaps
        bounds[:, 0] = np.hstack([windows.launch, -windows.flight[:, ::-1]])
        for number, encounter in enumerate(self.encounters):
            bounds[:, 2 * number + 1, :2] = np.divide(encounter.bounds_et_s, TIME_UNIT_S)
        # The clip is for a list of cells, whose last launch need not have the longest flight.
        known = self.tracks[-1].first - _ROUNDING, self.tracks[-1].last + _ROUNDING
        is_cell = (np.ptp(windows.launch, axis=1) + np.ptp(windows.flight, axis=1) == 0)[:, None]
        arrival = windows.launch + windows.flight
        bounds[:, -1, :2] = np.where(is_cell, arrival, np.clip(arrival, *known))
        return bounds

    def reachable(self, windows: Windows) -> tuple[Array, Array]:
        """The earliest and the latest time of each end of each leg, given all the other bounds."""
        earliest, latest, least, most = np.moveaxis(self.date_bounds(windows), 2, 0)
        for end in range(1, earliest.shape[1]):
            earliest[:, end] = np.maximum(earliest[:, end], earliest[:, end - 1] + least[:, end])
            latest[:, end] = np.minimum(latest[:, end], latest[:, end - 1] + most[:, end])
        for end in range(earliest.shape[1] - 1, 0, -1):
            earliest[:, end - 1] = np.maximum(earliest[:, end - 1], earliest[:, end] - most[:, end])
            latest[:, end - 1] = np.minimum(latest[:, end - 1], latest[:, end] - least[:, end])
        return earliest, latest

    def is_possible(self, windows: Windows) -> Mask:
        earliest, latest = self.reachable(windows)
        is_long_enough = windows.flight[:, 1] > self.least_time * (1 + 1e-6)
        return (earliest <= latest + _ROUNDING).all(axis=1) & is_long_enough

    def transfers(
        self, cells: Transfers, windows: Windows, times: Array, sweeps: Array
    ) -> Transfers:
        times = self._clip(windows, times)
        epoch, duration = times[:, 0], times[:, -1] - times[:, 0]
        # A cell's own end states come from the ephemeris itself, and are kept.
        is_own = np.abs(epoch - cells.epoch) + np.abs(duration - cells.duration) < _ROUNDING
        epoch, duration = np.where(is_own, [cells.epoch, cells.duration], [epoch, duration])
        ends = np.empty((*times.shape, 7))
        ends[..., TAU] = (times - epoch[:, None]) / duration[:, None]
        for end, time in enumerate(times.T):
            ends[:, end, STATE] = cylindrical.from_cartesian(self.tracks[(end + 1) // 2](time))
        ends[is_own, 0, STATE], ends[is_own, -1, STATE] = cells.start[is_own], cells.end[is_own]

        angles = np.diff(ends[..., THETA]) % TURN
        turns = np.maximum(np.round((sweeps - angles[:, ::2]) / TURN), 0)
        angles[:, ::2] += TURN * turns
        ends[:, 1:, THETA] = ends[:, :1, THETA] + angles.cumsum(axis=1)
        start, end_state, revolutions = ends[:, 0, STATE], ends[:, -1, STATE], turns.sum(axis=1)
        stops = ends[:, 1:-1].reshape(len(times), len(self.encounters), 2, 7)
        whole = revolutions.astype(np.int64)
        return Transfers(start, end_state, duration, whole, cells.cell, epoch, stops, cells.mass)

    def _clip(self, windows: Windows, times: Array) -> Array:
        """The nearest times that the bounds allow, from the launch onward."""
        (earliest, latest), times = self.reachable(windows), times.copy()
        times[:, 0] = np.clip(times[:, 0], earliest[:, 0], latest[:, 0])
        times[:, -1] = np.clip(times[:, -1], *(times[:, :1] + windows.flight).T)
        for end, gap in enumerate(self._gaps, 1):
            times[:, end] = np.clip(times[:, end], *(times[:, end - 1] + gap[:, None]))
            times[:, end] = np.clip(times[:, end], earliest[:, end], latest[:, end])
        return times

    # The lattice.

    def lattice(self, cell: Transfers) -> Transfers:
        """For one cell: a lattice of dates with the least stays, and each leg's likely turns."""
        options, window = self.options.lattice, Windows.of_cells(cell)
        times = self._lattice_times(window)
        first = np.zeros(len(times), np.int64)
        direct = self.transfers(
            cell[first], window[first], times, np.full(len(self.returns), np.pi)
        )
        sweeps, flights, motions = direct.leg_sweeps, np.diff(times)[:, ::2], TURN / self._periods
        slowest = np.minimum(motions[1:], motions[:-1])
        slowest *= np.where(self.returns, options.slowest_return, options.slowest_motion)
        fastest, (below, above) = np.maximum(motions[1:], motions[:-1]), options.spare_turns
        fewest = np.maximum(np.ceil((slowest * flights - sweeps) / TURN - below), 0)
        most = np.maximum(np.floor((fastest * flights - sweeps) / TURN + above), fewest)
        rows, turns = _combinations((most - fewest + 1).astype(np.int64), options.most_schedules)
        first, sweeps = np.zeros_like(rows), sweeps[rows] + TURN * (fewest[rows] + turns)
        return self.transfers(cell[first], window[first], times[rows], sweeps)

    def _lattice_times(self, window: Windows) -> Array:
        """Every way to share the spare time among the legs, in equal steps."""
        options, stops = self.options.lattice, len(self.encounters)
        (earliest,), (latest,) = self.reachable(window)
        if not stops:
            return earliest[None]
        spans = (latest - earliest)[1:-1:2]
        wished = spans.max() * options.dates_per_year / self._periods[1:-1].min()
        sets = min(options.most_date_sets, options.most_date_sets_per_stop**stops)
        count = max(int(wished), options.least_dates)
        while math.comb(count + stops - 1, stops) > sets:
            count -= 1
        steps = np.array([*itertools.combinations_with_replacement(range(count), stops)])
        times = np.tile(earliest, (len(steps), 1))
        times[:, 1:-1] += ((steps + 0.5) / count * spans).repeat(2, axis=1)
        times = self._clip(window[np.zeros(len(times), np.int64)], times)
        return np.unique(times, axis=0)

    # The ballistic scan.

    def ballistic(self, cells: Transfers, windows: Windows, count: int) -> Proposals:
        """Up to `count` for each cell. Cells with the same launch dates share most of the work."""
        scan, parts = self._scan(), []
        launches, group = np.unique(windows.launch, axis=0, return_inverse=True)
        arrivals = self.date_bounds(windows)[:, -1, :2]
        for number, launch in enumerate(launches):
            rows = np.flatnonzero(group == number)
            scan.launch(self._dates(0, *launch), arrivals[rows, 1].max())
            for row in rows:
                paths = scan.arrive(self._dates(-1, *arrivals[row]), windows.flight[row], count)
                parts.append((np.full(len(paths), row), paths))
        rows = np.concatenate([part[0] for part in parts])
        return self._propose(rows, cells[rows], windows[rows], Paths.joined([p[1] for p in parts]))

    def _propose(
        self, rows: Integers, cells: Transfers, windows: Windows, paths: Paths
    ) -> Proposals:
        legs = np.flatnonzero([not segment.is_stay for segment, _, _ in self._segments()])
        times = paths.times[:, np.column_stack([legs, legs + 1]).ravel()]
        transfers = self.transfers(cells, windows, times, paths.sweep[:, legs])
        excess = np.stack([paths.leaving[:, legs], paths.arriving[:, legs]], axis=2)
        ends = transfers.ends
        excess = cylindrical.rotate(excess.astype(float), -ends[..., THETA])
        excess[..., 1] /= ends[..., 1]
        ends[..., 4:] += excess
        ends = ends.reshape(len(ends), 2 * len(legs), 7)
        conics = replace(
            transfers,
            start=ends[:, 0, STATE],
            end=ends[:, -1, STATE],
            stops=ends[:, 1:-1].reshape(transfers.stops.shape),
        )
        return Proposals(rows, transfers, conics, paths.cost.astype(float))

    def _scan(self) -> BallisticScan:
        segments, bodies, linkages = zip(*self._segments(), strict=True)
        stops = []
        for segment, body in zip(segments[:-1], bodies, strict=False):
            track, encounter = self.tracks[body], self.encounters[body - 1]
            bounds = (-np.inf, np.inf) if segment.is_stay else encounter.bounds_et_s
            first, last = np.clip(np.divide(bounds, TIME_UNIT_S), track.first, track.last)
            stops.append(self._dates(body, first, last))
        limits = self.limits
        speeds = limits.v_inf * np.linspace(1, 0, 8 if limits.launcher else 4, endpoint=False)
        return BallisticScan(
            [*segments],
            stops,
            [*linkages[:-1]],
            limits.launch_cost,
            speeds,
            limits.arrival_v_inf,
            self.options.scan,
        )

    def _segments(self) -> Iterator[tuple[Segment, int, Linkage]]:
        """Each leg and each stay, with the number of the body at its end and the linkage there."""
        options, gaps = self.options.scan, self._gaps
        linkages = [*(encounter.linkage for encounter in self.encounters), Linkage(0.0)]
        for leg, linkage in enumerate(linkages):
            periods = self._periods[leg : leg + 2]
            hohmann = (periods ** (2 / 3)).mean() ** 1.5 / 2
            longest = min(options.longest_leg, (options.most_revolutions + 1) * periods.min())
            longest = max(longest, options.longest_hohmann_times * hohmann)
            yield Segment(gaps[2 * leg, 0], longest, False, self.returns[leg]), leg + 1, linkage
            if leg < len(self.encounters) and self.encounters[leg].is_rendezvous:
                # A stay of a fixed length must still fit between two of the scan's dates.
                least, most = gaps[2 * leg + 1]
                yield Segment(least, most + self._date_step(leg + 1), True), leg + 1, linkage

    def _date_step(self, body: int) -> float:
        """A whole number of steps makes the body's year, so that resonances end on a date."""
        period = self._periods[body]
        return period / math.ceil(period / (self.options.scan.date_step * math.sqrt(period / TURN)))

    def _dates(self, body: int, first: float, last: float) -> Dates:
        """The multiples of the body's step between these times, or else the time midway."""
        step, track = self._date_step(body), self.tracks[body]
        times = step * np.arange(math.ceil(first / step), math.floor(last / step) + 1, dtype=float)
        times = times if len(times) else np.array([(first + last) / 2])
        return Dates(track, times, track(times), step)


def _combinations(choices: Integers, most: int) -> tuple[Integers, Integers]:
    """A row and one choice in each of its columns, for all of them or for an even sample."""
    totals = choices.prod(axis=1)
    numbers = np.arange(totals.sum())
    if len(numbers) > most:
        # Steps of the golden ratio fall into no pattern with the choices.
        numbers = np.unique((np.arange(most) * 0.6180339887498949 % 1 * len(numbers)).astype(int))
    rows = np.searchsorted(totals.cumsum(), numbers, "right")
    rest, chosen = numbers - (totals.cumsum() - totals)[rows], []
    for column in choices[rows].T:
        rest, choice = np.divmod(rest, column)
        chosen.append(choice)
    return rows, np.column_stack(chosen)
