"""Creates and migrates the local SQLite store safely, and follows it when its folder moves."""

import logging
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from alembic.script import ScriptDirectory
from mlflow.store.db import utils as schemas
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import NullPool, create_engine, make_url

from studyrunner.errors import StudyError
from studyrunner.runs.storage import atomically
from studyrunner.tracking.settings import SQLITE

OURS = "studyrunner.artifacts"  # tags an experiment whose artifacts are beside the store

log = logging.getLogger(__name__)


def sqlite_uri(store: Path) -> str:
    """SQLAlchemy 2.1 decodes the percent signs in a path, and 2.0 takes them as they are."""
    path = store.as_posix()
    for uri in (SQLITE + quote(path, safe="/: "), SQLITE + path):
        if make_url(uri).database == path:
            return uri
    raise StudyError(f"This SQLAlchemy cannot open {store}. Upgrade it, or rename the folder.")


def artifacts_uri(store: Path) -> str:
    return (store.parent / "mlartifacts").as_uri()


def prepare(store: Path) -> None:
    """Make the store ready for MLflow. The caller holds its lock."""
    try:
        if store.exists() and _has_tables(store):
            _migrate(store)
        else:
            _create(store)
        _repoint_artifacts(store)
    except sqlite3.DatabaseError as error:
        raise StudyError(
            f"Cannot use {store} as an MLflow store: {error}. If it is damaged, move it away, "
            "and fill a new one with the command `log`."
        ) from error


def _has_tables(store: Path) -> bool:
    with closing(sqlite3.connect(store, timeout=60)) as database:
        return bool(database.execute("SELECT 1 FROM sqlite_master").fetchone())


def _create(store: Path) -> None:
    """Build the store under another name first, since MLflow cannot open a half-built one."""
    with atomically(store) as scratch:
        _clear(scratch)
        SqlAlchemyStore(sqlite_uri(scratch), artifacts_uri(store)).engine.dispose()


def _migrate(store: Path) -> None:
    """Upgrade an older schema, with a backup. MLflow would refuse it, or migrate it in place."""
    found = schemas._get_schema_version(create_engine(sqlite_uri(store), poolclass=NullPool))
    scripts = ScriptDirectory.from_config(schemas._get_alembic_config(""))
    if found == scripts.get_current_head():
        return
    if found not in {script.revision for script in scripts.walk_revisions()}:
        raise StudyError(
            f"A newer MLflow wrote {store}, or another program did. It was left as it is. "
            "Run pip install --upgrade mlflow, or choose another store."
        )
    backup = store.with_name(f"{store.name}.{found}.backup")
    with atomically(backup) as scratch:
        _clear(scratch)
        _copy(store, scratch)
    with tempfile.TemporaryDirectory() as folder:  # a migration that stops halfway ruins a store
        copy = Path(shutil.copy(backup, folder))
        schemas._upgrade_db(create_engine(sqlite_uri(copy), poolclass=NullPool))
        _copy(copy, store)
    log.warning(f"{store} was migrated for this version of MLflow. The old one is {backup}.")


def _copy(source: Path, target: Path) -> None:
    """Copy a database in one transaction, which is safe while other programs have it open."""
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def _clear(scratch: Path) -> None:
    """Remove what a killed process left."""
    for suffix in ("", "-journal"):
        Path(f"{scratch}{suffix}").unlink(missing_ok=True)


def _repoint_artifacts(store: Path) -> None:
    """Update the artifacts' absolute locations if the folder has moved. MLflow has no way to."""
    artifacts = artifacts_uri(store)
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
