"""Hands chunks to a pool of workers, and outlives the workers that die."""

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from studyrunner.campaign.chunks import Chunk, failed_chunk, solve_chunk
from studyrunner.campaign.pools import Pool
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.protocols import Method

TRIES_ALONE = 2

log = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self, pool: Pool, method: Method, transfers: Callable[[int], Transfers]) -> None:
        self._pool, self._method, self._transfers = pool, method, transfers

    def solve(self, numbers: list[int]) -> Iterator[Chunk]:
        """Every numbered chunk, once, in the order in which they finish."""
        pending = dict.fromkeys(numbers)
        while pending:
            try:
                for chunk in self._in_parallel(list(pending)):
                    del pending[chunk.number]
                    if chunk.compiled:
                        log.info("A worker compiled the solver for its machine. That is done once.")
                    yield chunk
            except self._pool.crashes:
                log.warning("A worker died. Its chunks are being solved again.")
                # If a chunk is what kills workers, it comes first here sooner or later.
                oldest = next(iter(pending))
                del pending[oldest]
                yield self._alone(oldest)

    def _alone(self, number: int) -> Chunk:
        for _ in range(TRIES_ALONE):
            try:
                (chunk,) = self._in_parallel([number])
            except self._pool.crashes:
                continue
            return chunk
        return failed_chunk(number, self._transfers(number), "its worker died at every try")

    def _in_parallel(self, numbers: Iterable[int]) -> Iterator[Chunk]:
        tasks = (partial(solve_chunk, n, self._method, self._transfers(n)) for n in numbers)
        return self._pool.run(tasks)
