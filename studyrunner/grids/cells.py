"""Cells of many target bodies in one table, since the solver is quickest on large batches."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from studyrunner.astro.time import Dates
from studyrunner.astro.units import Array
from studyrunner.ephemeris.body import Body
from studyrunner.grids.boundaries import Boundaries
from studyrunner.shaping.problem import Integers, Rows, Transfers, scattered


@dataclass
class Cells(Rows):
    """One row for each departure and flight time. The rows of a body, or a group, are adjacent."""

    body: Integers  # its row in the catalogue
    group: Integers  # cells that compete: only the best of them is kept
    departure: Dates
    tof_days: Array
    place: Integers  # its row and column in a grid, which tell the solver its neighbours
    sweep: Array  # the expected transfer angle, in radians and with whole turns
    branches: Integers  # how many revolution counts are tried, those nearest to `sweep`

    @classmethod
    def apart(cls, body: Integers, departure: Dates, tof_days: Array, sweep: Array) -> Self:
        """Independent cells, each with one revolution count and no neighbours."""
        numbers = np.arange(len(body))
        return cls(
            body, numbers, departure, tof_days, scattered(numbers), sweep, np.ones_like(body)
        )

    @property
    def attempts(self) -> int:
        return int(self.branches.sum())

    def merged(self) -> Self:
        """The cells of each group at one place, so that the solver keeps only their best."""
        _, first, group = np.unique(self.group, return_index=True, return_inverse=True)
        return replace(self, place=self.place[first[group]])

    def digest(self) -> str:
        """A hash of the cells. It omits `sweep`, whose last digits differ between processors."""
        columns = self.body, self.group, self.departure, self.tof_days, self.branches
        return hashlib.sha256(b"".join(column.tobytes() for column in columns)).hexdigest()[:12]


@dataclass(frozen=True, eq=False)
class Sky:
    """Looks up the bodies' states, to turn cells into boundary conditions for the solver."""

    ends: Callable[[int], Sequence[Body]]  # where each body's flights start, and where they end
    revolutions: Integers  # those that are allowed

    def transfers(self, cells: Cells) -> Transfers:
        return Transfers.joined([self._transfers(some) for some in _by_body(cells)])

    def states(self, cells: Cells) -> tuple[Array, Array]:
        """The origin at departure and the target at arrival, in km and km/s."""
        parts = [self._boundaries(some).states(np.arange(len(some))) for some in _by_body(cells)]
        origin, target = np.concatenate([np.empty((2, 0, 6)), *parts], axis=1)
        return origin, target

    def sweep(self, cells: Cells, revolutions: Integers) -> Array:
        parts = [self._direct(self._boundaries(some)) for some in _by_body(cells)]
        return np.concatenate(parts) + 2 * np.pi * revolutions

    def _transfers(self, cells: Cells) -> Transfers:
        boundaries = self._boundaries(cells)
        turns = (cells.sweep - self._direct(boundaries)) / (2 * np.pi)
        nearness = np.abs(self.revolutions - turns[:, None]).argsort(kind="stable").argsort()
        cell, branch = np.nonzero(nearness < cells.branches[:, None])
        return boundaries.transfers(cell, self.revolutions[branch], cells.place[cell])

    def _boundaries(self, cells: Cells) -> Boundaries:
        start, *_, end = self.ends(cells.body[0])
        return Boundaries(start, end, cells.departure, cells.tof_days)

    @staticmethod
    def _direct(boundaries: Boundaries) -> Array:
        every = np.arange(len(boundaries.tof_days))
        return boundaries.transfers(every, np.zeros_like(every)).sweep


def _by_body(cells: Cells) -> list[Cells]:
    runs = np.split(np.arange(len(cells)), np.flatnonzero(np.diff(cells.body)) + 1)
    return [cells[rows] for rows in runs if len(rows)]
