"""Inertial frames. Everything above this layer works in ECLIPJ2000."""

import spiceypy as spice

from studyrunner.astro.units import Array

ECLIPTIC = "ECLIPJ2000"


def to_ecliptic(state: Array, frame: str) -> Array:
    """Rotate states from one of SPICE's built-in inertial frames, such as J2000 or FK4."""
    return state @ spice.sxform(frame, ECLIPTIC, 0.0).T


def ecliptic_to_equatorial(vectors: Array) -> Array:
    """Rotate (..., 3) vectors from ECLIPJ2000 to the equator and equinox of J2000."""
    return vectors @ spice.pxform(ECLIPTIC, "J2000", 0.0).T
