"""The funnel: a bound for every body, a screen, a shortlist, and the finalists in full."""

import logging

import numpy as np

from studyrunner.campaign.rounds import Found, Rounds
from studyrunner.grids.cells import Cells
from studyrunner.refinement.abreast import NEIGHBOURS, DateSearch, valleys
from studyrunner.runs.sizes import diameter_km
from studyrunner.shaping.problem import Integers
from studyrunner.study.survey import window
from studyrunner.study.survey.bodies import Bodies
from studyrunner.study.survey.plan import SurveyPlan
from studyrunner.study.survey.screen import SPARE_TURNS, Screen

FOLLOWED = 2000  # the bodies of least bound, which is then taken from their orbits in the window
FIRST_WAVE, WAVE = 300, 1000  # bodies screened at a time. The first wave ignores the bound
EACH_SIZE = 20  # bodies that are screened anyway, for each doubling of the diameter
DEEPER, LEAST_DEEPER = 1.4, 20  # the shortlist reaches this far beyond its deepest leader...
LONGEST_SHORTLIST, LEAST_LONGEST = 8, 400  # ...up to this many times the finalists
NEAR, NEAR_MARGIN = 1.2, 0.01  # to the last finalist's cost. The margin is 300 m/s
SHORTLIST_ROUNDS, FINAL_ROUNDS = 3, 10
FULL_SPARE_TURNS = 0.75
INFEASIBLE = 1e50  # in `Solutions.rank`

log = logging.getLogger(__name__)


class Funnel:
    """Its arrays have a place for every row of the catalogue, and NaN until a body gets there."""

    def __init__(self, plan: SurveyPlan, rounds: Rounds) -> None:
        self._plan, self._rounds, self._wanted = plan, rounds, plan.catalogue.finalists
        self.bodies = Bodies(plan.catalogue, plan.entries, plan.span_et_s)
        self.bound = plan.bound.copy()
        self.estimate = np.full(len(plan.entries), np.nan)  # the screen's cost
        self.tried = np.full(len(plan.entries), np.nan)  # the shortlist's `Solutions.rank`
        self.valleys = Found.none()  # the screen's best cells
        self.shortlist = Found.none()

    def narrow(self) -> Integers:
        """The finalists."""
        if self._plan.catalogue.dynamics == "planets":
            self._correct_bounds()
        waiting, size = _in_order(self.bound), max(FIRST_WAVE, 2 * self._wanted)
        while len(waiting):
            log.info(f"Screening {len(waiting[:size]):,} of {len(waiting):,} candidates.")
            self._screen(self.bodies.load_roughly(np.sort(waiting[:size])))
            while len(promising := self._promising()):
                self._try(promising)
            waiting, size = waiting[size:], WAVE
            waiting = waiting[self.bound[waiting] < self._cut]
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
        spare_turns = np.inf if plan.names_revolutions else FULL_SPARE_TURNS
        cells = plan.turns.cells(plan.grid, finalists, spare_turns)
        log.info(f"Solving {len(finalists):,} finalist(s) in {len(cells):,} cell(s).")
        methods, finer = plan.methods(self.bodies.exact)
        with rounds.shown(cells.attempts):
            dates = rounds.solve(cells, sky, methods)

        log.info("Setting the finalists' dates free.")
        search = DateSearch(rounds, sky, finer, plan.grid)
        known = self.shortlist[np.isin(self.shortlist.cells.body, finalists)]
        sources = (
            (valleys(dates, window.valleys(plan.grid)), methods),
            (known[known.solutions.rank() < np.inf], finer),
        )
        leave_days, fly_days = window.first_steps_days(plan.grid)
        with rounds.shown(len(finalists) * NEIGHBOURS * FINAL_ROUNDS):
            adopted = [search.adopt(*source) for source in sources if len(source[0])]
            ends = search.descend(_by_body(adopted), (leave_days, fly_days), FINAL_ROUNDS)
        if not (len(ends) and plan.grid.columns) or plan.limits.stops:
            return dates, ends.best_of_each_body()

        # A good launch date may have a better flight time, on another minimum than was followed.
        log.info("Trying other flight times from the best dates.")
        cells = plan.turns.aimed(window.all_flights(ends.cells, plan.grid), spare_turns, plan.grid)
        with rounds.shown(cells.attempts + len(finalists) * NEIGHBOURS):
            others = rounds.solve(cells, sky, finer)
            before = ends.best_of_each_body()
            to_beat = before.solutions.rank()[np.searchsorted(before.cells.body, others.cells.body)]
            others = others[others.solutions.rank() < NEAR * to_beat + NEAR_MARGIN / 3]
            others = search.descend(others, (leave_days / 4, fly_days / 2), FINAL_ROUNDS)
        return dates, _by_body([before, others]).best_of_each_body()

    @property
    def _cut(self) -> float:
        """The cost that a body must beat to be a finalist."""
        costs = self.tried[self._leaders()]
        is_full = len(costs) == self._wanted and costs[-1] < INFEASIBLE
        return min(costs[-1] if is_full else np.inf, self._plan.reach)

    def _correct_bounds(self) -> None:
        """The planets may have changed an orbit since its epoch, or go on to change it."""
        log.info("Moving the bodies from their epochs, under the planets.")
        rows = self.bodies.load_roughly(np.sort(_in_order(self.bound)[:FOLLOWED]))
        if len(rows):
            conics = np.stack([self.bodies.rough[row].conics for row in rows])
            conics = conics[:, np.linspace(0, conics.shape[1] - 1, 5).astype(int)]
            bounds = self._plan.stand_in.bound(self._plan.origin_state, conics.reshape(-1, 6))
            self.bound[rows] = np.nan_to_num(bounds, nan=0).reshape(len(rows), -1).min(axis=1)

    def _best_of_each_size(self) -> Integers:
        """By their bounds, but for those already screened."""
        rows = _in_order(self.bound)
        sizes = diameter_km(self._plan.entries).iloc[rows]
        places = sizes.groupby(np.floor(np.log2(sizes))).cumcount().to_numpy()
        return np.sort(rows[(places < EACH_SIZE) & np.isnan(self.estimate[rows])])

    def _screen(self, rows: Integers) -> None:
        if len(rows):
            screen = Screen(self._plan, self._rounds, self.bodies.rough)
            found = screen.opportunities(rows, window.valleys(self._plan.grid))
            self.valleys = Found.joined([self.valleys, found])
            self.estimate[rows] = np.inf
            np.minimum.at(self.estimate, found.cells.body, found.solutions.cost)

    def _promising(self) -> Integers:
        """The screen errs, so the shortlist goes well beyond the last place that gave a leader."""
        order, leaders = _in_order(self.estimate), self._leaders()
        places = np.flatnonzero(np.isin(order, leaders[self.tried[leaders] < INFEASIBLE]))
        depth = DEEPER * max(places.max(initial=0), self._wanted) + LEAST_DEEPER
        order = order[: int(min(depth, max(LONGEST_SHORTLIST * self._wanted, LEAST_LONGEST)))]
        order = order[np.isnan(self.tried[order])]
        # The first are tried whatever their bounds, so that even a hopeless survey has a closest.
        return np.sort(order[(self.bound[order] < self._cut) | (len(leaders) < self._wanted)])

    def _try(self, rows: Integers) -> None:
        """Fly the spacecraft in the screen's valleys. Bodies near the cut may move their dates."""
        plan, rounds, sky = self._plan, self._rounds, self._plan.sky(self.bodies.rough)
        log.info(f"Flying the spacecraft to {len(rows):,} shortlisted bodies.")
        cells = self.valleys.cells[np.isin(self.valleys.cells.body, rows)]
        if plan.grid.columns:
            cells = _with_longest(cells, plan.grid.tof_days.max())
        cells = plan.turns.aimed(cells, SPARE_TURNS, plan.grid)
        _, finer = plan.methods(self.bodies.rough)
        with rounds.shown(cells.attempts + len(rows) * NEIGHBOURS):
            best = rounds.solve(cells, sky, finer).best_of_each_body()
            self.tried[best.cells.body] = rank = best.solutions.rank()
            last = self.tried[self._leaders()[-1]]
            near = (rank > last / NEAR**0.5) & (rank < NEAR * last + NEAR_MARGIN)
            near |= (rank > INFEASIBLE) & (best.solutions.limit_ratio < NEAR)  # it nearly flies
            leave_days, fly_days = window.first_steps_days(window.for_screen(plan.grid))
            steps = leave_days / (1 if plan.limits.stops else 3), fly_days  # the screen came near
            search = DateSearch(rounds, sky, finer, plan.grid)
            best[near] = search.descend(best[near], steps, SHORTLIST_ROUNDS)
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
