"""The search inside each cell of a route: its inner dates, and each leg's revolutions.

Every likely chain is screened on a small spline with no thrust limit. Ever fewer of the best then
meet the limit, grow, and have their dates set free. Last, cells try their neighbours' chains.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array
from studyrunner.routes.chains import Chains
from studyrunner.routes.dating import free_dates
from studyrunner.shaping.problem import Integers, Solutions, Status, Transfers, firsts
from studyrunner.shaping.shapes import guides, orbits
from studyrunner.shaping.solvers.drafter import Drafter
from studyrunner.shaping.solvers.drafts import Drafts
from studyrunner.shaping.solvers.finishing import finished
from studyrunner.shaping.solvers.lattice import Lattice, dearer_than_shorter
from studyrunner.shaping.solvers.race import Race, distinct
from studyrunner.shaping.solvers.rivals import least
from studyrunner.shaping.solvers.rung import SHARP, WARM
from studyrunner.shaping.solvers.screening import limited, screened

# How many chains of a cell meet the limit, grow once, get free dates, and climb on.
_FUNNEL = np.array([24, 10, 4, 2])
_ALONE = 3  # times as many, for a cell that has no neighbours to learn from
_BEHIND = (3.0, 1.6, 1.25, 1.06)  # merit over the leader's, up to which a chain stays in
_CLEARLY = 4e-3
_NEARLY = 1.03  # a neighbour's chain that is this close may win once its dates are free
_OTHER_PATH = 0.3  # between the outlines of neighbours
_SAME_DATES = 0.5  # of the scan's step


def solve(drafter: Drafter, chains: Chains, cells: Transfers) -> Solutions:
    search = _Search(drafter, chains, cells)
    search.scan()
    if drafter.settings.neighbours:
        search.spread(np.ones(len(cells), bool))
    return search.result()


def improve(drafter: Drafter, chains: Chains, cells: Transfers, known: Drafts) -> Solutions:
    """From a shape for each cell, which solved a chain nearby."""
    search, legs = _Search(drafter, chains, cells), len(chains.shortest)
    bounds, sweeps = np.empty((len(cells), 2 * legs)), np.empty((len(cells), legs))
    for rows, x in known.by_size():
        chain = drafter.ladder.rung(known.nc[rows[0]])
        bounds[rows] = chain.knots(x)[..., [0, -1]].reshape(len(rows), -1)
        sweeps[rows] = np.diff(chain.split(x).points[:, [0, -1], 1]).reshape(len(rows), -1)
    dates = bounds[:, 1:-1].reshape(len(cells), -1, 2)
    dates[..., 1] = np.maximum(
        dates[..., 1], dates[..., 0] + chains.stays / cells.duration[:, None]
    )
    if len(rows := np.flatnonzero(chains.fit(cells, dates))):
        moved = chains.chained(cells[rows], dates[rows], sweeps[rows])
        search.settle(search.race.enter(drafter.carried(known[rows], rows, moved), WARM))
    return search.result()


class _Search:
    def __init__(self, drafter: Drafter, chains: Chains, cells: Transfers) -> None:
        self.drafter, self.chains, self.cells = drafter, chains, cells
        everyone = np.arange(len(cells))
        blank = replace(cells[everyone], stops=np.zeros((len(cells), len(chains.tracks), 2, 7)))
        self.race = Race(drafter, drafter.blank(everyone.copy(), blank), everyone)
        self.lattice = Lattice.of(replace(cells, end=cells.start))  # no branches to match
        self.possible = np.flatnonzero(cells.duration > chains.least_time * (1 + 1e-6))
        self.step = np.zeros(len(cells))
        self.step[self.possible] = [
            chains.date_step(time) for time in cells.duration[self.possible]
        ]
        alone = self.lattice.alone() | (not drafter.settings.neighbours)
        self.width = np.where(alone, _ALONE, 1) * len(chains.tracks)

    def scan(self) -> None:
        if not len(self.possible):
            return
        drafts = Drafts.joined([self._screened(cell) for cell in self.possible.tolist()])
        drafts = self._fittest(self.race.enter(*limited(self.drafter, drafts)), stage=1)
        drafts = self._fittest(self.race.enter(self.race.grown(drafts), WARM), stage=2)
        drafts = free_dates(self.race, self.chains, drafts, self.step[drafts.attempt] / 2)
        drafts = self._fittest(drafts, stage=3)
        self.race.run(replace(drafts, gain=np.fmax(np.abs(drafts.gain), 0.04 * drafts.merit)))
        self.settle(self.race.best[self.race.best.nc > 0])

    def settle(self, drafts: Drafts) -> None:
        """A larger spline may prefer other dates."""
        free_dates(self.race, self.chains, drafts, self.step[drafts.attempt] / 4)

    def spread(self, fresh: NDArray[np.bool_]) -> None:
        """Offer each cell's chain, on the same days, to the cells around that have another."""
        race, best = self.race, self.race.best
        while fresh.any():
            before = best.merit.copy()
            step, sources = np.nonzero((self.lattice.next >= 0) & fresh & np.isfinite(best.merit))
            rows = self.lattice.next[step, sources]
            dates = self._same_days(sources, rows)
            apart = np.abs(dates - best.transfers.stops[rows, ..., 0]).max(axis=(1, 2))
            other = apart * self.cells.duration[rows] > _SAME_DATES * self.step[rows]
            other |= np.abs(best.outline[sources] - best.outline[rows]).max(axis=1) > _OTHER_PATH
            offered = other & (best.merit[sources] < best.merit[rows] * _NEARLY)
            offered &= self.chains.fit(self.cells[rows], dates)
            if offered.any():
                sources, rows = sources[offered], rows[offered]
                moved = self.chains.like(best.transfers[sources], self.cells[rows], dates[offered])
                drafts = race.enter(
                    self.drafter.carried(best[sources], rows, moved), SHARP, before[rows] * _NEARLY
                )
                drafts = drafts[firsts(drafts.merit, drafts.attempt)]
                self.settle(drafts[drafts.merit < before[drafts.attempt] * (1 - _CLEARLY / 2)])
            self._arrive_early(fresh | (best.merit < before))
            fresh = best.merit < before * (1 - _CLEARLY)

    def result(self) -> Solutions:
        solutions, best = Solutions.failed(self.cells.revolutions), self.race.best
        solutions.status[:] = Status.INVALID
        if len(rows := np.flatnonzero(best.nc > 0)):
            solutions[rows] = finished(self.race, best[rows])
        solutions.iterations += self.race.iterations
        return solutions

    def _screened(self, cell: int) -> Drafts:
        """Two guides, since a flyby's velocity is what tells the minima apart."""
        chains = self.chains.scanned(self.cells[[cell]])
        attempt, free = np.full(len(chains), cell), self.drafter.unlimited()
        drafts = screened(
            free, free.started(attempt, chains, guides.spiral), np.zeros_like(attempt)
        )
        self.race.iterations[cell] += drafts.iterations.sum()
        drafts = self._fittest(drafts, stage=0)
        others = free.started(drafts.attempt, drafts.transfers, guides.drift())
        others = screened(free, others, np.arange(len(others)))
        return self._fittest(Drafts.joined([drafts, others]), stage=0)

    def _fittest(self, drafts: Drafts, stage: int) -> Drafts:
        drafts = drafts[distinct(drafts)]  # in order of cell, and then of merit
        place = np.arange(len(drafts)) - np.searchsorted(drafts.attempt, drafts.attempt)
        near = drafts.merit < _BEHIND[stage] * least(drafts.merit, drafts.attempt) + 0.01
        return drafts[(place == 0) | (near & (place < _FUNNEL[stage] * self.width[drafts.attempt]))]

    def _same_days(self, sources: Integers, rows: Integers) -> Array:
        known, cells = self.race.best.transfers[sources], self.cells[rows]
        days = known.stops[..., 0] * known.duration[:, None, None]
        return (days + (known.epoch - cells.epoch)[:, None, None]) / cells.duration[:, None, None]

    def _arrive_early(self, fresh: NDArray[np.bool_]) -> None:
        """A longer flight can end as a shorter one does, and coast with the last body."""
        best = self.race.best
        sources, rows = dearer_than_shorter(self.cells, best.merit, _CLEARLY)
        sources, rows = sources[fresh[sources]], rows[fresh[sources]]
        if not len(rows) or self.drafter.limits.arrival_v_inf:
            return
        known, cells = best.transfers[sources], self.cells[rows]
        coasted = replace(known, end=known.end.copy())
        coasted.end[:, 1] = orbits.coasted_angle(known.end, cells.duration - known.duration)
        longer = self.chains.like(coasted, cells, self._same_days(sources, rows))
        self.race.run(self.race.enter(self.drafter.extended(best[sources], rows, longer), WARM))
