"""What macOS and Windows do differently, imitated."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from studyrunner import commands
from studyrunner.composition.overrides import quoted
from studyrunner.ephemeris import kernels
from studyrunner.tracking import tracker
from studyrunner.tracking.settings import TrackingSettings


def test_a_suggestion_names_the_environments_python(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "orig_argv", [shutil.copy(sys.executable, tmp_path / "base")])
    assert shlex.split(commands.to_paste("ui")) == [sys.executable, "-m", "studyrunner", "ui"]
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    monkeypatch.setattr(sys, "orig_argv", [Path(sys.executable).name])
    assert commands.to_paste("ui") == f"{Path(sys.executable).name} -m studyrunner ui"


def test_a_suggestion_is_quoted_for_cmd_and_powershell(monkeypatch):
    monkeypatch.setattr(commands, "sys", SimpleNamespace(platform="win32"))
    folder = r"C:\my runs (1)\a"
    words = ["spline.nc=10,20", "route.flybys=[mars]", f"hydra.run.dir={quoted(folder)}", r"D:\b"]
    assert commands.to_paste(*words, "D:\\a b\\", python=r"C:\My env\python.exe") == (
        r'C:\"My env\python.exe" -m studyrunner "spline.nc=10,20" "route.flybys=[mars]" '
        r'''"hydra.run.dir='C:\my runs (1)\a'" D:\b "D:\a b\\"'''
    )
    assert commands.words_of(commands.portable(*words)) == words


def test_on_windows_the_recorder_gets_a_process_group_of_its_own(monkeypatch):
    options = {}

    def start(_, **given):
        options.update(given)
        raise OSError("not started")

    monkeypatch.setattr(tracker, "sys", SimpleNamespace(platform="win32", executable="python"))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", start)
    with tracker.Tracker(TrackingSettings()):
        assert options["creationflags"] == 0x200


def test_without_links_a_kernel_is_copied_only_once(monkeypatch, tmp_path):
    def deny(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "symlink_to", deny)
    monkeypatch.setattr(Path, "hardlink_to", deny)
    (kernel := tmp_path / "José.tpc").write_text("KPL/PCK\n")
    alias = kernels.spice_name(kernel)
    assert alias.isascii() and kernels.spice_name(kernel) == alias
    kernel.write_text("KPL/PCK\nchanged\n")
    assert Path(kernels.spice_name(kernel)).read_text() == kernel.read_text()


STUDY = """
import os, time
from studyrunner.campaign.pools import Local

with Local(workers=2).pool(2) as pool:
    print(*set(pool.run([os.getpid] * 2)), flush=True)
    time.sleep(100)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it imitates Windows")
def test_workers_end_with_a_killed_study_though_their_parents_id_stays(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os\nos.getppid = os.getppid().__int__\n")
    paths = os.pathsep.join([str(tmp_path), str(Path(commands.__file__).parents[1])])
    with subprocess.Popen(
        [sys.executable, "-c", STUDY],
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": paths},
    ) as study:
        workers = [psutil.Process(int(pid)) for pid in study.stdout.readline().split()]
        study.send_signal(signal.SIGKILL)
        study.communicate(timeout=60)  # the workers share its output, so this waits for them
    assert workers
    assert not any(each.is_running() and each.status() == "sleeping" for each in workers)
