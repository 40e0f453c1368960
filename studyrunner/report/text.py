"""Names and numbers as text. A name from a user's file must never act as markup or a formula."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

LONGEST_NAME = 32
LIMITS = {  # the values of the column limited_by
    "thrust": "thrust",
    "coast": "coast after launch",
    "sun_distance": "distance from the Sun",
    "flyby": "flyby",
    "dry_mass": "dry mass",
    "flyby_coast": "coast around a flyby",
    "arrival_coast": "coast before arrival",
    "max_propellant": "size of the tank",
}


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def short(text: str, length: int = LONGEST_NAME) -> str:
    """One line that fits in a figure."""
    text = one_line(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$!#])", r"\\\1", one_line(text))


def spreadsheet(text: str) -> str:
    """Spreadsheets run a field that starts like a formula, unless an apostrophe leads."""
    text = one_line(text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def date(moment: Any) -> str:
    """The calendar date, with the time of day unless it is midnight."""
    stamp = pd.Timestamp(moment).round("s").isoformat(sep=" ")
    return stamp.removesuffix(" 00:00:00").removesuffix(":00")


def day(moment: Any) -> str:
    return str(pd.Timestamp(moment).date())


def minute(moment: Any) -> str:
    return pd.Timestamp(moment).round("min").isoformat(sep=" ", timespec="minutes")


def days(duration_days: float) -> str:
    return f"{duration_days:.3f}".rstrip("0").rstrip(".")


def significant(value: float, digits: int = 3) -> str:
    """At least this many digits, and never an exponent."""
    exponent = int(f"{value:.{digits - 1}e}".split("e")[1])
    return f"{value:,.{max(0, digits - 1 - exponent)}f}"


def duration(seconds: float) -> str:
    units = [(3600.0, "h"), (60.0, "min"), (1.0, "s"), (1e-3, "ms")]
    size, unit = next((pair for pair in units if seconds >= pair[0]), (1e-6, "µs"))
    return f"{significant(seconds / size)} {unit}"


def route(summary: Mapping[str, Any]) -> str:
    return f"{short(summary['origin'])} to {short(summary['target'])}"


def cell(row: Mapping[Any, Any]) -> str:
    flight = f"{days(row['tof_days'])} days{early(row)}"
    return f"{date(row['departure'])}, {flight}, N = {row['revolutions']}"


def early(row: Mapping[Any, Any]) -> str:
    """What to add to a flight time or an arrival, if the flight is at its target sooner."""
    moment = row.get("early_arrival")
    return "" if pd.isna(moment) else f" (there by {day(moment)})"


def percent(fraction: float) -> str:
    """Only all is 100 %, and only none is 0 %."""
    if fraction in (0, 1):
        return f"{100 * fraction:.0f} %"
    return f"{min(max(100 * fraction, 0.01), 99.99):.2f} %"
