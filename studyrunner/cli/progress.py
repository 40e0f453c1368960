"""Progress with the time remaining: a bar on a terminal, and plain lines anywhere else."""

import sys
import time
from typing import Any

from tqdm import tqdm

# A short study prints only its last line, and a long one spaces its lines to keep the log short.
SECONDS_TO_FIRST_LINE, SECONDS_BETWEEN_LINES = 5, 10


class ProgressDisplay:
    def __init__(self, bar: bool) -> None:
        self._as_bar = bar and sys.stderr.isatty()
        self._bar: Any = None
        self._next_line: float | None = None

    def __call__(self, solved: int, total: int, seconds_left: float | None = None) -> None:
        seconds_left = 0 if solved == total else seconds_left
        remaining = "?" if seconds_left is None else tqdm.format_interval(seconds_left)
        (self._draw_bar if self._as_bar else self._print_line)(solved, total, remaining)
        if solved == total:  # a survey goes on to its next stage
            self.close()
            self._bar = self._next_line = None

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _draw_bar(self, solved: int, total: int, remaining: str) -> None:
        if self._bar is None:
            layout = "{percentage:3.0f}% |{bar}| {n:,}/{total:,} attempts, {desc} remaining"
            self._bar = tqdm(total=total, initial=solved, bar_format=layout, desc=remaining)
        self._bar.total, self._bar.n = total, solved
        self._bar.set_description_str(remaining)

    def _print_line(self, solved: int, total: int, remaining: str) -> None:
        now = time.monotonic()
        if self._next_line is None:
            self._next_line = now + SECONDS_TO_FIRST_LINE
        if now >= self._next_line or solved == total:
            self._next_line = now + SECONDS_BETWEEN_LINES
            share = 100 * solved // total
            print(f"{solved:,}/{total:,} attempts ({share}%), {remaining} remaining", flush=True)
