"""The `grid` config group. Whatever is left null is chosen from the two orbits."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from studyrunner.settings import Settings
from studyrunner.textfiles.settings import Date

MAX_REVOLUTIONS = 1000
SHORTEST_DAYS = 1e-4  # nine seconds
LONGEST_DAYS = 500_000  # longer than any ephemeris


def _long_enough(days: float) -> float:
    if days < SHORTEST_DAYS:
        raise ValueError(f"must be at least {SHORTEST_DAYS} days, not {days:g}")
    return days


def _in_order(counts: tuple[int, ...]) -> tuple[int, ...]:
    if not counts:
        raise ValueError("give at least one count, such as [0,1,2]")
    return tuple(sorted(set(counts)))


Days = Annotated[float, Field(gt=0, le=LONGEST_DAYS), AfterValidator(_long_enough)]
Revolutions = Annotated[
    tuple[Annotated[int, Field(ge=0, le=MAX_REVOLUTIONS)], ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    AfterValidator(_in_order),
]


class Range(Settings):
    """Both ends are included, if the step lands on the stop."""

    start: Any = None
    stop: Any = None

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.start and self.stop and self.stop < self.start:
            raise ValueError(f"stop ({self.stop}) is before start ({self.start}). Set them both")
        return self


class Departures(Range):
    start: Date | None = None
    stop: Date | None = None
    step_days: Days | None = None


class FlightTimes(Range):
    start: Days | None = None
    stop: Days | None = None
    step: Days | None = None


class Window(Settings):
    departure: Departures = Departures()
    tof_days: FlightTimes = FlightTimes()
    revolutions: Revolutions | None = None


class Ranges(Window):
    """Every departure with every flight time."""

    kind: Literal["coarse", "fine"]
    usual: Window = Field(Window(), exclude=True)  # defaults for a direct flight, from conf/window

    def with_usual(self, revolutions: bool) -> dict[str, Any]:
        """Fill what the user left unset from `usual`. The revolutions are filled only if asked."""
        merged: dict[str, Any] = {"revolutions": self.revolutions}
        if revolutions and not self.revolutions:
            merged["revolutions"] = self.usual.revolutions
        for key in ("departure", "tof_days"):
            given, usual = (
                getattr(each, key).model_dump(exclude_none=True) for each in (self, self.usual)
            )
            merged[key] = usual | given
        return {"kind": self.kind} | merged


class Single(Settings):
    """One cell."""

    kind: Literal["single"]
    departure: Date | None = None
    tof_days: Days | None = None
    revolutions: Revolutions | None = None


class Points(Settings):
    """The cells listed in a table. `revolutions` serves the rows that give none."""

    kind: Literal["points"]
    path: Annotated[Path, BeforeValidator(str)]
    sheet: Annotated[str, BeforeValidator(str)] | None = None  # of a workbook
    revolutions: Revolutions | None = None


GridSettings = Annotated[Ranges | Single | Points, Field(discriminator="kind")]
