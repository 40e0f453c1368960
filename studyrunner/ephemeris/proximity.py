"""Bodies near a planet: the planet itself, its satellites, and spacecraft that are leaving it.

Transfers feel only the Sun, so they cannot start or end deep in a planet's gravity well.
"""

import re
from typing import NamedTuple

import numpy as np

from studyrunner.astro.time import day_text
from studyrunner.astro.units import GM_SUN_KM3_S2, Array
from studyrunner.ephemeris import kernels
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.orbit import Orbit
from studyrunner.ephemeris.planets import EARTH, MASSES, MOON, Mass, heliocentric_states
from studyrunner.errors import StudyError

# Mean elements from a textbook give a planet's position and velocity to within this share.
SAME_ORBIT_FRACTION = 0.03
# A typed state within this share of the Hill radius (15,000 km for Earth) is a patched-conic start.
PATCHED_CONIC_HILL_FRACTION = 0.01
# An apoapsis below this share of the Hill radius makes a satellite. It takes in the Moon (0.27),
# and leaves out halo orbits about L1 and L2, which stay beyond about 0.8.
SATELLITE_HILL_FRACTION = 0.7


class CapturedError(StudyError):
    """The body orbits a planet, or hits one or the Sun, so it has no path around the Sun."""


class Approach(NamedTuple):
    """A body's state relative to a planet or the Moon, at one time."""

    mass: Mass
    relative_state: Array
    own_state: Array  # the planet's about the Sun, or the Moon's about the Earth
    mass_ratio: float  # to that of the Sun, or of the Earth

    @property
    def distance_km(self) -> float:
        return float(np.linalg.norm(self.relative_state[:3]))

    @property
    def hill_radius_km(self) -> float:
        return float(np.linalg.norm(self.own_state[:3]) * np.cbrt(self.mass_ratio / 3))

    @property
    def is_at_centre(self) -> bool:
        """Inside the planet: a state there is the planet's own, or a patched-conic end point."""
        return self.distance_km < self.mass.radius_km

    @property
    def is_in_sphere_of_influence(self) -> bool:
        """Above the surface and within Laplace's sphere, which is 925,000 km for Earth."""
        radius_km = np.linalg.norm(self.own_state[:3]) * self.mass_ratio**0.4
        return not self.is_at_centre and bool(self.distance_km < radius_km)

    @property
    def is_satellite(self) -> bool:
        if self.is_at_centre:
            return False
        position, velocity = self.relative_state.reshape(2, 3)
        gm_km3_s2 = self.mass.gm_km3_s2
        if (energy := velocity @ velocity / 2 - gm_km3_s2 / self.distance_km) >= 0:
            return False
        momentum = np.cross(position, velocity)
        e = np.sqrt(abs(1 + 2 * energy * (momentum @ momentum) / gm_km3_s2**2))
        apoapsis_km = -gm_km3_s2 / (2 * energy) * (1 + e)
        return bool(apoapsis_km < SATELLITE_HILL_FRACTION * self.hill_radius_km)

    @property
    def shares_orbit(self) -> bool:
        offsets, own = (
            np.linalg.norm(state.reshape(2, 3), axis=1)
            for state in (self.relative_state, self.own_state)
        )
        return bool((offsets < SAME_ORBIT_FRACTION * own).all())


def approaches(state: Array, et_s: float) -> list[Approach]:
    """A heliocentric state as seen from each of MASSES."""
    with kernels.loaded():
        states = [heliocentric_states(mass.naif_id, np.array([et_s]))[0] for mass in MASSES]
    found = [
        Approach(mass, state - own, own, mass.gm_km3_s2 / GM_SUN_KM3_S2)
        for mass, own in zip(MASSES, states, strict=True)
    ]
    found[MOON] = found[MOON]._replace(
        own_state=states[MOON] - states[EARTH],
        mass_ratio=MASSES[MOON].gm_km3_s2 / MASSES[EARTH].gm_km3_s2,
    )
    return found


def find_own_planet(orbit: Orbit) -> tuple[int | None, list[str]]:
    """The index in MASSES of the planet that an orbit stands for, and so must not feel.

    It comes with a warning wherever that is a guess. A satellite is refused.
    """
    nearby = approaches(orbit.state, orbit.epoch_et_s)
    for index, planet in enumerate(nearby[:MOON]):
        name = planet.mass.name
        if planet.is_at_centre:
            return index, []
        if planet.shares_orbit and (orbit.is_typed or _is_named_as(orbit.name, name)):
            return index, []
        if planet.shares_orbit and orbit.is_from_elements and not orbit.is_catalogued:
            return index, [
                f"{orbit.name} has nearly the elements of {name}, so it is taken to be that planet "
                "and does not feel its gravity. If it is another body, give its state vector."
            ]
        is_close = planet.distance_km < PATCHED_CONIC_HILL_FRACTION * planet.hill_radius_km
        if orbit.is_typed and is_close:
            return index, [
                f"{orbit.name} is typed {planet.distance_km:,.0f} km from the centre of {name}. "
                "That is taken as a patched-conic start, which does not feel the planet's gravity. "
                "If it is a real state, such as an injection, give it as a file (a CCSDS OPM)."
            ]
    if host := _host(nearby):
        raise _satellite_error(orbit.name, host)
    return None, []


def refuse_satellite(body: Body, et_s: list[float]) -> None:
    """Raise if the body orbits a planet at every one of these times."""
    hosts = [_host(approaches(body.states(time)[0], time)) for time in et_s]
    if hosts[0] and all(hosts):
        raise _satellite_error(body.name, hosts[0])


def enclosing_planet(body: Body, et_s: float) -> Mass | None:
    """The planet in whose sphere of influence the body is at that time."""
    planets = approaches(body.states(et_s)[0], et_s)[:MOON]
    return next((planet.mass for planet in planets if planet.is_in_sphere_of_influence), None)


def sphere_of_influence_warnings(body: Body, first_et_s: float, last_et_s: float) -> list[str]:
    for et_s in (first_et_s, last_et_s):
        if planet := enclosing_planet(body, et_s):
            return [
                f"On {day_text(et_s)}, {body.name} is within the sphere of influence of "
                f"{planet.name}. Transfers feel only the Sun, so one that starts or ends there "
                "has a wrong ΔV. Choose dates on which it is outside."
            ]
    return []


def _host(nearby: list[Approach]) -> Mass | None:
    """What the body is a satellite of. The Moon comes first, since it orbits the Earth in turn."""
    return next((each.mass for each in reversed(nearby) if each.is_satellite), None)


def _satellite_error(name: str, host: Mass) -> CapturedError:
    planet = MASSES[EARTH] if host is MASSES[MOON] else host
    return CapturedError(
        f"{name} orbits {host.name}, not the Sun. Choose {planet.name.lower()} instead."
    )


def _is_named_as(name: str, planet: str) -> bool:
    """Whether a name is like 'Mars', '4 Mars', 'Mars Barycenter (4)' or 'EM Bary'."""
    words = "".join(re.findall("[a-z]", name.lower()))
    pattern = "earth(moon)?|emb?" if planet == "Earth" else planet.lower()
    return bool(re.fullmatch(f"(the|planet)?({pattern})(system)?(bary[a-z]*)?", words))
