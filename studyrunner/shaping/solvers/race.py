"""Drafts race up the ladder. Each goes on while it still gains and could yet win its cell.

A small spline misjudges a transfer, so it never decides alone: a draft drops out only when it
trails by more than it could plausibly gain, judging by what it gained at its last rung.
"""

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, firsts
from studyrunner.shaping.solvers.drafter import Drafter
from studyrunner.shaping.solvers.drafts import Drafts
from studyrunner.shaping.solvers.rivals import least
from studyrunner.shaping.solvers.rung import WARM, Precision, descended

ROUGH = Precision(smoothing=2e-2, steps=4, tolerance=3e-4, iterations=60)
SAME_MINIMUM = 0.08  # between outlines
_SETTLED = 5e-3  # a smaller gain, over the merit, ends the growth
_LEAST_GAIN = 3e-5  # as does one below 1 m/s,
_LEAST_SPANS = 28  # but not on fewer knot spans than these: it may be chance
_FIRST_RUNG_ERROR = 2.5  # the factor by which a draft's first merit may be too high
_YET_TO_GAIN = 1.5  # over the last gain
_ABSURD = 3.5  # ΔV over the exhaust speed: 97 % of the mass is burned
_DOUBT = 0.005


class Race:
    def __init__(self, drafter: Drafter, best: Drafts, cell: Integers) -> None:
        """`best` keeps each attempt's best draft, and `cell` numbers the attempts' cells."""
        self.drafter, self.best, self.cell = drafter, best, cell
        self.iterations = np.zeros(len(best), np.int64)

    def leaders(self) -> Integers:
        """The best attempt of each cell."""
        return firsts(self.best.merit, self.cell)

    def to_beat(self, attempts: Integers) -> Array:
        return least(self.best.merit, self.cell)[attempts]

    def enter(self, drafts: Drafts, blur: Array | float, ceiling: Array | float = np.inf) -> Drafts:
        """Descend, and keep whatever is its attempt's best so far."""
        drafts = descended(self.drafter, drafts, blur, ROUGH, ceiling=ceiling)
        np.add.at(self.iterations, drafts.attempt, drafts.iterations)
        first = drafts[firsts(drafts.merit, drafts.attempt)]
        held = self.best[first.attempt]
        # A larger spline sees more, so it replaces a draft of the same minimum in any case.
        grown = (first.nc > held.nc) & (first.merit + first.gain <= held.merit * (1 + 1e-12))
        first = first[grown | (first.merit < held.merit) | (held.nc == 0)]
        self.best[first.attempt] = first
        return drafts

    def run(self, drafts: Drafts) -> None:
        """Take drafts that have entered up the ladder, until each has settled or dropped out."""
        while len(drafts := drafts[self.could_win(drafts) & ~self.is_settled(drafts)]):
            drafts = self.enter(self.grown(drafts[distinct(drafts)]), WARM)

    def grown(self, drafts: Drafts) -> Drafts:
        return self.drafter.resized(drafts, self.drafter.ladder.at_least(drafts.nc + 1))

    def could_win(self, drafts: Drafts) -> NDArray[np.bool_]:
        hope = drafts.merit - _YET_TO_GAIN * np.abs(drafts.gain)
        hope = np.where(np.isfinite(drafts.gain), hope, drafts.merit / _FIRST_RUNG_ERROR)
        return hope < self.to_beat(drafts.attempt) * (1 + _DOUBT)

    def is_settled(self, drafts: Drafts) -> NDArray[np.bool_]:
        ladder = self.drafter.ladder
        enough = (drafts.nc >= _LEAST_SPANS + ladder.degree) & ~self.is_gaining(drafts)
        return (drafts.nc == ladder.top) | (enough & ladder.is_sized)

    def is_gaining(self, drafts: Drafts) -> NDArray[np.bool_]:
        limits, scale = self.drafter.limits, drafts.merit
        if limits.launcher:  # the merit then holds the mass left on the ground too
            scale = np.minimum(scale, 0.12 * limits.exhaust_speed)
        else:  # the thrust needed is wanted to a percent, and the merit rises faster than it
            scale = scale * np.clip(drafts.boost**10, 1, 3)
        absurd = drafts.spent > _ABSURD * limits.exhaust_speed
        return ~(absurd | (np.abs(drafts.gain) < _SETTLED * scale + _LEAST_GAIN))


def distinct(drafts: Drafts) -> Integers:
    """The best draft of each minimum of each attempt."""
    order = np.lexsort([drafts.merit, drafts.attempt])
    attempt, outline = drafts.attempt[order], drafts.outline[order]
    repeats = np.zeros(len(order), bool)
    for gap in range(1, np.bincount(attempt, minlength=1).max()):
        near = np.abs(outline[gap:] - outline[:-gap]).max(axis=1) < SAME_MINIMUM
        repeats[gap:] |= near & (attempt[gap:] == attempt[:-gap])
    return order[~repeats]
