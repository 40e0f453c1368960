"""Hands chunks to a pool of workers, for grids and surveys alike, and survives a worker's death."""

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from studyrunner.campaign.chunks import Chunk, Solver, failed_chunk, solve_chunk
from studyrunner.campaign.pools import Pool
from studyrunner.shaping.problem import Transfers

TRIES_ALONE = 2  # A worker may die by chance once, but hardly twice more on the same chunk.

Batch = Callable[[int], tuple[Solver, Transfers]]  # what to solve for each chunk's number

log = logging.getLogger(__name__)


def dispatch(pool: Pool, batch: Batch, numbers: Iterable[int]) -> Iterator[Chunk]:
    """Solve the chunks with these numbers, and yield each as it finishes."""
    pending = dict.fromkeys(numbers)
    while pending:
        try:
            for chunk in _run(pool, batch, list(pending)):
                del pending[chunk.number]
                if chunk.compiled:
                    log.info("A worker compiled the solver for its machine. That is done once.")
                yield chunk
        except pool.crashes:
            log.warning("A worker died. Its chunks are being solved again.")
            # If one chunk is what kills workers, it will sooner or later be the oldest.
            oldest = next(iter(pending))
            del pending[oldest]
            yield _run_alone(pool, batch, oldest)


def _run_alone(pool: Pool, batch: Batch, number: int) -> Chunk:
    for _ in range(TRIES_ALONE):
        try:
            (chunk,) = _run(pool, batch, [number])
        except pool.crashes:
            continue
        return chunk
    return failed_chunk(number, batch(number)[1], "its worker died at every try")


def _run(pool: Pool, batch: Batch, numbers: Iterable[int]) -> Iterator[Chunk]:
    return pool.run(partial(solve_chunk, number, *batch(number)) for number in numbers)
