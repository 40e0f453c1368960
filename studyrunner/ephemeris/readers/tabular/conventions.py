"""Frames and centres, under the names that files give them."""

import re

from studyrunner.astro.frames import ECLIPTIC
from studyrunner.astro.units import GM_SUN_KM3_S2
from studyrunner.ephemeris.planets import MASSES, SUN_ID
from studyrunner.errors import FormatError

BARYCENTRE_ID = 0
BARYCENTRE_GM_KM3_S2 = GM_SUN_KM3_S2 + sum(mass.gm_km3_s2 for mass in MASSES)

_FRAMES = {
    ECLIPTIC: "ecliptic(of)?(j2000(0)?)?|eclipj2000|ecl[m]?j2000|j2000ecliptic|ecliptic2000",
    "J2000": "equatorial(j2000)?|equmj2000|icrf\\d?|icrs|eme2000|gcrf",
    "ECLIPB1950": "eclipb1950|eclmb1950",
}
_CENTRES = {
    SUN_ID: "sun|heliocentric|10|50010",
    BARYCENTRE_ID: "ssb|0|5000|(solarsystem)?barycent.*",
}

# The column FORMAT of OpenOrb, Sorcha and Layup: a leading B is for the barycentre.
_FORMATS = re.compile(r"(?i)(?P<barycentric>B)?(?:CART?|KEP|COM)(?P<equatorial>_EQ)?")


def named_by_format(text: str) -> dict[str, str]:
    """The frame and centre that a code such as BCART_EQ stands for. Empty for any other text."""
    if not (code := _FORMATS.fullmatch(text)):
        return {}
    return {
        "frame": "equatorial" if code["equatorial"] else "ecliptic",
        "centre": "barycentre" if code["barycentric"] else "sun",
    }


def frame_named(text: str, equinoxes: dict[str, str]) -> str:
    """SPICE's name for a frame. A bare equinox means different planes in different formats."""
    plain = _plain(text)
    found = (frame for frame, pattern in _FRAMES.items() if re.fullmatch(pattern, plain))
    if frame := equinoxes.get(plain) or next(found, None):
        return frame
    raise FormatError(
        f"its frame or equinox, {text[:40]!r}, is not supported. "
        "Ask for the ecliptic or the equator of J2000 (ICRF)"
    )


def centre_named(text: str) -> int:
    for centre_id, pattern in _CENTRES.items():
        if re.fullmatch(pattern, _plain(text)):
            return centre_id
    raise FormatError(f"its centre, {text[:40]!r}, is neither the Sun nor the barycentre")


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())
