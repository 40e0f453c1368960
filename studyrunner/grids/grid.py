"""The attempts of a study, and the tiles in which they are solved."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.time import Dates, days_later
from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.shaping.problem import Integers

MAX_ATTEMPTS = 50_000_000


def require_within_limit(attempts: float) -> None:
    if attempts > MAX_ATTEMPTS:
        count = f"{attempts:,.0f}" if attempts < 1e15 else f"{attempts:.1e}"
        raise StudyError(
            f"The grid has {count} attempts, and the limit is {MAX_ATTEMPTS:,}. Use longer "
            "steps, a shorter window or fewer revolutions, or split the study."
        )


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells in order of departure and then of flight time, and the revolutions tried in each."""

    departure: Dates
    tof_days: Array
    revolutions: Integers
    tried: NDArray[np.bool_]  # (cells, revolutions)
    columns: int | None = None  # flight times per departure, if the cells form a lattice

    @classmethod
    def lattice(cls, departures: Dates, tof_days: Array, revolutions: tuple[int, ...]) -> Self:
        tried = np.broadcast_to(True, (len(departures) * len(tof_days), len(revolutions)))
        cells = np.repeat(departures, len(tof_days)), np.tile(tof_days, len(departures))
        return cls(*cells, np.array(revolutions), tried, len(tof_days))

    @property
    def attempts(self) -> int:
        return int(np.count_nonzero(self.tried))

    @property
    def arrival(self) -> Dates:
        return days_later(self.departure, self.tof_days)

    def bands(self, side: int, by_departure: bool = False) -> list[list[Integers]]:
        """Cut the grid into tiles of about side² cells, each given by its cell numbers.

        The tiles are listed in bands. A band covers consecutive departures at all flight times.
        `by_departure` keeps all flights of a departure in one tile.
        """
        cells = np.arange(len(self.departure))
        if by_departure:
            first = np.searchsorted(self.departure, self.departure)
            tile = first * math.ceil(len(cells) / side**2) // len(cells)
            return [[tile] for tile in np.split(cells, np.flatnonzero(np.diff(tile)) + 1)]
        if self.columns is None:
            return [[tile] for tile in _split(cells, side**2)]
        lattice = cells.reshape(-1, self.columns)
        # Tiles of a thin grid stretch along it, so that they still hold enough work.
        height = side**2 // min(side, self.columns)
        width = side**2 // min(side, len(lattice))
        return [
            [tile.T.ravel() for tile in _split(band.T, width)] for band in _split(lattice, height)
        ]

    def attempts_in(self, tile: Integers) -> tuple[Integers, Integers]:
        """The cell number and the revolutions of each attempt of a tile."""
        cell, branch = np.nonzero(self.tried[tile])
        return tile[cell], self.revolutions[branch]

    def place(self, cells: Integers) -> Integers:
        """Where cells lie, so that the solver can tell which are neighbours."""
        if self.columns is None:
            first = np.searchsorted(self.departure, self.departure[cells])
            return 2 * np.column_stack([first, cells - first])  # doubled, so none are neighbours
        return np.column_stack(np.divmod(cells, self.columns))

    def record(self) -> dict[str, Any]:
        digest = hashlib.sha256()
        for column in (self.departure, self.tof_days, self.revolutions, self.tried):
            digest.update(column.tobytes())
        return {
            "sha256": digest.hexdigest(),
            "lattice": self.columns is not None,
            "departures": len(np.unique(self.departure)),
            "flight_times": len(np.unique(self.tof_days)),
        }


def _split(array: Integers, longest: int) -> list[Integers]:
    return np.array_split(array, math.ceil(len(array) / longest))
