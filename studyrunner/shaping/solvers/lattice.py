"""Which attempts share a cell, and which lie next to each other on the grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Transfers

_STEPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
_SMOOTH = 0.02  # a smaller second difference of x, across three cells, shows no jump
_RIPPLE = 3e-3  # of the cost, from cell to cell
_NO_COST = 3e-5  # 1 m/s


@dataclass(frozen=True)
class Lattice:
    cell: Integers  # each attempt's cell, counted from 0
    next: Integers  # for each of the four steps, each attempt's counterpart there, or -1

    @classmethod
    def of(cls, transfers: Transfers) -> Self:
        """A counterpart sweeps nearly the same angle, though its revolution count may differ.

        Where a cell holds several flight times, it is the one that is nearest in that too.
        """
        keys, sweep = _keys(transfers.cell), transfers.end[:, 1] - transfers.start[:, 1]
        order = np.argsort(keys, kind="stable")
        counterparts = np.full((len(_STEPS), len(keys)), -1)
        for step, counterpart in zip(_STEPS, counterparts, strict=True):
            wanted = _keys(transfers.cell + step)
            first = np.searchsorted(keys[order], wanted, "left")
            count = np.searchsorted(keys[order], wanted, "right") - first
            nearest = np.full(len(keys), np.inf)
            for offset in range(count.max()):
                other = order[np.minimum(first + offset, len(keys) - 1)]
                gap = np.abs(transfers.duration[other] - transfers.duration)
                matches = (
                    (offset < count) & (np.abs(sweep[other] - sweep) < np.pi) & (gap <= nearest)
                )
                counterpart[matches], nearest[matches] = other[matches], gap[matches]
        return cls(np.unique(keys, return_inverse=True)[1], counterparts)

    def alone(self) -> NDArray[np.bool_]:
        return self.next.max(axis=0) < 0

    def jumps(
        self, chosen: NDArray[np.bool_], x: Array, cost: Array, to_beat: Array
    ) -> tuple[Integers, Integers]:
        """Each chosen attempt and counterpart, unless there is nothing to hand on.

        There is not if x runs smoothly through them and the cell before or after, or if the
        cost and its trend are both above what the counterpart has to beat.
        """
        step, source = np.nonzero((self.next >= 0) & chosen)
        other = self.next[step, source]
        before, after = self.next[step - 2, source], self.next[step, other]
        trend = np.where(before >= 0, 2 * cost[source] - cost[before], np.nan)
        jump = ~(np.minimum(trend, cost[source]) > to_beat[other] * (1 + _RIPPLE))
        for a, b, c in ((before, source, other), (source, other, after)):
            jump &= (a < 0) | (c < 0) | ~(np.abs(x[a] - 2 * x[b] + x[c]).max(axis=1) < _SMOOTH)
        return source[jump], other[jump]


def dearer_than_shorter(cells: Transfers, rank: Array, clearly: float) -> tuple[Integers, Integers]:
    """The best shorter flight from its date, of each that ranks clearly worse; and those."""
    order = np.lexsort([cells.duration, cells.cell[:, 0]]).tolist()
    departure, pairs, shorter = cells.cell[:, 0].tolist(), [], order[0]
    for row in order:
        if departure[row] != departure[shorter] or rank[row] <= rank[shorter]:
            shorter = row
        elif rank[row] > rank[shorter] * (1 + clearly) + _NO_COST:
            pairs.append((shorter, row))
    sources, rows = np.array(pairs, np.int64).reshape(-1, 2).T
    return sources, rows


def _keys(cell: Integers) -> Integers:
    return cell[:, 0] * 2**31 + cell[:, 1]
