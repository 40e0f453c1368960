"""What can be done in the directory of a run that studyrunner 0.1.0 wrote."""

import json
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

from studyrunner import StudyError, export_transfer, load_run
from studyrunner.report.settings import ReportSettings
from studyrunner.study.followups import compare_runs

STORED = Path(__file__).parent / "stored_run_v1"


def copied(name, directory):
    """The words of its command."""
    shutil.copytree(STORED / name, directory)
    return shlex.split(load_run(directory).summary["command"])[3:]


def files(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def old_sweep(directory, swept):
    """One job of a sweep, with what matters of the config that Hydra saved."""
    words = [*copied("hodographic", directory / "0")[:-1], swept]
    sweeper = {"_target_": "hydra._internal.core_plugins.basic_sweeper.BasicSweeper"}
    hydra = {
        "sweeper": sweeper,
        "overrides": {"task": words},
        "sweep": {"subdir": "${hydra.job.num}"},
    }
    (directory / "multirun.yaml").write_text(yaml.safe_dump({"hydra": hydra, "spline": {"nc": 10}}))
    return ["-m", *words, f"hydra.sweep.dir={directory}"]


def test_repeating_its_command_redraws_it_and_changes_no_result(command, tmp_path):
    run = tmp_path / "run"
    words = [*copied("bspline", run), f"hydra.run.dir={run}"]
    before = files(run)
    with pytest.raises(StudyError, match="different study.*spacecraft.thrust_n"):
        command(*words, "spacecraft.thrust_n=0.2")
    assert files(run) == before

    assert command(*words, "report.enabled=true") == 0
    assert before.items() < files(run).items()
    assert "5.166" in (run / "report.html").read_text("utf-8")


def test_an_interrupted_run_is_refused_untouched(command, tmp_path):
    run = tmp_path / "run"
    words = copied("hodographic", run)
    (run / "summary.json").unlink()
    (run / "chunks").mkdir()
    (run / "chunks/0000000.npz").write_bytes(b"solved by 0.1.0")
    before = files(run)
    with pytest.raises(StudyError, match="0.1.0 did not finish.*left as it is.*another directory"):
        command(*words, f"hydra.run.dir={run}")
    with pytest.raises(StudyError, match="0.1.0 did not finish"):
        load_run(run)
    assert files(run) == before


def test_repeating_a_finished_sweep_loses_nothing(command, tmp_path):
    words = old_sweep(tmp_path, "method=hodographic")
    before = files(tmp_path)
    assert command(*words) == 0
    assert before.items() < files(tmp_path).items()


def test_a_sweep_with_jobs_to_go_is_refused_untouched(command, tmp_path):
    words = old_sweep(tmp_path, "method=hodographic,bspline")
    before = files(tmp_path)
    with pytest.raises(StudyError, match="0.1.0 did not finish"):
        command(*words)
    assert files(tmp_path) == before


def test_it_is_exported(tmp_path):
    table, _ = export_transfer(STORED / "bspline", tmp_path, "csv", "2028-09-19")
    assert table.read_text().splitlines()[1].endswith("2028-09-19T22:09:07.200")


def test_it_is_compared_with_a_run_of_today(tmp_path, quiet_study):
    old = load_run(STORED / "hodographic")
    new = quiet_study({"grid": old.config["grid"]})
    compare_runs([old, new], tmp_path, ReportSettings())
    table = (tmp_path / "tables/delta_v.csv").read_text("utf-8")
    assert all(json.dumps(run.summary["delta_v_min_km_s"]) in table for run in (old, new))
