"""Command lines to store or to suggest."""

import shlex
import sys

PROGRAM = "python -m studyrunner"


def portable(*words: object) -> str:
    """For a run's record, which may be read on any machine."""
    return " ".join([PROGRAM, *(shlex.quote(str(word)) for word in words)])


def to_paste(*words: object) -> str:
    """With the interpreter that the user started, whose environment may not be activated."""
    python = sys.orig_argv[0] if sys.orig_argv else "python"
    return shlex.quote(python) + portable(*words).removeprefix("python")
