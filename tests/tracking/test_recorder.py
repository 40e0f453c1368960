"""What MLflow holds afterwards, read back with its own client."""

import json
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from unittest.mock import Mock

import pytest
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException

from studyrunner import StudyError, load_run
from studyrunner.cli import subcommands
from studyrunner.runs import storage
from studyrunner.tracking.entries import finished_entry, finished_sweep_entry, started_entry
from studyrunner.tracking.recorder import Recorder
from studyrunner.tracking.settings import TrackingSettings
from studyrunner.tracking.tracker import Tracker


def logged(tracking):
    client = MlflowClient(tracking.uri)
    return client.search_runs([client.get_experiment_by_name(tracking.experiment).experiment_id])


def test_metrics_keep_their_values_and_say_when_to_fly(tracking, run):
    Recorder(tracking).record(finished_entry(run, None))
    (metrics,) = [each.data.metrics for each in logged(tracking)]
    summary = load_run(run).summary
    for name in ("delta_v_min_km_s", "converged_fraction", "feasible_fraction", "final_mass_kg"):
        assert metrics[name] == summary[name]
    assert (metrics["best_tof_days"], metrics["best_revolutions"]) == (530, 1)
    assert metrics["best_departure_jd"] == pytest.approx(2462034.423, abs=1e-6)  # Sep 19, 22:09


def test_a_run_that_finishes_later_loses_its_error(tracking, run):
    Recorder(tracking).record(started_entry(run, None).ended(OSError("disk full")))
    assert logged(tracking)[0].data.tags["error"] == "disk full"
    Recorder(tracking).record(finished_entry(run, None))
    (after,) = logged(tracking)
    assert after.info.status == "FINISHED" and "error" not in after.data.tags


def test_what_a_user_deleted_stays_deleted(tracking, run):
    recorder, client = Recorder(tracking), MlflowClient(tracking.uri)
    recorder.record(started_entry(run, None))
    info = logged(tracking)[0].info
    client.delete_run(info.run_id)
    with pytest.raises(StudyError, match="deleted there while it ran"):
        recorder.record(finished_entry(run, None))
    client.delete_experiment(info.experiment_id)
    with pytest.raises(StudyError, match=f"experiment=NAME.*restore -x {info.experiment_id}"):
        Recorder(tracking)
    assert client.get_experiment(info.experiment_id).lifecycle_stage == "deleted"
    assert client.get_run(info.run_id).info.lifecycle_stage == "deleted"


def test_a_busy_server_is_not_taken_to_lack_the_run(run):
    asked = []

    class Busy(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            found = {"experiment": {"experiment_id": "1", "lifecycle_stage": "active"}}
            self.send_response(503 if "runs/" in self.path else 200)
            self.end_headers()
            self.wfile.write(json.dumps({} if "runs/" in self.path else found).encode())

        do_POST = do_GET

    storage.write_json(run / "tracking.json", {"run_ids": ["a" * 32]})
    with HTTPServer(("127.0.0.1", 0), Busy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        recorder = Recorder(TrackingSettings(uri=f"http://127.0.0.1:{server.server_port}"))
        with pytest.raises(MlflowException):
            recorder.record(finished_entry(run, None))
        server.shutdown()
    assert "runs/get" in asked[-1] and not any("runs/create" in path for path in asked)


def test_a_sweep_is_logged_whole_to_where_the_environment_says(tracking, run, monkeypatch, capsys):
    sweep = run.parent
    shutil.copytree(run, sweep / "1")
    (sweep / "multirun.yaml").touch()
    (sweep / "comparison").mkdir()
    (sweep / "comparison/comparison.html").touch()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", tracking.uri)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "team")
    subcommands.run(["log", str(sweep)])
    assert f"{tracking.store}, experiment team" in capsys.readouterr().out

    runs = logged(TrackingSettings(uri=tracking.uri, experiment="team"))
    assert [each.info.status for each in runs] == ["FINISHED"] * 3
    (parent,) = {each.data.tags.get("mlflow.parentRunId") for each in runs} - {None}
    files = MlflowClient(tracking.uri).list_artifacts(parent, "comparison")
    assert [file.path for file in files] == ["comparison/comparison.html"]


def test_jobs_share_their_sweeps_recorder_while_it_lives(tracking, run, monkeypatch):
    second = shutil.copytree(run, run.with_name("1"))
    monkeypatch.setattr(subprocess, "Popen", started := Mock(wraps=subprocess.Popen))
    with Tracker(tracking) as sweep, sweep.lent():
        with Tracker(tracking) as job:
            assert job.finish(finished_entry(run, run.parent)) is None
        assert sweep.finish(finished_sweep_entry(run.parent)) is None
        assert started.call_count == 1 and len(logged(tracking)) == 2
        with Tracker(tracking) as job:
            assert job.finish(finished_entry(second, run.parent)) is None
    assert started.call_count == 2
    assert [each.info.status for each in logged(tracking)] == ["FINISHED"] * 3


def test_a_sweeps_state_is_read_from_its_directory(run):
    (run / "summary.json").unlink()
    assert finished_sweep_entry(run.parent).state == "KILLED"
    storage.write_json(run.parent / "sweep.json", {"failures": ["#0: no luck"]})
    entry = finished_sweep_entry(run.parent)
    assert (entry.state, entry.tags["error"]) == ("FAILED", "#0: no luck")


def test_keys_come_before_the_environment(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://me:secret@127.0.0.1:1")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "team")
    unset = TrackingSettings(uri=None, experiment=None)
    assert unset.place == "http://me@127.0.0.1:1, experiment team"
    assert "secret" not in unset.model_dump_json()
    keys = {"uri": "sqlite:////a.db", "experiment": "mine"}
    assert TrackingSettings(**keys).place == "/a.db, experiment mine"
    assert TrackingSettings.for_logging(keys, {"experiment": "b"}).place == "/a.db, experiment b"
