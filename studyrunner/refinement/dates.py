"""Refines a direct flight's best opportunities, with a larger spline and with their dates free.

Each gets a pattern search on the departure and the flight time. The Moon swings the Earth by
12 m/s, which leaves a local minimum in every month, so the months on either side are scanned too.
"""

import itertools
from typing import Any

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.campaign.rounds import Rounds
from studyrunner.refinement.refined import DAY, Point, Refined, Refiner
from studyrunner.runs.opportunities import best_opportunities
from studyrunner.runs.results import Results
from studyrunner.runs.transfer import Transfer
from studyrunner.shaping.problem import Integers, Solutions, Status, Transfers, scattered
from studyrunner.shaping.protocols import Method
from studyrunner.shaping.search import run_pattern_search

STENCIL = np.array([step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)])


class DirectRefiner(Refiner):
    def __init__(self, *common: Any) -> None:
        super().__init__(*common)
        self._span, self._seconds = self._highest - self._lowest, 0.0

    def refine(self, run: Results, rounds: Rounds) -> Refined | None:
        """This runs in one process and ignores `rounds`: each step takes only milliseconds."""
        cells = best_opportunities(run.best, self._settings.opportunities)
        if cells.empty and "peak_limit_ratio" in run.best:
            closest = run.best[["departure", "tof_days"]].assign(
                delta_v_km_s=run.best["peak_limit_ratio"]
            )
            cells = best_opportunities(closest, self._settings.opportunities)
        self.method.prepare()
        found: list[tuple[Transfer, Point]] = []
        for departure, tof_days in zip(cells["departure"], cells["tof_days"], strict=True):
            given = run.transfer(departure, tof_days)
            starts = self._starts(given)
            ends = [self._search(start) for start in starts]
            new = [end for end in ends if not any(self._repeats(end, old) for _, old in found)]
            found.append((given, min([*new, starts[0]], key=lambda point: point.rank)))
        flyable = [
            (given.row, point)
            for given, point in found
            if given.feasible or Status.flyable(point.solution.status)[0]
        ]
        return self._tabulate(flyable, self._seconds) if flyable else None

    def _starts(self, given: Transfer) -> list[Point]:
        """The given transfer on the larger spline, and the best of a scan around its departure.

        A larger spline can coast, so it often prefers another flight time and revolution count.
        """
        departure_days = (given.row["departure"].to_datetime64() - self._first) / DAY
        here = np.array([[departure_days, given.row["tof_days"]]])
        departures = (
            departure_days + np.array([-1, 0, 1]) * self._span[0] * self._options.first_step
        )
        flights = np.linspace(self._lowest[1], self._highest[1], self._options.scanned_flight_times)
        days = self._inside(np.array([*here, *itertools.product(departures, flights)]))
        cells, revolutions = np.array([*itertools.product(range(len(days)), self._revolutions)]).T
        transfers = self._boundaries(days).transfers(cells, revolutions, scattered(cells))
        return [
            self._warm_start(here, given.boundary, given.method, given.coefficients),
            self._cheapest(days[cells], transfers, self.method.solve(transfers)),
        ]

    def _repeats(self, point: Point, earlier: Point) -> bool:
        """Whether a search ended where an earlier one did, and no cheaper."""
        near = (abs(point.days - earlier.days) <= self._span * self._options.first_step).all()
        return bool(near and point.rank > earlier.rank * (1 - self._options.new_opportunity_gain))

    def _inside(self, days: Array) -> Array:
        """The distinct points that these become inside the window."""
        days = np.unique(np.clip(days.round(3), self._lowest, self._highest), axis=0)
        arrival = days.sum(axis=1)
        return days[(arrival > self._arrivals[0] - 1e-3) & (arrival < self._arrivals[1] + 1e-3)]

    def _search(self, point: Point) -> Point:
        point = self._move_dates(point, self._span * self._options.first_step)
        if np.isinf(point.rank):
            return point
        reach_days, step_days = self._options.ripple_reach_days, self._options.ripple_step_days
        shifts = np.arange(-reach_days, reach_days + 1, step_days)
        days = self._inside(point.days + np.outer(shifts, [1, 0]))
        transfers = self._same_branch(days, point.transfer)
        transfers.cell[:, 0] = np.arange(len(days))  # neighbours, which share their starts
        other = self._cheapest(days, transfers, self.method.solve(transfers))
        step = np.array([step_days, self._span[1] * self._options.first_step])
        return min(point, self._move_dates(other, step), key=lambda point: point.rank)

    def _move_dates(self, point: Point, step: Array) -> Point:
        return run_pattern_search(
            point, step[None], lambda some: some.solution.rank(), self._poll, self._options.dates
        )

    def _poll(self, point: Point, step: Array) -> tuple[Integers, Point] | None:
        around = self._inside(point.days + STENCIL * step)
        if not len(around := around[(around != point.days).any(axis=1)]):
            return None
        shape = point.solution.coefficients[0]
        return np.zeros(1, np.int64), self._warm_start(around, point.transfer, self.method, shape)

    def _warm_start(self, days: Array, known: Transfers, source: Method, shape: Array) -> Point:
        """The cheapest transfer at the given days, each solved from the shape of a known one."""
        transfers = self._same_branch(days, known)
        solutions = self.method.improve(transfers, source, np.tile(shape, (len(days), 1)))
        return self._cheapest(days, transfers, solutions)

    def _same_branch(self, days: Array, known: Transfers) -> Transfers:
        """The transfers at the given days that sweep most nearly the angle of a known one."""
        boundaries, cells = self._boundaries(days), np.arange(len(days))
        direct = boundaries.transfers(cells, np.zeros_like(cells))
        turns = np.round((known.sweep - direct.sweep) / (2 * np.pi))
        return boundaries.transfers(cells, self._nearest_allowed(turns))

    def _nearest_allowed(self, turns: Array) -> Integers:
        allowed = self._revolutions
        return allowed[abs(turns[:, None] - allowed).argmin(axis=1)]

    def _cheapest(self, days: Array, transfers: Transfers, solutions: Solutions) -> Point:
        self._seconds += float(solutions.seconds.sum())
        winner = solutions.winners(np.zeros(len(days), dtype=int))
        return Point(days[winner], transfers[winner], solutions[winner])
