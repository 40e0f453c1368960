"""The `route` config group."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from studyrunner.ephemeris.settings import (
    BodySettings,
    Centre,
    Dynamics,
    FilePath,
    Frame,
    Name,
    Url,
)
from studyrunner.settings import Settings
from studyrunner.textfiles.settings import Date

MOST_STOPS = 8  # The work on a cell grows as the square of its stops.
MOST_FLYBYS = 6  # MESSENGER made six. The search has not been tried on more.
_FLYBY_SPEEDS_KM_S = 0.001, 200.0  # A higher limit is likely in m/s.
# Clear of an atmosphere; of Jupiter's worst radiation, inside Io's orbit; and of the main rings.
SAFE_ALTITUDES_KM = dict.fromkeys(["mercury", "venus", "earth", "mars"], 300.0) | {
    "jupiter": 350_000.0,
    "saturn": 90_000.0,
    "uranus": 30_000.0,
    "neptune": 40_000.0,
}


def _as_list(entries: Any) -> Any:
    return [] if entries is None else entries if isinstance(entries, list | tuple) else [entries]


def _planet_in_lower_case(name: str) -> str:
    name = name.strip()
    return name.lower() if name.lower() in SAFE_ALTITUDES_KM else name


def _as_planet(name: Any, key: str) -> str:
    if (planet := str(name).strip().lower()) not in SAFE_ALTITUDES_KM:
        raise ValueError(
            f"{key} has '{name}', which is not a planet of known mass. "
            f"Choose from {', '.join(SAFE_ALTITUDES_KM)}, or use route.stops for a small body"
        )
    return planet


def _as_planets(names: Any) -> tuple[str, ...] | str:
    if [str(name).strip().lower() for name in _as_list(names)] == ["auto"]:
        return "auto"
    if any(isinstance(name, dict) for name in _as_list(names)):
        raise ValueError("route.flybys takes only names. For dates or altitudes, use route.stops")
    return tuple(_as_planet(name, "route.flybys") for name in _as_list(names))


def _as_choice(names: Any) -> tuple[str, ...] | None:
    """Each planet once, from the Sun outward."""
    chosen = {_as_planet(name, "route.planets") for name in _as_list(names)}
    return None if names is None else tuple(name for name in SAFE_ALTITUDES_KM if name in chosen)


def _above_ground(altitude_km: float | None) -> float | None:
    if altitude_km is not None and altitude_km < 0:
        raise ValueError(
            f"min_altitude_km is {altitude_km:g}, which is under the surface. Give a height "
            "above the planet's mean radius, such as 300"
        )
    return altitude_km


Altitude = Annotated[float | None, AfterValidator(_above_ground)]
StayDays = Annotated[float, Field(ge=0, le=36_525)]


class Stop(Settings):
    """An entry of route.stops: a name, or a mapping with these keys."""

    body: Annotated[Name, AfterValidator(_planet_in_lower_case)]
    earliest: Date | None = None
    latest: Date | None = None
    stay_days: StayDays | None = None
    max_stay_days: StayDays | None = None
    min_altitude_km: Altitude = None
    max_speed_km_s: float | None = None

    @property
    def is_planet(self) -> bool:
        return self.body in SAFE_ALTITUDES_KM

    @property
    def is_rendezvous(self) -> bool:
        return self.stay_days is not None or self.max_stay_days is not None

    @property
    def is_gravity_assist(self) -> bool:
        return self.is_planet and not self.is_rendezvous

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, entry: Any) -> Any:
        if not isinstance(entry, dict):
            return entry if isinstance(entry, Stop) else {"body": entry}
        if unknown := [str(key) for key in entry if key not in cls.model_fields]:
            keys = ", ".join(cls.model_fields)
            raise ValueError(f"a stop has no key {unknown[0]}. Its keys are {keys}")
        if entry.get("body") is None:
            raise ValueError("each stop needs a body, as in {body:venus,latest:2031-05-01}")
        return entry

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.earliest and self.latest and self.latest < self.earliest:
            raise ValueError(
                f"for {self.body}, latest ({self.latest}) is before earliest ({self.earliest}). "
                "Check both dates"
            )
        if self.max_stay_days is not None and self.max_stay_days < (self.stay_days or 0):
            raise ValueError(
                f"for {self.body}, max_stay_days ({self.max_stay_days:g}) is less than stay_days "
                f"({self.stay_days:g}). Check them both"
            )
        return self

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> Self:
        if self.is_rendezvous:
            kind, unfit = "a rendezvous, since it has a stay", ["min_altitude_km", "max_speed_km_s"]
        elif self.is_planet:
            kind, unfit = "a planet's gravity assist", ["max_speed_km_s"]
        else:
            kind, unfit = "a small body's flyby, which has no altitude", ["min_altitude_km"]
        if given := [key for key in unfit if getattr(self, key) is not None]:
            raise ValueError(
                f"{given[0]} does not fit {self.body}: that stop is {kind}. Leave the key out"
            )
        speed = self.max_speed_km_s
        if speed is not None and not _FLYBY_SPEEDS_KM_S[0] <= speed <= _FLYBY_SPEEDS_KM_S[1]:
            raise ValueError(
                f"for {self.body}, max_speed_km_s is {speed:g}. Give a speed in km/s from "
                f"{_FLYBY_SPEEDS_KM_S[0]:g} to {_FLYBY_SPEEDS_KM_S[1]:g}, or stay_days:0 for a "
                "rendezvous, or neither for a flyby at any speed"
            )
        return self


class _Route(Settings):
    flybys: Annotated[tuple[str, ...] | Literal["auto"], BeforeValidator(_as_planets)] = ()
    stops: Annotated[tuple[Stop, ...], BeforeValidator(_as_list)] = ()
    min_altitude_km: Altitude = None
    # These three serve flybys=auto.
    max_flybys: int = Field(3, ge=0, le=MOST_FLYBYS)
    planets: Annotated[tuple[str, ...] | None, BeforeValidator(_as_choice)] = None
    finalists: int = Field(5, ge=1)
    # Where the small bodies are found. The composer fills in `targets`, for the names that are
    # options of the group `target`.
    targets: dict[str, BodySettings] = {}
    path: FilePath | None = None
    lookup: Literal["jpl"] | None = None
    dynamics: Dynamics = "planets"
    sheet: Name | None = None
    frame: Frame | None = None
    centre: Centre | None = None
    url: Url | None = None
    refresh: bool = False

    @property
    def small_body_names(self) -> list[str]:
        return [*dict.fromkeys(stop.body for stop in self.stops if not stop.is_planet)]

    @property
    def is_auto(self) -> bool:
        return self.flybys == "auto"

    @property
    def listed_stops(self) -> tuple[Stop, ...]:
        """route.stops, or route.flybys as the same list. With flybys=auto there are none yet."""
        if self.is_auto:
            return ()
        return self.stops or tuple(Stop(body=planet) for planet in self.flybys)

    def altitude_km(self, stop: Stop) -> float:
        choices = stop.min_altitude_km, self.min_altitude_km, SAFE_ALTITUDES_KM[stop.body]
        return next(choice for choice in choices if choice is not None)

    @model_validator(mode="after")
    def _is_one_list(self) -> Self:
        if self.flybys and self.stops:
            raise ValueError(
                "route.flybys is a short form of route.stops, and both are given. Leave one out"
            )
        if (count := sum(stop.is_gravity_assist for stop in self.listed_stops)) > MOST_FLYBYS:
            raise ValueError(
                f"route.{'stops' if self.stops else 'flybys'} has {count} gravity assists, and the "
                f"search takes at most {MOST_FLYBYS}. Leave some out"
            )
        if (count := len(self.stops) + isinstance(self, RoundTrip)) > MOST_STOPS:
            raise ValueError(
                f"route.stops makes {count} stops, and the search takes at most {MOST_STOPS}. "
                "Leave some out, or split the tour at a rendezvous"
            )
        return self


class Direct(_Route):
    kind: Literal["direct"] = "direct"

    @property
    def has_stops(self) -> bool:
        return self.is_auto or bool(self.listed_stops)


class RoundTrip(_Route):
    kind: Literal["round_trip"] = "round_trip"
    stay_days: StayDays = 30.0

    @property
    def has_stops(self) -> bool:
        return True


RouteSettings = Annotated[Direct | RoundTrip, Field(discriminator="kind")]
