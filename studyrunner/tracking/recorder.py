"""The process that talks to MLflow. It reads entries with their settings, pickled, from stdin.

It prints why it failed, if it does. When its input ends while a run is still going, the study
was killed, and the run is marked so.
"""

import os
import pickle
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from filelock import FileLock
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from studyrunner.runs import storage
from studyrunner.tracking.entries import Entry, sweep_entry
from studyrunner.tracking.settings import TrackingSettings
from studyrunner.tracking.store import open_experiment

RUN_IDS = "tracking.json"  # the directory's run in each store that it was logged to
CONNECT_SECONDS = 10
LONGEST_VALUE = 5000  # MLflow refuses longer parameters and tags


class Recorder:
    def __init__(self, settings: TrackingSettings) -> None:
        patience = threading.Timer(CONNECT_SECONDS, _give_up, ["the server does not answer"])
        if settings.store is None:
            patience.start()
        self._client, self._experiment = open_experiment(settings)
        patience.cancel()

    def record(self, entry: Entry) -> None:
        run = self._run_id(entry)
        now_ms = int(time.time() * 1e3)
        self._client.log_batch(
            run,
            metrics=[Metric(key, value, now_ms, 0) for key, value in entry.metrics.items()],
            tags=[RunTag(key, value[:LONGEST_VALUE]) for key, value in entry.tags.items()],
        )
        if entry.state == "RUNNING":
            self._client.update_run(run, status=entry.state)
            return
        self._client.set_terminated(run, entry.state)
        if entry.state != "FINISHED":  # a launcher kills a sweep's jobs with their recorders
            going = f"tags.`mlflow.parentRunId` = '{run}' AND attributes.status = 'RUNNING'"
            for job in self._client.search_runs([self._experiment], going):
                self._client.set_terminated(job.info.run_id, "KILLED")
        for path in entry.artifacts:
            if path.is_dir():
                self._client.log_artifacts(run, str(path), path.name)
            else:
                self._client.log_artifact(run, str(path))

    def _run_id(self, entry: Entry) -> str:
        if entry.directory is None:
            return self._create(entry)
        path = entry.directory / RUN_IDS
        with FileLock(entry.directory / ".tracking.lock"):  # a sweep's jobs share their parent
            known = storage.read_json(path)["run_ids"] if path.exists() else []
            for run in known:
                with suppress(MlflowException):
                    info = self._client.get_run(run).info
                    if (info.experiment_id, info.lifecycle_stage) == (self._experiment, "active"):
                        return run
            run = self._create(entry)
            storage.write_json(path, {"run_ids": [*known, run]})
            return run

    def _create(self, entry: Entry) -> str:
        tags = {"mlflow.source.name": "studyrunner"}
        if entry.sweep:
            parent = sweep_entry(entry.sweep)
            tags |= {"mlflow.parentRunId": self._run_id(parent), "sweep": parent.name}
        began_ms = int(entry.began * 1e3)
        run = self._client.create_run(self._experiment, began_ms, tags, entry.name).info.run_id
        params = [Param(key, value[:LONGEST_VALUE]) for key, value in entry.params.items()]
        self._client.log_batch(run, params=params)
        return run


def _messages() -> Iterator[Any]:
    with suppress(EOFError):
        while True:
            yield pickle.load(sys.stdin.buffer)


def _give_up(reason: object) -> None:
    with suppress(OSError):
        os.write(2, f"\n{' '.join(str(reason).split())}\n".encode())
    os._exit(1)


def main() -> None:
    recorder, latest = None, {}
    try:
        for settings, entry in _messages():
            recorder = recorder or Recorder(settings)
            recorder.record(entry)
            latest[entry.directory] = entry
        for entry in latest.values():
            if recorder and entry.state == "RUNNING":
                recorder.record(replace(entry, state="KILLED"))
    except Exception as error:
        _give_up(error)
    os._exit(0)  # the study is waiting, and MLflow is slow to unload


if __name__ == "__main__":
    main()
