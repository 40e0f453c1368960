"""The command's console output: log messages, and errors without tracebacks."""

import argparse
import errno
import io
import logging
import sys
from typing import NoReturn

from studyrunner.errors import StudyError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise StudyError(f"{message}. See {self.prog} --help.")


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            print(record.getMessage(), flush=True)
        else:
            print(f"Warning: {record.getMessage()}", file=sys.stderr, flush=True)


def set_up_console() -> None:
    """Show the package's log messages. A launcher's jobs call this too, in their processes."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console can show a Δ
    logger = logging.getLogger("studyrunner")
    logger.handlers, logger.propagate = [_Messages()], False
    logger.setLevel(logging.INFO)


def describe(error: Exception) -> str:
    if isinstance(error, StudyError | ChildProcessError):
        text = str(error)
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        text = "The disk is full. Free some space."
    elif isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}."
    else:
        text = f"{type(error).__name__}: {error}"
    return "\n".join([text, *getattr(error, "__notes__", [])])
