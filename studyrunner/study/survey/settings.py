"""target=catalogue."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from studyrunner.ephemeris.settings import Centre, Dynamics, FileSettings, Frame, Name
from studyrunner.settings import Settings


class Interval(Settings):
    """Both ends are included."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2:
            return {"min": value[0], "max": value[1]}
        if isinstance(value, dict | Interval):
            return value
        raise ValueError("a filter is a range. Set its .min or .max, or give both as [MIN,MAX]")

    @model_validator(mode="after")
    def _runs_upward(self) -> Self:
        if self.min is not None and self.max is not None and self.max < self.min:
            raise ValueError(f"max ({self.max:g}) is below min ({self.min:g})")
        return self


class CatalogueSettings(Settings):
    kind: Literal["catalogue"] = "catalogue"
    path: Annotated[Path, BeforeValidator(str)]
    finalists: int = Field(100, ge=1)
    dynamics: Dynamics = "planets"
    filters: dict[str, Interval] = {}
    frame: Frame | None = None
    centre: Centre | None = None
    sheet: Name | None = None

    @property
    def file(self) -> FileSettings:
        return FileSettings(
            **self.model_dump(include={"path", "dynamics", "frame", "centre", "sheet"})
        )
