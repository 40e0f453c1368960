"""What thrusters and launch vehicles have in common: a name, a source, and perhaps a file."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, InstanceOf, ValidationInfo

from studyrunner.settings import Settings
from studyrunner.textfiles.tables import Reading

STORED = "stored"  # Pydantic's context when a run is opened, whose files may have changed since
Text = Annotated[str, BeforeValidator(str)]  # Hydra turns `name=401` into a number
Coefficients = Annotated[
    tuple[float, ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    Field(min_length=1, max_length=16),
]
Values = dict[str, Any]


class Part(Settings):
    kind: str
    name: Text | None = None  # in a file of several, it also chooses one
    source: Text | None = None
    reading: InstanceOf[Reading] | None = Field(None, exclude=True)  # how its file was read

    @property
    def slug(self) -> str:
        """The name in lower case and without punctuation, for a run's name."""
        return "_".join(re.findall("[a-z0-9]+", (self.name or "").lower()))[:40] or self.kind

    def identity(self) -> dict[str, Any]:
        """What decides the results. A file counts by its content, wherever it lies."""
        return self.model_dump(mode="json", exclude={"name", "source", "path", "sheet"})


class TablePart(Part):
    """A part whose rows came from a file. They stay in the settings, and so in the stored run."""

    path: Annotated[Path, BeforeValidator(str)]
    sheet: Text | None = None


def from_file(read: Callable[[Path, str | None, str | None, Values], Values]) -> BeforeValidator:
    """A validator that completes the settings of the option `table` from their file.

    `read` takes the path, the sheet, the name and the settings. It may change their kind, since
    an EMTG option file holds polynomials.
    """

    def complete(values: Any, info: ValidationInfo) -> Any:
        if not isinstance(values, dict) or values.get("kind") != "table":
            return values
        if values.get("path") is None:
            raise ValueError("path needs a value")
        path = Path(str(values["path"])).expanduser()
        if "rows" in values and (info.context == STORED or not path.exists()):
            return values
        given = {key: value for key, value in values.items() if value is not None}
        sheet, name = (str(given[key]) if key in given else None for key in ("sheet", "name"))
        found = read(path, sheet, name, given)
        settings = found | given | {key: found[key] for key in ("kind", "rows") if key in found}
        settings["name"] = name or found["name"] or path.stem
        if settings["kind"] != "table":
            settings.setdefault("source", str(settings["path"]))
            return {key: value for key, value in settings.items() if key not in ("path", "sheet")}
        return settings

    return BeforeValidator(complete)
