"""Finding the rows of a table that match the departure and flight time that a user typed."""

from datetime import date, datetime, time
from numbers import Real

import numpy as np
import pandas as pd

from studyrunner.errors import FormatError, StudyError
from studyrunner.runs.ranking import cost
from studyrunner.textfiles.dates import parse_date

Departure = str | date | float | None  # a number is a Julian date

SAME_DAYS = 2e-5  # dates and durations that agree to a second name the same cell
SAME_AS_PRINTED_DAYS = 5.1e-4  # reports give flight times to three decimals


def matching(table: pd.DataFrame, departure: Departure, tof_days: float | None) -> pd.DataFrame:
    """The exact matches, or else the rows that match as printed. A bare date means its day."""
    rows = table[distance_days(table, departure, tof_days) < SAME_DAYS]
    if len(rows) and tof_days is not None:
        return rows
    if departure is not None and not is_instant(departure):
        table = table[table["departure"].dt.floor("D") == _moment(departure)]
    else:
        table = table[distance_days(table, departure, None) < SAME_DAYS]
    return table[distance_days(table, None, tof_days) < SAME_AS_PRINTED_DAYS]


def is_instant(departure: Departure) -> bool:
    """Whether a time of day is given."""
    return departure is not None and (":" in str(departure) or _moment(departure).time() != time())


def distance_days(table: pd.DataFrame, departure: Departure, tof_days: float | None) -> pd.Series:
    distance = pd.Series(0.0, index=table.index)
    if departure is not None:
        when = np.datetime64(_moment(departure))
        distance += abs(table["departure"].to_numpy() - when) / np.timedelta64(1, "D")
    if tof_days is not None:
        if not (isinstance(tof_days, Real) and np.isfinite(tof_days)):
            raise StudyError(f"The flight time is {tof_days}. Give a number of days from best.csv.")
        distance += abs(table["tof_days"] - tof_days)
    return distance


def _moment(departure: Departure) -> datetime:
    try:
        return parse_date(str(departure))
    except FormatError as error:
        raise StudyError(f"The departure {error}.") from None


def best_first(table: pd.DataFrame) -> pd.DataFrame:
    """The feasible rows by their cost, and then the others by the thrust that they need."""
    keys = pd.DataFrame({"cost": cost(table), "ratio": table.get("peak_limit_ratio", 0.0)})
    return table.loc[keys.sort_values(["cost", "ratio"], kind="stable").index]
