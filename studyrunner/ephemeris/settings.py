"""The config groups `target` and `origin`."""

import math
import re
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from studyrunner.astro.time import MJD_ZERO_JD
from studyrunner.settings import Settings
from studyrunner.textfiles.dates import parse_date

SBDB_URL = "https://ssd-api.jpl.nasa.gov/sbdb.api"


def _read_epoch(value: Any) -> datetime | float:
    if isinstance(value, datetime):
        return value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    if julian := re.fullmatch(r"(?:JD ?)?([12]\d{6}(?:\.\d*)?)", text, re.IGNORECASE):
        return float(julian[1])
    if modified := re.fullmatch(r"(?:MJD ?)?([1-9]\d{4}(?:\.\d*)?)", text, re.IGNORECASE):
        return float(modified[1]) + MJD_ZERO_JD
    return parse_date(text)


def _as_text(value: Any) -> Any:
    """Hydra turns `name=433` into a number."""
    return str(value) if isinstance(value, int | float) else value


def _require_web_address(url: str) -> str:
    if not re.fullmatch(r"https?://[^\s/]+\S*", url):
        raise ValueError(f"give an address such as {SBDB_URL}")
    return url


Epoch = Annotated[datetime | float, BeforeValidator(_read_epoch)]  # UTC, or a Julian date in TDB
Name = Annotated[str, BeforeValidator(_as_text), Field(pattern=r"\S", max_length=200)]
FilePath = Annotated[Path, BeforeValidator(_as_text)]
Url = Annotated[str, AfterValidator(_require_web_address)]
Dynamics = Literal["planets", "two_body"]
Frame = Literal["ecliptic", "equatorial"]  # of J2000
Centre = Literal["sun", "barycentre"]
Vector = tuple[float, float, float]


class PlanetSettings(Settings):
    """A planet of DE440."""

    kind: Literal["planet"] = "planet"
    name: Literal["mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune"]


class FileSettings(Settings):
    """A body from an orbit file or a SPICE kernel."""

    kind: Literal["file"] = "file"
    path: FilePath
    name: Name | None = None
    dynamics: Dynamics = "planets"
    frame: Frame | None = None
    centre: Centre | None = None
    sheet: Name | None = None


class JplSettings(Settings):
    """An asteroid or a comet from JPL's Small-Body Database."""

    kind: Literal["jpl"] = "jpl"
    name: Name
    dynamics: Dynamics = "planets"
    url: Url = SBDB_URL
    refresh: bool = False


class ElementsSettings(Settings):
    """Heliocentric ECLIPJ2000 osculating elements."""

    kind: Literal["elements"] = "elements"
    name: Name = "Unnamed"
    epoch: Epoch
    e: float = Field(ge=0)
    i_deg: float = Field(ge=0, le=180)
    node_deg: float
    peri_deg: float
    a_au: float | None = None
    mean_anomaly_deg: float | None = None
    q_au: float | None = Field(default=None, gt=0)
    perihelion_time: Epoch | None = None
    dynamics: Dynamics = "planets"

    @model_validator(mode="after")
    def _fixes_one_orbit(self) -> Self:
        if (self.a_au is None) == (self.q_au is None):
            raise ValueError("give the orbit's size as either a_au or q_au")
        if (self.mean_anomaly_deg is None) == (self.perihelion_time is None):
            raise ValueError("give the body's place as either mean_anomaly_deg or perihelion_time")
        return self


class StateSettings(Settings):
    """A heliocentric ECLIPJ2000 state."""

    kind: Literal["state"] = "state"
    name: Name = "Unnamed"
    epoch: Epoch
    position_km: Vector
    velocity_km_s: Vector
    dynamics: Dynamics = "planets"

    @model_validator(mode="after")
    def _has_the_right_units(self) -> Self:
        if not 7e5 < math.hypot(*self.position_km) < 1e13:
            raise ValueError(
                "position_km is inside the Sun or far beyond the planets: is it in km?"
            )
        if math.hypot(*self.velocity_km_s) > 1000:
            raise ValueError("velocity_km_s is above 1000 km/s: is it in m/s?")
        return self


BodySettings = Annotated[
    PlanetSettings | FileSettings | JplSettings | ElementsSettings | StateSettings,
    Field(discriminator="kind"),
]
