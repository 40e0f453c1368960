"""Numbers with a decimal point or comma, and with or without grouped thousands."""

import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal

from studyrunner.errors import FormatError

Marks = Mapping[str, str]  # for a number that contains "." or ",", the decimal mark to assume


def _spelling(decimal: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?{digits}(?:[eEdD][+-]?0{{0,2}}\d{{1,2}})?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ", '’"), ",": _spelling(",", ". '’")}


def parse_number(text: str, marks: Marks | None = None) -> Decimal:
    """The number with as many digits as were written, or a FormatError.

    `marks` only settles the likes of 1,070, which read both ways. By default a point is decimal.
    """
    readings = possible_values(text.strip())
    if not readings:
        raise FormatError(f"{text!r} is not a number")
    if len(set(readings.values())) == 1:
        return readings.popitem()[1]
    decimal_mark = ({".": "."} if marks is None else marks).get("," if "," in text else ".")
    if decimal_mark is None:
        small, large = sorted(readings.values(), key=abs)
        raise FormatError(f"{text!r} is ambiguous: write {large} or {small}0")
    return readings[decimal_mark]


def decimal_marks(texts: Iterable[str], delimiter: str, implied: Collection[str] = ()) -> Marks:
    """What is safe to assume in a table with these cells.

    A number that reads only one way, such as 530,5, proves the mark for all. Failing that, the
    mark that the numbers' sizes imply holds. Failing that too, a point is decimal, except among
    semicolons or tabs, which are also what spreadsheets with decimal commas write.
    """
    readings = (possible_values(text) for text in texts if "." in text or "," in text)
    proven = {mark for reading in readings if len(reading) == 1 for mark in reading} or set(implied)
    if len(proven) == 1:
        return dict.fromkeys(".,", proven.pop())
    return {} if proven or delimiter in ";\t" else {".": "."}


def half_step(number: Decimal) -> float:
    """Half a unit of a number's last digit."""
    return 0.5 * 10.0 ** int(number.as_tuple().exponent)


def possible_values(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark with which it can be read."""
    return {
        mark: Decimal(re.sub(rf"[^\deE+\-{mark}]", "", re.sub("[dD]", "e", text)).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }
