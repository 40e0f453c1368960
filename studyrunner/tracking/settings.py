"""The `tracking` config key."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field

from studyrunner.settings import Settings

DEFAULT_STORE = Path("outputs/mlflow.db")
DEFAULT_EXPERIMENT = "studyrunner"
SQLITE = "sqlite:///"


def default_experiment() -> str:
    return os.environ.get("MLFLOW_EXPERIMENT_NAME") or DEFAULT_EXPERIMENT


def _experiment(name: object) -> str:
    return default_experiment() if name is None else str(name)


class TrackingSettings(Settings):
    enabled: bool = True
    uri: str | None = None  # an MLflow server or database; see `address`
    experiment: Annotated[str, BeforeValidator(_experiment)] = Field(
        default_factory=default_experiment, min_length=1
    )

    @classmethod
    def for_logging(cls, stored: dict[str, Any], given: dict[str, str]) -> Self:
        """For `log`: its options come first, then the run's own settings, then the environment."""
        named = {k: v for k, v in stored.items() if (k, v) != ("experiment", DEFAULT_EXPERIMENT)}
        return cls(**(named | given | {"enabled": True}))

    @property
    def address(self) -> str | None:
        """`uri`, or else the environment's, which is never stored as it may hold a password."""
        return self.uri or os.environ.get("MLFLOW_TRACKING_URI") or None

    @property
    def store(self) -> Path | None:
        """The SQLite file, unless a server keeps the runs."""
        if not self.address:
            return DEFAULT_STORE.absolute()
        if self.address.startswith(SQLITE):
            return Path(self.address.removeprefix(SQLITE).partition("?")[0]).absolute()
        return None

    @property
    def store_options(self) -> str:
        """The end of an SQLite address, such as '?timeout=60', which is for the database driver."""
        return "".join((self.address or "").partition("?")[1:])

    @property
    def place(self) -> str:
        """Where runs go, for messages."""
        return f"{self.store or without_passwords(str(self.address))}, experiment {self.experiment}"


def without_passwords(text: str) -> str:
    """The text with the password removed from any URI, so that it can be stored or shown."""
    return re.sub(r"(://[^/\s:@]+):[^/\s]+@", r"\1@", text)
