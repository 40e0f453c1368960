"""From the text under a table's headings to quantities in known units."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from studyrunner.astro.time import MJD_ZERO_JD, from_scale, julian_date, seconds_after_j2000
from studyrunner.astro.units import AU_KM, DAY_S, Array
from studyrunner.ephemeris.crosschecks import REMEDY
from studyrunner.ephemeris.nongravitational import LAW_TERMS, TERMS
from studyrunner.ephemeris.readers.headings import TIMES, Column
from studyrunner.ephemeris.written import NEEDED, STATE, Written
from studyrunner.textfiles.columns import Texts, read_numbers
from studyrunner.textfiles.dates import parse_date
from studyrunner.textfiles.numbers import Marks, parse_number

ELEMENTS = tuple(key for group in NEEDED for key in group)
NUMERIC = (*ELEMENTS, *STATE, *TIMES, *TERMS, *LAW_TERMS, "n", "period")
MJD2000_ZERO_JD = 2_451_544.5
ALWAYS_DECIMAL = {".": ".", ",": ","}  # an element such as 1,458 is never in the thousands
NO_EPOCH = (
    "there is no epoch, and elements hold only at their epoch. Take the orbit from JPL's "
    "Small-Body Database or Horizons, or type it with an epoch of your choice (target=elements)"
)

Faults = dict[int, str]  # by row
_CALENDAR = re.compile(r"(-?\d{1,4})[- ]*(\d\d|\d(?=[- ]))[- ]*(\d\d|(?<=[- ])\d)(\.\d*)?")


def read_quantities(
    written: Written, cells: Sequence[tuple[Column, Texts]], marks: Marks, scale: str
) -> None:
    """Fill in the quantities, and a problem for each row that lacks one that it needs."""
    faults: dict[str, Faults] = {}
    first: dict[str, str] = {}
    for column, texts in sorted(cells, key=lambda cell: cell[0].form in ("cal", "iso")):
        if (key := column.key) not in NUMERIC or math.isnan(column.unit or 0):
            continue
        if key in TIMES:
            values, steps, failed = _times(column, texts, marks, scale)
        else:
            values, steps, failed = _numbers(column, texts, marks)
        faults[key] = failed | faults.get(key, {})
        if key in written.values and key not in ("n", "period"):
            allowed = 2 * (steps + written.steps[key])
            allowed += 100 if key in TIMES else 1e-6 * abs(values)  # UTC is 69 s behind TDB
            written.refuse(
                abs(values - written[key]) > allowed,
                f"its columns {first[key]!r} and {column.heading!r} disagree. {REMEDY}",
            )
        known = written.has(key)
        written.values[key] = np.where(known, written[key], values)
        written.steps[key] = np.where(known, written.steps.get(key, 0.0), steps)
        first.setdefault(key, column.heading)
    _guess_state_units(written, {column.key for column, _ in cells if column.unit})
    _refuse_incomplete(written, faults)


def _numbers(column: Column, texts: Texts, marks: Marks) -> tuple[Array, Array, Faults]:
    marks = marks if column.key in STATE else ALWAYS_DECIMAL
    values, steps, failed = read_numbers(texts, marks)
    faults = {}
    for row in np.flatnonzero(failed).tolist():
        try:
            parse_number(texts[row].as_py()[:100], marks)
        except ValueError as error:
            faults[row] = f"{column.heading} {error}"
    return values * (column.unit or 1), steps * (column.unit or 1), faults


def _times(column: Column, texts: Texts, marks: Marks, scale: str) -> tuple[Array, Array, Faults]:
    """Ephemeris seconds. A number is a JD, an MJD or a date such as 20251121 by its size."""
    encoded = texts.dictionary_encode()
    texts, order = encoded.dictionary, encoded.indices.to_numpy()
    jd, steps, is_date = read_numbers(texts, {".": ".", ",": "."} | dict(marks))
    is_date |= (abs(jd) > 4e6) | ((column.form in ("cal", "iso")) & np.isfinite(jd))
    if column.form == "mjd2000":
        jd, is_modified = jd + MJD2000_ZERO_JD, np.isfinite(jd)
    else:
        is_modified = abs(jd) < 2e5 if column.form == "mjd" else (jd >= 1e4) & (jd < 2e5)
        jd = np.where(is_modified, jd + MJD_ZERO_JD, jd)
    # Epochs are at 0 h, so a whole Julian date is one that a spreadsheet has rounded.
    is_cut = np.where(is_modified, steps > 0.5, (steps >= 0.5) & (jd != MJD2000_ZERO_JD + 0.5))
    reasons: dict[int, str] = {}
    is_utc = np.zeros(len(jd), dtype=bool)
    for index in np.flatnonzero(is_date | (np.isfinite(jd) & (is_cut | (jd < 1e6)))).tolist():
        text = texts[index].as_py()[:100]
        try:
            if not is_date[index]:
                cause = "is not a Julian date" if jd[index] < 1e6 else "has lost digits"
                raise ValueError(f"{text!r} {cause}. Export the file again, at full precision")
            jd[index], steps[index] = _calendar_jd(text)
            is_utc[index] = bool(re.search(r"(?i)(z|utc?|gmt|:\d\d(\.\d+)? ?[+-][\d:]+)$", text))
        except ValueError as error:
            jd[index], reasons[index] = np.nan, f"{column.heading} {error}"
    seconds = seconds_after_j2000(jd)
    et_s = np.where(is_utc, from_scale(seconds, "UTC"), from_scale(seconds, column.scale or scale))
    failed = np.flatnonzero(np.isin(order, list(reasons))).tolist()
    return et_s[order], steps[order] * DAY_S, {row: reasons[order[row]] for row in failed}


@lru_cache(maxsize=1024)
def _calendar_jd(text: str) -> tuple[float, float]:
    """The Julian date of the likes of 2016-08-02.5669 or 20160802.5669, and its half step."""
    if re.fullmatch(r"\d{4}-\d\d-\d|\d{1,7}(\.\d*)?", text) and not re.fullmatch(
        r"\d{7}\.\d+", text
    ):
        raise ValueError(f"{text!r} is cut short, or is no date. Export the file again")
    if date := _CALENDAR.fullmatch(text):
        year, month, day = map(int, date.group(1, 2, 3))
        if not (1 <= month <= 12 and day <= 31):
            raise ValueError(f"{text!r} is not a possible date")
        fraction = date[4] or "."
        return julian_date(year, month, day) + float(f"0{fraction}"), 5 * 10.0 ** -len(fraction)
    moment = parse_date(re.sub(r"(?i) ?(tdb|tt)$", "", text))  # as a spreadsheet has respelled it
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
    step_days = {0: 0.5, 1: 30 / DAY_S}.get(text.count(":"), 0.5 / DAY_S)
    return julian_date(moment.year, moment.month, moment.day + seconds / DAY_S), step_days


def _guess_state_units(written: Written, declared: set[str]) -> None:
    """Without a unit in the heading: au, km or m, and au/day, km/s or m/s, by their size."""
    if not written.values.keys() >= set(STATE):
        return
    distance, speed = np.linalg.norm(np.reshape([written[k] for k in STATE], (2, 3, -1)), axis=1)
    to_km_s = np.select(
        [speed < 0.4, speed < 700, speed < 2e5], [AU_KM / DAY_S, 1, 1e-3], 1 / DAY_S
    )
    to_km = np.select([distance < 1e4, (distance > 2e10) & (to_km_s == 1e-3)], [AU_KM, 1e-3], 1)
    for keys, guess in ((STATE[:3], to_km), (STATE[3:], to_km_s)):
        for key in set(keys) - declared:
            written.values[key] *= guess
            written.steps[key] *= guess


def _refuse_incomplete(written: Written, faults: Mapping[str, Faults]) -> None:
    def refuse_faulty(key: str, where: np.ndarray) -> None:
        for row, fault in faults.get(key, {}).items():
            if where[row]:
                written.problems.setdefault(row, fault)

    for key in ("epoch", *TERMS, *LAW_TERMS):
        refuse_faulty(key, ~written.has(key))
    is_incomplete = ~(written.has_elements | written.has_state)
    wants_state = written.values.keys() >= set(STATE) and "e" not in written.values
    groups = tuple((key,) for key in STATE) if wants_state else NEEDED
    lacks = {group: is_incomplete & ~written.has(*group) for group in groups}
    for group, where in lacks.items():
        for key in group:
            refuse_faulty(key, where)
    written.refuse(
        is_incomplete,
        lambda row: (
            f"the {'vectors' if wants_state else 'elements'} lack "
            + ", and ".join(" or ".join(group[:2]) for group in groups if lacks[group][row])
        ),
    )
    written.refuse(~written.has("epoch") & ~(written.has("tp") & written.has_elements), NO_EPOCH)
