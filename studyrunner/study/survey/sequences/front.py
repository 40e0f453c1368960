"""The front of cost against flight time, by continuation in the limit on that time.

A flight that is nearly the best under its limit is solved again under the next shorter one and, if
its limit holds it back, under the next longer one. That goes on until no such flight is left.
"""

import numpy as np

from studyrunner.campaign.rounds import Found
from studyrunner.shaping.groups import argmin_by_group, place_in_group
from studyrunner.shaping.problem import Integers, Status
from studyrunner.study.survey.sequences.search import WindowSearch

_AT_LIMIT_DAYS = 1.0


class Front:
    def __init__(self, search: WindowSearch) -> None:
        self._search, self._partition = search, search.plan.partition
        self._options = search.plan.options.sequences.front
        # By sequence, interval and limit: the cost of the flight from which that was last tried.
        self._tried: dict[tuple[int, int, int], float] = {}

    def extend(self, flights: Found) -> Found:
        """These flights, and those that follow from them."""
        search, partition = self._search, self._partition
        while partition.is_free and len(steps := self._next_steps(flights)):
            known, limits_days = flights[steps[:, 0]], partition.limits_days[steps[:, 1]]
            windows = partition.around(search.days(known), limits_days)
            moved = search.move(known, windows)
            # A warm start may lose its minimum, so one that ends far worse is searched afresh.
            worst = known.solutions.cost + self._options.lost_share * known.solutions.delta_v
            lost = moved.solutions.rank() > worst + self._options.near_margin
            afresh = search.screen(known.cells.body[lost], windows[lost])
            flights = Found.joined([flights, moved, afresh])
        return flights

    def leaders(self, flights: Found) -> Integers:
        """The row of the cheapest flight under each limit, where that beats every shorter one."""
        rows = np.flatnonzero(Status.flyable(flights.solutions.status))
        limit, cost = self._partition.limit_of(flights.cells.tof_days), flights.solutions.cost
        rows = rows[argmin_by_group(cost[rows], limit[rows])]
        return rows[cost[rows] <= np.minimum.accumulate(cost[rows])]

    def _next_steps(self, flights: Found) -> Integers:
        """Pairs of a flight's row and the limit under which to solve it again."""
        options, partition, solutions = self._options, self._partition, flights.solutions
        days, cost = self._search.days(flights), solutions.rank()
        limit, interval = partition.limit_of(days[:, 1]), partition.interval_of(days)
        least = np.full(len(partition.limits_days), np.inf)
        np.minimum.at(least, limit, cost)
        allowed = np.minimum.accumulate(least)[limit] + options.near_margin
        is_near = cost <= allowed + options.near_share * solutions.delta_v
        rows = np.flatnonzero(Status.flyable(solutions.status) & is_near)
        # Each sequence takes one place under a limit, so that the second follows another one.
        rows = rows[argmin_by_group(cost[rows], (flights.cells.body * len(least) + limit)[rows])]
        rows = rows[place_in_group(cost[rows], limit[rows]) < options.followed]

        steps = []
        for row in rows[np.argsort(cost[rows], kind="stable")]:
            is_held = days[row, 1] > partition.limits_days[limit[row]] - _AT_LIMIT_DAYS
            longer = is_held and limit[row] + 1 < len(least) and cost[row] < least[limit[row] + 1]
            for other in [limit[row] - 1] * int(limit[row] > 0) + [limit[row] + 1] * int(longer):
                key = flights.cells.body[row], interval[row], other
                gain = options.least_gain * solutions.delta_v[row] + options.near_margin / 10
                if cost[row] + gain < self._tried.get(key, np.inf):
                    self._tried[key] = cost[row]
                    steps.append((row, other))
        return np.array(steps, np.int64)
