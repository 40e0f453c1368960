import os
import shutil
from pathlib import Path

import pytest

from studyrunner.tracking.environment import mlflow_environment
from studyrunner.tracking.settings import TrackingSettings

os.environ.update(mlflow_environment())  # here MLflow is loaded in the tests' own process


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    from studyrunner.tracking.database import prepare

    store = tmp_path_factory.mktemp("store") / "mlflow.db"
    prepare(store)
    return store


@pytest.fixture
def tracking(empty_store, tmp_path):
    return TrackingSettings(uri=f"sqlite:///{shutil.copy(empty_store, tmp_path)}")


@pytest.fixture
def run(tmp_path):
    """The directory of a run of format 1."""
    stored = Path(__file__).parents[1] / "runs/stored_run_v1/bspline"
    return Path(shutil.copytree(stored, tmp_path / "sweep/0"))
