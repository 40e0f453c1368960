"""Which attempts share a cell, and which lie next to each other on the grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Mask, Transfers

NONE = -1  # in place of a neighbour that is not in the batch
_DIRECTIONS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])  # each is opposite the one two before


@dataclass(frozen=True)
class Neighbours:
    cell: Integers  # each attempt's cell, counted from 0
    adjacent: Integers  # for each of the four directions, each attempt's neighbour there

    @classmethod
    def of(cls, transfers: Transfers) -> Self:
        """A neighbour sweeps nearly the same angle, though its revolution count may differ.

        Where a cell holds several flight times, it is the one that is nearest in that too.
        """
        keys, sweep = _keys(transfers.cell), transfers.sweep
        order = np.argsort(keys, kind="stable")
        adjacent = np.full((len(_DIRECTIONS), len(keys)), NONE)
        for direction, neighbour in zip(_DIRECTIONS, adjacent, strict=True):
            wanted = _keys(transfers.cell + direction)
            first = np.searchsorted(keys[order], wanted, "left")
            count = np.searchsorted(keys[order], wanted, "right") - first
            nearest = np.full(len(keys), np.inf)
            for offset in range(count.max()):
                other = order[np.minimum(first + offset, len(keys) - 1)]
                gap = np.abs(transfers.duration[other] - transfers.duration)
                same_branch = np.abs(sweep[other] - sweep) < np.pi
                matches = (offset < count) & same_branch & (gap <= nearest)
                neighbour[matches], nearest[matches] = other[matches], gap[matches]
        return cls(np.unique(keys, return_inverse=True)[1], adjacent)

    @property
    def is_alone(self) -> Mask:
        return (self.adjacent == NONE).all(axis=0)

    def pairs(self, sources: Integers) -> tuple[Integers, Integers, Integers]:
        """Each of these attempts with each of its neighbours, and the direction between them."""
        direction, number = np.nonzero(self.adjacent[:, sources] != NONE)
        return sources[number], self.adjacent[direction, sources[number]], direction

    def behind(self, attempts: Integers, direction: Integers) -> Integers:
        """Each attempt's neighbour in the opposite direction."""
        return self.adjacent[direction - 2, attempts]


def costlier_than_shorter(
    cells: Transfers, cost: Array, share: float, margin: float
) -> tuple[Integers, Integers]:
    """Pairs of a cell and a longer flight from its date that costs clearly more.

    The first of each pair is the cheapest of the shorter flights. Clearly means by more than this
    share of its cost plus the margin.
    """
    order = np.lexsort([cells.duration, cells.cell[:, 0]]).tolist()
    departure, pairs, shorter = cells.cell[:, 0].tolist(), [], order[0]
    for row in order:
        if departure[row] != departure[shorter] or cost[row] <= cost[shorter]:
            shorter = row
        elif cost[row] > cost[shorter] * (1 + share) + margin:
            pairs.append((shorter, row))
    sources, rows = np.array(pairs, np.int64).reshape(-1, 2).T
    return sources, rows


def _keys(cell: Integers) -> Integers:
    return cell[:, 0] * 2**31 + cell[:, 1]
