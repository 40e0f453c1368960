"""Outgassing, the Yarkovsky effect and sunlight, in the form that orbit fits give them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import spiceypy as spice

from studyrunner.astro.units import AU_KM, DAY_S, GM_SUN_KM3_S2, Array
from studyrunner.errors import FormatError

SUNLIGHT_N_M2 = 1361 / 299_792_458  # the solar constant over the speed of light
STRONGEST_AU_DAY2 = 3e-5  # a tenth of the Sun's pull at 1 au: more means a wrong unit
TERMS = ("A1", "A2", "A3", "DT", "AMRAT")
LAW_TERMS = ("ALN", "R0", "NM", "NN", "NK")  # JPL's names for the fields of Law


class Law(NamedTuple):
    """g(r) = scale (r/r0)^−m (1 + (r/r0)^n)^−k, of Marsden, Sekanina and Yeomans (1973)."""

    scale: float
    r0_au: float
    m: float
    n: float
    k: float


WATER_ICE = Law(0.1112620426, 2.808, 2.15, 5.093, 4.6142)
INVERSE_SQUARE = Law(1.0, 1.0, 2.0, 0.0, 0.0)


@dataclass(frozen=True)
class NonGravitational:
    """Radial, transverse and normal terms scaled by g(r), plus solar radiation pressure."""

    terms_au_day2: tuple[float, float, float]
    law: Law
    delay_days: float = 0.0  # g(r) uses the distance from the Sun this long before
    area_m2_kg: float = 0.0

    @classmethod
    def of(cls, terms: Mapping[str, float], law: Law) -> Self | None:
        """The model of terms under JPL's names, or None if they are zero. `law` is the default."""
        a1, a2, a3, delay_days, area_m2_kg = (terms.get(name, 0.0) for name in TERMS)
        if not (a1 or a2 or a3 or area_m2_kg):
            return None
        if max(abs(a1), abs(a2), abs(a3)) > STRONGEST_AU_DAY2:
            raise FormatError("A1, A2 or A3 rivals the Sun's gravity: give them in au/day²")
        law = Law(*(terms.get(name, usual) for name, usual in zip(LAW_TERMS, law, strict=True)))
        is_usual = 0 < law.r0_au < 1e3 and max(map(abs, (law.scale, law.m, law.n, law.k))) < 100
        if not (is_usual and abs(delay_days) < 1e4 and abs(area_m2_kg) < 100):
            raise FormatError("its non-gravitational terms are out of range. Fetch it again")
        return cls((a1, a2, a3), law, delay_days, area_m2_kg)

    def record(self) -> dict[str, float]:
        values = (*self.terms_au_day2, self.delay_days, self.area_m2_kg, *self.law)
        return dict(zip((*TERMS, *LAW_TERMS), values, strict=True))

    def acceleration_km_s2(self, state: Array) -> Array:
        position, velocity = state[:3], state[3:]
        radial = position / np.linalg.norm(position)
        across = velocity - (velocity @ radial) * radial
        transverse = across / np.linalg.norm(across)
        axes = np.array([radial, transverse, spice.vcrss(radial, transverse)])
        if self.delay_days:
            state = spice.prop2b(GM_SUN_KM3_S2, state, -self.delay_days * DAY_S)
        scale, r0_au, m, n, k = self.law
        ratio = np.linalg.norm(state[:3]) / (r0_au * AU_KM)
        strength = scale * ratio**-m * (1 + ratio**n) ** -k * AU_KM / DAY_S**2
        sunlight = 1e-3 * SUNLIGHT_N_M2 * self.area_m2_kg * AU_KM**2 / (position @ position)
        return strength * (self.terms_au_day2 @ axes) + sunlight * radial
