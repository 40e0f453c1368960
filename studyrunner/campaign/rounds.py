"""Searches in rounds, where each round's results decide which cells the next one solves.

Surveys and refinement work this way. A round's results depend only on its cells, and are saved
under a hash of them. So a resumed run asks for the same rounds, and finds them already solved.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.campaign.checkpoints import Checkpoints
from studyrunner.campaign.chunks import Chunk, Solver, WarmStarted
from studyrunner.campaign.dispatch import Batch, dispatch
from studyrunner.campaign.forecast import Forecast, Progress
from studyrunner.campaign.pools import Pool
from studyrunner.grids.cells import Cells, Sky
from studyrunner.shaping.problem import Integers, Rows, Solutions, Transfers
from studyrunner.shaping.protocols import Method

# A round is cut into at least this many chunks, to keep the workers busy, unless they would hold
# too few cells for the solver, which works on several at once with SIMD instructions.
FEWEST_CHUNKS, SMALLEST_CHUNK = 8, 128

Methods = Callable[[int], Method]  # The method for each body. They differ only on a round trip.


@dataclass
class Found(Rows):
    """Cells, each with its best solution."""

    cells: Cells
    solutions: Solutions

    @classmethod
    def none(cls) -> Self:
        rows, days = np.empty(0, np.int64), np.empty(0)
        return cls(Cells.apart(rows, rows.astype("M8[us]"), days, days), Solutions.failed(rows))

    def best_of_each_body(self) -> Self:
        return self[self.solutions.winners(self.cells.body)]


class Rounds:
    def __init__(self, checkpoints: Checkpoints, pool: Pool, show: Progress) -> None:
        self._checkpoints, self._pool, self._show = checkpoints, pool, show
        self._solved = self._expected = self._count = 0
        self._forecast = Forecast(pool.workers)
        self.attempts, self.serial_seconds = 0, 0.0
        self._errors: Counter[str] = Counter()

    @property
    def failures(self) -> list[str]:
        return [f"{count:,} attempt(s) failed: {why}" for why, count in self._errors.items()]

    @contextmanager
    def shown(self, attempts: int) -> Iterator[None]:
        """One run of the progress display, for rounds of at most this many attempts together."""
        self._solved, self._expected = 0, attempts + 1  # one more keeps the display open
        self._forecast = Forecast(self._pool.workers)
        self._show(0, self._expected)
        yield
        self._show(self._solved or 1, self._solved or 1)

    def solve(
        self, cells: Cells, sky: Sky, methods: Methods, seeds: tuple[Methods, Array] | None = None
    ) -> Found:
        """The best cell of each group.

        `seeds` makes it a warm start: it has the methods that made a shape for each cell, and those
        shapes.
        """
        digest, first = cells.digest(), methods(cells.body[0])
        if first.by_departure and not first.shape.linkages:  # so that it can prune within a group
            cells = cells.merged()
        tiles = _tiles(cells, first)

        def batch(number: int) -> tuple[Solver, Transfers]:
            some = cells[tiles[number]]
            method, transfers = methods(some.body[0]), sky.transfers(some)
            if not seeds:
                return method, transfers
            source, shapes = seeds[0](some.body[0]), seeds[1][tiles[number]]
            return WarmStarted(method, source, some.place[:, 0], shapes), transfers

        chunks = self.solve_chunks(digest, batch, [cells.branches[tile].sum() for tile in tiles])
        return Found.joined(
            [self._kept(chunk, cells[tile]) for chunk, tile in zip(chunks, tiles, strict=True)]
        )

    def solve_chunks(self, digest: str, batch: Batch, attempts: list[int]) -> Iterator[Chunk]:
        """One round's chunks in order, each of so many attempts. The digest names their content."""
        self._count += 1
        checkpoints = self._checkpoints.within(f"{self._count:03d}-{digest}")
        self._solved += sum(int(attempts[number]) for number in checkpoints.done)
        if pending := [n for n in range(len(attempts)) if n not in checkpoints.done]:
            for chunk in dispatch(self._pool, batch, pending):
                checkpoints.save(chunk)
                self._solved += (count := len(chunk.solutions))
                total = max(self._expected, self._solved + 1)
                left = self._forecast.seconds_left(count, chunk.seconds, total - self._solved)
                self._show(self._solved, total, left)
        for chunk in map(checkpoints.load, range(len(attempts))):
            self.attempts += len(chunk.solutions)
            self.serial_seconds += chunk.seconds
            self._errors.update(chunk.errors.values())
            yield chunk

    def _kept(self, chunk: Chunk, cells: Cells) -> Found:
        winners = replace(chunk.solutions[chunk.winners], coefficients=chunk.shapes)
        cells = cells[np.repeat(np.arange(len(cells)), cells.branches)[chunk.winners]]
        return Found(cells, winners)[winners.winners(cells.group)]


def _tiles(cells: Cells, method: Method) -> list[Integers]:
    """The cells of each chunk. A group stays together, and so do a body's cells if they fit."""
    largest = method.tile_side**2 * (1 if method.by_departure else 4)
    size = min(max(len(cells) // FEWEST_CHUNKS, SMALLEST_CHUNK), largest)
    unit = (
        cells.body if np.unique(cells.body, return_counts=True)[1].max() <= largest else cells.group
    )
    rows = np.arange(len(cells))
    first = np.maximum.accumulate(rows * (np.diff(unit, prepend=-1) != 0))
    cuts = np.diff(first // size) != 0
    if method.shape.linkages:
        cuts |= np.diff(cells.body) != 0
    return np.split(rows, np.flatnonzero(cuts) + 1)
