"""The process that talks to MLflow. It reads entries with their settings, pickled, from stdin.

It prints its warnings to stdout, and why it failed to stderr. When its input ends while a run is
still going, the study was killed, and the run is marked so.
"""

import logging
import os
import pickle
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from studyrunner.collector import collect_seldom

if __name__ == "__main__":
    collect_seldom()  # before MLflow loads

from filelock import FileLock
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException

from studyrunner.errors import StudyError
from studyrunner.runs import storage
from studyrunner.tracking.entries import Entry, sweep_entry
from studyrunner.tracking.settings import TrackingSettings
from studyrunner.tracking.store import deletion_notice, open_experiment

RUN_IDS = "tracking.json"  # the directory's run in each store that it was logged to
CONNECT_SECONDS = 10  # a live server answers well within this
LONGEST_VALUE = 5000  # MLflow refuses longer parameters and tags


class Recorder:
    def __init__(self, settings: TrackingSettings) -> None:
        patience = threading.Timer(CONNECT_SECONDS, _give_up, ["the server does not answer"])
        if settings.store is None:
            patience.start()
        self._client, experiment = open_experiment(settings)
        patience.cancel()
        if notice := deletion_notice(experiment):
            raise StudyError(notice)
        self._experiment = experiment.experiment_id
        self._recorded: set[str] = set()

    def record(self, entry: Entry) -> None:
        before = self._run(entry)
        run = before.info.run_id
        self._recorded.add(run)
        # MLflow refuses to change a parameter, and the executor's may differ when a run resumes.
        params = {k: v for k, v in entry.params.items() if k not in before.data.params}
        now_ms = int(time.time() * 1e3)
        self._client.log_batch(
            run,
            metrics=[Metric(key, value, now_ms, 0) for key, value in entry.metrics.items()],
            params=[Param(key, value[:LONGEST_VALUE]) for key, value in params.items()],
            tags=[RunTag(key, value[:LONGEST_VALUE]) for key, value in entry.tags.items()],
        )
        if "error" in before.data.tags and "error" not in entry.tags:
            self._client.delete_tag(run, "error")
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

    def _run(self, entry: Entry) -> Run:
        if entry.directory is None:
            return self._create(entry)
        path = entry.directory / RUN_IDS
        with FileLock(entry.directory / ".tracking.lock"):  # a sweep's jobs share their parent
            known = storage.read_json(path)["run_ids"] if path.exists() else []
            for run in filter(None, map(self._find, known)):
                if run.info.lifecycle_stage == "active":
                    return run
                if run.info.run_id in self._recorded:
                    raise StudyError("It was deleted there while it ran, and stays so.")
            run = self._create(entry)
            storage.write_json(path, {"run_ids": [*known, run.info.run_id]})
            return run

    def _find(self, run_id: str) -> Run | None:
        """The run, or None if the experiment lacks it. Any other error of the server is raised."""
        try:
            run = self._client.get_run(run_id)
        except MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise
            return None
        return run if run.info.experiment_id == self._experiment else None

    def _create(self, entry: Entry) -> Run:
        tags = {"mlflow.source.name": "studyrunner"}
        if entry.sweep:
            parent = sweep_entry(entry.sweep)
            tags |= {"mlflow.parentRunId": self._run(parent).info.run_id, "sweep": parent.name}
        return self._client.create_run(self._experiment, int(entry.began * 1e3), tags, entry.name)


def _messages() -> Iterator[Any]:
    with suppress(EOFError):
        while True:
            yield pickle.load(sys.stdin.buffer)


def _give_up(reason: object) -> None:
    with suppress(OSError):
        os.write(2, f"\n{' '.join(str(reason).split())}\n".encode())
    os._exit(1)


def main() -> None:
    logging.getLogger("studyrunner").addHandler(logging.StreamHandler(sys.stdout))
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
