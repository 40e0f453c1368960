"""The time that is left, from the chunks solved so far."""

import time
from collections.abc import Callable, Sequence
from typing import Protocol

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Progress(Protocol):
    def __call__(self, solved: int, total: int, seconds_left: float | None = None, /) -> None:
        """Told the attempts that are solved and those in all, at first and after each chunk."""


def scatter(numbers: Sequence[int]) -> list[int]:
    """An order whose first few tiles are a fair sample, since costs vary tenfold over a grid."""
    return sorted(numbers, key=lambda number: (number * _GOLDEN_RATIO + 0.5) % 1)


class Forecast:
    """Counts the work inside unfinished chunks too, which at first is most of the work done."""

    def __init__(self, workers: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._workers, self._clock = workers, clock
        self._chunks = self._attempts = 0
        self._began = self._solving_seconds = 0.0

    def seconds_left(self, attempts: int, seconds: float, attempts_left: int) -> float | None:
        """Called as each chunk arrives, with its attempts and the time that they took."""
        now = self._clock()
        if not self._chunks:
            self._began = now - seconds  # the workers' start is no part of their pace
        self._chunks += 1
        self._attempts += attempts
        self._solving_seconds += seconds
        done, elapsed = self._solving_seconds, now - self._began
        if not (done and elapsed):
            return None
        # Each other worker has been busy since the start, and is at most about a chunk ahead.
        most = (self._workers - 1) * done / self._chunks
        under_way = min(max(self._workers * elapsed - done, 0), most)
        work_left = done * attempts_left / self._attempts - under_way
        return max(work_left, 0) * elapsed / (done + under_way)
