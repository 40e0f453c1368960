"""Command lines to store or to suggest."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

PROGRAM = "python -m studyrunner"


def portable(*words: object) -> str:
    """For a run's record. Its quoting is POSIX on every platform, so `words_of` can read it."""
    return " ".join([PROGRAM, *(shlex.quote(str(word)) for word in words)])


def words_of(command: str) -> list[str]:
    """The arguments of a command that `portable` wrote."""
    return shlex.split(command.removeprefix(PROGRAM))


def to_paste(*words: object, python: str | None = None) -> str:
    """For this machine's shell, by default with the interpreter that is running.

    A bare `python` would not do, since the user's environment may not be activated.
    """
    python = python or _interpreter()
    if sys.platform == "win32":
        quoted = [_quote_windows_program(python), *(_quote_for_windows(str(w)) for w in words)]
    else:
        quoted = [shlex.quote(str(word)) for word in (python, *words)]
    return " ".join([quoted[0], "-m studyrunner", *quoted[1:]])


def _interpreter() -> str:
    """As the user typed it, if that leads here.

    On macOS and Windows, `sys.orig_argv` names the base interpreter, outside the environment.
    """
    for name in (*sys.orig_argv[:1], "python"):
        if (found := shutil.which(name)) and Path(found).absolute() == Path(sys.executable):
            return name
    return sys.executable or "python"


def _quote_for_windows(word: str) -> str:
    """In double quotes, which are the only ones that both cmd and PowerShell read."""
    if re.fullmatch(r"[\w.:/\\=+-]+", word):
        return word
    # The two shells escape a double quote differently, and Hydra reads single ones just as well.
    word = re.sub(r"""^([^="']+)="([^"']*)"$""", r"\1='\2'", word)
    return '"' + subprocess.list2cmdline([f" {word}"])[2:]  # the space makes it always quote


def _quote_windows_program(path: str) -> str:
    """The quotes start after the drive: PowerShell takes a leading quote for a mere string."""
    if re.fullmatch(r"[\w.:/\\-]+", path):
        return path
    anchor = PureWindowsPath(path).anchor
    return f'{anchor}"{path[len(anchor) :]}"' if anchor else f'.\\"{path}"'
