"""The least ΔV from a nearly circular orbit to any bound one, whatever the dates and the engine.

One impulse leaves the circle for an apse of the target, and a second is given there. The target
is turned in its plane and about the pole to wherever that is cheapest, and so is the split of the
plane change. Speeds are in units of the circle's, and distances in units of its radius.

At an apse of radius R, the velocity u is horizontal. By Tisserand's relation, the orbits that
leave the circle at an excess speed of at most U have |u − (R, 0)|² ≤ U² + R² + 2/R − 3.
"""

from collections.abc import Callable

import numpy as np

from studyrunner.astro.elements import from_states
from studyrunner.astro.units import SPEED_UNIT_KM_S, Array

# A margin for what a third impulse, or a finer search than the one below, could save.
SAFETY = 0.9
# Where the departure's excess speed is tried, between its least and its most useful value. The
# samples are densest near the least, which is Hohmann's.
SHARES = np.linspace(0, 1, 12) ** 2


def least_delta_v_km_s(
    origin_state: Array,
    conics: Array,
    free_km_s: float,
    price_km_s: Callable[[Array], Array] = np.zeros_like,
) -> Array:
    """A lower bound on the ΔV to each orbit in `conics`, or back from it. Its rows are Elements.

    A launcher gives up to `free_km_s` of excess speed at the origin. `price_km_s` says what an
    excess speed costs in launch mass, as the ΔV that would burn that mass.
    """
    (origin,) = from_states(origin_state[None])
    if origin[1] >= 1:
        return np.zeros(len(conics))
    radius_au = origin[0] / (1 - origin[1])
    speed_km_s = SPEED_UNIT_KM_S / np.sqrt(radius_au)
    q, e = conics[:, 0] / radius_au, conics[:, 1]
    tilt = np.arccos(np.clip(_pole(conics) @ _pole(origin), -1, 1))

    given = np.linspace(0, free_km_s, 200)
    saving = np.maximum.accumulate(given - price_km_s(given))  # the most, by each excess speed
    least = np.full(len(conics), np.inf)
    for apse in (q, q * (1 + e) / (1 - e)):
        wanted = np.sqrt(q * (1 + e)) / apse * np.exp(1j * tilt)
        slowest = np.abs(np.sqrt(2 * apse / (1 + apse)) - 1)  # Hohmann's
        fastest = np.sqrt(
            np.maximum(np.abs(wanted - apse) ** 2 - _tisserand_term(apse), slowest**2)
        )
        tried = [slowest + share * (fastest - slowest) for share in SHARES]
        for excess in (*tried, np.maximum(slowest, free_km_s / speed_km_s)):
            first_km_s = excess * speed_km_s - np.interp(excess * speed_km_s, given, saving)
            least = np.fmin(least, first_km_s + speed_km_s * _second_impulse(apse, wanted, excess))
    return np.maximum(SAFETY * least - origin[1] * speed_km_s, 0)  # the origin is eccentric


def _second_impulse(apse: Array, wanted: Array, excess: Array) -> Array:
    """The second impulse: from `wanted` to the nearest u that this excess speed can lead to.

    Horizontal velocities are complex numbers, with the imaginary part out of the circle's plane.
    """
    reach = np.sqrt(excess**2 + _tisserand_term(apse))
    grazing = np.sqrt(2 / (apse * (1 + apse)))  # |u| of the orbit that just touches the circle
    along = np.clip((apse**2 + grazing**2 - reach**2) / (2 * apse), -grazing, grazing)
    least = np.abs(wanted - along - 1j * np.sqrt(grazing**2 - along**2))
    on_reach = apse + (wanted - apse) * reach / np.maximum(np.abs(wanted - apse), reach)
    for u in (on_reach, wanted * grazing / np.abs(wanted)):
        allowed = (np.abs(u - apse) <= reach + 1e-9) & ((np.abs(u) - grazing) * (apse - 1) <= 1e-9)
        least = np.where(allowed, np.minimum(least, np.abs(wanted - u)), least)
    return least


def _tisserand_term(apse: Array) -> Array:
    """The term R² + 2/R − 3 of Tisserand's relation above."""
    return np.maximum(apse**2 + 2 / apse - 3, 1e-18)


def _pole(conics: Array) -> Array:
    """The unit normal of each orbit's plane."""
    i, node = np.radians(conics[..., 2]), np.radians(conics[..., 3])
    return np.stack([np.sin(i) * np.sin(node), -np.sin(i) * np.cos(node), np.cos(i)], axis=-1)
