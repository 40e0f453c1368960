"""Progress with the time remaining: a bar on a terminal, and plain lines anywhere else."""

import sys
import time
from typing import Any

from tqdm import tqdm

# The first line waits for a usable estimate, and the rest are spaced to keep a log short.
SECONDS_TO_FIRST_LINE, SECONDS_BETWEEN_LINES = 3, 10


class ProgressDisplay:
    def __init__(self, bar: bool) -> None:
        self._as_bar = bar and sys.stderr.isatty()
        self._bar: Any = None
        self._calls = 0
        self._began, self._solved_then, self._next_line = 0.0, 0, 0.0

    def __call__(self, solved: int, total: int) -> None:
        self._calls += 1
        (self._draw_bar if self._as_bar else self._print_line)(solved, total)
        if solved == total:  # a survey goes on to its next stage
            self.close()
            self._bar, self._calls = None, 0

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _draw_bar(self, solved: int, total: int) -> None:
        if self._bar is None:
            layout = "{percentage:3.0f}% |{bar}| {n:,}/{total:,} attempts, {remaining} remaining"
            self._bar = tqdm(total=total, initial=solved, bar_format=layout, smoothing=0.05)
        self._bar.total = total
        self._bar.update(solved - self._bar.n)

    def _print_line(self, solved: int, total: int) -> None:
        now = time.monotonic()
        if self._calls <= 2 and solved < total:  # until the first chunk, workers are starting
            self._began, self._solved_then = now, solved
            self._next_line = now + SECONDS_TO_FIRST_LINE
        elif now >= self._next_line or solved == total:
            self._next_line = now + SECONDS_BETWEEN_LINES
            remaining = (now - self._began) * (total - solved) / max(solved - self._solved_then, 1)
            print(
                f"{solved:,}/{total:,} attempts ({100 * solved // total}%), "
                f"{tqdm.format_interval(remaining)} remaining",
                flush=True,
            )
