"""A route: the bodies that a flight meets, in order, and what it must do at each.

Each kind of encounter states here what it requires. The solvers see only its `linkage`, and the
polish, the tables and the figures ask the encounter itself, so none of them tests for its kind.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from math import inf, nan

import numpy as np

from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2, TIME_UNIT_DAYS, Array
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.planets import MASSES, Planet
from studyrunner.routes.settings import RouteSettings, Stop
from studyrunner.shaping.problem import Linkage

PLANETS = {mass.name.lower(): mass for mass in MASSES}


@dataclass(frozen=True)
class Encounter(ABC):
    """A stop between two legs."""

    name: str  # of the body, as it is shown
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

    @abstractmethod
    def find_body(self, target: Body | None) -> Body | None:
        """The body's ephemeris, given that of the study's target if it is at hand."""

    def measure_flyby(self, excess_km_s: Array) -> tuple[float, float]:
        """The excess speed in km/s and the altitude in km, from the velocities before and after.

        Each is NaN where it has no meaning for this kind of encounter.
        """
        return nan, nan


@dataclass(frozen=True)
class GravityAssist(Encounter):
    """An unpowered flyby of a planet, as a patched conic."""

    min_altitude_km: float

    @property
    def linkage(self) -> Linkage:
        planet = PLANETS[self.name.lower()]
        least_radius_km = planet.radius_km + self.min_altitude_km
        return Linkage(inf, planet.gm_km3_s2 / GM_SUN_KM3_S2, least_radius_km / AU_KM)

    def find_body(self, target: Body | None) -> Body:
        return Planet(self.name, PLANETS[self.name.lower()].naif_id)

    def measure_flyby(self, excess_km_s: Array) -> tuple[float, float]:
        planet, speeds = PLANETS[self.name.lower()], np.linalg.norm(excess_km_s, axis=1)
        # The sine of half the turn is 1/e. With no turn the altitude is infinite.
        with np.errstate(divide="ignore", invalid="ignore"):
            e = 2 / np.linalg.norm(np.diff(excess_km_s / speeds[:, None], axis=0))
            return speeds[0], planet.gm_km3_s2 / speeds[0] ** 2 * (e - 1) - planet.radius_km


@dataclass(frozen=True)
class Rendezvous(Encounter):
    """The spacecraft matches the target's velocity, and stays there with no thrust."""

    stay_days: float  # at least

    @property
    def linkage(self) -> Linkage:
        return Linkage(max_speed=0.0)

    @property
    def stay(self) -> tuple[float, float]:
        return self.stay_days / TIME_UNIT_DAYS, inf

    def find_body(self, target: Body | None) -> Body | None:
        return target


@dataclass(frozen=True)
class Route:
    """A direct flight is a route with no encounters."""

    origin: str
    encounters: tuple[Encounter, ...]
    destination: str  # where the flight ends: the target or, on a round trip, the origin
    returns: bool = False  # whether it is a round trip

    @classmethod
    def of(cls, settings: RouteSettings, origin: str, target: str) -> "Route":
        flybys = tuple(
            GravityAssist(
                PLANETS[stop.body].name, settings.altitude_km(stop), bounds_et_s=_bounds_et_s(stop)
            )
            for stop in settings.listed_stops
        )
        if settings.kind == "round_trip":
            return cls(origin, (*flybys, Rendezvous(target, settings.stay_days)), origin, True)
        return cls(origin, flybys, target)

    @property
    def names(self) -> list[str]:
        """Of every body visited, the first and the last too."""
        return [self.origin, *(encounter.name for encounter in self.encounters), self.destination]

    @property
    def linkages(self) -> tuple[Linkage, ...]:
        return tuple(encounter.linkage for encounter in self.encounters)

    def bodies(self, origin: Body, target: Body) -> list[Body]:
        """The ephemerides that belong to `names`."""
        stops = [encounter.find_body(target) or target for encounter in self.encounters]
        return [origin, *stops, origin if self.returns else target]


def _bounds_et_s(stop: Stop) -> tuple[float, float]:
    first, last = (
        date and float(to_ephemeris_seconds(date)) for date in (stop.earliest, stop.latest)
    )
    return -inf if first is None else first, inf if last is None else last
