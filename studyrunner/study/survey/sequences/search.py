"""One round of the funnel: for many pairs of a sequence and a window, the best flight in it."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from studyrunner.astro.time import days_later, to_ephemeris_seconds, to_utc
from studyrunner.astro.units import TIME_UNIT_DAYS, TIME_UNIT_S, Array
from studyrunner.campaign.chunks import Solver, WarmStarted
from studyrunner.campaign.rounds import Found, Rounds
from studyrunner.grids.cells import Cells, Sky
from studyrunner.shaping.methods import ShapingMethod
from studyrunner.shaping.problem import Integers, Solutions, Status, Transfers, Windows
from studyrunner.study.survey.sequences.plan import SequencePlan
from studyrunner.study.survey.window import DAY


@dataclass(frozen=True)
class ScanMethod(ShapingMethod):
    """Gives only the cost of the ballistic scan's best schedule, and no shape."""

    @np.errstate(all="ignore")
    def find_dates(self, cells: Transfers, windows: Windows, known: Any = None) -> Solutions:
        assert self.schedules
        began, solutions = time.perf_counter(), Solutions.failed(cells.revolutions)
        solutions.status[:] = Status.INVALID
        if len(rows := np.flatnonzero(self.schedules.is_possible(windows))):
            best = self.schedules.ballistic(cells[rows], windows[rows], 1)
            rows = rows[best.cell]
            solutions.cost[rows], solutions.status[rows] = best.cost, Status.ROUGH
        solutions.seconds[:] = (time.perf_counter() - began) / len(cells)
        return solutions


@dataclass(frozen=True, eq=False)
class WindowSearch:
    """In what it finds, `Cells.body` is the sequence's number. Windows are as in `Partition`."""

    plan: SequencePlan
    rounds: Rounds

    @property
    def sky(self) -> Sky:
        ends = self.plan.route.bodies(self.plan.origin, self.plan.target)
        return Sky(lambda number: ends, np.zeros(1, np.int64))

    def scan(self, numbers: Integers, windows: Array) -> Array:
        """The ballistic cost of each sequence in every one of these windows; infinite if none."""
        options = self.plan.options
        schedules = options.sequences.for_scan(options.schedules)

        def method(number: int) -> ScanMethod:
            return ScanMethod(**vars(self.plan.method_for(number, options.search, schedules)))

        pairs = numbers.repeat(len(windows)), np.tile(windows, (len(numbers), 1, 1))
        found = self._solve(method, *pairs, chunk_size=len(windows))  # they share Lambert arcs
        return found.solutions.rank().reshape(len(numbers), len(windows))

    def screen(self, numbers: Integers, windows: Array) -> Found:
        plan, options = self.plan, self.plan.options
        period = min(plan.orbits[end].period for end in ("origin", "target"))
        turns = plan.partition.longest_days / TIME_UNIT_DAYS / period
        thinned = options.sequences.for_screen(options.search, options.schedules, turns)
        return self._solve(lambda number: plan.method_for(number, *thinned), numbers, windows)

    def solve(self, numbers: Integers, windows: Array) -> Found:
        return self._solve(self.method, numbers, windows)

    def move(self, known: Found, windows: Array) -> Found:
        """Start from each of these flights, and let it settle inside its new window."""
        return self._solve(self.method, known.cells.body, windows, known)

    def method(self, number: int) -> ShapingMethod:
        """With the whole search. As on a map, hopeless flights are not solved on fine meshes."""
        search, schedules = self.plan.options.search, self.plan.options.schedules
        continuation = replace(search.continuation, hopeless_scale=search.map.hopeless_scale)
        return self.plan.method_for(number, replace(search, continuation=continuation), schedules)

    def days(self, found: Found) -> Array:
        """The launch days and the flight times, shaped (n, 2)."""
        launch_days = (found.cells.departure - self.plan.grid.departure[0]) / DAY
        return np.column_stack([launch_days, found.cells.tof_days])

    def _solve(
        self,
        methods: Callable[[int], ShapingMethod],
        numbers: Integers,
        windows: Array,
        known: Found | None = None,
        chunk_size: int = 1,
    ) -> Found:
        if not len(numbers):
            return Found.none()
        first = self.plan.grid.departure[0]
        # Spirals start midway through the launch dates, with all the time that they may take.
        days = np.column_stack([windows[..., 0].mean(axis=1), windows[:, 1, 1]])
        cells = known.cells if known else self._cells(numbers, days)
        cells = Cells.apart(numbers, cells.departure, cells.tof_days, cells.sweep)
        launch_et_s = to_ephemeris_seconds(days_later(first, windows[..., 0].ravel()))
        bounds = Windows(launch_et_s.reshape(-1, 2) / TIME_UNIT_S, windows[..., 1] / TIME_UNIT_DAYS)
        shapes = known.solutions.coefficients if known else np.empty((len(numbers), 0))
        tiles = np.arange(len(numbers)).reshape(-1, chunk_size)

        def batch(number: int) -> tuple[Solver, Transfers]:
            rows = tiles[number]
            method = methods(numbers[rows[0]])
            starts = method if known else None, cells.place[rows, 0], shapes[rows]
            return WarmStarted(method, *starts, bounds[rows]), self.sky.transfers(cells[rows])

        content = np.column_stack([numbers, windows.reshape(-1, 4).round(3)]).tobytes()
        digest = hashlib.sha256(content + cells.digest().encode()).hexdigest()[:12]
        chunks = self.rounds.solve_chunks(digest, batch, [chunk_size] * len(tiles))
        solutions = Solutions.joined([replace(c.solutions, coefficients=c.shapes) for c in chunks])

        rows = np.flatnonzero(np.isfinite(solutions.dates).all(axis=1))
        epoch, duration = solutions.dates[rows].T
        days[rows, 0] = (to_utc(epoch * TIME_UNIT_S) - first) / DAY
        days[rows, 1] = duration * TIME_UNIT_DAYS
        return Found(self._cells(numbers, np.clip(days, windows[:, 0], windows[:, 1])), solutions)

    def _cells(self, numbers: Integers, days: Array) -> Cells:
        departure = days_later(self.plan.grid.departure[0], days[:, 0])
        return Cells.apart(numbers, departure, days[:, 1], np.zeros(len(days)))
