"""The study's side of tracking: it sends entries to a recorder process, and never raises."""

from __future__ import annotations

import logging
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, TYPE_CHECKING, Any, ClassVar, Self

from studyrunner.tracking.environment import mlflow_environment
from studyrunner.tracking.settings import TrackingSettings, without_passwords

if TYPE_CHECKING:
    from studyrunner.tracking.entries import Entry  # it loads pandas, which is slow

# How long a study waits for the recorder, which then goes on in the background.
UPLOAD_SECONDS = 600  # at the end, when large tables may be going to a remote server
INTERRUPTED_SECONDS = 15  # after Ctrl-C, when MLflow may still be loading

log = logging.getLogger(__name__)


class Tracker:
    """Starts the recorder at once, so that MLflow's slow start overlaps the study.

    A run that an exception cuts short is recorded as failed or as killed.
    """

    _lender: ClassVar[Tracker | None] = None
    _early: ClassVar[Tracker | None] = None
    _errors: IO[bytes]
    _warnings: IO[bytes]

    def __init__(self, settings: TrackingSettings) -> None:
        self.enabled = settings.enabled
        self._settings = settings
        self._recorder: subprocess.Popen[bytes] | None = None
        self._borrowed: Tracker | None = None
        self._running: Entry | None = None
        self._problem: str | None = None
        self._files = ExitStack()

    def __enter__(self) -> Self:
        if (lender := Tracker._lender) and lender._serves(self._settings):
            self._borrowed = lender
            return self
        if (early := Tracker._early) and early._serves(self._settings):
            self._recorder, early._recorder = early._recorder, None
            self._errors, self._warnings = early._errors, early._warnings
            return self
        try:
            if self.enabled:
                self._errors = self._files.enter_context(tempfile.TemporaryFile())
                self._warnings = self._files.enter_context(tempfile.TemporaryFile())
                self._recorder = subprocess.Popen(
                    [sys.executable, "-m", "studyrunner.tracking.recorder"],
                    stdin=subprocess.PIPE,
                    stdout=self._warnings,
                    stderr=self._errors,
                    env=mlflow_environment(),
                    **_own_process_group(),
                )
        except OSError as error:
            self._problem = str(error)
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        with self._files:
            if error and self._running:
                self.finish(self._running.ended(error), INTERRUPTED_SECONDS)
            elif self._recorder and self._recorder.returncode is None:
                self._recorder.kill()  # nothing was started, so there is nothing to record
                self._recorder.communicate()

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Share this recorder with the trackers made in the block. Only this one reports errors."""
        Tracker._lender = self
        try:
            yield
        finally:
            Tracker._lender = None

    @contextmanager
    def started_early(self) -> Iterator[None]:
        """Start a recorder now, which the first tracker made in the block takes over."""
        with self as Tracker._early:
            try:
                yield
            finally:
                Tracker._early = None

    def _serves(self, settings: TrackingSettings) -> bool:
        is_alive = self._recorder is not None and self._recorder.poll() is None
        return is_alive and settings == self._settings

    def start(self, entry: Entry) -> None:
        self._running = entry
        self.record(entry)

    def record(self, entry: Entry) -> None:
        if self._borrowed:
            self._borrowed.record(entry)
        elif self._recorder and self._recorder.stdin:
            with suppress(OSError):  # it has given up, and `finish` will say why
                pickle.dump((self._settings, entry), self._recorder.stdin)
                self._recorder.stdin.flush()

    def finish(self, entry: Entry, patience_seconds: float = UPLOAD_SECONDS) -> str | None:
        """Record how the run ended, and wait for that. Returns what went wrong, if anything."""
        self.record(entry)
        recorder, self._recorder, self._running = self._recorder, None, None
        if recorder is None:
            return self._problem
        try:
            recorder.communicate(timeout=patience_seconds)
        except subprocess.TimeoutExpired:
            return "it is taking too long, and goes on in the background"
        for warning in _lines(self._warnings):
            log.warning(warning)
        if recorder.returncode == 0:
            return None
        lines = _lines(self._errors)
        return without_passwords(lines[-1])[:500] if lines else "its process stopped"


def _own_process_group() -> dict[str, Any]:
    """Popen's options for a process that outlives a Ctrl-C or a kill, and so can record it."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _lines(file: IO[bytes]) -> list[str]:
    file.seek(0)
    return file.read().decode(errors="replace").strip().splitlines()
