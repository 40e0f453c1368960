"""The command as users run it: in a process of its own."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import pandas as pd
import pytest

from studyrunner import load_run

PATIENCE_SECONDS = 180


class Shell:
    """Starts processes in one directory, and ends those that are left."""

    def __init__(self, directory):
        self.directory, self._started = directory, []

    def start(self, *words, module="studyrunner"):
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, words)],
            cwd=self.directory,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        self._started.append(process)
        return process

    def finish(self, process, status=0):
        output = process.communicate(timeout=PATIENCE_SECONDS)[0]
        assert process.returncode == status, output
        assert "Traceback" not in output, output
        return output

    def run(self, *words, status=0):
        return self.finish(self.start(*words), status)

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def wait_for_a_chunk(self, study, run):
        chunks = self.directory / run / "chunks"
        before = len(list(chunks.glob("*.npz")))
        self.wait_until(
            lambda: len(list(chunks.glob("*.npz"))) > before or study.poll() is not None
        )
        assert study.poll() is None, study.communicate()[0]

    def results(self, run):
        return load_run(self.directory / run).attempts.drop(columns="solve_seconds")

    def query(self, sql, store="outputs/mlflow.db"):
        with closing(sqlite3.connect(self.directory / store)) as database:
            return pd.read_sql(sql, database)

    def close(self):
        for process in self._started:
            with suppress(ProcessLookupError):
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            process.stdout.close()


@pytest.fixture(scope="session")
def ctrl_c():
    """A background job ignores SIGINT, and so would its children. A handler is not inherited."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture(scope="module")
def shell(tmp_path_factory, ctrl_c):
    """A file's tests share a directory, whose name has the characters that trip tools up."""
    with closing(Shell(tmp_path_factory.mktemp("my études (1) "))) as shell:
        yield shell


@pytest.fixture(scope="session")
def long_study():
    """Enough chunks to interrupt, each of them quick."""
    return ["target=1989ml", "grid.revolutions=1", "grid.tof_days.step=5", "report.enabled=false"]


@pytest.fixture(scope="session")
def unbroken(quiet_study, long_study):
    """Its attempts, solved in this process."""
    settings = {"target": "1989ml", "grid.revolutions": 1, "grid.tof_days.step": 5}
    return quiet_study(settings).attempts.drop(columns="solve_seconds")
