"""Tables from JPL Horizons: elements or vectors, as CSV or plain, with or without labels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from studyrunner.astro.frames import ECLIPTIC
from studyrunner.astro.time import SCALES, from_scale, seconds_after_j2000
from studyrunner.astro.units import AU_KM, DAY_S, GM_SUN_KM3_S2, Array
from studyrunner.ephemeris.nongravitational import LAW_TERMS, TERMS, WATER_ICE, NonGravitational
from studyrunner.ephemeris.orbit import Orbit, from_numbers
from studyrunner.ephemeris.planets import DE440_IDS, SUN_ID, de440_span_et_s
from studyrunner.ephemeris.readers import mail
from studyrunner.ephemeris.readers.catalogue import Document, only
from studyrunner.ephemeris.readers.tabular.listing import CHECKED_ROWS
from studyrunner.ephemeris.written import STATE
from studyrunner.errors import FormatError
from studyrunner.textfiles.numbers import half_step, parse_number

VECTOR = ("X", "Y", "Z", "VX", "VY", "VZ")
ELEMENTS = {"QR": "q", "EC": "e", "IN": "i", "OM": "node", "W": "peri", "MA": "M"}
UNITS = {"AU-D": (AU_KM, DAY_S), "KM-S": (1.0, 1.0), "KM-D": (1.0, DAY_S)}
GM_UNITS = {"au^3/d^2": AU_KM**3 / DAY_S**2, "km^3/s^2": 1.0, "km^3/d^2": DAY_S**-2}
ASK_AGAIN = "Ask Horizons for geometric vectors or elements about the Sun (centre 500@10)"

_BOILERPLATE = re.compile(r"API (?:VERSION|SOURCE)|[*\s-]*$|JPL/(?:HORIZONS|DASTCOM)|Ephemeris /")
_COMPLAINT = re.compile(r"No |Cannot|Unknown|(?i:error)|Bad |[Mm]issing|^\s*[A-Z_]{5,8}:")
_MARK = re.compile(
    r"\$\$SOE|JPL/(?:HORIZONS|DASTCOM)|Multiple major-bodies"
    r"|JPL Horizons API|Target body name|/ Horizons",
    re.I,
)
_HEADINGS = re.compile(r'^[ \t"]*JD(?P<scale>TDB|CT|TT|UTC?)\b[ "]*(?P<delimiter>[,;\t]?).*', re.M)
_PLAIN_ROW_START = re.compile(r"^[ \t]*(\d+\.\d+)\s*=.*", re.MULTILINE)
_LABELLED = re.compile(r"([A-Za-z_]+)\s*=\s*(\S+)")

Row = dict[str, str]  # by upper-case heading, with the Julian date under "JD"


def is_horizons(start: list[str]) -> bool:
    return any(map(_MARK.search, start))


def from_text(text: str, near_et_s: float | None) -> Document:
    """The catalogue of one table, or of several saved one after another."""
    text = mail.unwrap(text)
    *tables, rest = text.split("$$EOE")
    if "$$SOE" in rest:
        _refuse_observer_table(rest)
        raise FormatError("it is cut short: its table has no end mark $$EOE. Fetch it again")
    if not tables:
        raise FormatError(_why_no_table(text))
    _refuse_observer_table(tables[0])
    entries = [(HorizonsHeader(table.partition("$$SOE")[0]).target, table) for table in tables]
    return Document("Horizons", entries, lambda _, found: _orbit(only(found), near_et_s))


def _orbit(table: str, near_et_s: float | None) -> Orbit:
    above, _, body = table.partition("$$SOE")
    header = HorizonsHeader(above)
    keys = ELEMENTS if header.has_elements else dict(zip(VECTOR, STATE, strict=True))
    if not (headings := _HEADINGS.search(above)):
        raise FormatError("its column headings, which give the time scale (JDTDB), are missing")
    rows = list(_csv_rows(headings, body) if headings["delimiter"] else _plain_rows(headings, body))
    if not rows:
        raise FormatError("its table has no rows")
    times_et_s = _et_s([_number(row, "JD") for row in rows], headings["scale"])
    length_km, time_s = header.units_km_s
    units = dict(zip(STATE, np.repeat([length_km, length_km / time_s], 3), strict=True))
    units["q"] = length_km / AU_KM
    gm_km3_s2 = header.gm_km3_s2 if header.has_elements else GM_SUN_KM3_S2
    name, frame, centre_id = header.target, header.frame, header.centre_id

    def orbit_at(index: int) -> Orbit:
        numbers = {key: _number(rows[index], heading) for heading, key in keys.items()}
        orbit = from_numbers(name, float(times_et_s[index]), numbers, units, gm_km3_s2)
        return orbit.referred(frame, centre_id)

    nearest = 0 if near_et_s is None else int(np.argmin(abs(times_et_s - near_et_s)))
    later = np.flatnonzero((times_et_s > times_et_s[nearest]) & (times_et_s < de440_span_et_s()[1]))
    others = [orbit_at(index) for index in later[:: len(later) // CHECKED_ROWS + 1]]
    other_rows = np.reshape([[other.epoch_et_s, *other.state] for other in others], (-1, 7))
    orbit = orbit_at(nearest)
    return replace(orbit, other_rows=other_rows, naif_id=naif_id(name), forces=header.forces)


def _csv_rows(headings: re.Match[str], body: str) -> Iterator[Row]:
    def cells(line: str) -> list[str]:
        return [cell.strip('" ') for cell in line.rstrip(",;\t ").split(headings["delimiter"])]

    names = ["JD", *cells(headings[0].upper())[1:]]
    for line in body.splitlines():
        if line.strip('",;\t '):
            yield _named(names, cells(line))


def _plain_rows(headings: re.Match[str], body: str) -> Iterator[Row]:
    names = headings.string[headings.end() :].partition("*")[0].upper().split()
    _, *parts = _PLAIN_ROW_START.split(body)
    for jd, values in zip(parts[::2], parts[1::2], strict=True):
        if labelled := _LABELLED.findall(values):
            yield {"JD": jd} | {label.upper(): value for label, value in labelled}
        else:
            yield _named(["JD", *names], [jd, *values.split()])


def _named(names: list[str], values: list[str]) -> Row:
    if len(values) != len(names):
        raise FormatError(f"its row {values[0]} has {len(values)} values for {len(names)} headings")
    return dict(zip(names, values, strict=True))


def _number(row: Row, name: str) -> Decimal:
    if name not in row:
        raise FormatError(
            f"its row {row['JD']} has no {name}. An orbit needs all the elements, or both "
            "position and velocity (vector table 2)"
        )
    return parse_number(row[name])


def _et_s(dates: list[Decimal], scale: str) -> Array:
    if max(map(half_step, dates)) > 0.5 or not 0 < min(dates) <= max(dates) < 6e6:
        raise FormatError("its Julian dates are damaged or have lost digits. Fetch it again")
    return from_scale(seconds_after_j2000(np.array(dates, dtype=float)), SCALES[scale])


@dataclass(frozen=True)
class HorizonsHeader:
    """What the text above a table declares. A property that it leaves open raises an error."""

    text: str

    @property
    def target(self) -> str:
        return self._required("Target body name")

    @property
    def has_elements(self) -> bool:
        """Whether the table has osculating elements, as opposed to state vectors."""
        kind = self._value("Output type")
        if not self._required("Output type").upper().startswith("GEOMETRIC"):
            raise FormatError(f"its {kind} are corrected for light time. {ASK_AGAIN}")
        return "elements" in kind.lower()

    @property
    def centre_id(self) -> int:
        centre, site = self._required("Center body name"), self._value("Center-site name")
        if site and site.upper() not in ("BODY CENTER", "GEOCENTRIC"):
            raise FormatError(f"its centre is a site, {site}, which is not supported. {ASK_AGAIN}")
        if (centre_id := naif_id(centre)) not in DE440_IDS:
            raise FormatError(f"its centre, {centre}, is not supported. {ASK_AGAIN}")
        return DE440_IDS[centre_id]

    @property
    def frame(self) -> str:
        """SPICE's name for the frame. Until 2021, Horizons gave the plane on a separate line."""
        system, plane = self._required("Reference frame"), self._value("Coordinate syste?m")
        declared = f"{system} {plane}".strip()
        words = set(re.findall("[a-z0-9]+", declared.lower()))
        is_1950, is_2000 = bool(words & {"fk4", "b1950"}), bool(words & {"icrf", "j2000"})
        if is_1950 == is_2000 or words & {"body", "date", "node", "galactic"}:
            raise FormatError(
                f"its frame, {declared}, is not supported. Ask Horizons for the ecliptic or ICRF"
            )
        if "ecliptic" in words:
            return "ECLIPB1950" if is_1950 else ECLIPTIC
        if system.upper() == "ICRF/J2000.0" and not plane:
            raise FormatError("its header has lost the line 'Coordinate systm', with the plane")
        return "FK4" if is_1950 else "J2000"

    @property
    def units_km_s(self) -> tuple[float, float]:
        """The unit of length and the unit of time."""
        declared = self._required("Output units")
        if (units := declared[:4].upper()) not in UNITS:
            raise FormatError(f"its units, {declared}, are none of {', '.join(UNITS)}")
        return UNITS[units]

    @property
    def gm_km3_s2(self) -> float:
        """The GM for which the elements were computed."""
        value, _, units = self._value("Keplerian GM").partition(" ")
        if units.lower() in GM_UNITS:
            return float(parse_number(value.replace(",", "."))) * GM_UNITS[units.lower()]
        if self.centre_id != SUN_ID:
            raise FormatError(f"its header gives no Keplerian GM for its centre. {ASK_AGAIN}")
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
        raise FormatError(f"its header has no line '{label}'. Save the whole of Horizons' output")


def naif_id(name: str) -> int | None:
    """The id in a name such as "Mars (499)". Small bodies have none."""
    found = re.search(r"\((-?\d+)\)$", name)
    return int(found[1]) if found else None


def _refuse_observer_table(text: str) -> None:
    header = text.partition("$$SOE")[0]
    is_observer = re.search(r"R\.A\.|Date_+|Atmos refraction|Table cut-offs", header)
    if is_observer and not re.search(r"(?i)Output\s+type", header):
        raise FormatError(
            "it is an observer table, which has no orbit. "
            f"{ASK_AGAIN}: the ephemeris type VECTORS or ELEMENTS"
        )


def _why_no_table(text: str) -> str:
    """What a reply without $$SOE holds instead, and what to do."""
    if records := re.findall(r"(?m)^\s*(\d+)\s+\S.*", text.partition("Record #")[2]):
        return (
            f"it is Horizons' list of {len(records)} matching records, with no orbit. Choose a "
            f"record number and ask again, as in COMMAND='{records[-1]};'. "
            "A comet has one record for each epoch: the last is usually the newest"
        )
    if "Multiple major-bodies" in text:
        return "it is Horizons' list of matching bodies, with no orbit. Ask again by one's ID#"
    if re.search(r"(?i)close-approach results|Date \(\w+\)\s+Body\s+CA Dist", text):
        return f"it is a table of close approaches, which has no orbit. {ASK_AGAIN}"
    lines = [line.strip() for line in text.split("\n") if not _BOILERPLATE.match(line.strip())]
    is_data_sheet = bool(re.search(r"Rec #|Revised\s*:|(?i:physical (?:data|prop|param))", text))
    complaints = list(filter(_COMPLAINT.search, lines[-3:] if is_data_sheet else lines))
    if said := " ".join(lines if len(lines) <= 3 and not is_data_sheet else complaints[-3:]):
        return f"it has no table: Horizons says {said[:300]!r}. Correct the request and ask again"
    if is_data_sheet:
        return f"it has the body's data but no table. {ASK_AGAIN}, with MAKE_EPHEM='YES'"
    return f"it has no table between $$SOE and $$EOE. {ASK_AGAIN}, and save the whole output"
