"""Makes sure that Ctrl-C stops the work, whatever a library does with it.

CasADi catches the KeyboardInterrupt and returns a half-solved result, other compiled code turns it
into another error, and Python drops it inside a destructor. So the interrupt is noted when its
signal arrives, and raised again before anything that was computed meanwhile is used or saved.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

# What signal handlers have raised within `guard`; None outside it.
_raised: list[BaseException] | None = None


@contextmanager
def guard() -> Iterator[None]:
    """A block or a function that ends with the interrupt, if one came while it ran. It may nest."""
    with ExitStack() as stack:
        if _raised is None and _gets_signals():
            stack.enter_context(_noting_interrupts())
        try:
            yield
        except Exception:
            raise_if_interrupted()
            raise
        raise_if_interrupted()


def raise_if_interrupted() -> None:
    if _raised and _gets_signals():
        raise _raised[0] from None


def _gets_signals() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _noting_interrupts() -> Iterator[None]:
    global _raised
    raised: list[BaseException] = []
    report_unraisable = sys.unraisablehook

    def note(handler: Callable[..., Any], *arguments: Any) -> None:
        try:
            handler(*arguments)
        except BaseException as interrupt:
            raised.append(interrupt)
            raise

    def report_others(unraisable: Any) -> None:
        if unraisable.exc_value not in raised:
            report_unraisable(unraisable)

    # Not only SIGINT: the command treats SIGTERM alike, and a caller may have handlers of its own.
    handlers = {n: each for n in signal.valid_signals() if callable(each := signal.getsignal(n))}
    try:
        _raised, sys.unraisablehook = raised, report_others
        for number, handler in handlers.items():
            signal.signal(number, partial(note, handler))
        yield
    finally:
        _raised, sys.unraisablehook = None, report_unraisable
        for number, handler in handlers.items():
            signal.signal(number, handler)
