"""Stores from other versions of MLflow, and in awkward folders."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from alembic import command
from mlflow.store.db.utils import _get_alembic_config
from sqlalchemy import URL

from studyrunner import StudyError
from studyrunner.tracking import database
from studyrunner.tracking.settings import TrackingSettings
from studyrunner.tracking.store import open_experiment


def execute(store, sql):
    with closing(sqlite3.connect(store)) as connection, connection:
        return connection.execute(sql).fetchall()


def test_an_older_store_is_migrated_and_kept(tracking, caplog):
    command.downgrade(_get_alembic_config(tracking.uri), "-1")
    execute(tracking.store, "UPDATE experiments SET name = 'old work'")
    older = execute(tracking.store, "SELECT * FROM alembic_version")
    client, _ = open_experiment(tracking)

    assert client.get_experiment_by_name("old work")
    (backup,) = tracking.store.parent.glob("*.backup")
    assert str(backup) in caplog.text
    assert execute(backup, "SELECT * FROM alembic_version") == older
    assert execute(tracking.store, "SELECT * FROM alembic_version") != older


def test_a_newer_or_damaged_store_is_left_as_it_is(tracking):
    execute(tracking.store, "UPDATE alembic_version SET version_num = 'future'")
    for content, message in [(tracking.store.read_bytes(), "newer MLflow"), (b"?" * 99, "damaged")]:
        tracking.store.write_bytes(content)
        with pytest.raises(StudyError, match=message):
            open_experiment(tracking)
        assert tracking.store.read_bytes() == content


def test_a_folder_may_have_any_name(empty_store, tmp_path):
    folder = tmp_path / "José 100%41 #1"
    folder.mkdir()
    open_experiment(TrackingSettings(uri=f"sqlite:///{shutil.copy(empty_store, folder)}"))
    assert list(tmp_path.iterdir()) == [folder]
    assert ("studyrunner",) in execute(folder / "mlflow.db", "SELECT name FROM experiments")


def test_the_options_of_an_address_go_to_the_driver(tracking):
    client, _ = open_experiment(TrackingSettings(uri=f"{tracking.uri}?timeout=61"))
    assert [path.name for path in tracking.store.parent.glob("mlflow*")] == ["mlflow.db"]
    assert ("studyrunner",) in execute(tracking.store, "SELECT name FROM experiments")
    assert client.tracking_uri.endswith("mlflow.db?timeout=61")


def test_a_path_is_not_encoded_for_a_sqlalchemy_that_would_not_decode_it(monkeypatch, tmp_path):
    def as_in_version_2_0(uri):
        return URL.create("sqlite", database=uri.removeprefix("sqlite:///"))

    monkeypatch.setattr(database, "make_url", as_in_version_2_0)
    assert database.sqlite_uri(tmp_path / "José/a.db") == f"sqlite:///{tmp_path}/José/a.db"
