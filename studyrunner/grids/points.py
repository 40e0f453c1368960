"""grid=points: the cells listed in a user's table."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from studyrunner.astro.time import J2000, MJD2000_ZERO_JD, MJD_ZERO_JD, SECOND, Dates, to_utc
from studyrunner.astro.units import DAY_S, YEAR_DAYS, Array
from studyrunner.errors import StudyError
from studyrunner.grids.grid import Grid, require_within_limit
from studyrunner.grids.settings import LONGEST_DAYS, MAX_REVOLUTIONS, SHORTEST_DAYS
from studyrunner.textfiles.dates import is_day_first, parse_date
from studyrunner.textfiles.numbers import parse_number
from studyrunner.textfiles.quantities import Quantity, vocabulary_of
from studyrunner.textfiles.tables import (
    COLUMNS_AGREE_WITHIN,
    Column,
    Layout,
    Reading,
    Table,
    read_source,
    read_tables,
)

DAY = np.timedelta64(1, "D")
# The Julian date at which each count of days starts.
DAY_COUNTS = {"JD": 0.0, "MJD": MJD_ZERO_JD, "MJD2000": MJD2000_ZERO_JD}
IS_DAY_FIRST = {"DD/MM/YYYY": True, "MM/DD/YYYY": False}
DYNAMICAL = ("TDB", "JD TDB", "MJD TDB")
_DATE_FORMS = ("UTC", "UTCG", "UT", "GMT", "ISO", "ISO 8601", "YYYY-MM-DD", *IS_DAY_FIRST)
_DATES = dict.fromkeys((*_DATE_FORMS, *DAY_COUNTS, "JD UTC", "MJD UTC", *DYNAMICAL), 1.0)
_DAYS = dict.fromkeys(("days", "day", "d"), 1.0) | {"weeks": 7, "hours": 1 / 24, "h": 1 / 24}
_DAYS |= dict.fromkeys(("years", "year", "yrs", "yr", "y"), YEAR_DAYS)
_DAYS |= dict.fromkeys(("s", "sec", "seconds"), 1 / DAY_S)
_LEAVING, _DATE = "(departure|depart|dep|launch)", "(date|day|epoch|datetime)"
_BODY = "(target|mercury|venus|earth|mars|jupiter|saturn|uranus|neptune|asteroid|comet)"
QUANTITIES = {
    "departure": Quantity(f"(earth)?{_LEAVING}{_DATE}?|dateof{_LEAVING}", _DATES),
    # This is the departure only where no column says so. It may be headed by its unit alone.
    "date": Quantity(f"date|epoch|t0|start{_DATE}?|{_LEAVING}time", _DATES, symbols=""),
    "time of day": Quantity("time(ofday)?", is_text=True),
    "arrival": Quantity(f"{_BODY}?(arrival|arrive|arr){_DATE}?|dateofarrival|end(date)?", _DATES),
    "tof_days": Quantity(
        "tof|timeofflight|(flight|transfer|trip|travel|cruise)(time|duration)|duration",
        _DAYS,
        symbols="flight",
    ),
    "revolutions": Quantity("(n|no|num|number)?(of)?(revolutions?|revs?)|n"),
}
POINTS_TABLE = Layout(
    QUANTITIES,
    vocabulary_of(QUANTITIES, enough=2, names=("departure", "date")),
    needs="the columns departure and tof_days",
    example="departure,tof_days,revolutions",
    keeps_unknown_columns=False,  # a run's best.csv has many, and may have a million rows
)


@dataclass(frozen=True, eq=False)
class Listed:
    departure: Dates
    tof_days: Array
    revolutions: Array  # NaN where the row gives none
    reading: Reading

    def grid(self, default_revolutions: tuple[int, ...]) -> Grid:
        """Rows with the same dates are one cell, and an attempt that is listed twice is one."""
        rows = pd.DataFrame({"departure": self.departure, "tof_days": self.tof_days})
        cell = rows.groupby(["departure", "tof_days"]).ngroup().to_numpy()
        first_row = np.unique(cell, return_index=True)[1]
        blank = np.isnan(self.revolutions)
        given = self.revolutions[~blank].astype(np.int64)
        default = np.array(default_revolutions if blank.any() else [], dtype=np.int64)
        require_within_limit(len(given) + int(blank.sum()) * len(default))

        counts = np.union1d(given, default)
        tried = np.zeros((len(first_row), len(counts)), dtype=bool)
        tried[cell[~blank], np.searchsorted(counts, given)] = True
        tried[np.ix_(cell[blank], np.searchsorted(counts, default))] = True
        return Grid(self.departure[first_row], self.tof_days[first_row], counts, tried)


def read_points(path: Path, sheet: str | None = None) -> Listed:
    lines, reading = read_source(path.expanduser(), POINTS_TABLE, sheet, "grid")
    parts = [_read(table) for table in read_tables(lines, POINTS_TABLE, reading)]
    departure, tof_days, revolutions = map(np.concatenate, zip(*parts, strict=True))
    return Listed(departure, tof_days, revolutions, reading)


def _read(table: Table) -> tuple[Dates, Array, Array]:
    def require(key: str, values: Array, valid: NDArray[np.bool_], rule: str) -> None:
        table.require(valid, f"{key} is {values[valid.argmin()]:g}, but it must be {rule}")

    table = _with_departure(table)
    departure = _dates(table, "departure")
    if table.find("arrival") and not table.find("tof_days"):
        tof_days = (_dates(table, "arrival") - departure) / DAY
    else:
        tof_days = table.numbers("tof_days")
        _warn_of_other_arrival(table, departure, tof_days)
    in_range = (tof_days >= SHORTEST_DAYS) & (tof_days <= LONGEST_DAYS)
    require("tof_days", tof_days, in_range, f"positive, and at most {LONGEST_DAYS:,}")
    revolutions = np.full(len(tof_days), np.nan)
    if table.find("revolutions"):
        revolutions = table.numbers("revolutions", allow_blanks=True)
        whole = np.isnan(revolutions) | np.isin(revolutions, np.arange(MAX_REVOLUTIONS + 1))
        require("revolutions", revolutions, whole, f"a whole number from 0 to {MAX_REVOLUTIONS}")
        is_count = len(revolutions) > 2 and (np.diff(revolutions) == 1).all()
        if is_count and table.find("revolutions")[0].heading in ("N", "n") and np.ptp(departure):
            table.reading.warn(
                "N was read as the number of revolutions. If it numbers the rows, head it 'case'"
            )
    return departure, tof_days, revolutions


def _with_departure(table: Table) -> Table:
    """The table with its departure under that key, joined to any column of times of day."""
    dates: list[Column] = []
    clocks: list[Column] = []
    for column in table.find("date") + table.find("time of day"):
        is_clock = all(re.match(r"\d\d?:\d\d", cell) for cell in column.cells)
        if is_clock or column.key == "date":
            (clocks if is_clock else dates).append(column)
    departures = table.find("departure") or [each._replace(key="departure") for each in dates]
    if departures and len(clocks) == 1:
        first, clock = departures[0], clocks[0]
        departures[0] = first._replace(
            heading=f"{first.heading} + {clock.heading}",
            cells=list(map("{} {}".format, first.cells, clock.cells)),
        )
    others = [column for column in table.columns if column.key != "departure"]
    return replace(table, columns=others + departures)


def _warn_of_other_arrival(table: Table, departure: Dates, tof_days: Array) -> None:
    """A flight time that does not lead to the row's arrival is likely to be in another unit."""
    for column in table.find("arrival"):
        with suppress(StudyError):  # the column is not needed, so it may hold anything
            days = (_parse_dates(table, column) - departure) / DAY
            if (differs := abs(days - tof_days) > 1 + COLUMNS_AGREE_WITHIN * days).any():
                row = differs.argmax()
                table.reading.warn(
                    f"in {table.counts} {table.lines[row]}, the flight time of {tof_days[row]:g} "
                    f"days was used, but {column.heading!r} is {days[row]:g} days after the "
                    "departure. Check the flight time's unit"
                )


def _dates(table: Table, key: str) -> Dates:
    """In UTC, from the first column that gives them. Any other must agree within a day."""
    first, *others = table.usable(key)
    dates = _parse_dates(table, first)
    for other in others:
        table.require(
            abs(_parse_dates(table, other) - dates) < DAY,
            f"two columns give {key}, {first.heading!r} and {other.heading!r}, and they disagree. "
            "Correct or remove one",
        )
    table.reading.notes.append(f"{key} from {first.heading!r} in {first.unit or 'UTC (assumed)'}")
    return dates


def _parse_dates(table: Table, column: Column) -> Dates:
    form = column.unit or ""
    zero_jd = DAY_COUNTS.get(form.partition(" ")[0])
    dated = table.find("departure") + table.find("arrival")
    every_date = {cell for each in dated for cell in each.cells}
    day_first = IS_DAY_FIRST.get(form, is_day_first(every_date))

    def parse(text: str) -> datetime:
        text = text.removesuffix(" TDB")
        if zero_jd is not None:
            text = f"JD {parse_number(text, table.marks) + Decimal(zero_jd):f}"
        return parse_date(text, day_first)

    dates = np.array(table.parse(column, parse), dtype="datetime64[us]")
    is_tdb = np.array([form in DYNAMICAL or cell.endswith(" TDB") for cell in column.cells])
    dates[is_tdb] = to_utc((dates[is_tdb] - J2000) / SECOND)
    return dates
