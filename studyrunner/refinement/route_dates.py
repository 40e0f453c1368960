"""Finds a route's best opportunities anywhere inside the study's ranges, and their launch periods.

A route's launch window may be far narrower than the step of its grid, so the grid's best cells are
not enough to start from. The launch dates are cut into intervals, and each is searched with the
launch date and the flight time as unknowns of the solver: once from the ballistic scan, and once
from its best cell. The days around each opportunity are then solved one by one.
"""

import hashlib
import math
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from studyrunner.astro.time import days_later, to_ephemeris_seconds, to_utc
from studyrunner.astro.units import TIME_UNIT_DAYS, TIME_UNIT_S, Array
from studyrunner.campaign.chunks import Solver, WarmStarted
from studyrunner.campaign.rounds import Rounds
from studyrunner.refinement.refined import DAY, Point, Refined, Refiner
from studyrunner.runs.choosing import best_first
from studyrunner.runs.results import Results
from studyrunner.shaping.groups import argmin_by_group
from studyrunner.shaping.problem import (
    TAU,
    Integers,
    Solutions,
    Status,
    Transfers,
    Windows,
    scattered,
)
from studyrunner.shaping.protocols import Method


@dataclass(frozen=True, eq=False)
class Starts:
    """Where searches start, and how far they may go. Days count from the first departure."""

    days: Array  # (n, 2): the launch and the flight time of each known shape
    lowest: Array  # (n, 2)
    highest: Array
    source: Method | None = None  # which made the shapes. None starts from the ballistic scan
    shapes: Array | None = None


class RouteRefiner(Refiner):
    def __init__(self, *common: Any, highest_days: Array, period_days: int) -> None:
        """`highest_days` are the last launch and the longest flight, which may be off the grid."""
        super().__init__(*common)
        self._highest, self._period_days = highest_days, period_days

    def refine(self, run: Results, rounds: Rounds) -> Refined | None:
        cells = best_first(run.best.dropna(subset="peak_accel_m_s2"))
        if cells.empty:
            return None
        count = max(math.ceil(self._highest[0] / self._options.route.interval_days), 1)
        edges = np.linspace(0, self._highest[0], count + 1)
        from_grid = self._starts_from_grid(run, cells, edges)
        with rounds.shown(count + len(from_grid.days)):
            starts = self._starts_from_scan(edges), from_grid
            parts = [self._search(rounds, each, self._options.route.chunk) for each in starts]
        if not len(found := self._opportunities(Point.joined(parts))):
            return None
        with rounds.shown(len(found) * (2 * self._period_days + 1)):
            found = self._search(rounds, self._starts_around(found), 1)
            found, launch_days = self._solve_launch_days(rounds, found)
        pairs = [(self._nearest_cell(cells, found[[n]]), found[[n]]) for n in range(len(found))]
        refined = self._tabulate(pairs, rounds.serial_seconds)
        owners = pd.Index(launch_days["opportunity"])
        launch_days["opportunity"] = refined.rows.index.get_indexer(owners) + 1
        return replace(refined, launch_days=launch_days.sort_values(["opportunity", "departure"]))

    def _starts_from_scan(self, edges: Array) -> Starts:
        lowest, highest = self._windows(edges[:-1], edges[1:])
        return Starts(np.tile(self._lowest, (len(lowest), 1)), lowest, highest)

    def _starts_from_grid(self, run: Results, cells: pd.DataFrame, edges: Array) -> Starts:
        """The best cell of each interval, which may move as far as the grid's next dates."""
        days = self._days_of(cells)
        rows = np.unique(np.searchsorted(edges[1:-1], days[:, 0]), return_index=True)[1]
        reach = max(np.diff(np.unique(days[:, 0]), append=edges[-1]).max(), edges[1] / 2)
        dates = cells.iloc[rows][["departure", "tof_days"]].itertuples(index=False)
        known = [run.transfer(*each).coefficients for each in dates]
        shapes = np.array([*zip_longest(*known, fillvalue=np.nan)]).T
        windows = self._windows(days[rows, 0] - reach, days[rows, 0] + reach)
        return Starts(days[rows], *windows, run.method, shapes)

    def _starts_around(self, found: Point) -> Starts:
        """A search may have ended on the edge of its interval, so each gets one around its end."""
        launch, reach = found.days[:, 0], self._options.route.interval_days / 2
        windows = self._windows(launch - reach, launch + reach)
        return Starts(found.days, *windows, self.method, found.solution.coefficients)

    def _opportunities(self, found: Point) -> Point:
        """The best flights that are really different, best first.

        A flight that leaves earlier and waits, to meet the first stop on the same date, is not.
        """
        options, rank = self._options.route, found.solution.rank()
        is_good = rank <= options.within * rank.min() + options.margin
        rows = np.flatnonzero(is_good & Status.flyable(found.solution.status))
        if not len(found := found[rows[np.argsort(rank[rows], kind="stable")]]):
            return found
        launch, flight = found.days.T
        dates = np.column_stack([launch, launch + flight * found.solution.stops[:, TAU]])
        kept: list[int] = []
        for row in range(len(found)):
            if (np.abs(dates[kept] - dates[row]) > options.distinct_days).all():
                kept.append(row)
        return found[kept[: self._settings.opportunities]]

    def _solve_launch_days(self, rounds: Rounds, found: Point) -> tuple[Point, pd.DataFrame]:
        """Each opportunity on its own rounded dates, and every day of a period that could hold it.

        Only the first uses the ephemerides themselves, where the search interpolates them.
        """
        shifts = np.arange(1 - self._period_days, self._period_days)
        launches = found.days[:, :1].round() + shifts
        owner, column = np.nonzero((launches >= 0) & (launches <= self._highest[0]))
        lowest, highest = self._windows(launches[owner, column], launches[owner, column])
        shapes = found.solution.coefficients
        own = self._search(
            rounds, Starts(found.days, found.days, found.days, self.method, shapes), 1
        )
        starts = Starts(found.days[owner], lowest, highest, self.method, shapes[owner])
        daily = self._search(rounds, starts, self._period_days)
        for _ in range(self._options.route.repairs):
            self._repair(rounds, daily, owner)
        table = self._cell_table(daily.days, daily.solution)
        table.insert(0, "opportunity", owner)
        return own, table

    def _repair(self, rounds: Rounds, daily: Point, owner: Integers) -> None:
        """A day that costs clearly more than the mean of its neighbours starts again from each.

        The cost is usually convex in the launch date, so such a day has likely lost its minimum.
        """
        rank, options = daily.solution.rank(), self._options.route
        is_high = (
            rank[1:-1] > (rank[:-2] + rank[2:]) / 2 * (1 + options.ripple) + options.least_gain
        )
        if not len(rows := np.flatnonzero(is_high & (owner[:-2] == owner[2:])) + 1):
            return
        source, rows = np.append(rows - 1, rows + 1), np.tile(rows, 2)
        windows = self._windows(daily.days[rows, 0], daily.days[rows, 0])
        known = daily.days[source], *windows, self.method, daily.solution.coefficients[source]
        again = self._search(rounds, Starts(*known), self._period_days)
        best = argmin_by_group(again.solution.rank(), rows)
        best = best[again.solution.rank()[best] < rank[rows[best]]]
        daily[rows[best]] = again[best]

    def _search(self, rounds: Rounds, starts: Starts, chunk_size: int) -> Point:
        count, numbers = len(starts.days), np.arange(len(starts.days))
        cells = self._boundaries(starts.days).transfers(numbers, 0 * numbers, scattered(numbers))
        bounds = np.stack([starts.lowest, starts.highest], axis=2)
        launch_et_s = to_ephemeris_seconds(days_later(self._first, bounds[:, 0].ravel()))
        windows = Windows(launch_et_s.reshape(-1, 2) / TIME_UNIT_S, bounds[:, 1] / TIME_UNIT_DAYS)
        shapes = np.empty((count, 0)) if starts.shapes is None else starts.shapes
        tiles = np.array_split(numbers, math.ceil(count / chunk_size))

        def batch(number: int) -> tuple[Solver, Transfers]:
            rows = tiles[number]
            known = starts.source, cells.cell[rows, 0], shapes[rows]
            return WarmStarted(self.method, *known, windows[rows]), cells[rows]

        digest = hashlib.sha256(np.hstack([starts.days, starts.lowest]).tobytes()).hexdigest()[:12]
        chunks = rounds.solve_chunks(digest, batch, [*map(len, tiles)])
        solutions = Solutions.joined([replace(c.solutions, coefficients=c.shapes) for c in chunks])
        return Point(self._chosen_days(solutions, starts), cells, solutions)

    def _chosen_days(self, solutions: Solutions, starts: Starts) -> Array:
        """The dates where the searches ended, rounded to a thousandth of a day."""
        days, rows = starts.lowest.copy(), np.flatnonzero(np.isfinite(solutions.dates[:, 0]))
        epoch, duration = solutions.dates[rows].T
        days[rows, 0] = (to_utc(epoch * TIME_UNIT_S) - self._first) / DAY
        days[rows, 1] = duration * TIME_UNIT_DAYS
        return np.clip(days.round(3), starts.lowest, starts.highest)

    def _windows(self, earliest: Array, latest: Array) -> tuple[Array, Array]:
        """These launch days, as far as the study allows them, each with every flight time."""
        lowest, highest = np.repeat([[self._lowest], [self._highest]], len(latest), axis=1)
        lowest[:, 0], highest[:, 0] = np.clip([earliest, latest], 0, self._highest[0])
        return lowest, highest

    def _days_of(self, cells: pd.DataFrame) -> Array:
        launch = (cells["departure"].to_numpy() - self._first) / DAY
        return np.column_stack([launch, cells["tof_days"]])

    def _nearest_cell(self, cells: pd.DataFrame, point: Point) -> dict[Any, Any]:
        """The best cell on the grid's nearest launch date."""
        nearest: Integers = np.abs(self._days_of(cells)[:, 0] - point.days[0, 0]).argmin()
        return cells.iloc[nearest].to_dict()
