"""Moves the launch dates and flight times of many bodies' transfers at once, for a survey.

It is a pattern search in which each round, for all bodies together, is one round of the campaign.
"""

from dataclasses import dataclass, replace

import numpy as np

from studyrunner.astro.time import days_later
from studyrunner.astro.units import Array
from studyrunner.campaign.rounds import Found, Methods, Rounds
from studyrunner.grids.cells import Cells, Sky
from studyrunner.grids.grid import Grid
from studyrunner.refinement.options import ManyBodiesOptions
from studyrunner.shaping.problem import Integers, Mask
from studyrunner.shaping.search import run_pattern_search

DAY = np.timedelta64(1, "D")
STENCIL_SIZE = 6  # the departure, the arrival or both, a step either way


def local_minima(found: Found) -> Found:
    """Of each body's departures, those that cost no more than the ones beside them."""
    body, cost = found.cells.body, found.solutions.rank()
    same, is_minimum = body[1:] == body[:-1], np.isfinite(cost)
    is_minimum[1:] &= ~same | (cost[1:] < cost[:-1])
    is_minimum[:-1] &= ~same | (cost[:-1] <= cost[1:])
    return found[is_minimum]


def cheapest(found: Found, count: int, options: ManyBodiesOptions) -> Found:
    """Up to `count` rows of each body that could yet become its best."""
    found = found[np.lexsort([found.solutions.rank(), found.cells.body])]
    cost, first = found.solutions.rank(), np.searchsorted(found.cells.body, found.cells.body)
    is_near = cost <= (1 + options.trail) * cost[first] + options.trail_margin
    return found[is_near & (np.arange(len(found)) - first < count)]


@dataclass(frozen=True, eq=False)
class DateSearch:
    rounds: Rounds
    sky: Sky
    methods: Methods
    window: Grid
    options: ManyBodiesOptions

    def adopt(self, found: Found, sources: Methods) -> Found:
        """Solve these transfers again on the same dates, with this search's methods and orbits."""
        seeds = sources, found.solutions.coefficients
        return self.rounds.solve(self._centres(found), self.sky, self.methods, seeds)

    def move_dates(self, found: Found, steps_days: tuple[float, float], most_rounds: int) -> Found:
        """From these first steps in departure and arrival. Each body's rows must lie together."""

        def is_promising(found: Found, number: int) -> Mask:
            """Not if it trails its body's best by far, or has come to the same dates."""
            rank, body = found.solutions.rank(), np.unique(found.cells.body, return_inverse=True)[1]
            leader = found.solutions.winners(body)[body]
            allowed = self.options.trail * rank[leader] + self.options.trail_margin
            apart = np.abs(self._days(found.cells) - self._days(found.cells[leader]))
            is_distinct = (leader == np.arange(len(found))) | (apart > steps_days).any(axis=1)
            return (rank <= rank[leader] + allowed / 2 ** (number / 2)) & is_distinct

        return run_pattern_search(
            found,
            np.tile(steps_days, (len(found), 1)),
            lambda some: some.solutions.rank(),
            self._poll,
            replace(self.options.dates, most_rounds=most_rounds),
            is_promising,
        )

    def _poll(self, found: Found, steps: Array) -> tuple[Integers, Found] | None:
        if not len(cells := self._stencil(self._centres(found), steps)):
            return None
        seeds = self.methods, found.solutions.coefficients[cells.group]
        trials = self.rounds.solve(cells, self.sky, self.methods, seeds)
        return trials.cells.group, trials

    def _days(self, cells: Cells) -> Array:
        return np.column_stack([(cells.departure - self.window.departure[0]) / DAY, cells.tof_days])

    def _centres(self, found: Found) -> Cells:
        cells = found.cells
        sweep = self.sky.sweep(cells, found.solutions.revolutions)
        return Cells.apart(cells.body, cells.departure, cells.tof_days, sweep)

    def _stencil(self, centres: Cells, steps: Array) -> Cells:
        """The distinct trial points of each centre inside the window, grouped by their centre."""
        window, first = self.window, self.window.departure[0]
        leave, fly = steps.T
        moves = np.array([(leave, 0 * fly), (0 * leave, fly), (leave, -leave)]).transpose(2, 0, 1)
        here = self._days(centres)[:, None]
        lowest = 0, window.tof_days.min()
        highest = (window.departure[-1] - first) / DAY, window.tof_days.max()
        days = np.clip((here + np.hstack([moves, -moves])).round(3), lowest, highest)
        listed = np.column_stack([np.arange(len(here)).repeat(STENCIL_SIZE), days.reshape(-1, 2)])
        listed = np.unique(listed[(np.abs(days - here) > 1e-3).any(axis=2).ravel()], axis=0)
        centre, tof_days = listed[:, 0].astype(np.int64), listed[:, 2]
        sweep = centres.sweep[centre] * tof_days / centres.tof_days[centre]
        cells = Cells.apart(centres.body[centre], days_later(first, listed[:, 1]), tof_days, sweep)
        return replace(cells, group=centre)
