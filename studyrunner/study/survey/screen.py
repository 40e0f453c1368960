"""The screen: each body's cheapest launch dates, on a small spline with no limit on thrust."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from studyrunner.astro.time import days_later
from studyrunner.campaign.rounds import Found, Methods, Rounds
from studyrunner.ephemeris.body import Body
from studyrunner.grids.cells import Cells, Sky
from studyrunner.grids.grid import Grid
from studyrunner.refinement.many_bodies import DateSearch, cheapest, local_minima
from studyrunner.shaping.problem import Integers
from studyrunner.study.survey import window
from studyrunner.study.survey.plan import SurveyPlan


@dataclass(frozen=True, eq=False)
class Screen:
    plan: SurveyPlan
    rounds: Rounds
    bodies: Mapping[int, Body]

    def opportunities(self, rows: Integers, count: int) -> Found:
        """Each body's best few transfers, whose costs are estimates of the true ones."""
        plan, grid = self.plan, window.for_screen(self.plan.grid)
        options = plan.options
        if plan.route.encounters:
            return cheapest(local_minima(self._round_trips(grid, rows)), count, options.dates)
        cells, sky = plan.turns.cells(grid, rows, options.screen_spare_turns), plan.sky(self.bodies)
        methods = self._methods(grid, True, True)
        wider = replace(options.dates, trail_margin=plan.surrogate.margin)
        with self.rounds.shown(cells.attempts * 3 // 2):
            found = local_minima(self.rounds.solve(cells, sky, methods))
            found = cheapest(found, options.screen_opportunities, wider)
            search = DateSearch(self.rounds, sky, methods, plan.grid, wider)
            found = search.move_dates(found, window.first_steps_days(grid), options.screen_rounds)
        return cheapest(found, count, options.dates)

    def _methods(self, grid: Grid, is_first: bool, is_last: bool) -> Methods:
        turns = grid.tof_days.max() / self.plan.turns.origin_days
        method = self.plan.surrogate.method(turns, is_first, is_last)
        return lambda row: method

    def _legs(self, grid: Grid, rows: Integers, is_out: bool) -> Found:
        """Every cell of the way out, or of the way back."""
        origin, order = self.plan.origin, 1 if is_out else -1
        sky = Sky(lambda row: (origin, self.bodies[row])[::order], grid.revolutions)
        cells = self.plan.turns.cells(grid, rows, self.plan.options.screen_spare_turns)
        cells.group = np.arange(len(cells))
        with self.rounds.shown(cells.attempts):
            found = self.rounds.solve(cells, sky, self._methods(grid, is_out, not is_out))
        found.solutions.cost = found.solutions.rank()
        return found

    def _round_trips(self, grid: Grid, rows: Integers) -> Found:
        """The ways out and back are solved apart, and then paired."""
        stay_days = self.plan.stay_days or 0
        shortest, longest = grid.tof_days.min(), grid.tof_days.max()
        flights, departures = (
            np.array(self.plan.options.leg_shares) * (longest - stay_days),
            np.unique(grid.departure),
        )
        launch_days = (departures - departures[0]) / window.DAY
        first, last = flights[0] + stay_days, launch_days[-1] + longest - flights[0]
        leave_days = np.linspace(
            first, last, 2 + int((last - first) / self.plan.options.return_step_days)
        )
        revolutions = tuple(range(3 + int(2 * flights[-1] / self.plan.turns.origin_days)))
        outward = Grid.lattice(departures, flights, revolutions)
        homeward = Grid.lattice(days_later(departures[0], leave_days), flights, revolutions)
        wanted = homeward.arrival <= days_later(departures[-1], longest)
        homeward = Grid(
            homeward.departure[wanted],
            homeward.tof_days[wanted],
            homeward.revolutions,
            homeward.tried[wanted],
        )
        out = self._legs(outward, rows, is_out=True)
        back = self._legs(homeward, rows, is_out=False)

        stays = (homeward.departure - outward.arrival[:, None]) / window.DAY
        totals = (homeward.arrival - outward.departure[:, None]) / window.DAY
        penalty = np.where((stays >= stay_days - 1e-6) & (totals <= longest + 1e-6), 0, np.inf)
        ways_out, ways_back = (leg.solutions.cost.reshape(len(rows), -1) for leg in (out, back))
        pairs = np.array(
            [
                (there[:, None] + home + penalty).reshape(len(departures), -1).argmin(axis=1)
                for there, home in zip(ways_out, ways_back, strict=True)
            ]
        )
        flight, j = np.divmod(pairs, len(homeward.departure))
        i, body = flight + len(flights) * np.arange(len(departures)), np.arange(len(rows))[:, None]
        out, back = (
            out[(i + body * len(outward.departure)).ravel()],
            back[(j + body * len(homeward.departure)).ravel()],
        )
        tof_days = np.clip(totals[i, j].round(3), shortest, longest).ravel()
        sums = {
            key: getattr(out.solutions, key) + getattr(back.solutions, key)
            for key in ("cost", "delta_v", "revolutions")
        }
        sums["cost"] += penalty[i, j].ravel()
        cells = Cells.apart(out.cells.body, out.cells.departure, tof_days, out.cells.sweep)
        return Found(cells, replace(out.solutions, **sums))
