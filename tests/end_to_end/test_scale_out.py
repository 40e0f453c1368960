import json
import os
import shlex
import signal

import pytest
from distributed import Client
from joblib import cpu_count

from studyrunner import load_run
from studyrunner.campaign.pools import Local
from studyrunner.cli.sweeps import share_cores
from studyrunner.composition.composer import Composer
from studyrunner.shaping.methods import ShapingMethod

pytestmark = pytest.mark.mission

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_a_dask_cluster_that_loses_a_worker_and_its_scheduler_gives_the_same_results(
    shell, long_study, unbroken
):
    contact = shell.directory / "scheduler.json"
    place = ["--port", 0, "--scheduler-file", contact]
    scheduler = shell.start("scheduler", *LOOPBACK, *place, module="dask")
    worker = ["worker", *LOOPBACK, "--scheduler-file", contact, "--nthreads", 1, "--no-nanny"]
    workers = [shell.start(*worker, module="dask") for _ in range(2)]
    with Client(scheduler_file=str(contact), timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        address = json.loads(contact.read_text())["address"]
        dask = ["executor=dask", f"executor.address={address}", "tracking.enabled=false"]
        study = shell.start(*long_study, *dask, "hydra.run.dir=dask_run")
        shell.wait_for_a_chunk(study, "dask_run")
        workers[0].kill()
        for _ in range(3):
            shell.wait_for_a_chunk(study, "dask_run")
        study.send_signal(signal.SIGSTOP)  # so that it cannot finish meanwhile
        (modules,) = client.run(lambda: list(os.sys.modules)).values()
    scheduler.kill()
    study.send_signal(signal.SIGCONT)
    error, _, command = shell.finish(study, status=1).splitlines()[-3:]
    assert "scheduler was lost" in error
    again = [word for word in shlex.split(command)[3:] if not word.startswith("executor")]
    assert "Continuing" in shell.run(*again, "executor.workers=1")
    assert "studyrunner.campaign.chunks" in modules and "spiceypy" not in modules
    assert shell.results("dask_run").equals(unbroken)


def test_dask_starts_its_own_cluster_without_an_address(quiet_study, monkeypatch):
    cell = {"grid": "single", "grid.departure": "2028-09-17", "grid.tof_days": 530}
    local = quiet_study(cell)
    monkeypatch.delattr(ShapingMethod, "solve")  # from here on, only another process can solve
    monkeypatch.delattr(Local, "pool")
    run = quiet_study({"executor": "dask", **cell})
    assert run.summary["delta_v_min_km_s"] == local.summary["delta_v_min_km_s"]


@pytest.mark.parametrize(
    "words, workers, limits",
    [
        ("basic", None, []),
        ("joblib", 1, []),
        ("joblib hydra.launcher.n_jobs=3", 4, []),
        ("joblib hydra.launcher.n_jobs=20", 1, []),
        ("submitit_local", 1, ["hydra.sweeper.max_batch_size=14"]),
        ("submitit_local hydra.sweeper.max_batch_size=2", 7, ["hydra.sweeper.max_batch_size=2"]),
        ("submitit_slurm hydra.launcher.cpus_per_task=32", 32, []),
    ],
)
def test_fourteen_cores_are_divided_among_the_jobs(words, workers, limits):
    composed = Composer(None).compose(f"hydra/launcher={words}".split())
    assert share_cores(composed.hydra, cores=14) == (workers, limits)


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_launchers_jobs_share_the_cores(shell, launcher):
    study = ["grid=single", "report.enabled=false", "tracking.enabled=false"]
    sweep = ["-m", "spline.nc=8,2,10", f"hydra/launcher={launcher}", f"hydra.sweep.dir={launcher}"]
    assert "#1 spline.nc=2: spline.nc is 2" in shell.run(*sweep, *study, status=1)
    for job, nc in [(0, 8), (2, 10)]:
        config = load_run(shell.directory / launcher / str(job)).config
        assert (config["spline"]["nc"], config["executor"]["workers"]) == (nc, 1)
    if launcher == "submitit_local":
        assert (
            f"max_batch_size: {cpu_count()}"
            in (shell.directory / launcher / "multirun.yaml").read_text()
        )
