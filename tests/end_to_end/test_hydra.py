"""What users of Hydra expect. Most run in this process, which is quicker."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

from studyrunner import StudyError, load_run
from studyrunner.cli import optimising
from studyrunner.runs.run import Run
from studyrunner.study.sweep import Job
from studyrunner.version import __version__

CELL = ["grid=single", "grid.departure=2028-09-17", "grid.tof_days=530", "grid.revolutions=1"]
QUIET = ["report.enabled=false", "tracking.enabled=false", "polish.enabled=false"]
OPTUNA = ["-m", "hydra/sweeper=optuna", "hydra.sweep.dir=sweep", *CELL, *QUIET]


def trials():
    return [load_run(path.parent) for path in Path("sweep").glob("*/summary.json")]


def optimum():
    return yaml.safe_load(Path("sweep/optimization_results.yaml").read_text())


@pytest.mark.mission
def test_optuna_finds_the_most_mass_past_infeasible_trials_and_can_go_on(command, capsys):
    sweep = [*OPTUNA, "spacecraft=electric", "spline.nc=10", "spacecraft.thrust_n=0.3,0.6,0.05"]
    assert command(*sweep, "hydra.sweeper.n_trials=2") == 0
    assert command(*sweep, "hydra.sweeper.n_trials=4") == 0
    masses = {
        run.config["spacecraft"]["thrust_n"]: run.summary["final_mass_kg"] for run in trials()
    }
    assert len(trials()) == 4 and masses[0.05] is None
    assert optimum()["best_params"] == {"spacecraft.thrust_n": 0.6}
    assert optimum()["best_value"] == masses[0.6]
    assert f"thrust_n=0.6: {masses[0.6]:.1f} kg delivered" in capsys.readouterr().out
    with pytest.raises(StudyError, match="different sweep.*seed"):
        command(*sweep, "hydra.sweeper.sampler.seed=7")


def test_without_mass_optuna_finds_the_least_delta_v_past_a_failing_trial(command):
    assert command(*OPTUNA, "spline.nc=2,8,12", "hydra/sweeper/sampler=grid") == 1
    assert optimum()["best_value"] == min(run.summary["delta_v_min_km_s"] for run in trials())


def test_an_infeasible_trial_is_the_better_for_being_closer_and_never_wins(tmp_path):
    def job(**summary):
        return Job(["#0"], Run(tmp_path, {"best": None} | summary), [])

    near, far = (job(closest={"peak_limit_ratio": ratio}) for ratio in (1.1, 3))
    best_first = [job(best={"delta_v_km_s": 900.0}), near, far, Job(["#1"], None, ["no luck"])]
    values = [optimising.objective(each, {}) for each in best_first]
    assert values == sorted(set(values))
    (tmp_path / optimising.RESULTS).touch()
    assert "No trial is feasible" in optimising.conclude(best_first[1:], tmp_path)
    assert not (tmp_path / optimising.RESULTS).exists()


@pytest.mark.parametrize(
    "words, message",
    [
        ([*OPTUNA, "spacecraft=ideal,electric"], "cannot compete"),
        ([*OPTUNA, "hydra.sweeper.storage=sqlite:///a.db"], "keeps the trials"),
        ([*OPTUNA, "hydra.sweeper.direction=[minimize,maximize]"], "one objective"),
        (["-m", *QUIET, "spline.nc=interval(8,20)"], "hydra/sweeper=optuna"),
        (["target=433"], "Unknown target '433'"),
    ],
)
def test_what_cannot_work_is_refused_with_the_remedy(command, words, message):
    with pytest.raises(StudyError, match=message):
        command(*words)


@pytest.mark.mission
def test_chdir_moves_neither_the_store_nor_the_users_files(shell):
    (shell.directory / "cells.csv").write_text("departure,tof_days,N\n2028-09-17,530,1\n")
    points = ["grid=points", "grid.path=cells.csv", "report.enabled=false"]
    output = shell.run("-m", *points, "hydra.job.chdir=true", "hydra.sweep.dir=moved")
    assert "Read cells.csv: departure from 'departure' in UTC (assumed); tof_days from" in output
    assert list(shell.directory.rglob("*.db")) == [shell.directory / "outputs/mlflow.db"]
    assert shell.query("SELECT status FROM runs")["status"].tolist() == ["FINISHED"] * 2


def test_a_single_run_writes_hydras_files_unless_it_is_refused(command):
    words = [*CELL, *QUIET, "hydra.run.dir=run", "hydra.output_subdir=.hydra"]
    command(*words, "spline.nc=8")
    with pytest.raises(StudyError, match="different study"):
        command(*words, "spline.nc=9")
    saved = {path.stem: yaml.safe_load(path.read_text()) for path in Path("run/.hydra").iterdir()}
    assert saved["config"]["spline"]["nc"] == 8 and "spline.nc=8" in saved["overrides"]
    assert saved["hydra"]["hydra"]["runtime"]["output_dir"] == str(Path("run").absolute())


@pytest.mark.mission
def test_version_and_info(shell):
    assert shell.run("--version") == f"studyrunner {__version__}\n"
    info = shell.run("target=venus", "--info")
    assert f"Hydra {version('hydra-core')}" in info and "target/venus" in info


@pytest.mark.skipif(not shutil.which("bash"), reason="no bash on PATH")
@pytest.mark.parametrize(
    "line, last, expected",
    [
        ("target=me", "me", ["mercury"]),
        ("-m spacecraft=electric spacecraft.is", "spacecraft.is", ["spacecraft.isp_s="]),
    ],
)
@pytest.mark.mission
def test_bash_completes_options_and_keys(line, last, expected):
    script = """
        eval "$("$0" -m studyrunner -sc install=bash)"
        COMP_POINT=${#COMP_LINE}
        _studyrunner "$0" "$1"
        echo "${COMPREPLY[@]}"
    """
    environment = os.environ | {"COMP_LINE": f"python -m studyrunner {line}"}
    words = ["bash", "-c", script, sys.executable, last]
    assert subprocess.check_output(words, env=environment, text=True).split() == expected
