"""The search for the best local minimum of each attempt.

Every attempt is solved from the first start. Branches that could win their cell try others: all
of them in a cell that stands alone, but on a grid one each, in turn, because neighbours then
hand their minima on to each other until none improves.
"""

from dataclasses import replace

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Solutions, Status, Transfers
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import guides
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.shapes.guides import Guide, swung
from studyrunner.shaping.solvers.descent import Descent
from studyrunner.shaping.solvers.lattice import Lattice
from studyrunner.spacecraft.limits import Limits

COLD, SHARP, WARM = 1.0, 0.01, 0.003  # blurs: see Descent
EXTRA_STARTS: list[tuple[Guide, float]] = [
    (guides.spiral, SHARP),
    (guides.steady, SHARP),
    (guides.hermite, SHARP),
    (swung(guides.steady, ahead=2.5), COLD),
    (guides.paper, SHARP),
    (swung(guides.steady, ahead=-2.5), COLD),
    (swung(guides.steady, outward=-0.7), SHARP),
    (swung(guides.spiral, outward=0.4, ahead=-1.5, waves=2), SHARP),
    (swung(guides.spiral, outward=-0.4, ahead=1.5, waves=2), SHARP),
    (guides.paper, COLD),
    (swung(guides.steady, outward=0.8), SHARP),
]

# ΔV over the cell's best, up to which a branch tries other starts, or seeds its neighbours.
_COULD_WIN, _WORTH_SPREADING = 1.7, 1.03
_NEW_MINIMUM = 2e-4  # a smaller gain is the same minimum found again
_SAME_MINIMUM = 0.015  # a smaller second difference of x, across three cells, shows no jump


def solve(
    shape: Shape, settings: NewtonSettings, limits: Limits, transfers: Transfers
) -> Solutions:
    descent = Descent(shape, settings, limits)
    guide: Guide = guides.spiral
    earlier_iterations = np.zeros(len(transfers), np.int64)
    if coarser := shape.coarser():
        x = coarser.fit(transfers, guide)
        x, *_, earlier_iterations = replace(descent, shape=coarser).unjudged(transfers, x, COLD)
        guide = guides.following(coarser, x)
    search = _Search(descent, transfers, shape.fit(transfers, guide), COLD)
    search.best.iterations += earlier_iterations
    search.try_extra_starts()
    if settings.neighbours:
        search.spread()
    search.finish_winners()
    return search.best


def improve(
    shape: Shape,
    settings: NewtonSettings,
    limits: Limits,
    transfers: Transfers,
    guide: Guide,
    explore: bool,
) -> Solutions:
    """Follow the guide to the nearest minimum, and with `explore` look for others too."""
    x = shape.fit(transfers, guide)
    search = _Search(Descent(shape, settings, limits), transfers, x, WARM)
    if explore:
        search.offer(np.arange(len(x)), x, COLD)
        search.try_extra_starts()
    search.finish_winners()
    return search.best


class _Search:
    def __init__(self, descent: Descent, transfers: Transfers, x: Array, blur: float) -> None:
        self.descent, self.shape, self.transfers = descent, descent.shape, transfers
        self.lattice = Lattice.of(transfers)
        self.best = descent(transfers, x, blur)

    def offer(self, rows: Integers, x: Array, blur: Array | float) -> None:
        if len(rows):
            self.best.keep_better(rows, self.descent(self.transfers[rows], x, blur))

    def behind(self) -> Array:
        """Each attempt's ΔV over that of its cell's winner; 0 if it has no shape yet."""
        winner = self.best.winners(self.lattice.cell)[self.lattice.cell]
        return np.nan_to_num(self.best.delta_v / self.best.delta_v[winner])

    def try_extra_starts(self) -> None:
        starts = EXTRA_STARTS[: self.descent.settings.starts - 1]
        if not starts:
            return
        could_win = self.behind() < _COULD_WIN
        alone = self.lattice.alone() | (not self.descent.settings.neighbours)
        turn = self.transfers.cell @ [1, 4] % len(starts)
        rows = [np.flatnonzero(could_win & (alone | (turn == k))) for k in range(len(starts))]
        x, blur = [], []
        for some, (guide, start_blur) in zip(rows, starts, strict=True):
            if len(some):
                x.append(self.shape.fit(self.transfers[some], guide))
                blur.append(np.full(len(some), start_blur))
        self.offer(np.concatenate(rows), np.vstack(x), np.concatenate(blur))

    def spread(self) -> None:
        fresh = np.ones(len(self.transfers), bool)
        while fresh.any():
            worthy = fresh & Status.flyable(self.best.status) & (self.behind() < _WORTH_SPREADING)
            sources, rows = self.lattice.jumps(worthy, self.best.coefficients, _SAME_MINIMUM)
            if not len(rows):
                return
            x = self.shape.carry(self.transfers[rows], self.best.coefficients[sources])
            before = self.best.rank()
            self.offer(rows, x, WARM)
            fresh = self.best.rank() < before * (1 - _NEW_MINIMUM)

    def finish_winners(self) -> None:
        """Give an unfinished winner a second run."""
        winners = self.best.winners(self.lattice.cell)
        rows = winners[np.isin(self.best.status[winners], [Status.ITERATION_LIMIT, Status.STALLED])]
        self.offer(rows, self.best.coefficients[rows], WARM)
