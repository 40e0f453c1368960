"""Keeps Python's garbage collector from slowing the start and the end of a process."""

import atexit
import gc

# Python's default is 700. The libraries make half a million lasting objects as they load, and numba
# more as it compiles. At the default, searching those again and again takes a tenth of the time.
ALLOCATIONS_PER_COLLECTION = 20_000


def collect_seldom() -> None:
    """For the project's own processes. A program that uses the API keeps its own settings."""
    gc.set_threshold(ALLOCATIONS_PER_COLLECTION)
    atexit.register(gc.freeze)  # the last collection takes a second, to free what exit frees anyway
