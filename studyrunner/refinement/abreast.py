"""Free dates for many transfers at once, so that each step of all their searches is one batch.

Each is a pattern search, as in dates.py: move to the best neighbour, or else look closer.
"""

from dataclasses import dataclass, replace

import numpy as np

from studyrunner.astro.time import days_later
from studyrunner.astro.units import Array
from studyrunner.campaign.rounds import Found, Methods, Rounds
from studyrunner.grids.cells import Cells, Sky
from studyrunner.grids.grid import Grid
from studyrunner.shaping.problem import Integers

DAY = np.timedelta64(1, "D")
NEIGHBOURS = 6  # the departure, the arrival or both, a step either way
LAST_STEPS_DAYS = 1, 4  # of departure and of arrival
WORTH_MOVING = 1e-3  # a smaller relative gain makes the search look closer
# A search ends once it trails its body's best by this share and 300 m/s. Both then shrink.
TRAIL, TRAIL_MARGIN = 0.3, 0.01


def valleys(found: Found, count: int, margin: float = TRAIL_MARGIN) -> Found:
    """Of each body's departures, the cheapest few that are no dearer than those beside them."""
    body, cost = found.cells.body, found.solutions.rank()
    same, bottom = body[1:] == body[:-1], np.isfinite(cost)
    bottom[1:] &= ~same | (cost[1:] < cost[:-1])
    bottom[:-1] &= ~same | (cost[:-1] <= cost[1:])
    return cheapest(found[bottom], count, margin)


def cheapest(found: Found, count: int, margin: float = TRAIL_MARGIN) -> Found:
    """Up to `count` rows of each body that could yet be its best."""
    found = found[np.lexsort([found.solutions.rank(), found.cells.body])]
    cost, first = found.solutions.rank(), np.searchsorted(found.cells.body, found.cells.body)
    is_near = cost <= (1 + TRAIL) * cost[first] + margin
    return found[is_near & (np.arange(len(found)) - first < count)]


@dataclass(frozen=True, eq=False)
class DateSearch:
    rounds: Rounds
    sky: Sky
    methods: Methods
    window: Grid

    def adopt(self, found: Found, guides: Methods) -> Found:
        """Transfers that another method found, or on other orbits, solved again on their dates."""
        return self._follow(self._centres(found), guides, found.solutions.coefficients)

    def descend(
        self,
        found: Found,
        steps_days: tuple[float, float],
        most_rounds: int,
        margin: float = TRAIL_MARGIN,
    ) -> Found:
        """From first steps in departure and in arrival. Each body's rows must lie together."""
        found, steps = found[np.arange(len(found))], np.tile(steps_days, (len(found), 1))
        for number in range(most_rounds):
            rank = found.solutions.rank()
            going = np.isfinite(rank) & (steps > LAST_STEPS_DAYS).any(axis=1)
            body = np.unique(found.cells.body, return_inverse=True)[1]
            leader = found.solutions.winners(body)[body]
            going &= rank <= rank[leader] + (TRAIL * rank[leader] + margin) / 2 ** (number / 2)
            apart = np.abs(self._days(found.cells) - self._days(found.cells[leader]))
            going &= (leader == np.arange(len(found))) | (apart > steps_days).any(axis=1)
            if not len(rows := np.flatnonzero(going)):
                break
            cells = self._around(self._centres(found[rows]), rows, steps[rows])
            if len(cells):
                shapes = found.solutions.coefficients[cells.group]
                tried = self._follow(cells, self.methods, shapes)
                tried = tried[tried.solutions.rank() < rank[tried.cells.group]]
                found[tried.cells.group] = tried
            steps[found.solutions.rank() >= rank * (1 - WORTH_MOVING)] /= 2
        return found

    def _follow(self, cells: Cells, guides: Methods, shapes: Array) -> Found:
        return self.rounds.solve(cells, self.sky, self.methods, (guides, shapes))

    def _days(self, cells: Cells) -> Array:
        return np.column_stack([(cells.departure - self.window.departure[0]) / DAY, cells.tof_days])

    def _centres(self, found: Found) -> Cells:
        cells = found.cells
        sweep = self.sky.sweep(cells, found.solutions.revolutions)
        return Cells.apart(cells.body, cells.departure, cells.tof_days, sweep)

    def _around(self, centres: Cells, groups: Integers, steps: Array) -> Cells:
        """The neighbours of each centre that differ from it inside the window."""
        window, first = self.window, self.window.departure[0]
        leave, fly = steps.T
        moves = np.array([(leave, 0 * fly), (0 * leave, fly), (leave, -leave)]).transpose(2, 0, 1)
        here = self._days(centres)[:, None]
        lowest = 0, window.tof_days.min()
        highest = (window.departure[-1] - first) / DAY, window.tof_days.max()
        days = np.clip((here + np.hstack([moves, -moves])).round(3), lowest, highest)
        listed = np.column_stack([np.repeat(np.arange(len(here)), NEIGHBOURS), days.reshape(-1, 2)])
        listed = np.unique(listed[(np.abs(days - here) > 1e-3).any(axis=2).ravel()], axis=0)
        centre, tof_days = listed[:, 0].astype(np.int64), listed[:, 2]
        sweep = centres.sweep[centre] * tof_days / centres.tof_days[centre]
        cells = Cells.apart(centres.body[centre], days_later(first, listed[:, 1]), tof_days, sweep)
        return replace(cells, group=groups[centre])
