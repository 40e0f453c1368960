"""The sequences to choose from, and what their orbits alone say of them. Units are canonical."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from studyrunner.astro.elements import from_state
from studyrunner.astro.units import Array
from studyrunner.spacecraft.limits import Limits

Sequence = tuple[str, ...]  # of planets

_MERCURY_HELPS_WITHIN_AU = 0.5  # Its aphelion is at 0.47 au,
_MARS_HELPS_BEYOND_AU = 1.2  # and Mars's perihelion at 1.38 au.
_STEEP_DEG = 30  # Only Jupiter tilts an orbit this far in a flyby or two, as it did for Ulysses.
_BOUND_SHARE = 0.9  # A burn nearer the Sun, or at an apse far out, can save a little.
# No leg moves toward or from the Sun faster than this on average, which is 24 km/s. New Horizons,
# the fastest launch so far, made 18 km/s on its way to Jupiter.
_MOST_RADIAL_SPEED = 0.8


class Orbit(NamedTuple):
    perihelion: float
    aphelion: float
    inclination_deg: float

    @classmethod
    def of(cls, state_km_km_s: Array) -> Self:
        """An unbound orbit reaches as far as any."""
        orbit = from_state(state_km_km_s)
        aphelion = orbit.q_au * (1 + orbit.e) / (1 - orbit.e) if orbit.e < 1 else np.inf
        return cls(orbit.q_au, aphelion, orbit.i_deg)

    @property
    def period(self) -> float:
        return 2 * np.pi * ((self.perihelion + self.aphelion) / 2) ** 1.5

    def gap(self, other: "Orbit") -> float:
        """The least change of distance from the Sun between a point of each."""
        return max(other.perihelion - self.aphelion, self.perihelion - other.aphelion, 0)

    def burn_to_touch(self, other: "Orbit") -> float:
        """The least impulse that takes this orbit as far out, or as far in, as the other one."""
        if not self.gap(other):
            return 0.0
        if other.perihelion > self.aphelion:
            here, old, new = self.perihelion, self.aphelion, other.perihelion
        else:
            here, old, new = self.aphelion, self.perihelion, other.aphelion
        before, after = (np.sqrt(2 / here - 2 / (here + apse)) for apse in (old, new))
        return float(abs(after - before))


def helpful_planets(ends: Iterable[Orbit], planets: dict[str, Orbit]) -> tuple[str, ...]:
    """Venus and the Earth, and each other planet that lies on the way between these orbits."""
    nearest, farthest, tilts = zip(*ends, strict=True)
    helps = {name: orbit.aphelion * 1.05 < max(farthest) for name, orbit in planets.items()}
    helps["mercury"] = min(nearest) < _MERCURY_HELPS_WITHIN_AU
    helps["mars"] = max(farthest) > _MARS_HELPS_BEYOND_AU
    helps["jupiter"] |= max(tilts) > _STEEP_DEG
    return tuple(name for name in planets if helps[name] or name in ("venus", "earth"))


def list_sequences(planets: tuple[str, ...], most_flybys: int) -> list[Sequence]:
    """The direct flight first, and then by their number of flybys."""
    lengths = range(most_flybys + 1)
    return [each for count in lengths for each in itertools.product(planets, repeat=count)]


def with_one_more(sequence: Sequence, planets: tuple[str, ...]) -> set[Sequence]:
    places = range(len(sequence) + 1)
    return {(*sequence[:n], planet, *sequence[n:]) for n in places for planet in planets}


def least_cost(orbits: list[Orbit], limits: Limits, arrival_speed: float) -> float:
    """No flight by way of these orbits costs less, whatever its dates.

    No planet helps before the first flyby or after the last. So the launch and the engine must
    reach the first planet, and the engine must leave the last one's distance for the target's
    orbit. The legs between are taken to be free.
    """
    needed = _BOUND_SHARE * orbits[0].burn_to_touch(orbits[1])
    speeds = np.linspace(0, min(needed, limits.v_inf), 50)
    launch = (limits.launch_cost(speeds) + needed - speeds).min()
    if len(orbits) == 2:  # one burn may serve both ends
        return float(launch)
    return launch + max(_BOUND_SHARE * orbits[-1].burn_to_touch(orbits[-2]) - arrival_speed, 0)


def least_leg_times(orbits: list[Orbit]) -> Array:
    return np.array([a.gap(b) for a, b in itertools.pairwise(orbits)]) / _MOST_RADIAL_SPEED
