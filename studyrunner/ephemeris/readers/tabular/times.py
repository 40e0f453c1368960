"""Columns of epochs and perihelion times. A number is a JD, an MJD or a date by its size."""

import re
from collections.abc import Sequence

import numpy as np

from studyrunner.astro.time import (
    MJD2000_ZERO_JD,
    MJD_ZERO_JD,
    from_scale,
    julian_date,
    seconds_after_j2000,
)
from studyrunner.astro.units import DAY_S, Array
from studyrunner.ephemeris.readers.tabular.headings import Column
from studyrunner.errors import FormatError
from studyrunner.textfiles.columns import Texts, read_numbers
from studyrunner.textfiles.dates import parse_date
from studyrunner.textfiles.numbers import Marks

SERIALS = (36_526, 51_136)  # a spreadsheet's days from 2000 to 2040, or MJDs from 1958 to 1998
CALENDAR_FORMS = ("cal", "iso")

Faults = dict[int, str]  # by row
_CALENDAR = re.compile(r"(-?\d{1,4})[- ]*(\d\d|\d(?=[- ]))[- ]*(\d\d|(?<=[- ])\d)(\.\d*)?")
_IN_UTC = re.compile(r"(?i)(z|utc?|gmt|:\d\d(\.\d+)? ?[+-][\d:]+)$")


def read_times(
    cells: Sequence[tuple[Column, Texts]], marks: Marks, scale: str
) -> list[tuple[Column, Array, Array, Faults]]:
    """Ephemeris seconds, half steps and faults of each column, with calendar dates last."""
    if not cells:
        return []
    cells = sorted(cells, key=lambda cell: cell[0].form in CALENDAR_FORMS)
    found = [_read(column, texts, marks, scale) for column, texts in cells]
    is_serial = [
        (numbers >= SERIALS[0]) & (numbers < SERIALS[1]) & (not column.form.startswith("mjd"))
        for (column, _), (*_, numbers) in zip(cells, found, strict=True)
    ]
    # A row that counts one time in days has not been through a spreadsheet's dates.
    counts_days = np.any([np.isfinite(f[3]) for f in found] & ~np.array(is_serial, bool), axis=0)
    for (column, _), (et_s, _, faults, numbers), where in zip(cells, found, is_serial, strict=True):
        for row in np.flatnonzero(where & ~counts_days).tolist():
            et_s[row] = np.nan
            faults[row] = (
                f"{column.heading} {numbers[row]:g} may be an MJD or a spreadsheet's serial "
                f"number. Name the column {column.key}_mjd, or write the date like 2028-09-17"
            )
    return [(column, *each[:3]) for (column, _), each in zip(cells, found, strict=True)]


def _read(
    column: Column, texts: Texts, marks: Marks, scale: str
) -> tuple[Array, Array, Faults, Array]:
    """As for read_times, and then the day counts as they were written."""
    encoded = texts.dictionary_encode()
    texts, order = encoded.dictionary, encoded.indices.to_numpy()
    jd, steps, is_date = read_numbers(texts, {".": ".", ",": "."} | dict(marks))
    is_date |= (abs(jd) > 4e6) | ((column.form in CALENDAR_FORMS) & np.isfinite(jd))
    counted = np.where(is_date, np.nan, jd)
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
                raise FormatError(f"{text!r} {cause}. Export the file again, at full precision")
            jd[index], steps[index] = _calendar_jd(text)
            is_utc[index] = bool(_IN_UTC.search(text))
        except FormatError as error:
            jd[index], reasons[index] = np.nan, f"{column.heading} {error}"
    seconds = seconds_after_j2000(jd)
    et_s = np.where(is_utc, from_scale(seconds, "UTC"), from_scale(seconds, column.scale or scale))
    failed = np.flatnonzero(np.isin(order, list(reasons))).tolist()
    faults = {row: reasons[order[row]] for row in failed}
    return et_s[order], steps[order] * DAY_S, faults, counted[order]


def _calendar_jd(text: str) -> tuple[float, float]:
    """The Julian date of the likes of 2016-08-02.5669 or 20160802.5669, and its half step."""
    if re.fullmatch(r"\d{4}-\d\d-\d|\d{1,6}(\.\d*)?|\d{7}", text):
        raise FormatError(f"{text!r} is cut short, or is no date. Export the file again")
    if date := _CALENDAR.fullmatch(text):
        year, month, day = map(int, date.group(1, 2, 3))
        if not (1 <= month <= 12 and day <= 31):
            raise FormatError(f"{text!r} is not a possible date")
        fraction = date[4] or "."
        return julian_date(year, month, day) + float(f"0{fraction}"), 5 * 10.0 ** -len(fraction)
    moment = parse_date(re.sub(r"(?i) ?(tdb|tt)$", "", text))  # as a spreadsheet has respelled it
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
    step_days = {0: 0.5, 1: 30 / DAY_S}.get(text.count(":"), 0.5 / DAY_S)
    return julian_date(moment.year, moment.month, moment.day + seconds / DAY_S), step_days
