"""Dates in the spellings that people use. What could mean two days is refused."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from studyrunner.errors import FormatError

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc?|gmt)? ?"
    r"(?:(?P<sign>[+-])(?P<zone_hours>[01]\d)(?::?(?P<zone_minutes>[0-5]\d))?)?$"
)
_COMPACT_CLOCK = re.compile(r"(?<=^\d{8}t)(\d\d)(\d\d)(\d\d)?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_LAST = re.compile(r"(?P<first>\d\d?)(?P<mark>[-/. ]) ?(?P<second>\d\d?)\2 ?(?P<year>\d{4})\b")
# A bare MJD is left out: it could as well be a spreadsheet's serial number.
_JULIAN = re.compile(r"(?:jd ?)?(?P<jd>2[2-6]\d{5}(?:\.\d*)?)|mjd ?(?P<mjd>\d{5}(?:\.\d*)?)")
_DAY_OF_YEAR = re.compile(r"(?P<year>[12]\d{3})-(?P<day>[0-3]\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]{3,9})[-/. ](?P<day>\d\d?(?:\.\d+)?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d(?:\.\d+)?)",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
        _DAY + r"(?: of)?[-/. ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})[-/. ]*" + _DAY + r"[-/., ]+(?P<year>\d{4})",
    )
]


def parse_date(text: str, day_first: bool | None = None) -> datetime:
    """A naive UTC datetime, or a FormatError that says how to write the date.

    A Julian date is counted in UTC.
    `day_first` settles dates like 03/04/2028, where the rest of their table shows the order.
    """
    plain = " ".join(text.lower().split()).removeprefix("a.d. ")
    if julian := _JULIAN.fullmatch(plain):
        mjd = float(julian["mjd"] or float(julian["jd"]) - 2_400_000.5)
        return datetime(1858, 11, 17) + timedelta(milliseconds=round(mjd * 86_400_000))
    plain = _COMPACT_CLOCK.sub(lambda clock: ":".join(filter(None, clock.groups())), plain)
    plain = _WEEKDAY.sub("", plain)
    clock = _CLOCK.search(plain)
    calendar = plain[: clock.start()] if clock else re.sub(r" ?(z|utc?|gmt)$", "", plain)
    year, month, day = _year_month_day(calendar, text, day_first)
    try:
        midnight = datetime(year, month, int(day))
        return midnight + timedelta(days=day % 1) + (_time_of_day(clock) if clock else timedelta())
    except (ValueError, OverflowError) as error:
        raise FormatError(f"{text!r} is not a possible date: {error}") from None


def is_day_first(texts: Iterable[str]) -> bool | None:
    """The order that dates like 17/09/2028 prove for their column; None without such proof."""
    dates = filter(None, (_YEAR_LAST.match(text) for text in texts))
    orders = {_proven_order(date) for date in dates} - {None}
    return orders.pop() if len(orders) == 1 else None


def _proven_order(date: re.Match[str]) -> bool | None:
    day_first, month_first = int(date["first"]) > 12, int(date["second"]) > 12
    return day_first if day_first != month_first else None


def _year_month_day(calendar: str, text: str, day_first: bool | None) -> tuple[int, int, float]:
    if date := _YEAR_LAST.fullmatch(calendar):
        year, first, second = int(date["year"]), int(date["first"]), int(date["second"])
        if (proven := _proven_order(date)) is not None:
            day_first = proven
        elif day_first is None and date["mark"] != "." and first != second and first <= 12:
            raise FormatError(
                f"{text!r} is ambiguous: write {year}-{second:02}-{first:02} "
                f"or {year}-{first:02}-{second:02} (year-month-day)"
            )
        return (year, first, second) if day_first is False else (year, second, first)
    if date := _DAY_OF_YEAR.fullmatch(calendar):
        day = datetime(int(date["year"]), 1, 1) + timedelta(days=int(date["day"]) - 1)
        if day.year == int(date["year"]):
            return day.year, day.month, day.day
    for spelling in _SPELLINGS:
        if (date := spelling.fullmatch(calendar)) and (month := _month(date["month"])) is not None:
            return int(date["year"]), month, float(date["day"])
    raise FormatError(
        f"{text!r} is not a date with a day, a month and a four-digit year: "
        "write it like 2028-09-17 or 2028-09-17T06:30 (UTC)"
    )


def _month(word: str) -> int | None:
    if word.isdigit():
        return int(word)
    return next((n for n, name in enumerate(_MONTHS, start=1) if name.startswith(word)), None)


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 23) or minute > 59 or second >= 60:
        raise FormatError("the time of day is out of range")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    zone = timedelta(hours=int(clock["zone_hours"] or 0), minutes=int(clock["zone_minutes"] or 0))
    local = timedelta(hours=hour, minutes=minute, seconds=second)
    return local + zone if clock["sign"] == "-" else local - zone
