import logging
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import studyrunner
from studyrunner.cli import studies
from studyrunner.cli.options import study_options
from verification.studies import run_tuned

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"):  # keep out of a developer's runs
    os.environ.pop(name, None)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party reference files beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("third-party reference files are not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def quiet_study(tmp_path_factory):
    """Run a study in this process, with no figures, tracking or polish."""

    def run(changes, directory=None, **options):
        quiet = {"tracking.enabled": False, "report.enabled": False, "executor.workers": 1}
        quiet["polish.enabled"] = False
        directory = directory or tmp_path_factory.mktemp("run")
        return studyrunner.run_study(quiet | changes, directory, **options)

    return run


@pytest.fixture(scope="session")
def tuned_study(tmp_path_factory):
    """The same with other tuning constants, given as the fields of `StudyOptions`."""
    return lambda changes, **options: run_tuned(changes, tmp_path_factory.mktemp("run"), **options)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """The main command in this process and in `tmp_path`. It returns the status, or raises."""
    monkeypatch.chdir(tmp_path)
    logger = logging.getLogger("studyrunner")
    for name in ("handlers", "propagate", "level"):  # a sweep's jobs change them
        monkeypatch.setattr(logger, name, getattr(logger, name))
    return lambda *words: studies.run(study_options(list(words)))


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which can reach nothing but this machine."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("no Chromium on PATH")
    flags = [
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=flags)
