"""Numerical integration from an orbit's epoch, in one direction of time."""

import numpy as np
from scipy.integrate import DOP853, DenseOutput, OdeSolution

from studyrunner.astro.time import day_text
from studyrunner.astro.units import DAY_S, STATE_UNIT_KM_KM_S, YEAR_DAYS, Array
from studyrunner.ephemeris import kernels
from studyrunner.ephemeris.gravity import Gravity
from studyrunner.ephemeris.orbit import Orbit
from studyrunner.ephemeris.planets import MASSES, mass_positions_km
from studyrunner.ephemeris.proximity import CapturedError
from studyrunner.errors import StudyError

# Relative, and absolute in canonical units: 1.5 m a step, far below the forces that are left out.
TOLERANCE = 1e-11
MOST_STEPS_PER_YEAR = 1500  # ten times what Mercury takes; more means a period of days
SUN_RADIUS_KM = 695_700
RADII_KM = np.array([mass.radius_km for mass in MASSES])


class Arc:
    """A trajectory that is integrated further whenever a later time is asked for.

    The steps never aim at a requested time, so a state does not depend on what else was asked.
    """

    def __init__(self, orbit: Orbit, gravity: Gravity, end_et_s: float) -> None:
        self._name, self._gravity = orbit.name, gravity
        self._times = [orbit.epoch_et_s]
        self._pieces: list[DenseOutput] = []
        with kernels.loaded():
            atol = TOLERANCE * STATE_UNIT_KM_KM_S
            self._stepper = DOP853(
                gravity.rate, orbit.epoch_et_s, orbit.state, end_et_s, rtol=TOLERANCE, atol=atol
            )

    def states(self, et_s: Array) -> Array:
        """(n, 6) states at times on this arc's side of the epoch."""
        self._reach(et_s[np.argmax(abs(et_s - self._times[0]))])
        return OdeSolution(self._times, self._pieces)(et_s).T

    def step_times(self, until_et_s: float) -> Array:
        """The ends of the steps up to a time. They crowd together wherever a planet is near."""
        self._reach(until_et_s)
        times = np.array(self._times)
        return times[self._stepper.direction * (until_et_s - times) > 0]

    def _reach(self, et_s: float) -> None:
        stepper = self._stepper
        with kernels.loaded():
            while stepper.direction * (et_s - stepper.t) > 0:
                self._refuse_collision()
                self._refuse_tight_orbit()
                if failure := stepper.step():
                    raise StudyError(
                        f"{self._name} cannot be followed past {day_text(stepper.t)}: {failure}"
                    )
                self._times.append(stepper.t)
                self._pieces.append(stepper.dense_output())

    def _refuse_tight_orbit(self) -> None:
        years = abs(self._times[-1] - self._times[0]) / DAY_S / YEAR_DAYS
        if len(self._times) > MOST_STEPS_PER_YEAR * (1 + years):
            raise StudyError(
                f"{self._name} turns too fast around the Sun or a planet to be integrated. "
                "Check the orbit and its units, or set its dynamics=two_body."
            )

    def _refuse_collision(self) -> None:
        et_s, position = self._stepper.t, self._stepper.y[:3]
        inside = np.linalg.norm(mass_positions_km(et_s) - position, axis=1) < RADII_KM
        hit = [MASSES[index].name for index in np.flatnonzero(inside & self._gravity.attracts)]
        if hit or np.linalg.norm(position) < SUN_RADIUS_KM:
            raise CapturedError(
                f"{self._name} hits {hit[0] if hit else 'the Sun'} on {day_text(et_s)}, between "
                "its epoch and the study's dates. Check the orbit and its units."
            )
