"""grid=points: the cells listed in a user's table."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from studyrunner.astro.time import J2000, MJD2000_ZERO_JD, MJD_ZERO_JD, SECOND, Dates, to_utc
from studyrunner.astro.units import YEAR_DAYS, Array
from studyrunner.grids.grid import Grid, require_within_limit
from studyrunner.grids.settings import LONGEST_DAYS, MAX_REVOLUTIONS, SHORTEST_DAYS
from studyrunner.textfiles.dates import is_day_first, parse_date
from studyrunner.textfiles.numbers import parse_number
from studyrunner.textfiles.quantities import Quantity, vocabulary_of
from studyrunner.textfiles.tables import Column, Layout, Reading, Table, read_source, read_tables

DAY = np.timedelta64(1, "D")
# The Julian date at which each count of days starts.
DAY_COUNTS = {"JD": 0.0, "MJD": MJD_ZERO_JD, "MJD2000": MJD2000_ZERO_JD}
IS_DAY_FIRST = {"DD/MM/YYYY": True, "MM/DD/YYYY": False}
DYNAMICAL = ("TDB", "JD TDB", "MJD TDB")
_DATE_FORMS = ("UTC", "UT", "GMT", "ISO", "ISO 8601", "YYYY-MM-DD", *IS_DAY_FIRST, *DAY_COUNTS)
_DATES = dict.fromkeys((*_DATE_FORMS, "JD UTC", "MJD UTC", *DYNAMICAL), 1.0)
_DAYS = dict.fromkeys(("days", "day", "d"), 1.0) | {"weeks": 7, "hours": 1 / 24, "h": 1 / 24}
_DAYS |= dict.fromkeys(("years", "year", "yrs", "yr", "y"), YEAR_DAYS)
QUANTITIES = {
    "departure": Quantity("(earth)?(departure|depart|dep|launch)(date|epoch|datetime)?", _DATES),
    "arrival": Quantity("(arrival|arrive|arr)(date|epoch|datetime)?", _DATES),
    "tof_days": Quantity("tof|timeofflight|(flight|transfer|trip)(time|duration)|duration", _DAYS),
    "revolutions": Quantity("(n|no|num|number)?(of)?(revolutions?|revs?)|n"),
}
POINTS_TABLE = Layout(
    QUANTITIES,
    vocabulary_of(QUANTITIES, enough=2, names=("departure",)),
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

    departure = _dates(table, "departure")
    if table.find("arrival") and not table.find("tof_days"):
        tof_days = (_dates(table, "arrival") - departure) / DAY
    else:
        tof_days = table.numbers("tof_days")
    in_range = (tof_days >= SHORTEST_DAYS) & (tof_days <= LONGEST_DAYS)
    require("tof_days", tof_days, in_range, f"positive, and at most {LONGEST_DAYS:,}")
    revolutions = np.full(len(tof_days), np.nan)
    if table.find("revolutions"):
        revolutions = table.numbers("revolutions", allow_blanks=True)
        whole = np.isnan(revolutions) | np.isin(revolutions, np.arange(MAX_REVOLUTIONS + 1))
        require("revolutions", revolutions, whole, f"a whole number from 0 to {MAX_REVOLUTIONS}")
    return departure, tof_days, revolutions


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
    day_first = IS_DAY_FIRST.get(form, is_day_first(set(column.cells)))

    def parse(text: str) -> datetime:
        if zero_jd is not None:
            text = f"JD {parse_number(text, table.marks) + Decimal(zero_jd):f}"
        return parse_date(text, day_first)

    dates = np.array(table.parse(column, parse), dtype="datetime64[us]")
    return to_utc((dates - J2000) / SECOND) if form in DYNAMICAL else dates
