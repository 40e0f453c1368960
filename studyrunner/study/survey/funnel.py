"""The funnel of a survey: four stages, each costlier for a body and each with fewer bodies.

Every body gets a lower bound from its orbit alone. Those whose bound is low enough are screened
with a surrogate: a small spline with no thrust limit. The screen's best form a shortlist, which is
solved with the real spacecraft on a few dates. The best of those are the finalists, which get a
whole grid and free dates.
"""

import logging

import numpy as np

from studyrunner.campaign.rounds import Found, Rounds
from studyrunner.grids.cells import Cells
from studyrunner.refinement.many_bodies import STENCIL_SIZE, DateSearch, cheapest, local_minima
from studyrunner.runs.sizes import diameter_km
from studyrunner.shaping.problem import LEAST_INFEASIBLE_RANK, Integers
from studyrunner.study.survey import window
from studyrunner.study.survey.bodies import Bodies
from studyrunner.study.survey.plan import SurveyPlan
from studyrunner.study.survey.screen import Screen

log = logging.getLogger(__name__)


class Funnel:
    """Its arrays have a place for every row of the catalogue, and NaN until a body gets there."""

    def __init__(self, plan: SurveyPlan, rounds: Rounds) -> None:
        self._plan, self._rounds, self._wanted = plan, rounds, plan.catalogue.finalists
        self._options = plan.options
        self.bodies = Bodies(plan.catalogue, plan.entries, plan.span_et_s)
        self.bound = plan.bound.copy()
        self.estimate = np.full(len(plan.entries), np.nan)  # the screen's cost
        self.tried = np.full(len(plan.entries), np.nan)  # the shortlist's `Solutions.rank`
        self.opportunities = Found.none()  # the screen's best cells
        self.shortlist = Found.none()

    def narrow(self) -> Integers:
        """Run the first three stages, and return the catalogue rows of the finalists."""
        if self._plan.catalogue.dynamics == "planets":
            self._correct_bounds()
        waiting, size = _in_order(self.bound), max(self._options.first_wave, 2 * self._wanted)
        while len(waiting):
            log.info(f"Screening {len(waiting[:size]):,} of {len(waiting):,} candidates.")
            self._screen(self.bodies.load_roughly(np.sort(waiting[:size])))
            while len(promising := self._promising()):
                self._solve_shortlisted(promising)
            waiting, size = waiting[size:], self._options.wave
            waiting = waiting[self.bound[waiting] < self._cutoff]
        if len(others := self._best_of_each_size()):
            log.info(f"Screening {len(others):,} more, to show what each size costs.")
            self._screen(self.bodies.load_roughly(others))
        log.info("Following the finalists' orbits.")
        while True:  # a body that is lost gives up its place
            finalists = np.sort(self._leaders())
            if len(self.bodies.load_exactly(finalists)) == len(finalists):
                return finalists

    def solve_in_full(self, finalists: Integers) -> tuple[Found, Found]:
        """The best flight of each departure of each finalist, and its best with free dates."""
        plan, rounds, sky = self._plan, self._rounds, self._plan.sky(self.bodies.exact)
        options = self._options
        spare_turns = np.inf if plan.names_revolutions else options.final_spare_turns
        cells = plan.turns.cells(plan.grid, finalists, spare_turns)
        log.info(f"Solving {len(finalists):,} finalist(s) in {len(cells):,} cell(s).")
        methods, finer = plan.methods(self.bodies.exact)
        with rounds.shown(cells.attempts):
            dates = rounds.solve(cells, sky, methods)

        log.info("Setting the finalists' dates free.")
        search = DateSearch(rounds, sky, finer, plan.grid, options.dates)
        known = self.shortlist[np.isin(self.shortlist.cells.body, finalists)]
        sources = (
            (
                cheapest(local_minima(dates), window.opportunities(plan.grid), options.dates),
                methods,
            ),
            (known[known.solutions.rank() < np.inf], finer),
        )
        leave_days, fly_days = window.first_steps_days(plan.grid)
        with rounds.shown(len(finalists) * STENCIL_SIZE * options.final_rounds):
            adopted = [search.adopt(*source) for source in sources if len(source[0])]
            ends = search.move_dates(
                _by_body(adopted), (leave_days, fly_days), options.final_rounds
            )
        if not (len(ends) and plan.grid.columns) or plan.route.encounters:
            return dates, ends.best_of_each_body()

        # A good launch date may have a better flight time, on another minimum than was followed.
        log.info("Trying other flight times from the best dates.")
        cells = plan.turns.assign(window.all_flights(ends.cells, plan.grid), spare_turns, plan.grid)
        with rounds.shown(cells.attempts + len(finalists) * STENCIL_SIZE):
            others = rounds.solve(cells, sky, finer)
            before = ends.best_of_each_body()
            cutoff = before.solutions.rank()[np.searchsorted(before.cells.body, others.cells.body)]
            others = others[
                others.solutions.rank() < options.near_ratio * cutoff + options.near_margin / 3
            ]
            others = search.move_dates(others, (leave_days / 4, fly_days / 2), options.final_rounds)
        return dates, _by_body([before, others]).best_of_each_body()

    @property
    def _cutoff(self) -> float:
        """The cost that a body must beat to be a finalist."""
        costs = self.tried[self._leaders()]
        is_full = len(costs) == self._wanted and costs[-1] < LEAST_INFEASIBLE_RANK
        return min(costs[-1] if is_full else np.inf, self._plan.reach)

    def _correct_bounds(self) -> None:
        """The planets may have changed an orbit since its epoch, or go on to change it."""
        log.info("Moving the bodies from their epochs, under the planets.")
        rows = self.bodies.load_roughly(np.sort(_in_order(self.bound)[: self._options.integrated]))
        if len(rows):
            conics = np.stack([self.bodies.rough[row].conics for row in rows])
            conics = conics[:, np.linspace(0, conics.shape[1] - 1, 5).astype(int)]
            bounds = self._plan.surrogate.bound(self._plan.origin_state, conics.reshape(-1, 6))
            self.bound[rows] = np.nan_to_num(bounds, nan=0).reshape(len(rows), -1).min(axis=1)

    def _best_of_each_size(self) -> Integers:
        """The bodies of least bound in each class of diameter that have not been screened."""
        rows = _in_order(self.bound)
        sizes = diameter_km(self._plan.entries).iloc[rows]
        places = sizes.groupby(np.floor(np.log2(sizes))).cumcount().to_numpy()
        return np.sort(rows[(places < self._options.each_size) & np.isnan(self.estimate[rows])])

    def _screen(self, rows: Integers) -> None:
        if len(rows):
            screen = Screen(self._plan, self._rounds, self.bodies.rough)
            found = screen.opportunities(rows, window.opportunities(self._plan.grid))
            self.opportunities = Found.joined([self.opportunities, found])
            self.estimate[rows] = np.inf
            np.minimum.at(self.estimate, found.cells.body, found.solutions.cost)

    def _promising(self) -> Integers:
        """The bodies that belong on the shortlist and have not been solved yet."""
        options, order, leaders = self._options, _in_order(self.estimate), self._leaders()
        places = np.flatnonzero(
            np.isin(order, leaders[self.tried[leaders] < LEAST_INFEASIBLE_RANK])
        )
        depth = (
            options.shortlist_depth * max(places.max(initial=0), self._wanted)
            + options.shortlist_extra
        )
        order = order[
            : int(
                min(
                    depth,
                    max(options.longest_shortlist * self._wanted, options.least_shortlist_cap),
                )
            )
        ]
        order = order[np.isnan(self.tried[order])]
        # The first are tried whatever their bounds, so that even a hopeless survey has a closest.
        return np.sort(order[(self.bound[order] < self._cutoff) | (len(leaders) < self._wanted)])

    def _solve_shortlisted(self, rows: Integers) -> None:
        """Solve on the screen's best dates. Bodies near the cutoff may move those dates."""
        plan, rounds, sky = self._plan, self._rounds, self._plan.sky(self.bodies.rough)
        log.info(f"Flying the spacecraft to {len(rows):,} shortlisted bodies.")
        options = self._options
        cells = self.opportunities.cells[np.isin(self.opportunities.cells.body, rows)]
        if plan.grid.columns:
            cells = _with_longest(cells, plan.grid.tof_days.max())
        cells = plan.turns.assign(cells, options.screen_spare_turns, plan.grid)
        _, finer = plan.methods(self.bodies.rough)
        with rounds.shown(cells.attempts + len(rows) * STENCIL_SIZE):
            best = rounds.solve(cells, sky, finer).best_of_each_body()
            self.tried[best.cells.body] = rank = best.solutions.rank()
            last = self.tried[self._leaders()[-1]]
            near = (rank > last / options.near_ratio**0.5) & (
                rank < options.near_ratio * last + options.near_margin
            )
            near |= (rank > LEAST_INFEASIBLE_RANK) & (
                best.solutions.limit_ratio < options.near_ratio
            )  # it is nearly feasible
            leave_days, fly_days = window.first_steps_days(window.for_screen(plan.grid))
            # On a one-way trip the screen has moved the launch already, so the steps are shorter.
            steps = leave_days / (1 if plan.route.encounters else 3), fly_days
            search = DateSearch(rounds, sky, finer, plan.grid, options.dates)
            best[near] = search.move_dates(best[near], steps, options.shortlist_rounds)
        self.shortlist = Found.joined([self.shortlist, best])
        self.tried[best.cells.body] = best.solutions.rank()

    def _leaders(self) -> Integers:
        """Best first. Where too few can be flown, those that come closest fill the places."""
        rows = np.flatnonzero(~np.isnan(self.tried))
        rows = rows[~np.isin(rows, list(self.bodies.lost))]
        return rows[np.argsort(self.tried[rows], kind="stable")][: self._wanted]


def _in_order(costs: np.ndarray) -> Integers:
    """The rows whose cost is finite, cheapest first."""
    rows = np.flatnonzero(np.isfinite(costs))
    return rows[np.argsort(costs[rows], kind="stable")]


def _by_body(parts: list[Found]) -> Found:
    found = Found.joined([Found.none(), *parts])
    return found[np.argsort(found.cells.body, kind="stable")]


def _with_longest(cells: Cells, longest_days: float) -> Cells:
    """Each cell, and then the longest flight from its date, which a weak engine may need."""
    number = np.repeat(np.arange(len(cells)), 1 + (cells.tof_days < longest_days))
    pairs, is_second = cells[number], np.diff(number, prepend=-1) == 0
    pairs.tof_days[is_second] = longest_days
    pairs.group, pairs.place = number, np.column_stack([2 * number, is_second])
    return pairs
