"""Interruptions, two studies at once, and a tracking server that is down."""

import os
import shlex
import signal
import socket

import psutil
import pytest

CELL = ["grid=single", "grid.departure=2028-09-17", "grid.tof_days=530", "report.enabled=false"]


@pytest.mark.mission
def test_two_studies_at_once_share_a_fresh_store(shell):
    both = [
        shell.start(*CELL, f"spline.nc={nc}", "tracking.uri=sqlite:///two/a.db") for nc in (8, 9)
    ]
    for study in both:
        assert "ui --uri sqlite:///two/a.db" in shell.finish(study)
    runs = shell.query("SELECT name, status FROM runs ORDER BY name", "two/a.db")
    assert runs.values.tolist() == [[f"mars-bspline-p5-nc{nc}-single", "FINISHED"] for nc in (8, 9)]


@pytest.mark.mission
def test_a_study_outlives_ctrl_c_a_kill_and_a_dead_worker(shell, long_study, unbroken):
    def states():
        return shell.query("SELECT status FROM runs")["status"].tolist()

    study = shell.start(*long_study, "executor.workers=2", "hydra.run.dir=long")
    shell.wait_for_a_chunk(study, "long")
    os.killpg(study.pid, signal.SIGINT)
    _, _, _, *again = shlex.split(shell.finish(study, status=130).splitlines()[-1])
    assert states() == ["KILLED"]

    study = shell.start(*again)
    shell.wait_for_a_chunk(study, "long")
    study.send_signal(signal.SIGSTOP)  # so that it cannot finish meanwhile
    assert "Another study is running" in shell.run(*again, status=1)
    shell.wait_until(lambda: states() == ["RUNNING"])
    study.kill()
    shell.finish(study, status=-9)  # this waits for its workers too, which share its output
    shell.wait_until(lambda: states() == ["KILLED"])

    study = shell.start(*again)
    shell.wait_for_a_chunk(study, "long")
    children = psutil.Process(study.pid).children()
    next(child for child in children if "LokyProcess" in " ".join(child.cmdline())).kill()
    output = shell.finish(study)
    assert "Continuing" in output and "A worker died" in output
    assert shell.results("long").equals(unbroken)
    assert states() == ["FINISHED"]


@pytest.mark.mission
def test_with_the_server_down_a_run_finishes_and_is_logged_later(shell):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        uri = f"http://me:secret@127.0.0.1:{closed.getsockname()[1]}"
        output = shell.run(*CELL, f"tracking.uri={uri}", "hydra.run.dir=down")
    assert "Best transfer" in output and "studyrunner log " in output
    stored = "".join(path.read_text() for path in shell.directory.glob("down/*.json"))
    assert "secret" not in output + stored

    for _ in range(2):
        shell.run("log", "down", "--uri", "sqlite:///later/a.db")
    logged = shell.query(
        "SELECT value FROM latest_metrics WHERE key = 'delta_v_min_km_s'", "later/a.db"
    )
    assert logged["value"].round(2).tolist() == [5.68]
