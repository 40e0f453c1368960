"""The `tracking` config key."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from studyrunner.settings import Settings

DEFAULT_STORE = Path("outputs/mlflow.db")
SQLITE = "sqlite:///"


class TrackingSettings(Settings):
    enabled: bool = True
    uri: str | None = None  # an MLflow server or database; by default DEFAULT_STORE
    experiment: Annotated[str, BeforeValidator(str), Field(min_length=1)] = "studyrunner"

    @property
    def store(self) -> Path | None:
        """The SQLite file, unless a server keeps the runs."""
        if not self.uri:
            return DEFAULT_STORE.absolute()
        if self.uri.startswith(SQLITE):
            return Path(self.uri.removeprefix(SQLITE)).absolute()
        return None


def without_passwords(text: str) -> str:
    """For what is stored or shown: a URI may carry a password."""
    return re.sub(r"(://[^/\s:@]+):[^/\s]+@", r"\1@", text)
