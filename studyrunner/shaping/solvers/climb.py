"""The search under limits, for each cell's best minimum on the ladder.

As in search.py, every attempt has a first start, those that could win try others, and neighbours
hand their minima on. Last, a flight that is dearer than a shorter one starts from that.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Solutions, Status, Transfers
from studyrunner.shaping.shapes import guides, orbits
from studyrunner.shaping.shapes.family import Guide, Shape
from studyrunner.shaping.shapes.guides import drift, swung
from studyrunner.shaping.shapes.ladder import Ladder
from studyrunner.shaping.solvers import screening
from studyrunner.shaping.solvers.drafter import Drafter
from studyrunner.shaping.solvers.drafts import Drafts
from studyrunner.shaping.solvers.finishing import finished, judged
from studyrunner.shaping.solvers.lattice import Lattice, dearer_than_shorter
from studyrunner.shaping.solvers.race import SAME_MINIMUM, Race
from studyrunner.shaping.solvers.rivals import least
from studyrunner.shaping.solvers.rung import COLD, SHARP, WARM

STARTS: list[tuple[Guide, float]] = [
    (drift(), COLD),
    (drift(0.0, 0.4), SHARP),
    (drift(0.6, 1.0), SHARP),
    (guides.spiral, COLD),
    (swung(drift(), ahead=1.5), SHARP),
    (swung(drift(), ahead=-1.5), SHARP),
    (guides.steady, SHARP),
    (swung(guides.spiral, outward=0.4, ahead=-1.5, waves=2), SHARP),
    (swung(guides.spiral, outward=-0.4, ahead=1.5, waves=2), SHARP),
    (guides.hermite, SHARP),
    (swung(guides.steady, outward=-0.7), SHARP),
    (swung(guides.steady, outward=0.8), SHARP),
]
_CLOSE_SECOND = 1.003  # merit over the leader's, up to which an attempt is finished too
_FAVOURITES = 1.1  # screened cost over the cell's least, up to which an attempt races first
_SCREEN_ERROR = 1.4  # the factor by which a screened cost may be too high
_SCREEN_SLACK = 0.03  # and the 0.9 km/s that it may be too high besides
_APART = 2 * SAME_MINIMUM  # between the outlines of neighbours
_CLEARLY = 4e-3  # a smaller difference in cost may be that of the splines alone


def solve(drafter: Drafter, transfers: Transfers) -> Solutions:
    search = Search(drafter, transfers)
    search.start()
    if drafter.settings.neighbours:
        search.spread(np.ones(len(transfers), bool))
    search.finish()
    search.fill_holes()
    return search.result()


def improve(drafter: Drafter, transfers: Transfers, known: Shape | Ladder, x: Array) -> Solutions:
    """From rows x of the `known` shape. If that is another, other minima are sought too."""
    search, ladder = Search(drafter, transfers), drafter.ladder
    if isinstance(known, Ladder):
        drafts = drafter.carried(drafter.restored(known, x, transfers), search.everyone, transfers)
    else:
        rows = search.everyone[:, None]  # one by one, since each gets knots of its own
        paths = (guides.following(known, x[row]) for row in rows)
        drafts = Drafts.joined(
            [*map(drafter.started, rows, map(transfers.__getitem__, rows), paths)]
        )
    drafts = search.race.enter(drafts, WARM)
    if known != ladder:
        search.race.run(drafts)
        search.start()
    search.finish(runners_up=1.0)
    return search.result()


class Search:
    def __init__(self, drafter: Drafter, transfers: Transfers) -> None:
        self.drafter, self.transfers, self.lattice = drafter, transfers, Lattice.of(transfers)
        self.everyone = np.arange(len(transfers))
        self.race = Race(
            drafter,
            drafter.blank(self.everyone.copy(), transfers[self.everyone]),
            self.lattice.cell,
        )
        self.solutions = Solutions.failed(transfers.revolutions)
        self.finished_at = np.full(len(transfers), np.inf)  # the merit of the draft finished

    def start(self) -> None:
        """Screen every attempt. Race the cheapest, and then any that may yet win."""
        race, cell = self.race, self.lattice.cell
        free = self.drafter.unlimited()
        screened = screening.screened(
            free, free.started(self.everyone, self.transfers, STARTS[0][0]), cell
        )
        race.iterations += screened.iterations
        unstarted = race.best.nc == 0
        race.best[unstarted] = replace(screened, merit=np.full(len(cell), np.inf))[unstarted]
        cheapest = ~(screened.merit > _FAVOURITES * least(screened.merit, cell))
        self._race(screened[cheapest])
        leaders = race.best[race.leaders()[cell]]
        bar = leaders.merit
        if not self.drafter.limits.launcher:  # more ΔV than an engine gives needs more thrust too
            bar = np.fmin(bar, leaders.spent)
        self._race(screened[~cheapest & (screened.merit < _SCREEN_ERROR * bar + _SCREEN_SLACK)])

    def _race(self, screened: Drafts) -> None:
        """Each from its screened shape and from other guides: all if alone, on a grid one."""
        if not len(screened):
            return
        drafter, rows = self.drafter, screened.attempt
        alone = self.lattice.alone()[rows] | (not drafter.settings.neighbours)
        starts = STARTS[1 : drafter.settings.starts]
        turn = self.transfers.cell[rows] @ [1, 4] % max(len(starts), 1)
        first, blur = screening.limited(drafter, screened)
        drafts, blurs = [first], [np.full(len(rows), blur)]
        for k, (guide, blur) in enumerate(starts):
            if len(some := rows[alone | (turn == k)]):
                drafts.append(drafter.started(some, self.transfers[some], guide))
                blurs.append(np.full(len(some), blur))
        self.race.run(self.race.enter(Drafts.joined(drafts), np.concatenate(blurs)))

    def spread(self, fresh: NDArray[np.bool_]) -> None:
        """Offer each cell's best to the dearer cells around it that have found something else."""
        race, best = self.race, self.race.best
        while len(leaders := (leaders := race.leaders())[fresh[leaders]]):
            step, number = np.nonzero(self.lattice.next[:, leaders] >= 0)
            sources, rows = leaders[number], self.lattice.next[step, leaders[number]]
            apart = np.abs(best.outline[sources] - best.outline[rows]).max(axis=1)
            to_beat = race.to_beat(rows)
            worthy = ~(apart < _APART) & (best.merit[sources] < to_beat)
            if not worthy.any():
                return
            sources, rows, before = sources[worthy], rows[worthy], race.to_beat(self.everyone)
            drafts = self.drafter.carried(best[sources], rows, self.transfers[rows])
            drafts = race.enter(drafts, SHARP, to_beat[worthy])
            race.run(drafts[drafts.merit < to_beat[worthy] * (1 - _CLEARLY)])
            fresh = best.merit < before * (1 - _CLEARLY)

    def finish(self, runners_up: float = _CLOSE_SECOND) -> None:
        best = self.race.best
        close = best.merit <= self.race.to_beat(self.everyone) * runners_up
        self._finish(best[close & (best.merit < self.finished_at * (1 - _CLEARLY / 2))])

    def fill_holes(self) -> None:
        """A flight can arrive as early as a shorter one from its date, and then coast."""
        tried: set[tuple[int, int]] = set()
        while len(pairs := np.array([*sorted({*self._holes()} - tried)]).reshape(-1, 2)):
            tried |= set(map(tuple, pairs.tolist()))
            sources, rows = pairs.T
            before = self.race.to_beat(self.everyone)
            drafts = self.drafter.extended(self.race.best[sources], rows, self.transfers[rows])
            self.race.run(self.race.enter(drafts, WARM))
            if self.drafter.settings.neighbours:
                self.spread(self.race.best.merit < before * (1 - _CLEARLY))
            self.finish()
            # Where a rival's finish fell short of its promise, the hole is still there.
            rows = np.intersect1d(rows, [row for _, row in self._holes()]).astype(np.int64)
            self._finish(self.race.best[rows[self.race.best.merit[rows] < self.finished_at[rows]]])

    def result(self) -> Solutions:
        solutions, best = self.solutions, self.race.best
        rest = np.flatnonzero(np.isinf(self.finished_at))
        if len(rest):
            best.status[rest], best.iterations[rest] = Status.ROUGH, 0
            solutions[rest] = judged(self.drafter, best[rest])
        winners = solutions.winners(self.lattice.cell)
        self._finish(best[winners[solutions.status[winners] == Status.ROUGH]])
        solutions.iterations += self.race.iterations
        return solutions

    def _finish(self, drafts: Drafts) -> None:
        if not len(drafts):
            return
        self.solutions.keep_better(drafts.attempt, finished(self.race, drafts))
        self.finished_at[drafts.attempt] = drafts.merit

    def _holes(self) -> list[tuple[int, int]]:
        """The best shorter flight of each clearly dearer one, and the attempt that continues it."""
        transfers, winners = self.transfers, self.solutions.winners(self.lattice.cell)
        pairs = dearer_than_shorter(transfers[winners], self.solutions.rank()[winners], _CLEARLY)
        sources, dearer = winners[[*pairs]]
        waited = transfers.duration[dearer] - transfers.duration[sources]
        theta = orbits.coasted_angle(transfers.end[sources], waited)
        same_cell = self.lattice.cell[dearer, None] == self.lattice.cell
        holes, rows = np.nonzero(same_cell & (np.abs(transfers.end[:, 1] - theta[:, None]) < np.pi))
        return list(zip(sources[holes].tolist(), rows.tolist(), strict=True))
