"""The heliocentric force model: the Sun, planets and Moon, and non-gravitational forces."""

import numpy as np

from studyrunner.astro.units import GM_SUN_KM3_S2, Array
from studyrunner.ephemeris import kernels
from studyrunner.ephemeris.orbit import Orbit
from studyrunner.ephemeris.planets import (
    EARTH,
    EARTH_MOON_ID,
    MASSES,
    MOON,
    heliocentric_states,
    mass_positions_km,
)
from studyrunner.ephemeris.proximity import find_own_planet

GM_KM3_S2 = np.array([mass.gm_km3_s2 for mass in MASSES])
HILL_FRACTION = np.cbrt(GM_KM3_S2 / (3 * GM_SUN_KM3_S2))  # Hill radius / distance from the Sun


class Gravity:
    """The forces on one body. A body that is itself a planet does not feel that planet."""

    def __init__(self, orbit: Orbit) -> None:
        self.itself, self.warnings = find_own_planet(orbit)
        self.attracts = np.arange(len(MASSES)) != self.itself
        self._forces = orbit.forces
        self._is_geocentre = False
        if self.itself == EARTH:
            # The body may stand for the Earth or for the Earth–Moon barycentre: its velocity tells.
            self.attracts[MOON] = False
            epoch = np.array([orbit.epoch_et_s])
            with kernels.loaded():
                from_earth, from_barycentre = (
                    orbit.state[3:] - heliocentric_states(naif_id, epoch)[0, 3:]
                    for naif_id in (MASSES[EARTH].naif_id, EARTH_MOON_ID)
                )
            self._is_geocentre = bool(from_earth @ from_earth < from_barycentre @ from_barycentre)

    def rate(self, et_s: float, state: Array) -> Array:
        """The time derivative of a state. DE440 must be loaded."""
        return np.concatenate((state[3:], self.acceleration(et_s, state, state[:3])))

    def acceleration(self, et_s: float, state: Array, at_km: Array, core_km: float = 0) -> Array:
        """The acceleration at (..., 3) positions, with the non-gravitational forces of `state`.

        `core_km` is a softening length, which keeps a planet's pull finite at its centre.
        """
        masses = mass_positions_km(et_s)
        offsets_km = masses[self.attracts] - at_km[..., None, :]
        acceleration = (
            -GM_SUN_KM3_S2 * at_km / np.vecdot(at_km, at_km)[..., None] ** 1.5
            + _pull(GM_KM3_S2[self.attracts], offsets_km, core_km)
            - _pull(GM_KM3_S2, masses)  # the indirect term: the planets accelerate the Sun too
        )
        if self._is_geocentre:  # the Moon swings the Earth about their barycentre
            acceleration += _pull(GM_KM3_S2[[MOON]], masses[[MOON]] - masses[EARTH])
        if self._forces:
            acceleration += self._forces.acceleration_km_s2(state)
        return acceleration


def _pull(gm_km3_s2: Array, offsets_km: Array, core_km: float = 0) -> Array:
    weights = gm_km3_s2 * (np.vecdot(offsets_km, offsets_km) + core_km**2) ** -1.5
    return (weights[..., None, :] @ offsets_km)[..., 0, :]
