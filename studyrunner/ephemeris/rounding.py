"""How far a file's rounding can move a body by the study's dates.

Each of the six numbers may be off by half its last digit. The 64 orbits at the corners of that
box are propagated beside the orbit as written, and the farthest one gives the uncertainty.
"""

import numpy as np
from scipy.integrate import solve_ivp

from studyrunner.astro.elements import from_states, to_states
from studyrunner.astro.time import day_text
from studyrunner.astro.units import AU_KM, DAY_S, STATE_UNIT_KM_KM_S, Array
from studyrunner.ephemeris import kernels
from studyrunner.ephemeris.gravity import Gravity
from studyrunner.ephemeris.orbit import Orbit

DATES = 100  # samples over the study, enough to catch the peak of each revolution
TOLERANCE = 1e-9  # all the orbits take the same steps, so most of their error is shared
CORE_KM = 1000  # softens a planet's pull, since a corner's orbit may pass through the planet
NEGLIGIBLE_KM = 0.01  # stays below NOTABLE_KM even if a close pass magnifies it ten million times
NOTABLE_KM = 1e6  # worth a warning: about the Earth's sphere of influence
UNUSABLE_KM = 0.05 * AU_KM  # three days of Earth's motion
FETCH = (
    "Fetch an SPK that covers those dates from JPL Horizons, or the orbit at full precision from "
    "JPL's Small-Body Database (https://ssd-api.jpl.nasa.gov/sbdb.api?sstr=NAME&full-prec=true)."
)


def dates_et_s(first_et_s: float, last_et_s: float) -> Array:
    return np.unique(np.linspace(first_et_s, last_et_s, DATES))


def warnings(name: str, orbit: Orbit, et_s: Array, spread_km: Array) -> list[str]:
    uncertainty_km = spread_km.max()
    if not (orbit.rounded or uncertainty_km > NOTABLE_KM):
        return []
    digits = f"rounded to a few digits ({', '.join(orbit.rounded)})"
    cause = (
        f"The orbit of {name} is {digits if orbit.rounded else 'given to too few digits'}, which "
        f"can misplace it by about {_distance_text(uncertainty_km)} on the study's dates."
    )
    if uncertainty_km <= UNUSABLE_KM:
        return [f"{cause} {FETCH if uncertainty_km > NOTABLE_KM else 'Prefer full precision.'}"]
    if first := int((spread_km > UNUSABLE_KM).argmax()):
        cause += f" It stays below {_distance_text(UNUSABLE_KM)} until {day_text(et_s[first - 1])}."
    if not orbit.is_catalogued:  # it may be made up, and then its numbers are exact
        return [f"{cause} If it is a real body, the result is unusable. {FETCH}"]
    return [f"This result is unusable. {cause} {FETCH}"]


def two_body_spread_km(orbit: Orbit, et_s: Array) -> Array:
    conics = from_states(np.vstack([orbit.state, orbit.corners]))
    later = conics[:, None] + np.outer((et_s - orbit.epoch_et_s) / DAY_S, [0, 0, 0, 0, 0, 1])
    return _spread_km(to_states(later.reshape(-1, 6)).reshape(later.shape))


def integrated_spread_km(orbit: Orbit, gravity: Gravity, et_s: Array) -> Array:
    def rate(et_s: float, flat: Array) -> Array:
        states = flat.reshape(-1, 6)
        pulls = gravity.acceleration(et_s, states[0], states[:, :3], CORE_KM)
        return np.hstack([states[:, 3:], pulls]).ravel()

    start = np.vstack([orbit.state, orbit.corners])
    atol = np.tile(TOLERANCE * STATE_UNIT_KM_KM_S, len(start))
    spread_km = two_body_spread_km(orbit, et_s)  # kept for any dates the integration misses
    before, after = np.flatnonzero(et_s < orbit.epoch_et_s), np.flatnonzero(et_s > orbit.epoch_et_s)
    for side in filter(len, (before[::-1], after)):
        span = orbit.epoch_et_s, et_s[side[-1]]
        with kernels.loaded():
            flown = solve_ivp(
                rate, span, start.ravel(), "DOP853", et_s[side], rtol=TOLERANCE, atol=atol
            )
        paths = np.reshape(flown.y, (len(start), 6, len(flown.t))).swapaxes(1, 2)
        spread_km[side[: len(flown.t)]] = _spread_km(paths)
    return spread_km


def _spread_km(paths: Array) -> Array:
    """For (orbits, times, 6) states, the greatest distance from the first orbit at each time."""
    return np.linalg.norm((paths - paths[0])[..., :3], axis=-1).max(axis=0)


def _distance_text(km: float) -> str:
    rounded = float(f"{km:.2g}")
    return f"{rounded / 1e6:,g} million km" if rounded >= 1e6 else f"{rounded:,.0f} km"
