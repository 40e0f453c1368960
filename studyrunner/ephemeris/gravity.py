"""The pull of the Sun, the planets and the Moon, and a body's own forces, in the Sun's frame."""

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
HILL_FRACTION = np.cbrt(GM_KM3_S2 / (3 * GM_SUN_KM3_S2))  # of the distance from the Sun


class Gravity:
    """The forces on one body. A body that is itself a planet does not feel that planet."""

    def __init__(self, orbit: Orbit) -> None:
        self.itself, self.warnings = find_own_planet(orbit)
        self.attracts = np.arange(len(MASSES)) != self.itself
        self._forces = orbit.forces
        self._wobbles = False
        if self.itself == EARTH:
            self.attracts[MOON] = False
            epoch = np.array([orbit.epoch_et_s])
            with kernels.loaded():
                from_earth, from_barycentre = (
                    orbit.state[3:] - heliocentric_states(naif_id, epoch)[0, 3:]
                    for naif_id in (MASSES[EARTH].naif_id, EARTH_MOON_ID)
                )
            self._wobbles = bool(from_earth @ from_earth < from_barycentre @ from_barycentre)

    def rate(self, et_s: float, state: Array) -> Array:
        """The time derivative of a state. DE440 must be loaded."""
        return np.concatenate((state[3:], self.acceleration(et_s, state, state[:3])))

    def acceleration(self, et_s: float, state: Array, at_km: Array, core_km: float = 0) -> Array:
        """At (..., 3) positions around the body's state.

        Within `core_km` of a planet its pull fades, so that a position may pass through it.
        """
        masses = mass_positions_km(et_s)
        offsets_km = masses[self.attracts] - at_km[..., None, :]
        acceleration = (
            -GM_SUN_KM3_S2 * at_km / np.vecdot(at_km, at_km)[..., None] ** 1.5
            + _pull(GM_KM3_S2[self.attracts], offsets_km, core_km)
            - _pull(GM_KM3_S2, masses)  # the Sun is pulled too, and the frame with it
        )
        if self._wobbles:  # Earth itself, rather than the barycentre that it shares with the Moon
            acceleration += _pull(GM_KM3_S2[[MOON]], masses[[MOON]] - masses[EARTH])
        if self._forces:
            acceleration += self._forces.acceleration_km_s2(state)
        return acceleration


def _pull(gm_km3_s2: Array, offsets_km: Array, core_km: float = 0) -> Array:
    weights = gm_km3_s2 * (np.vecdot(offsets_km, offsets_km) + core_km**2) ** -1.5
    return (weights[..., None, :] @ offsets_km)[..., 0, :]
