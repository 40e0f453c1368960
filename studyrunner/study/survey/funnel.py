"""The funnel: a bound for every body, a screen, a shortlist, and the finalists in full."""

import logging

import numpy as np

from studyrunner.astro.units import TIME_UNIT_DAYS, Array
from studyrunner.campaign.rounds import Found, Rounds
from studyrunner.grids.cells import Cells, Sky
from studyrunner.refinement.abreast import NEIGHBOURS, DateSearch
from studyrunner.shaping.problem import Integers, Status
from studyrunner.study.survey import window
from studyrunner.study.survey.bodies import Bodies
from studyrunner.study.survey.plan import SurveyPlan

FIRST_WAVE, WAVE = 1000, 2000  # bodies screened at a time. The first wave ignores the bound
DEEPER, LEAST_DEEPER = 1.5, 30  # the shortlist reaches this far beyond its deepest leader...
LONGEST_SHORTLIST, LEAST_LONGEST = 8, 400  # ...up to this many times the finalists
SCREEN_SPARE, FULL_SPARE = 0.75, 1.0  # turns: see `Turns`
SHORTLIST_VALLEYS, SHORTLIST_ROUNDS = 4, 3
FINAL_VALLEYS, FINAL_ROUNDS = 3, 12

log = logging.getLogger(__name__)


class Funnel:
    """Its arrays have a place for every row of the catalogue."""

    def __init__(self, plan: SurveyPlan, rounds: Rounds) -> None:
        self._plan, self._rounds = plan, rounds
        self._coarse = window.thinned(plan.grid)
        self.bodies = Bodies(plan.catalogue, plan.entries, plan.span_et_s)
        self._rough = Sky(plan.origin, self.bodies.rough, plan.grid.revolutions)
        self.exact = Sky(plan.origin, self.bodies.exact, plan.grid.revolutions)
        self.estimate = np.full(
            len(plan.entries), np.nan
        )  # the screen's cost; inf if it found none
        self.tried = np.full(len(plan.entries), np.nan)  # the shortlist's `Solutions.rank`
        self.valleys: list[Found] = []  # the screen's best cells
        self.shortlist: list[Found] = []

    def narrow(self) -> Integers:
        """The finalists."""
        bound, wanted = self._plan.bound, self._plan.catalogue.finalists
        waiting = np.argsort(bound, kind="stable")[: np.count_nonzero(~np.isnan(bound))]
        size = max(FIRST_WAVE, 2 * wanted)
        while len(waiting):
            self._screen(np.sort(waiting[:size]), len(waiting))
            while len(promising := self._promising()):
                self._try(promising)
            waiting, size = waiting[size:], WAVE
            waiting = waiting[bound[waiting] < self.cut]
        if self._plan.catalogue.dynamics == "planets":
            log.info("Following the finalists under the planets.")
        while True:  # a body that is lost gives up its place
            finalists = np.sort(self._leaders())
            if len(self.bodies.load_exactly(finalists)) == len(finalists):
                return finalists

    @property
    def cut(self) -> float:
        """The cost that a body must beat to be a finalist."""
        costs = self.tried[self._leaders()]
        last = costs[-1] if len(costs) == self._plan.catalogue.finalists else np.inf
        return min(last if last < 1e50 else np.inf, self._plan.reach)

    def solve_in_full(self, finalists: Integers) -> tuple[Found, Found]:
        """The best flight of each departure of each finalist, and its best with free dates."""
        plan, rounds = self._plan, self._rounds
        spare = np.inf if plan.names_revolutions else FULL_SPARE
        cells = plan.turns.cells(plan.grid, finalists, spare)
        log.info(
            f"Solving {len(finalists):,} finalist(s) in {len(plan.grid.departure):,} cell(s) each."
        )
        methods, finer = plan.methods(self.bodies.exact)
        with rounds.shown(int(cells.branches.sum())):
            dates = rounds.solve(cells, self.exact, methods)

        log.info("Setting the finalists' dates free.")
        search = DateSearch(rounds, self.exact, finer, plan.grid)
        known = Found.joined(self.shortlist)
        known = known[np.isin(known.cells.body, finalists) & (known.solutions.rank() < np.inf)]
        bottoms = _valleys(dates, dates.solutions.rank(), FINAL_VALLEYS)
        with rounds.shown((len(known) + len(bottoms)) * NEIGHBOURS * FINAL_ROUNDS // 2):
            sources = (bottoms, methods), (known, finer)
            adopted = [search.adopt(*source) for source in sources if len(source[0])]
            starts = Found.joined([Found.none(), *adopted])
            starts = starts[np.argsort(starts.cells.body, kind="stable")]
            steps = window.steps_days(plan.grid)
            ends = search.descend(starts, (steps[0] / 2, steps[1] / 4), FINAL_ROUNDS)
        return dates, ends.best_of_each_body()

    def _screen(self, rows: Integers, waiting: int) -> None:
        plan = self._plan
        log.info(
            f"Screening {len(rows):,} of the {waiting:,} bodies that could still be finalists."
        )
        if not len(rows := self.bodies.load_roughly(rows)):
            return
        cells = plan.turns.cells(self._coarse, rows, SCREEN_SPARE)
        method = plan.stand_in.method(plan.grid.tof_days.max() / plan.turns.origin_days)
        with self._rounds.shown(int(cells.branches.sum())):
            found = self._rounds.solve(cells, self._rough, lambda body: method)
        solutions = found.solutions
        cost = plan.stand_in.cost(solutions.delta_v, found.cells.tof_days / TIME_UNIT_DAYS)
        solutions.cost = np.where(Status.flyable(solutions.status), cost, np.inf)
        solutions.coefficients = solutions.coefficients[:, :0]
        self.valleys.append(valleys := _valleys(found, solutions.cost, SHORTLIST_VALLEYS))
        self.estimate[rows] = np.inf
        np.minimum.at(self.estimate, valleys.cells.body, valleys.solutions.cost)

    def _promising(self) -> Integers:
        """The screen errs, so the shortlist goes well beyond the last place that gave a leader."""
        wanted = self._plan.catalogue.finalists
        order = np.argsort(self.estimate, kind="stable")[: np.count_nonzero(self.estimate < np.inf)]
        leaders = self._leaders()
        places = np.flatnonzero(np.isin(order, leaders[self.tried[leaders] < 1e50]))
        depth = DEEPER * max(places.max(initial=0), wanted) + LEAST_DEEPER
        order = order[: int(min(depth, max(LONGEST_SHORTLIST * wanted, LEAST_LONGEST)))]
        return np.sort(order[np.isnan(self.tried[order]) & (self._plan.bound[order] < self.cut)])

    def _try(self, rows: Integers) -> None:
        """Fly the spacecraft in the screen's valleys, and move the best one's dates a little."""
        plan, rounds = self._plan, self._rounds
        log.info(f"Trying the spacecraft on a shortlist of {len(rows):,} bodies.")
        valleys = Found.joined(self.valleys).cells
        valleys = valleys[np.isin(valleys.body, rows)]
        cells = plan.turns.aimed(
            _with_longest(valleys, plan.grid.tof_days.max(), plan.grid.columns is not None),
            SCREEN_SPARE,
        )
        _, finer = plan.methods(self.bodies.rough)
        with rounds.shown(int(cells.branches.sum()) + len(rows) * NEIGHBOURS * SHORTLIST_ROUNDS):
            best = rounds.solve(cells, self._rough, finer).best_of_each_body()
            steps = window.steps_days(self._coarse)
            search = DateSearch(rounds, self._rough, finer, plan.grid)
            best = search.descend(best, (steps[0] / 2, steps[1] / 3), SHORTLIST_ROUNDS)
        self.shortlist.append(best)
        self.tried[best.cells.body] = best.solutions.rank()

    def _leaders(self) -> Integers:
        """Best first. Where too few can be flown, those that come closest fill the places."""
        rows = np.setdiff1d(np.flatnonzero(~np.isnan(self.tried)), list(self.bodies.lost))
        rows = rows[np.argsort(self.tried[rows], kind="stable")].astype(np.int64)
        return rows[: self._plan.catalogue.finalists]


def _valleys(found: Found, cost: Array, count: int) -> Found:
    """Of each body's departures, the cheapest few that are no dearer than those beside them."""
    body = found.cells.body
    same = body[1:] == body[:-1]
    bottom = np.isfinite(cost)
    bottom[1:] &= ~same | (cost[1:] < cost[:-1])
    bottom[:-1] &= ~same | (cost[:-1] <= cost[1:])
    rows = np.flatnonzero(bottom)
    rows = rows[np.lexsort([cost[rows], body[rows]])]
    return found[rows[np.arange(len(rows)) - np.searchsorted(body[rows], body[rows]) < count]]


def _with_longest(cells: Cells, longest_days: float, allowed: bool) -> Cells:
    """Each cell, and then the longest flight from its date, which a weak engine may need."""
    number = np.repeat(np.arange(len(cells)), 1 + (allowed & (cells.tof_days < longest_days)))
    pairs, is_second = cells[number], np.diff(number, prepend=-1) == 0
    pairs.tof_days[is_second] = longest_days
    pairs.group, pairs.place = number, np.column_stack([2 * number, is_second])
    return pairs
