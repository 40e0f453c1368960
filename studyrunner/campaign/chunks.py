"""What a worker does: solve the attempts of one tile and pick each cell's best.

Workers import this module and the solver alone, so that they start quickly.
"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from filelock import FileLock
from threadpoolctl import threadpool_limits

from studyrunner import interrupts
from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.shaping.core.cache import cache_folder
from studyrunner.shaping.problem import Integers, Solutions, Transfers, Windows
from studyrunner.shaping.protocols import Method

# Solvers keep state, and the threads of a Dask worker share one process.
_one_at_a_time = threading.Lock()


@dataclass
class Chunk:
    """The results of one tile. Coefficients are kept only for the best attempt of each cell."""

    number: int
    solutions: Solutions
    winners: Integers  # for each cell, its best attempt or else the closest to feasible
    shapes: Array  # the winners' coefficients
    errors: dict[int, str]  # why each failed attempt failed
    compiled: bool = False  # its worker had to compile the solver first

    @property
    def seconds(self) -> float:
        return float(self.solutions.seconds.sum())


class Solver(Protocol):
    """The part of a `Method` that a worker uses."""

    def needs_compiling(self) -> bool: ...

    def prepare(self) -> None: ...

    def solve(self, transfers: Transfers) -> Solutions: ...


@dataclass(frozen=True, eq=False)
class WarmStarted:
    """A `Solver` that starts each cell from a known shape, or frees its dates, or both."""

    method: Method
    source: Method | None  # which made the shapes. Without one, the ballistic scan gives the starts
    places: Integers  # `Transfers.cell[:, 0]` of each shape's cell, ascending
    shapes: Array
    windows: Windows | None = None  # of a route: each cell's launch and flight time move in these

    def needs_compiling(self) -> bool:
        return self.method.needs_compiling()

    def prepare(self) -> None:
        self.method.prepare()

    def solve(self, transfers: Transfers) -> Solutions:
        rows = np.searchsorted(self.places, transfers.cell[:, 0])
        shapes = self.shapes[rows][:, ~np.isnan(self.shapes[rows]).all(axis=0)]
        known = (self.source, shapes) if self.source else None
        if self.windows is not None:
            return self.method.find_dates(transfers, self.windows[rows], known)
        assert known
        return self.method.improve(transfers, *known)


def solve_chunk(number: int, method: Solver, transfers: Transfers) -> Chunk:
    with _one_at_a_time:
        compiled = _prepare(method)
        with threadpool_limits(1):
            parts = list(_solve_parts(method, transfers, np.arange(len(transfers))))
    return replace(_gather(number, transfers, parts), compiled=compiled)


def failed_chunk(number: int, transfers: Transfers, reason: str) -> Chunk:
    return _gather(number, transfers, [(np.arange(len(transfers)), reason)])


def _prepare(method: Solver) -> bool:
    """Load the solver, and say whether it had to be compiled. A lock lets only one worker do so."""
    if method.needs_compiling() and (folder := cache_folder()):
        with FileLock(folder / "compiling.lock"):
            if method.needs_compiling():
                method.prepare()
                return True
    method.prepare()
    return False


def _solve_parts(
    method: Solver, transfers: Transfers, rows: Integers
) -> Iterator[tuple[Integers, Solutions | str]]:
    """Halve a batch that raises an error until the attempts at fault stand alone."""
    try:
        with interrupts.guard():
            solutions = method.solve(transfers[rows])
        yield rows, solutions
    except StudyError:
        raise
    except Exception as error:
        if len(rows) == 1:
            yield rows, f"{type(error).__name__}: {error}"
            return
        cell = _cell_numbers(transfers[rows])
        first_half = cell <= cell[-1] // 2 if cell[-1] else rows == rows[0]
        yield from _solve_parts(method, transfers, rows[first_half])
        yield from _solve_parts(method, transfers, rows[~first_half])


def _gather(
    number: int, transfers: Transfers, parts: list[tuple[Integers, Solutions | str]]
) -> Chunk:
    solutions = Solutions.failed(transfers.revolutions)
    errors: dict[int, str] = {}
    for rows, part in parts:
        if isinstance(part, Solutions):
            solutions[rows] = part
        else:
            errors |= dict.fromkeys(rows.tolist(), part)
    winners = solutions.winners(_cell_numbers(transfers))
    shapeless = replace(solutions, coefficients=np.empty((len(solutions), 0)))
    return Chunk(number, shapeless, winners, solutions.coefficients[winners], errors)


def _cell_numbers(transfers: Transfers) -> Integers:
    changes = np.diff(transfers.cell, axis=0, prepend=transfers.cell[:1]).any(axis=1)
    return np.cumsum(changes)
