"""Tables from JPL Horizons: elements or vectors, as CSV or plain, with or without labels."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from studyrunner.astro.frames import to_ecliptic
from studyrunner.astro.time import (
    J2000,
    SECOND,
    seconds_after_j2000,
    to_ephemeris_seconds,
    tt_to_tdb,
)
from studyrunner.astro.units import AU_KM, Array
from studyrunner.ephemeris import kernels
from studyrunner.ephemeris.orbit import Orbit, decimals, from_elements
from studyrunner.ephemeris.planets import de440_span_et_s, heliocentric_states
from studyrunner.ephemeris.readers.catalogue import Catalogue
from studyrunner.ephemeris.readers.horizons_header import ASK_AGAIN, HorizonsHeader, naif_id
from studyrunner.textfiles.numbers import parse_number

VECTOR = ("X", "Y", "Z", "VX", "VY", "VZ")
ELEMENTS = {"QR": "q", "EC": "e", "IN": "i", "OM": "node", "W": "peri", "MA": "M"}
ENOUGH_DIGITS = 6
CHECKED_ROWS = 200

_MARK = re.compile(r"\$\$SOE|JPL/HORIZONS|JPL Horizons API|Target body name|/ Horizons", re.I)
_HEADINGS = re.compile(r'^[ \t"]*JD(?P<scale>TDB|CT|TT|UTC?)\b[ "]*(?P<delimiter>[,;\t]?).*', re.M)
_PLAIN_ROW_START = re.compile(r"^[ \t]*(\d+\.\d+)\s*=.*", re.MULTILINE)
_LABELLED = re.compile(r"([A-Za-z_]+)\s*=\s*(\S+)")

Row = dict[str, str]  # by upper-case heading, with the Julian date under "JD"


def is_horizons(start: list[str]) -> bool:
    return any(map(_MARK.search, start))


def from_text(text: str, near_et_s: float | None) -> Catalogue:
    """The catalogue of one table, or of several saved one after another."""
    *tables, rest = text.split("$$EOE")
    if "$$SOE" in rest:
        raise ValueError("it is cut short: its table has no end mark $$EOE. Fetch it again")
    if not tables:
        said = re.search(r"(?m)^.*(?:No |Multiple|Matching|Cannot|Unknown|ERROR|Bad ).*", text)
        reply = f" (Horizons says {said[0].strip()[:200]!r})" if said else ""
        raise ValueError(f"it has no table between $$SOE and $$EOE{reply}. {ASK_AGAIN}")
    entries = [(HorizonsHeader(table.partition("$$SOE")[0]).target, table) for table in tables]
    return Catalogue("Horizons", lambda: entries, lambda _, table: _orbit(table, near_et_s))


def _orbit(table: str, near_et_s: float | None) -> Orbit:
    above, _, body = table.partition("$$SOE")
    header = HorizonsHeader(above)
    read_row = _from_elements if header.has_elements else _from_vector
    if not (headings := _HEADINGS.search(above)):
        raise ValueError("its column headings, which give the time scale (JDTDB), are missing")
    rows = list(_csv_rows(headings, body) if headings["delimiter"] else _plain_rows(headings, body))
    if not rows:
        raise ValueError("its table has no rows")
    times_et_s = _et_s([_number(row, "JD") for row in rows], headings["scale"])

    def orbit_at(index: int) -> Orbit:
        orbit = read_row(header, rows[index], float(times_et_s[index]))
        centre = _centre_state(header.centre_id, orbit.epoch_et_s)
        return replace(orbit, state=to_ecliptic(orbit.state, header.frame) + centre)

    nearest = 0 if near_et_s is None else int(np.argmin(abs(times_et_s - near_et_s)))
    later = np.flatnonzero((times_et_s > times_et_s[nearest]) & (times_et_s < de440_span_et_s()[1]))
    others = [orbit_at(index) for index in later[:: len(later) // CHECKED_ROWS + 1]]
    other_rows = np.reshape([[other.epoch_et_s, *other.state] for other in others], (-1, 7))
    return replace(orbit_at(nearest), other_rows=other_rows, naif_id=naif_id(header.target))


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


def _from_vector(header: HorizonsHeader, row: Row, et_s: float) -> Orbit:
    length_km, time_s = header.units_km_s
    values = {name: _number(row, name) for name in VECTOR}
    state = np.array([*values.values()], float) * np.repeat([length_km, length_km / time_s], 3)
    rounded = tuple(
        f"{name} = {value}"
        for name, value in values.items()
        if value and len(value.as_tuple().digits) < ENOUGH_DIGITS
    )
    return Orbit(header.target, et_s, state, rounded)


def _from_elements(header: HorizonsHeader, row: Row, et_s: float) -> Orbit:
    written = {key: _number(row, name) for name, key in ELEMENTS.items()}
    if (length_km := header.units_km_s[0]) != AU_KM:
        written["q"] *= Decimal(length_km / AU_KM)
    return from_elements(header.target, et_s, written, header.gm_km3_s2)


def _et_s(dates: list[Decimal], scale: str) -> Array:
    if min(map(decimals, dates)) < 0 or not 0 < min(dates) <= max(dates) < 6e6:
        raise ValueError("its Julian dates are damaged or have lost digits. Fetch it again")
    seconds = np.array([seconds_after_j2000(float(jd)) for jd in dates])
    if scale.startswith("UT"):
        return to_ephemeris_seconds(J2000 + seconds * SECOND)
    return tt_to_tdb(seconds) if scale == "TT" else seconds


def _centre_state(centre_id: int, et_s: float) -> Array:
    with kernels.loaded(), kernels.explained(kernels.DE440):
        return heliocentric_states(centre_id, np.array([et_s]))[0]
