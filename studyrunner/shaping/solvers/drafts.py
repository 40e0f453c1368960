"""Drafts: shapes on their way up the ladder."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Rows, Transfers
from studyrunner.shaping.shapes.chain import Chain

OUTLINE = np.arange(1, 8) / 8  # the τ of each leg at which paths are compared


@dataclass
class Drafts(Rows):
    attempt: Integers  # its row in the batch that is being solved
    transfers: Transfers
    x: Any  # an array for each, since sizes differ
    nc: Integers
    boost: Array
    merit: Array  # see `compiled.Descended`; infinite before the first descent
    spent: Array  # the part of it that is propellant
    gain: Array  # the merit's fall at the last rung; infinite on the first
    outline: Array  # a few points of the path, which tell one minimum from another
    status: Integers
    iterations: Integers  # of the last descent

    def by_size(self, *others: Integers) -> Iterator[tuple[Integers, Array]]:
        """The rows of each size, apart also by the other sizes, with their x."""
        key = np.ravel_multi_index([self.nc, *others], [2048] * (1 + len(others)))
        for value in np.unique(key):
            rows = np.flatnonzero(key == value)
            yield rows, np.stack(self.x[rows])

    def put(self, rows: Integers, chain: Chain, x: Array) -> None:
        self.x[rows], self.nc[rows] = np.fromiter(x, object, len(x)), chain.nc

    def copy(self) -> "Drafts":
        return self[np.arange(len(self))]
