"""Tables from JPL Horizons: elements or vectors, as CSV or plain, with or without labels."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from studyrunner.astro.time import SCALES, from_scale, seconds_after_j2000
from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2, Array
from studyrunner.ephemeris.orbit import Orbit, from_numbers
from studyrunner.ephemeris.planets import de440_span_et_s
from studyrunner.ephemeris.readers import mail
from studyrunner.ephemeris.readers.catalogue import Document, only
from studyrunner.ephemeris.readers.horizons_header import HorizonsHeader, naif_id
from studyrunner.ephemeris.readers.horizons_replies import refuse_other_tables, why_no_table
from studyrunner.ephemeris.readers.tabular.listing import CHECKED_ROWS
from studyrunner.ephemeris.written import STATE
from studyrunner.textfiles.columns import half_step
from studyrunner.textfiles.numbers import parse_number

VECTOR = ("X", "Y", "Z", "VX", "VY", "VZ")
ELEMENTS = {"QR": "q", "EC": "e", "IN": "i", "OM": "node", "W": "peri", "MA": "M"}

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
        refuse_other_tables(rest)
        raise ValueError("it is cut short: its table has no end mark $$EOE. Fetch it again")
    if not tables:
        raise ValueError(why_no_table(text))
    refuse_other_tables(tables[0])
    entries = [(HorizonsHeader(table.partition("$$SOE")[0]).target, table) for table in tables]
    return Document("Horizons", entries, lambda _, found: _orbit(only(found), near_et_s))


def _orbit(table: str, near_et_s: float | None) -> Orbit:
    above, _, body = table.partition("$$SOE")
    header = HorizonsHeader(above)
    keys = ELEMENTS if header.has_elements else dict(zip(VECTOR, STATE, strict=True))
    if not (headings := _HEADINGS.search(above)):
        raise ValueError("its column headings, which give the time scale (JDTDB), are missing")
    rows = list(_csv_rows(headings, body) if headings["delimiter"] else _plain_rows(headings, body))
    if not rows:
        raise ValueError("its table has no rows")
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
        raise ValueError(f"its row {values[0]} has {len(values)} values for {len(names)} headings")
    return dict(zip(names, values, strict=True))


def _number(row: Row, name: str) -> Decimal:
    if name not in row:
        raise ValueError(
            f"its row {row['JD']} has no {name}. An orbit needs all the elements, or both "
            "position and velocity (vector table 2)"
        )
    return parse_number(row[name])


def _et_s(dates: list[Decimal], scale: str) -> Array:
    if max(map(half_step, dates)) > 0.5 or not 0 < min(dates) <= max(dates) < 6e6:
        raise ValueError("its Julian dates are damaged or have lost digits. Fetch it again")
    return from_scale(seconds_after_j2000(np.array(dates, dtype=float)), SCALES[scale])
