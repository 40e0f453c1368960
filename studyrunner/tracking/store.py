"""Opens the place where runs are kept, and keeps the embedded SQLite store in order."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock
from mlflow import MlflowClient

from studyrunner.runs.storage import atomically
from studyrunner.tracking.settings import SQLITE, TrackingSettings

ARTIFACTS = "mlartifacts"
OURS = "studyrunner.artifacts"  # an experiment tag: its artifacts lie beside the store


def sqlite_uri(store: Path) -> str:
    return SQLITE + quote(store.as_posix(), safe="/: ")


def open_experiment(settings: TrackingSettings) -> tuple[MlflowClient, str]:
    """A client, and the id of the experiment, which is created or restored if need be."""
    store = settings.store
    if store is None:
        client = MlflowClient(settings.uri)
        return client, _experiment(client, settings.experiment, None)
    store.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(store.with_name(f".{store.name}.lock")):
        if not store.exists():
            _create(store)
        client = MlflowClient(sqlite_uri(store))
        artifacts = (store.parent / ARTIFACTS).as_uri()
        _repoint_artifacts(store, artifacts)
        return client, _experiment(client, settings.experiment, artifacts)


def _create(store: Path) -> None:
    """MLflow builds its tables step by step, and a half-built store is broken for good."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with atomically(store) as scratch:
        for leftover in scratch.parent.glob(f"{scratch.name}*"):
            leftover.unlink()
        SqlAlchemyStore(sqlite_uri(scratch), (store.parent / ARTIFACTS).as_uri()).engine.dispose()


def _repoint_artifacts(store: Path, artifacts: str) -> None:
    """MLflow keeps absolute locations and cannot change them, but the folder may have moved."""
    with closing(sqlite3.connect(store, timeout=60)) as database, database:
        moved = database.execute(
            "SELECT experiment_id, artifact_location FROM experiments "
            "JOIN experiment_tags USING (experiment_id) WHERE key = ? AND artifact_location != ?",
            (OURS, artifacts),
        ).fetchall()
        for experiment, old in moved:
            names = {"id": experiment, "old": old, "new": artifacts}
            database.execute(
                "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :id", names
            )
            database.execute(
                "UPDATE runs SET artifact_uri = :new || substr(artifact_uri, length(:old) + 1) "
                "WHERE experiment_id = :id",
                names,
            )


def _experiment(client: MlflowClient, name: str, artifacts: str | None) -> str:
    from mlflow.exceptions import MlflowException

    if client.get_experiment_by_name(name) is None:
        # The kind makes the UI open on the runs table, and not on its pages for language models.
        tags = {"mlflow.experimentKind": "custom_model_development"}
        try:
            return client.create_experiment(
                name, artifacts, tags | ({OURS: ""} if artifacts else {})
            )
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":  # another study was quicker
                raise
    experiment = client.get_experiment_by_name(name)
    assert experiment is not None
    if experiment.lifecycle_stage == "deleted":
        client.restore_experiment(experiment.experiment_id)
    return experiment.experiment_id
