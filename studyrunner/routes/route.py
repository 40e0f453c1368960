"""A route: the bodies that a flight meets, in order, and what it must do at each.

Each kind of encounter states here what it requires. The solvers see only its `linkage`, and the
polish, the tables and the figures ask the encounter itself, so none of them tests for its kind.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, nan
from typing import Any, ClassVar

import numpy as np

from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2, SPEED_UNIT_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.planets import MASSES, Planet
from studyrunner.routes.settings import SAFE_ALTITUDES_KM, RouteSettings, Stop
from studyrunner.shaping.problem import Linkage

PLANETS = {mass.name.lower(): mass for mass in MASSES}
TARGET = ""  # the key of the stop on a round trip, which no typed name can be
ORIGIN = " "  # likewise, the key of the body at which a round trip ends


@dataclass(frozen=True)
class Encounter(ABC):
    """A stop between two legs."""

    kind: ClassVar[str]  # as legs.csv words it

    name: str  # of the body, as it is shown
    key: str  # the name as it was typed in route.stops, or TARGET
    bounds_et_s: tuple[float, float] = field(default=(-inf, inf), kw_only=True)  # on reaching it

    @property
    @abstractmethod
    def linkage(self) -> Linkage:
        """The constraints that join the two legs here."""

    @property
    def is_rendezvous(self) -> bool:
        """Whether the spacecraft matches the body's velocity, and may then stay with it."""
        return self.linkage.max_speed == 0

    @property
    def stay(self) -> tuple[float, float]:
        """The least and the most time between reaching the body and leaving it."""
        return 0.0, 0.0

    def find_body(self, known: Mapping[str, Body]) -> Body | None:
        """The body's ephemeris, if it is a planet or among those known by their keys."""
        if self.key in SAFE_ALTITUDES_KM:
            return Planet(self.name, PLANETS[self.key].naif_id)
        return known.get(self.key)

    def measure_flyby(self, excess_km_s: Array) -> tuple[float, float]:
        """The excess speed in km/s and the altitude in km, from the velocities before and after.

        Each is NaN where it has no meaning for this kind of encounter.
        """
        return nan, nan


@dataclass(frozen=True)
class GravityAssist(Encounter):
    """An unpowered flyby of a planet, as a patched conic."""

    kind = "gravity assist"

    min_altitude_km: float

    @property
    def linkage(self) -> Linkage:
        planet = PLANETS[self.key]
        least_radius_km = planet.radius_km + self.min_altitude_km
        return Linkage(inf, planet.gm_km3_s2 / GM_SUN_KM3_S2, least_radius_km / AU_KM)

    def measure_flyby(self, excess_km_s: Array) -> tuple[float, float]:
        planet, speeds = PLANETS[self.key], np.linalg.norm(excess_km_s, axis=1)
        # The sine of half the turn is 1/e. With no turn the altitude is infinite.
        with np.errstate(divide="ignore", invalid="ignore"):
            e = 2 / np.linalg.norm(np.diff(excess_km_s / speeds[:, None], axis=0))
            return speeds[0], planet.gm_km3_s2 / speeds[0] ** 2 * (e - 1) - planet.radius_km


@dataclass(frozen=True)
class Flyby(Encounter):
    """A pass of a small body, whose gravity does not bend the path."""

    kind = "flyby"

    max_speed_km_s: float

    @property
    def linkage(self) -> Linkage:
        return Linkage(self.max_speed_km_s / SPEED_UNIT_KM_S)

    def measure_flyby(self, excess_km_s: Array) -> tuple[float, float]:
        return float(np.linalg.norm(excess_km_s[0])), nan


@dataclass(frozen=True)
class Rendezvous(Encounter):
    """The spacecraft matches the body's velocity, and stays there with no thrust."""

    kind = "rendezvous"

    stay_days: float  # at least
    max_stay_days: float = inf

    @property
    def linkage(self) -> Linkage:
        return Linkage(max_speed=0.0)

    @property
    def stay(self) -> tuple[float, float]:
        return self.stay_days / TIME_UNIT_DAYS, self.max_stay_days / TIME_UNIT_DAYS


@dataclass(frozen=True)
class Route:
    """A direct flight is a route with no encounters."""

    origin: str
    encounters: tuple[Encounter, ...]
    destination: str  # where the flight ends: the target or, on a round trip, the origin
    returns: bool = False  # whether it is a round trip

    @classmethod
    def of(
        cls, settings: RouteSettings, origin: str, target: str, names: Mapping[str, str] = {}
    ) -> "Route":
        """`names` has the full name of each small body, by the name that was typed."""
        stops = tuple(_encounter(stop, settings, names) for stop in settings.listed_stops)
        if settings.kind == "round_trip":
            stay = Rendezvous(target, TARGET, settings.stay_days)
            return cls(origin, (*stops, stay), origin, True)
        return cls(origin, stops, target)

    @property
    def names(self) -> list[str]:
        """Of every body visited, the first and the last too."""
        return [self.origin, *(encounter.name for encounter in self.encounters), self.destination]

    @property
    def linkages(self) -> tuple[Linkage, ...]:
        return tuple(encounter.linkage for encounter in self.encounters)

    def bodies(
        self, origin: Body, target: Body, small_bodies: Mapping[str, Body] = {}
    ) -> list[Body]:
        """The ephemerides that belong to `names`."""
        known = {**small_bodies, TARGET: target}
        stops = [stop.find_body(known) or known[stop.key] for stop in self.encounters]
        return [origin, *stops, origin if self.returns else target]


def _encounter(stop: Stop, settings: RouteSettings, names: Mapping[str, str]) -> Encounter:
    name = PLANETS[stop.body].name if stop.is_planet else names.get(stop.body, stop.body)
    shared: dict[str, Any] = {"name": name, "key": stop.body, "bounds_et_s": _bounds_et_s(stop)}
    if stop.is_rendezvous:
        most_days = inf if stop.max_stay_days is None else stop.max_stay_days
        return Rendezvous(stay_days=stop.stay_days or 0.0, max_stay_days=most_days, **shared)
    if stop.is_planet:
        return GravityAssist(min_altitude_km=settings.altitude_km(stop), **shared)
    return Flyby(max_speed_km_s=stop.max_speed_km_s or inf, **shared)


def _bounds_et_s(stop: Stop) -> tuple[float, float]:
    return (
        float(to_ephemeris_seconds(stop.earliest)) if stop.earliest else -inf,
        float(to_ephemeris_seconds(stop.latest)) if stop.latest else inf,
    )
