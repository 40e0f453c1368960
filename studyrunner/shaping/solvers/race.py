"""Drafts race up the ladder. Each goes on while it still gains and could yet win its cell.

A small spline misjudges a transfer, so it never decides alone: a draft drops out only when it
trails by more than it could plausibly gain, judging by what it gained at its last rung.
"""

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers
from studyrunner.shaping.solvers.drafts import WARM, Drafter, Drafts

_SETTLED = 6e-3  # a smaller gain, over the merit, ends the growth
_LEAST_GAIN = 3e-5  # or one below 1 m/s
_FIRST_RUNG_ERROR = 2.5  # the factor by which a first rung may be too dear
_YET_TO_GAIN = 1.5  # over the last gain
_DOUBT = 0.01
SAME_MINIMUM = 0.08  # between outlines


class Race:
    def __init__(self, drafter: Drafter, best: Drafts, cell: Integers) -> None:
        """`best` keeps each attempt's best draft, and `cell` numbers the attempts' cells."""
        self.drafter, self.best, self.cell = drafter, best, cell
        self.iterations = np.zeros(len(best), np.int64)

    def leaders(self) -> Integers:
        """The best attempt of each cell."""
        order = np.lexsort([self.best.merit, self.cell])
        return order[np.unique(self.cell[order], return_index=True)[1]]

    def to_beat(self, attempts: Integers) -> Array:
        least = np.full(self.cell.max() + 1, np.inf)
        np.minimum.at(least, self.cell, self.best.merit)
        return least[self.cell[attempts]]

    def enter(self, drafts: Drafts, blur: Array | float, ceiling: Array | float = np.inf) -> Drafts:
        """Descend, and keep whatever is its attempt's best so far."""
        drafts = self.drafter.descended(drafts, blur, ceiling)
        np.add.at(self.iterations, drafts.attempt, drafts.iterations)
        order = np.lexsort([drafts.merit, drafts.attempt])
        first = order[np.unique(drafts.attempt[order], return_index=True)[1]]
        held = self.best[drafts.attempt[first]]
        # A larger spline sees more, so it also replaces a draft of the same minimum.
        grown = (drafts.nc[first] > held.nc) & (drafts.merit[first] < held.merit * (1 + _DOUBT))
        first = first[grown | (drafts.merit[first] < held.merit) | (held.nc == 0)]
        self.best[drafts.attempt[first]] = drafts[first]
        return drafts

    def run(self, drafts: Drafts) -> None:
        """Take drafts that have entered up the ladder, until each has settled or dropped out."""
        while len(drafts := drafts[self.could_win(drafts) & ~self.is_settled(drafts)]):
            drafts = drafts[_distinct(drafts)]
            drafts = self.enter(
                self.drafter.resized(drafts, self.drafter.ladder.at_least(drafts.nc + 1)), WARM
            )

    def could_win(self, drafts: Drafts) -> NDArray[np.bool_]:
        hope = np.fmax(
            drafts.merit - _YET_TO_GAIN * np.abs(drafts.gain), drafts.merit / _FIRST_RUNG_ERROR
        )
        return hope < self.to_beat(drafts.attempt) * (1 + _DOUBT)

    def is_settled(self, drafts: Drafts) -> NDArray[np.bool_]:
        return (drafts.nc == self.drafter.ladder.top) | ~(
            self.is_gaining(drafts) | bool(self.drafter.ladder.named)
        )

    def is_gaining(self, drafts: Drafts) -> NDArray[np.bool_]:
        limits, scale = self.drafter.limits, drafts.merit
        if limits.launcher:  # the merit then holds the mass left on the ground too
            scale = np.minimum(scale, 0.12 * limits.exhaust_speed)
        else:  # the thrust needed is wanted to a percent, and the merit rises faster than it
            scale = scale * np.clip(drafts.boost**10, 1, 2)
        return ~(np.abs(drafts.gain) < _SETTLED * scale + _LEAST_GAIN)


def _distinct(drafts: Drafts) -> Integers:
    """The best draft of each minimum of each attempt."""
    order = np.lexsort([drafts.merit, drafts.attempt])
    attempt, outline = drafts.attempt[order], drafts.outline[order]
    repeats = np.zeros(len(order), bool)
    for gap in range(1, np.bincount(attempt).max()):
        near = np.abs(outline[gap:] - outline[:-gap]).max(axis=1) < SAME_MINIMUM
        repeats[gap:] |= near & (attempt[gap:] == attempt[:-gap])
    return order[~repeats]
