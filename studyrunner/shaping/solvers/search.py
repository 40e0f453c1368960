"""The search for each cell's best local minimum, on one of the paper's shapes.

Every attempt is solved roughly from the first start, and only those that could win their cell are
finished. These try other starts too: all of them in a cell that stands alone, but on a grid one
each, in turn, because neighbours then hand their minima on to each other until none improves.
"""

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Solutions, Status, Transfers
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import guides
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.shapes.guides import Guide, swung
from studyrunner.shaping.solvers.descent import COLD, SHARP, WARM, Descent
from studyrunner.shaping.solvers.lattice import Lattice
from studyrunner.shaping.solvers.rivals import least
from studyrunner.shaping.solvers.sifting import COULD_WIN, rough_minima
from studyrunner.spacecraft.limits import Limits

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

# ΔV over the cell's best, up to which a branch seeds its neighbours, or gets full precision.
_WORTH_SPREADING, _WORTH_FINISHING = 1.03, 1.01
_FOOLED = 3.0  # ΔV over the rough rule's, from which a shape dives at the Sun between its nodes
_NEW_MINIMUM = 2e-4  # a smaller gain is the same minimum found again,
_NEAR = 0.03  # as is a shape that no coefficient sets further apart
# From this many knot spans, a shape's minima lie so close in cost that every other cell's start
# finds them, and the rough rule tells them apart.
_SUPPLE = 15
_UNFINISHED = [Status.ITERATION_LIMIT, Status.STALLED, Status.ROUGH]


def solve(
    shape: Shape, settings: NewtonSettings, limits: Limits, transfers: Transfers
) -> Solutions:
    search = _Search(Descent(shape, settings, limits), transfers)
    search.start()
    search.try_extra_starts()
    if settings.neighbours:
        search.spread()
    return search.result()


def improve(
    shape: Shape,
    settings: NewtonSettings,
    limits: Limits,
    transfers: Transfers,
    guide: Guide,
    explore: bool,
) -> Solutions:
    """Follow the guide to the nearest minimum, and with `explore` look for others too."""
    search, x = _Search(Descent(shape, settings, limits), transfers), shape.fit(transfers, guide)
    search.finish(search.everyone, x)
    if explore:
        search.finish(search.everyone, x, COLD, hasty=False)
        search.try_extra_starts()
    return search.result()


class _Search:
    def __init__(self, descent: Descent, transfers: Transfers) -> None:
        self.descent, self.shape, self.transfers = descent, descent.shape, transfers
        self.lattice, self.everyone = Lattice.of(transfers), np.arange(len(transfers))
        self.best = Solutions.failed(transfers.revolutions)
        self.first = np.full((len(transfers), 1), np.nan)  # the rough shapes from the first start
        self.alone = self.lattice.alone() | (not descent.settings.neighbours)
        # Attempts have no rivals where no neighbour would mend a wrong verdict, or where the
        # dearest may win, under a limit that is only checked afterwards.
        thorough = (self.alone & (descent.settings.starts > 1)) | (descent.limits.accel < np.inf)
        self.rivals = np.where(thorough, len(transfers) + self.everyone, self.lattice.cell)

    def start(self) -> None:
        ends = rough_minima(self.descent, self.transfers, self.rivals)
        ends.status[:], self.first = Status.ROUGH, ends.x
        close = np.flatnonzero(~(ends.merit > _WORTH_FINISHING * least(ends.merit, self.rivals)))
        rest = np.setdiff1d(self.everyone, close, assume_unique=True)
        if len(rest):
            self.best[rest] = self.descent.judged(self.transfers[rest], ends[rest])
        self.best.iterations[close] = ends.iterations[close]
        self.finish(close, ends.x[close])
        for guide in (guides.hermite, guides.steady):
            if len(fooled := np.flatnonzero(~(self.best.delta_v < _FOOLED * ends.merit))):
                self.finish(fooled, self.shape.fit(self.transfers[fooled], guide), SHARP)

    def to_beat(self) -> Array:
        return least(self.best.delta_v, self.rivals)

    def behind(self) -> Array:
        """Each attempt's ΔV over that of its cell's winner; 0 if it has no shape yet."""
        winner = self.best.winners(self.lattice.cell)[self.lattice.cell]
        return np.nan_to_num(self.best.delta_v / self.best.delta_v[winner])

    def offer(self, rows: Integers, x: Array, blur: Array | float) -> None:
        """Descend roughly, and finish what may be a new minimum that wins."""
        if not len(rows):
            return
        ceiling = self.to_beat()[rows]
        end = self.descent.rough(self.transfers[rows], x, blur, ceiling)
        np.add.at(self.best.iterations, rows, end.iterations)
        shapes = [known[rows] for known in (self.best.coefficients, self.first) if known.size]
        apart = np.fmin.reduce([np.abs(end.x - known).max(axis=1) for known in shapes])
        known = (apart < _NEAR) & (self.best.status[rows] == Status.CONVERGED)
        new = (end.merit < _WORTH_FINISHING * ceiling) & (end.status != Status.ROUGH) & ~known
        self.finish(rows[new], end.x[new])

    def finish(
        self, rows: Integers, x: Array, blur: Array | float = WARM, hasty: bool = True
    ) -> None:
        if len(rows):
            some = self.transfers[rows]
            end = self.descent.close(some, x, blur, self.to_beat()[rows] if hasty else np.inf)
            self.best.keep_better(rows, self.descent.judged(some, end))

    def try_extra_starts(self) -> None:
        starts = EXTRA_STARTS[: self.descent.settings.starts - 1]
        if not starts:
            return
        could_win = self.behind() < COULD_WIN
        turn = self.transfers.cell @ [1, 5] % (len(starts) * (1 + (self.shape.pieces >= _SUPPLE)))
        rows = [np.flatnonzero(could_win & (self.alone | (turn == k))) for k in range(len(starts))]
        x, blur = [], []
        for some, (guide, start_blur) in zip(rows, starts, strict=True):
            if len(some):
                x.append(self.shape.fit(self.transfers[some], guide))
                blur.append(np.full(len(some), start_blur))
        if x:
            every, shapes, blurs = np.concatenate(rows), np.vstack(x), np.concatenate(blur)
            alone = self.alone[every]
            self.offer(every[~alone], shapes[~alone], blurs[~alone])
            self.finish(every[alone], shapes[alone], blurs[alone], hasty=False)

    def spread(self) -> None:
        best, fresh = self.best, np.ones(len(self.transfers), bool)
        descend = self.offer if self.shape.pieces >= _SUPPLE else self.finish
        while fresh.any():
            worthy = fresh & Status.flyable(best.status) & (self.behind() < _WORTH_SPREADING)
            finished = np.where(best.status == Status.ROUGH, np.nan, best.delta_v)
            sources, rows = self.lattice.jumps(worthy, best.coefficients, finished, self.to_beat())
            if not len(rows):
                return
            before = best.rank()
            descend(rows, self.shape.carry(self.transfers[rows], best.coefficients[sources]), WARM)
            fresh = best.rank() < before * (1 - _NEW_MINIMUM)

    def result(self) -> Solutions:
        """An unfinished winner first gets another run, and so does any that then overtakes it."""
        best = self.best
        for unfinished in (_UNFINISHED, Status.ROUGH, Status.ROUGH):
            winners = best.winners(self.lattice.cell)
            rows = winners[np.isin(best.status[winners], unfinished)]
            if len(rows):
                some, ran = self.transfers[rows], best.status[rows] != Status.ROUGH
                end = self.descent.close(some, best.coefficients[rows], WARM, np.inf)
                best.cost[rows[~ran]] = np.inf  # a winner is a minimum, if a hair dearer
                best.keep_better(rows, self.descent.judged(some, end))
        return best
