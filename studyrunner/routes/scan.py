"""The ballistic scan: the schedules on which a route needs the least impulsive ΔV.

Each stop may be met on a grid of dates a few days apart, and each leg is one of the conic arcs of
arcs.py. A schedule costs the ΔV that would mend the mismatch at every stop, plus whatever exceeds
the limits at launch and arrival. That is a shortest-path problem, solved by dynamic programming.

The forward pass keeps, for each date of each stop, the cheapest few arcs that arrive there with
different excess velocities. It depends only on the launch date, so all flights from one date share
it, and all launch dates share the Lambert arcs. A beam search then goes backward from the arrival,
with the forward costs as its exact heuristic, and gives the best few distinct schedules.

The grid makes each cost wrong by some hundreds of m/s, so the scan only proposes candidates.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.routes import arcs as kinds
from studyrunner.routes.arcs import Arcs, Dates, mismatch, norm, pairs_within
from studyrunner.routes.options import ScanOptions
from studyrunner.shaping.groups import place_in_group
from studyrunner.shaping.problem import Integers, Linkage, Rows

_CHUNK = 8192  # Arrays of this many arcs fit the processor's cache.
_SPEED_BANDS = 256


class Segment(NamedTuple):
    """A leg, or a stay at a body, which counts as an arc with no excess velocity."""

    least_time: float
    most_time: float
    is_stay: bool = False
    is_return: bool = False  # to the body that it leaves


@dataclass
class Paths(Rows):
    """Schedules. Times have a column for each end of a segment, and the rest for each segment."""

    cost: Array
    times: Array
    leaving: Array
    arriving: Array
    sweep: Array


class _Reached(NamedTuple):
    """The cheapest arcs of one segment. `table` lists those of each arrival date, best first."""

    arcs: Arcs
    cost: Array  # from the launch to each arc's end. One more entry, infinite, pads the table
    table: Integers  # (dates, places)


class BallisticScan:
    def __init__(
        self,
        segments: list[Segment],
        stops: list[Dates],
        linkages: list[Linkage],
        launch_cost: Callable[[Array], Array],
        launch_speeds: Array,
        arrival_speed: float,
        options: ScanOptions,
    ) -> None:
        """`stops` and `linkages` have an entry between each two segments."""
        self._segments, self._stops, self._linkages = segments, stops, linkages
        self._launch_cost, self._launch_speeds = launch_cost, launch_speeds
        self._arrival_speed, self._options = arrival_speed, options
        self._shared: dict[int, tuple[Arcs, Array]] = {}  # by segment: arcs, and whose they are
        self._launches: Dates | None = None
        self._reached: list[_Reached] = []

    def launch(self, launches: Dates, last_arrival: float) -> None:
        """The forward pass, from any of these dates up to the last stop."""
        self._launches, self._reached = launches, []
        for number, end in enumerate(self._stops):
            latest = last_arrival - sum(each.least_time for each in self._segments[number + 1 :])
            arcs, cost = self._extend(number, end, latest)
            self._reached.append(self._keep_cheapest(arcs, cost, len(end.times)))

    def arrive(self, arrivals: Dates, flight_times: tuple[float, float], count: int) -> Paths:
        """The best schedules that end on one of these dates, with few that are alike."""
        options, last = self._options, len(self._stops)
        arcs, cost = self._extend(last, arrivals, np.inf)
        ahead = np.maximum(norm(arcs.arriving) - self._arrival_speed, 0)
        rows = _cheapest(cost + ahead, 10 * options.beam, np.inf)
        chosen, ahead, total = [arcs[rows]], ahead[rows], (cost + ahead)[rows]
        key = (arrivals.times[chosen[0].arrival] // options.distinct_time).astype(np.int64)
        for number in range(last, -1, -1):
            first, start = chosen[0], self._start(number)
            # Schedules with about the same dates and revolutions share a key.
            key = _combine(key, start.times[first.departure] // options.distinct_time)
            key = _combine(key, first.sweep // np.pi)
            if not number:
                flight = arrivals.times[chosen[-1].arrival] - start.times[first.departure]
                # A narrow range of flight times may hold no pair of dates, hence the slack.
                excess = np.abs(flight - np.clip(flight, *flight_times))
                total = np.where(excess < max(start.step, arrivals.step), total, np.inf)
            crowded = total + options.crowding_cost * place_in_group(total, key)
            rows = _cheapest(crowded, options.beam if number else count, options.slack)
            chosen, key, total = [each[rows] for each in chosen], key[rows], total[rows]
            if number:
                before, first = self._reached[number - 1], chosen[0]
                joins = self._join(number, first) + (ahead[rows] + first.burn)[:, None]
                totals = (joins + before.cost[before.table[first.departure]]).ravel()
                kept = _cheapest(totals, 10 * options.beam, options.slack)
                rows, place = np.divmod(kept, joins.shape[1])
                earlier = before.arcs[before.table[first.departure[rows], place]]
                chosen, key = [earlier, *(each[rows] for each in chosen)], key[rows]
                ahead, total = joins.ravel()[kept], totals[kept]
        times = [self._start(number).times[each.departure] for number, each in enumerate(chosen)]
        columns = (
            np.stack([getattr(each, name) for each in chosen], axis=1)
            for name in ("leaving", "arriving", "sweep")
        )
        return Paths(total, np.column_stack([*times, arrivals.times[chosen[-1].arrival]]), *columns)

    def _start(self, number: int) -> Dates:
        assert self._launches
        return self._stops[number - 1] if number else self._launches

    def _extend(self, number: int, end: Dates, latest: float) -> tuple[Arcs, Array]:
        """A segment's promising arcs, each with its least cost from the launch to its end."""
        options, start = self._options, self._start(number)
        departure = np.arange(len(start.times))
        if number:
            before = self._reached[number - 1]
            departure = departure[np.isfinite(before.cost[before.table[:, 0]])]
        arcs = self._plain_arcs(number, departure, end)
        speed, in_time = norm(arcs.leaving), end.times[arcs.arrival] <= latest
        bound = self._lower_bound(number, arcs, speed) if number else self._launch_cost(speed)
        bound = np.where(in_time, bound, np.inf)
        rows = _cheapest(bound, options.most_arcs, options.slack)
        arcs, cost = arcs[rows], bound[rows]
        if number:
            for first in range(0, len(arcs), _CHUNK):
                some = arcs[first : first + _CHUNK]
                totals = self._join(number, some) + before.cost[before.table[some.departure]]
                cost[first : first + _CHUNK] = totals.min(axis=1)
        parts = [(arcs, cost)]
        if self._segments[number].is_return:
            parts += self._returning_arcs(number, end)
        arcs, cost = (
            Arcs.joined([part[0] for part in parts]),
            np.hstack([part[1] for part in parts]),
        )
        time = end.times[arcs.arrival] - start.times[arcs.departure]
        allowed = (end.times[arcs.arrival] <= latest) & (time >= self._segments[number].least_time)
        rows = _cheapest(np.where(allowed, cost, np.inf), len(cost), options.slack)
        return arcs[rows], cost[rows]

    def _plain_arcs(self, number: int, departure: Integers, end: Dates) -> Arcs:
        """Those between two stops are kept, and may include some from other departures."""
        if not 0 < number < len(self._stops):
            return self._solve_arcs(number, departure, end)
        known, solved = self._shared.get(number, (None, departure[:0]))
        if known is None or len(np.setdiff1d(departure, solved)):
            new = self._solve_arcs(number, np.setdiff1d(departure, solved), end)
            known = new if known is None else Arcs.joined([known, new])
            self._shared[number] = known, np.union1d(departure, solved)
        return known

    def _solve_arcs(self, number: int, departure: Integers, end: Dates) -> Arcs:
        segment, start, options = self._segments[number], self._start(number), self._options
        most_time = segment.most_time
        if not segment.is_stay and min(len(start.times), len(end.times)) == 1:
            most_time = np.inf  # the cap only saves time, and with one end fixed there is no need
        rows, arrival = pairs_within(
            start.times[departure], end.times, segment.least_time, most_time
        )
        departure = departure[rows]
        if segment.is_stay:
            at_rest, none = np.zeros((len(rows), 3), np.float32), np.zeros(len(rows))
            return Arcs(departure, arrival, at_rest, at_rest, none, none)
        parts = []
        for first in range(0, max(len(rows), 1), _CHUNK):
            some = slice(first, first + _CHUNK)
            arcs = kinds.lambert_arcs(
                start, departure[some], end, arrival[some], options.most_revolutions
            )
            arcs = arcs[norm(arcs.leaving) < options.most_speed]
            parts.append(_in_single_precision(arcs))
        return Arcs.joined(parts)

    def _returning_arcs(self, number: int, end: Dates) -> list[tuple[Arcs, Array]]:
        """Resonant and leveraging arcs, which are made for the speeds that have been reached."""
        options, start = self._options, self._start(number)
        if number:
            before = self._reached[number - 1]
            rows = before.table[:, : options.resonant_sources].ravel()
            rows = rows[rows < len(before.arcs)]
            departure, arriving = before.arcs.arrival[rows], before.arcs.arriving[rows]
            speed, cost = norm(arriving), before.cost[rows]
        else:
            departure = np.arange(len(start.times)).repeat(len(self._launch_speeds))
            speed = np.tile(self._launch_speeds, len(start.times))
            cost = self._launch_cost(speed)
        period = start.track.period
        years = max(int(self._segments[number].most_time / period + 0.01), 1)
        # Leveraging arcs take a Lambert problem each, so only the best of every few dates get them.
        group = _combine(departure // options.leveraging_stride, speed // options.velocity_cell)
        few = _cheapest(
            np.where(place_in_group(cost, group) == 0, cost, np.inf),
            options.leveraging_sources,
            np.inf,
        )
        source, leveraging = kinds.leveraging_arcs(
            start, departure[few], speed[few], end, years, options.leveraging_reach * period
        )
        resonant = kinds.resonant_arcs(start, departure, speed, end, years, options.cranks)
        parts = []
        for rows, arcs in ((few[source], leveraging), resonant):
            arcs = _in_single_precision(arcs)
            join = (
                mismatch(arriving[rows], arcs.leaving, self._linkages[number - 1]) if number else 0
            )
            parts.append((arcs, cost[rows] + join + arcs.burn))
        return parts

    def _join(self, number: int, arcs: Arcs) -> Array:
        """The mismatch between each arc and every one that arrives on its date of departure."""
        before = self._reached[number - 1]
        arriving = np.vstack([before.arcs.arriving, np.zeros((1, 3), np.float32)])[before.table]
        return mismatch(arriving[arcs.departure], arcs.leaving[:, None], self._linkages[number - 1])

    def _lower_bound(self, number: int, arcs: Arcs, speed: Array) -> Array:
        """The cost from the launch if only the speeds had to match, read from a table."""
        before, width = self._reached[number - 1], self._options.most_speed / _SPEED_BANDS
        reached = np.append(norm(before.arcs.arriving), 0)[before.table]
        middles, bound = width * (np.arange(_SPEED_BANDS) + 0.5), np.full(1, np.inf)
        for cost, other in zip(before.cost[before.table].T, reached.T, strict=True):
            bound = np.minimum(bound, cost[:, None] + np.abs(other[:, None] - middles))
        return bound[arcs.departure, np.minimum(speed / width, _SPEED_BANDS - 1).astype(np.int64)]

    def _keep_cheapest(self, arcs: Arcs, cost: Array, dates: int) -> _Reached:
        """For each date, the best few arcs that differ clearly in their excess velocity."""
        options = self._options
        cube = np.clip(arcs.arriving // options.velocity_cell + 128, 0, 255).astype(np.int64)
        key = arcs.arrival * 256**3 + cube @ 256 ** np.arange(3)
        rows = np.unique(key, return_index=True)[1]  # the arcs come cheapest first
        place = place_in_group(cost[rows], arcs.arrival[rows])
        rows, place = (
            rows[place < options.arrivals_per_date],
            place[place < options.arrivals_per_date],
        )
        table = np.full((dates, place.max(initial=0) + 1), len(rows))
        table[arcs.arrival[rows], place] = np.arange(len(rows))
        return _Reached(arcs[rows], np.append(cost[rows], np.inf).astype(np.float32), table)


def _cheapest(cost: Array, count: int, slack: float) -> Integers:
    """Up to this many rows whose finite cost is within the slack of the least, cheapest first."""
    rows = np.flatnonzero(cost < np.nanmin(cost, initial=np.inf) + slack)
    if len(rows) > count:
        rows = rows[np.argpartition(cost[rows], count)[:count]]
    return rows[np.argsort(cost[rows], kind="stable")]


def _combine(first: Integers, second: Array) -> Integers:
    """A number for each distinct pair of whole numbers."""
    major, minor = (np.unique(each, return_inverse=True)[1] for each in (first, second))
    return major * (minor.max(initial=0) + 1) + minor


def _in_single_precision(arcs: Arcs) -> Arcs:
    """Convert the excess velocities to single precision, which halves the time to match them."""
    leaving, arriving = (each.astype(np.float32) for each in (arcs.leaving, arcs.arriving))
    return replace(arcs, leaving=leaving, arriving=arriving)
