"""What thrusters and launch vehicles have in common: a name, a source, and perhaps a file."""

import re
from abc import abstractmethod
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from studyrunner.astro.units import Array
from studyrunner.settings import Settings

STORED = "stored"  # the context in which a run is opened: its files may have changed since
Text = Annotated[str, BeforeValidator(str)]  # Hydra turns `name=401` into a number
Coefficients = Annotated[
    tuple[float, ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    Field(min_length=1, max_length=16),
]


class Part(Settings):
    kind: str
    name: Text | None = None
    source: Text | None = None

    @property
    def slug(self) -> str:
        """For a run's name."""
        return "_".join(re.findall("[a-z0-9]+", (self.name or "").lower()))[:40] or self.kind

    def identity(self) -> dict[str, Any]:
        """What decides the results: a file counts by its content."""
        return self.model_dump(mode="json", exclude={"name", "source", "path"})


class TablePart(Part):
    """The rows of its file stay in the settings, and so in the stored run."""

    path: Annotated[Path, BeforeValidator(str)]

    @staticmethod
    @abstractmethod
    def read(path: Path) -> Array: ...

    @model_validator(mode="before")
    @classmethod
    def _with_rows(cls, values: Any, info: ValidationInfo) -> Any:
        if not isinstance(values, dict):
            return values
        if values.get("path") is None:
            raise ValueError("path needs a value")
        path = Path(str(values["path"])).expanduser()
        if "rows" in values and (info.context == STORED or not path.exists()):
            return values
        return values | {"name": values.get("name") or path.stem, "rows": cls.read(path).tolist()}
