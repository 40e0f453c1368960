"""A survey's campaign: rounds of cells, each laid out from what the earlier ones found.

A round's chunks depend on its cells alone, and are saved under their digest. So a survey that
starts again takes the same path, and finds its solved chunks along it.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, cast

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.campaign.campaign import Progress
from studyrunner.campaign.checkpoints import Checkpoints
from studyrunner.campaign.chunks import Chunk, Following, solve_chunk
from studyrunner.campaign.dispatch import Dispatcher
from studyrunner.campaign.pools import Pool
from studyrunner.grids.cells import Cells, Sky
from studyrunner.shaping.problem import Integers, Rows, Solutions, Transfers
from studyrunner.shaping.protocols import Method

FEWEST_CHUNKS, SMALLEST_CHUNK = 8, 128  # the first for the workers, the second for the lanes

Methods = Callable[[int], Method]  # by body: a route's is its own


@dataclass
class Found(Rows):
    """Cells, each with its best solution."""

    cells: Cells
    solutions: Solutions

    @classmethod
    def none(cls) -> Self:
        rows, days = np.empty(0, np.int64), np.empty(0)
        return cls(Cells.apart(rows, rows.astype("M8[us]"), days, days), Solutions.failed(rows))

    @classmethod
    def joined(cls, parts: Any) -> Self:
        cells = Cells.joined([part.cells for part in parts])
        solutions, first = Solutions.failed(cells.body), 0
        for part in parts:  # unlike joining, this pads the shapes
            solutions[first : (first := first + len(part))] = part.solutions[:]
        return cls(cells, solutions)

    def best_of_each_body(self) -> Self:
        return self[self.solutions.winners(self.cells.body)]


class Rounds:
    def __init__(self, checkpoints: Checkpoints, pool: Pool, show: Progress) -> None:
        self._checkpoints, self._pool, self._show = checkpoints, pool, show
        self._solved = self._expected = self._count = 0
        self.attempts, self.serial_seconds = 0, 0.0
        self._errors: Counter[str] = Counter()

    @property
    def failures(self) -> list[str]:
        return [f"{count:,} attempt(s) failed: {why}" for why, count in self._errors.items()]

    @contextmanager
    def shown(self, attempts: int) -> Iterator[None]:
        """One run of the progress display, for rounds of at most this many attempts together."""
        self._solved, self._expected = 0, attempts + 1  # it ends only below
        self._show(0, self._expected)
        yield
        self._show(self._solved or 1, self._solved or 1)

    def solve(
        self, cells: Cells, sky: Sky, methods: Methods, seeds: tuple[Methods, Array] | None = None
    ) -> Found:
        """The best of each group. `seeds` has what made a shape for each cell, and those shapes."""
        self._count += 1
        checkpoints = self._checkpoints.within(f"{self._count:03d}-{cells.digest()}")
        first = methods(cells.body[0])
        if first.by_departure and not first.limits.stops:  # it can then drop the losers early
            cells = cells.merged()
        tiles = _tiles(cells, first)

        def batch(number: int) -> tuple[Method, Transfers]:
            some = cells[tiles[number]]
            method = methods(some.body[0])
            if seeds:
                guide, shapes = seeds[0](some.body[0]), seeds[1][tiles[number]]
                method = cast(Method, Following(method, guide, some.place[:, 0], shapes))
            return method, sky.transfers(some)

        self._solved += sum(int(cells.branches[tiles[n]].sum()) for n in checkpoints.done)
        if pending := [n for n in range(len(tiles)) if n not in checkpoints.done]:
            for chunk in _Dispatcher(self._pool, batch).solve(pending):
                checkpoints.save(chunk)
                self._solved += len(chunk.solutions)
                self._show(self._solved, max(self._expected, self._solved + 1))
        return Found.joined(
            [self._kept(checkpoints.load(n), cells[t]) for n, t in enumerate(tiles)]
        )

    def _kept(self, chunk: Chunk, cells: Cells) -> Found:
        self.attempts += len(chunk.solutions)
        self.serial_seconds += float(chunk.solutions.seconds.sum())
        self._errors.update(chunk.errors.values())
        winners = replace(chunk.solutions[chunk.winners], coefficients=chunk.shapes)
        cells = cells[np.repeat(np.arange(len(cells)), cells.branches)[chunk.winners]]
        return Found(cells, winners)[winners.winners(cells.group)]


class _Dispatcher(Dispatcher):
    """For chunks that each have a method of their own."""

    def __init__(self, pool: Pool, batch: Callable[[int], tuple[Method, Transfers]]) -> None:
        self._pool, self._batch, self._transfers = pool, batch, lambda number: batch(number)[1]

    def _in_parallel(self, numbers: Any) -> Iterator[Chunk]:
        return self._pool.run(partial(solve_chunk, n, *self._batch(n)) for n in numbers)


def _tiles(cells: Cells, method: Method) -> list[Integers]:
    """Whole bodies where they fit, and always whole groups."""
    largest = method.tile_side**2 * (1 if method.by_departure else 4)
    size = min(max(len(cells) // FEWEST_CHUNKS, SMALLEST_CHUNK), largest)
    unit = (
        cells.body if np.unique(cells.body, return_counts=True)[1].max() <= largest else cells.group
    )
    rows = np.arange(len(cells))
    first = np.maximum.accumulate(rows * (np.diff(unit, prepend=-1) != 0))
    cuts = np.diff(first // size) != 0
    if method.limits.stops:
        cuts |= np.diff(cells.body) != 0
    return np.split(rows, np.flatnonzero(cuts) + 1)
