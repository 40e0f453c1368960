"""The bodies that a route visits, and what it does at each."""

from dataclasses import replace
from typing import TypeVar

from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2, TIME_UNIT_DAYS
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.planets import MASSES, Planet
from studyrunner.routes.settings import Route
from studyrunner.spacecraft.limits import Flyby, Limits, Stay

PLANETS = {mass.name.lower(): mass for mass in MASSES}

Visited = TypeVar("Visited")


def with_stops(limits: Limits, route: Route) -> Limits:
    stops: list[Flyby | Stay] = []
    for name in route.flybys:
        planet = PLANETS[name]
        least_km = planet.radius_km + route.altitude_km(name)
        stops.append(Flyby(planet.gm_km3_s2 / GM_SUN_KM3_S2, least_km / AU_KM))
    if route.kind == "round_trip":
        stops.append(Stay(route.stay_days / TIME_UNIT_DAYS))
    return replace(limits, stops=tuple(stops))


def bodies(route: Route, origin: Body, target: Body) -> list[Body]:
    """In order, from the origin to where the flight ends."""
    planets: list[Body] = [
        Planet(PLANETS[name].name, PLANETS[name].naif_id) for name in route.flybys
    ]
    return _in_order(route, origin, planets, target)


def names(route: Route, origin: str, target: str) -> list[str]:
    """Those of `bodies`."""
    return _in_order(route, origin, [PLANETS[name].name for name in route.flybys], target)


def _in_order(
    route: Route, origin: Visited, flybys: list[Visited], target: Visited
) -> list[Visited]:
    out: list[Visited] = [origin, *flybys, target]
    return [*out, origin] if route.kind == "round_trip" else out
