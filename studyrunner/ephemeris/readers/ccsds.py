"""CCSDS Orbit Parameter and Orbit Ephemeris Messages (502.0-B), as keywords or as XML."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

import numpy as np
import spiceypy as spice
from spiceypy.utils.exceptions import NotFoundError

from studyrunner.astro.frames import to_ecliptic
from studyrunner.astro.time import SCALES, from_scale
from studyrunner.astro.units import DAY_S, Array
from studyrunner.ephemeris.nongravitational import INVERSE_SQUARE, NonGravitational
from studyrunner.ephemeris.orbit import Orbit, Segment, from_numbers
from studyrunner.ephemeris.planets import DE440_IDS
from studyrunner.ephemeris.readers.catalogue import DOCUMENT_LIMIT_MB, Document, Request, only
from studyrunner.ephemeris.readers.tabular.conventions import frame_named
from studyrunner.ephemeris.written import STATE
from studyrunner.errors import FormatError
from studyrunner.textfiles.decoding import read_text
from studyrunner.textfiles.numbers import parse_number

VECTOR = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
SUNLIGHT = {"SOLAR_RAD_AREA": "m**2", "SOLAR_RAD_COEFF": "n/a", "MASS": "kg"}
UNITS = dict.fromkeys(VECTOR[:3], "km") | dict.fromkeys(VECTOR[3:], "km/s") | SUNLIGHT

_MARK = re.compile(r"CCSDS_(\w{3})_VERS", re.IGNORECASE)
_TIME = re.compile(r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))[T ](\d\d):(\d\d):(\d\d(?:\.\d*)?)Z?")
_XML_LEAF = re.compile(
    r"<(?:\w+:)?([A-Z_\d]+)(?:\s+units=.([^'\"]*).)?\s*>([^<]*)</|<(?:\w+:)?metadata\b"
)


@dataclass
class Part:
    """One body's keywords, and in an OEM the rows of one segment."""

    values: dict[str, str] = field(default_factory=dict)
    rows: list[list[str]] = field(default_factory=list)

    def __getitem__(self, key: str) -> str:
        if not self.values.get(key):
            raise FormatError(f"it has no {key}, which the CCSDS standard requires")
        return self.values[key]


def recognise(request: Request, start: list[str]) -> Document | None:
    if not (mark := _MARK.search("\n".join(start))):
        return None
    if (kind := mark[1].upper()) not in ("OPM", "OEM"):
        raise FormatError(f"it is a CCSDS {kind}, and only an OPM or an OEM gives an orbit here")
    text = read_text(request.path, DOCUMENT_LIMIT_MB)
    lines = _xml_lines(text, kind) if text.lstrip().startswith("<") else text.split("\n")
    entries = [
        (f"{part['OBJECT_NAME']}\t{part.values.get('OBJECT_ID', '')}", part)
        for part in _parts(iter(lines))
        if part.values.keys() & {"OBJECT_NAME", "CENTER_NAME"} or part.rows
    ]
    return Document(f"CCSDS {kind}", entries, _orbit if kind == "OPM" else _segments)


def _xml_lines(text: str, kind: str) -> Iterator[str]:
    """An XML message as keyword lines. All its values are in leaves, so no tree is built."""
    if not re.search(r"</(?:\w+:)?(?:opm|oem|ndm)>\s*$", text):
        raise FormatError("its XML is cut short. Fetch it again")
    row: dict[str, str] = {}
    for leaf in _XML_LEAF.finditer(re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", text)):
        key, units, value = leaf[1], leaf[2], " ".join(html.unescape(leaf[3] or "").split())
        value += f" [{units}]" if units else ""
        if key is None:
            yield "META_START"
        elif kind == "OEM" and key in ("EPOCH", *VECTOR):
            row[key] = value.removesuffix(" [km]").removesuffix(" [km/s]")
            if key == VECTOR[-1]:
                yield " ".join(row.pop(each, "?") for each in ("EPOCH", *VECTOR))
        else:
            yield f"{key} = {value}"


def _parts(lines: Iterator[str]) -> Iterator[Part]:
    part = Part()
    for line in map(str.strip, lines):
        key, equals, value = map(str.strip, line.partition("="))
        key = key.upper()
        if key.startswith(("COMMENT", "#")):
            continue
        if key == "COVARIANCE_START":
            next((text for text in lines if "COVARIANCE_STOP" in text.upper()), None)
        elif key == "META_START" or _MARK.match(key):
            yield part
            part = Part()
        elif equals:
            if key in ("EPOCH", *VECTOR) and part.values.get(key, value) != value:
                raise FormatError(f"it gives {key} twice")
            part.values[key] = " ".join(value.split())
        elif re.match(r"\d{4}-\d", line):
            part.rows.append(line.split())
    yield part


def _orbit(name: str, parts: list[Part]) -> Orbit:
    part = only(parts)
    numbers = {key: _number(part, keyword) for key, keyword in zip(STATE, VECTOR, strict=True)}
    orbit = from_numbers(name, float(_et_s(part, [part["EPOCH"]])[0]), numbers)
    if not np.linalg.norm(orbit.state[:3]) < 1e13 or not np.linalg.norm(orbit.state[3:]) < 1000:
        raise FormatError("its state is beyond the planets or above 1000 km/s: is it in km?")
    orbit = replace(orbit.referred(_frame(part), _centre_id(part)), is_catalogued=False)
    notes = []
    if "MAN_EPOCH_IGNITION" in part.values:
        notes.append(f"The manoeuvres in the OPM of {name} are not flown. Use an OEM.")
    area_m2, coefficient, mass_kg = (
        float(_number(part, keyword)) if part.values.get(keyword) else None for keyword in SUNLIGHT
    )
    if area_m2 and coefficient and mass_kg:
        terms = {"AMRAT": coefficient * area_m2 / mass_kg}
        orbit = replace(orbit, forces=NonGravitational.of(terms, INVERSE_SQUARE))
    elif area_m2 and coefficient != 0:  # the standard switches the force off by a zero
        notes.append(
            f"Solar radiation pressure is not applied to {name}, because its OPM lacks "
            "SOLAR_RAD_COEFF or MASS."
        )
    return replace(orbit, notes=tuple(notes))


def _segments(_: str, parts: list[Part]) -> list[Segment]:
    segments = []
    for part in parts:
        if len(part.rows) < 2:
            raise FormatError("a segment has fewer than two states. For one state, use an OPM")
        if short := next((row for row in part.rows if len(row) not in (7, 10)), None):
            raise FormatError(f"its row {short[0]} has {len(short) - 1} numbers instead of 6 or 9")
        et_s = _et_s(part, [row[0] for row in part.rows])
        states = np.array([[_float(text) for text in row[1:7]] for row in part.rows])
        if (np.diff(et_s) < 0).any():
            raise FormatError("its rows are not in the order of time")
        start, stop = _et_s(part, [part["START_TIME"], part["STOP_TIME"]])
        if stop - et_s[-1] > max(1.0, np.diff(et_s).max() / 2):
            raise FormatError(f"it is cut short: its rows end before {part['STOP_TIME']}")
        start, stop = _et_s(
            part,
            [part.values.get(f"USEABLE_{key}") or part[key] for key in ("START_TIME", "STOP_TIME")],
        )
        # Two rows at one time are a jump, which must not be interpolated across.
        jumps = np.flatnonzero(np.diff(et_s) == 0) + 1
        states = to_ecliptic(states, _frame(part))
        for times, rows in zip(np.split(et_s, jumps), np.split(states, jumps), strict=True):
            if (span := (max(start, times[0]), min(stop, times[-1])))[0] < span[1]:
                segments.append(Segment(times, rows, _centre_id(part), span))
    if not segments:
        raise FormatError("none of its rows lies between its START_TIME and its STOP_TIME")
    return segments


def _number(part: Part, keyword: str) -> Decimal:
    text, _, units = part[keyword].partition("[")
    if units.strip("] ").lower().replace("^", "**") not in ("", UNITS[keyword]):
        raise FormatError(f"its {keyword} is in [{units}, but the standard has {UNITS[keyword]}")
    try:
        return parse_number(text)
    except FormatError as error:
        raise FormatError(f"{keyword} {error}") from None


def _float(text: str) -> float:
    is_plain = re.fullmatch(r"[-+]?\d{1,15}\.\d*(?:[eE][-+]?0?\d\d?)?", text)
    return float(text if is_plain else parse_number(text))


def _et_s(part: Part, texts: list[str]) -> Array:
    if (scale := part["TIME_SYSTEM"].upper()) not in SCALES:
        raise FormatError(f"its TIME_SYSTEM, {scale[:20]}, is none of {', '.join(SCALES)}")
    return from_scale(np.array([_seconds(text) for text in texts]), SCALES[scale])


def _seconds(text: str) -> float:
    """Seconds after J2000 of a CCSDS time, with a month and a day or with a day of the year."""
    if not (time := _TIME.fullmatch(text)):
        raise FormatError(f"{text[:40]!r} is not a time like 2028-09-17T06:30:00")
    year, month, day, day_of_year, hour, minute = (int(part or 1) for part in time.groups()[:6])
    if hour > 23 or minute > 59 or float(time[7]) >= 61 or not 0 < day_of_year <= 366:
        raise FormatError(f"{text!r} is not a possible time")
    try:
        days = (date(year, month, day) - date(2000, 1, 1)).days + day_of_year - 1.5
    except ValueError:
        raise FormatError(f"{text!r} is not a possible date") from None
    return days * DAY_S + 3600 * hour + 60 * minute + float(time[7])


def _frame(part: Part) -> str:
    return frame_named(part["REF_FRAME"], {"j2000": "J2000"})


def _centre_id(part: Part) -> int:
    centre = re.sub(r"[-_ ]+", " ", part["CENTER_NAME"].upper()).replace("CENTRE", "CENTER")
    try:
        return DE440_IDS[spice.bods2c(centre[:36] or "?")]  # the standard takes its names from NAIF
    except (NotFoundError, KeyError):
        raise FormatError(
            f"its centre, {centre[:40]}, is not supported. Use the Sun, a barycentre, "
            "Mercury, Venus, Earth, the Moon or Mars"
        ) from None
