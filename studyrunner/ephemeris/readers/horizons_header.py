"""What the header of a Horizons table declares: its body, centre, frame and units."""

import re
from dataclasses import dataclass

from studyrunner.astro.frames import ECLIPTIC
from studyrunner.astro.units import AU_KM, DAY_S, GM_SUN_KM3_S2
from studyrunner.ephemeris.nongravitational import LAW_TERMS, TERMS, WATER_ICE, NonGravitational
from studyrunner.ephemeris.planets import DE440_IDS, SUN_ID
from studyrunner.textfiles.numbers import parse_number

UNITS = {"AU-D": (AU_KM, DAY_S), "KM-S": (1.0, 1.0), "KM-D": (1.0, DAY_S)}
GM_UNITS = {"au^3/d^2": AU_KM**3 / DAY_S**2, "km^3/s^2": 1.0, "km^3/d^2": DAY_S**-2}
ASK_AGAIN = "Ask Horizons for geometric vectors or elements about the Sun (centre 500@10)"


@dataclass(frozen=True)
class HorizonsHeader:
    """Each property raises a ValueError if the header does not settle it."""

    text: str

    @property
    def target(self) -> str:
        return self._required("Target body name")

    @property
    def has_elements(self) -> bool:
        """Osculating elements, as opposed to vectors."""
        kind = self._value("Output type")
        if not self._required("Output type").upper().startswith("GEOMETRIC"):
            raise ValueError(f"its {kind} are corrected for light time. {ASK_AGAIN}")
        return "elements" in kind.lower()

    @property
    def centre_id(self) -> int:
        centre, site = self._required("Center body name"), self._value("Center-site name")
        if site and site.upper() not in ("BODY CENTER", "GEOCENTRIC"):
            raise ValueError(f"its centre is a site, {site}, which is not supported. {ASK_AGAIN}")
        if (centre_id := naif_id(centre)) not in DE440_IDS:
            raise ValueError(f"its centre, {centre}, is not supported. {ASK_AGAIN}")
        return DE440_IDS[centre_id]

    @property
    def frame(self) -> str:
        """SPICE's name for it. Until 2021 the plane had a line of its own."""
        system, plane = self._required("Reference frame"), self._value("Coordinate syste?m")
        declared = f"{system} {plane}".strip()
        words = set(re.findall("[a-z0-9]+", declared.lower()))
        is_1950, is_2000 = bool(words & {"fk4", "b1950"}), bool(words & {"icrf", "j2000"})
        if is_1950 == is_2000 or words & {"body", "date", "node", "galactic"}:
            raise ValueError(
                f"its frame, {declared}, is not supported. Ask Horizons for the ecliptic or ICRF"
            )
        if "ecliptic" in words:
            return "ECLIPB1950" if is_1950 else ECLIPTIC
        if system.upper() == "ICRF/J2000.0" and not plane:
            raise ValueError("its header has lost the line 'Coordinate systm', with the plane")
        return "FK4" if is_1950 else "J2000"

    @property
    def units_km_s(self) -> tuple[float, float]:
        """The unit of length and the unit of time."""
        declared = self._required("Output units")
        if (units := declared[:4].upper()) not in UNITS:
            raise ValueError(f"its units, {declared}, are none of {', '.join(UNITS)}")
        return UNITS[units]

    @property
    def gm_km3_s2(self) -> float:
        """The GM that the elements osculate with."""
        value, _, units = self._value("Keplerian GM").partition(" ")
        if units.lower() in GM_UNITS:
            return float(value.replace(",", ".")) * GM_UNITS[units.lower()]
        if self.centre_id != SUN_ID:
            raise ValueError(f"its header gives no Keplerian GM for its centre. {ASK_AGAIN}")
        return GM_SUN_KM3_S2

    @property
    def forces(self) -> NonGravitational | None:
        """The non-gravitational model that the table was integrated with."""
        model = re.search(r"(?is)non-gravitational force model.*?\n(.*?)(?:\*{5}|\Z)", self.text)
        pairs = re.findall(r"\b(\w+) *= *([-+]?[\d.]+(?:[ED][-+]?\d+)?)", model[1] if model else "")
        known = (*TERMS, *LAW_TERMS)
        terms = {name: float(parse_number(text)) for name, text in pairs if name in known}
        return NonGravitational.of(terms, WATER_ICE)

    def _value(self, label: str) -> str:
        pattern = r'^[ \t"]*' + label.replace(" ", r"\s+") + r"\s*:([^{\n]*)"
        line = re.search(pattern, self.text, re.MULTILINE | re.IGNORECASE)
        return " ".join(line[1].split()).strip('",; ') if line else ""

    def _required(self, label: str) -> str:
        if value := self._value(label):
            return value
        raise ValueError(f"its header has no line '{label}'. Save the whole of Horizons' output")


def naif_id(name: str) -> int | None:
    """The id in a name such as "Mars (499)". Small bodies have none."""
    found = re.search(r"\((-?\d+)\)$", name)
    return int(found[1]) if found else None
