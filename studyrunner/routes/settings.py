"""The `route` config group."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from studyrunner.settings import Settings

MOST_FLYBYS = 3
# Clear of an atmosphere; of Jupiter's worst radiation, inside Io's orbit; and of the main rings.
SAFE_ALTITUDES_KM = dict.fromkeys(["mercury", "venus", "earth", "mars"], 300.0) | {
    "jupiter": 350_000.0,
    "saturn": 90_000.0,
    "uranus": 30_000.0,
    "neptune": 40_000.0,
}


def _as_planets(names: Any) -> tuple[str, ...]:
    names = [] if names is None else names if isinstance(names, list | tuple) else [names]
    planets = tuple(str(name).strip().lower() for name in names)
    for name, planet in zip(names, planets, strict=True):
        if planet not in SAFE_ALTITUDES_KM:
            raise ValueError(
                f"route.flybys has '{name}', which is not a planet of known mass. "
                f"Choose from {', '.join(SAFE_ALTITUDES_KM)}"
            )
    if len(planets) > MOST_FLYBYS:
        raise ValueError(
            f"route.flybys has {len(planets)} planets, and the search takes at most {MOST_FLYBYS}. "
            "Leave some out"
        )
    return planets


def _above_ground(altitude_km: float | None) -> float | None:
    if altitude_km is not None and altitude_km < 0:
        raise ValueError(
            f"route.min_altitude_km is {altitude_km:g}, which is under the surface. Give a height "
            "above the planet's mean radius, such as 300"
        )
    return altitude_km


class _Route(Settings):
    flybys: Annotated[tuple[str, ...], BeforeValidator(_as_planets)] = ()
    min_altitude_km: Annotated[float | None, AfterValidator(_above_ground)] = None

    def altitude_km(self, planet: str) -> float:
        return SAFE_ALTITUDES_KM[planet] if self.min_altitude_km is None else self.min_altitude_km


class Direct(_Route):
    kind: Literal["direct"] = "direct"

    @property
    def has_stops(self) -> bool:
        return bool(self.flybys)


class RoundTrip(_Route):
    kind: Literal["round_trip"] = "round_trip"
    stay_days: float = Field(30.0, ge=0, le=36_525)

    @property
    def has_stops(self) -> bool:
        return True


RouteSettings = Annotated[Direct | RoundTrip, Field(discriminator="kind")]
