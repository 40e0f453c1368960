"""The planets of DE440."""

from functools import cache
from typing import NamedTuple

import numpy as np
import spiceypy as spice
from spiceypy import cyice

from studyrunner.astro.frames import ECLIPTIC
from studyrunner.astro.units import Array
from studyrunner.ephemeris import kernels
from studyrunner.ephemeris.body import Body, Span

SUN_ID = 10
EARTH_MOON_ID = 3


class Mass(NamedTuple):
    name: str
    naif_id: int
    gm_km3_s2: float
    radius_km: float  # the mean


# GM is from DE440. For Mars and beyond it gives only barycentres, so their GM includes the moons.
MASSES = (
    Mass("Mercury", 1, 22_031.868551, 2_439.4),
    Mass("Venus", 2, 324_858.592, 6_051.8),
    Mass("Earth", 399, 398_600.435507, 6_371),
    Mass("Mars", 4, 42_828.375816, 3_389.5),
    Mass("Jupiter", 5, 126_712_764.1, 69_911),
    Mass("Saturn", 6, 37_940_584.8418, 58_232),
    Mass("Uranus", 7, 5_794_556.4, 25_362),
    Mass("Neptune", 8, 6_836_527.10058, 24_622),
    Mass("the Moon", 301, 4_902.800118, 1_737),
)
EARTH, MOON = 2, 8  # their indices in MASSES

# Everything that DE440 locates. Mars is within a metre of its barycentre.
DE440_IDS = {naif_id: naif_id for naif_id in (*range(11), 199, 299, 301, 399)} | {499: 4}


class Planet(Body):
    """A body read straight from DE440."""

    def __init__(self, name: str, naif_id: int, **provenance: object) -> None:
        super().__init__(
            name, [de440_span_et_s()], {"source": "DE440", **provenance, "id": naif_id}
        )
        self._naif_id = naif_id

    def _states(self, et_s: Array) -> Array:
        with kernels.loaded():
            return heliocentric_states(self._naif_id, et_s)


def heliocentric_states(naif_id: int, et_s: Array) -> Array:
    """(n, 6) geometric states from the kernels that are loaded."""
    return cyice.spkgeo_v(naif_id, np.ascontiguousarray(et_s, dtype=float), ECLIPTIC, SUN_ID)[0]


def mass_positions_km(et_s: float) -> Array:
    """The heliocentric position of each of MASSES. DE440 must be loaded."""
    return np.array([cyice.spkgps_s(mass.naif_id, et_s, ECLIPTIC, SUN_ID)[0] for mass in MASSES])


@cache
def de440_span_et_s() -> Span:
    start, stop = spice.wnfetd(spice.spkcov(kernels.spice_name(kernels.DE440), SUN_ID), 0)
    return start, stop
