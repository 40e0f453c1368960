"""JPL's tables ELEMENTS.NUMBR, ELEMENTS.UNNUM and ELEMENTS.COMET. Their times are in TDB."""

import re
from functools import partial

from studyrunner.ephemeris.readers.catalogue import Request
from studyrunner.ephemeris.readers.tabular.header import has_orbit
from studyrunner.ephemeris.readers.tabular.lines import (
    decimals,
    from_matches,
    is_data,
    numbered_lines,
)
from studyrunner.ephemeris.readers.tabular.listing import Listing, Rows

_HEADER = re.compile(
    r"\bEpoch\s+(?:a\s+e\s+i\s+w\s+Node\s+M\s+H\s+G|q\s+e\s+i\s+w\s+Node\s+Tp)\s+Ref\b", re.I
)
_EPOCH_AND_SIZE = re.compile(r"\s-?\d+\s+-?\d+\.\d")
# A comet's last element is no angle, but a date such as 20160802.56689.
_ROW = re.compile(
    r"\s(?P<epoch_mjd>-?\d{1,6})\s+"
    r"(?:(?P<q>\d+\.\d+)(?=(?:\s+\S+){4}\s+-?\d{4,}\.)|(?P<a>-?\d+\.\d+))"
    + decimals("e", "i", "peri", "node")
    + r"\s+(?(q)(?P<tp_cal>-?\d+\.\d+)|(?P<M>-?\d{1,3}\.\d+))"
    + f"(?:{decimals('H', 'G')})?"
)
# A line copied without the header is known by JPL's exact numbers of decimals.
_BARE_ROW = re.compile(r"\s\d{5}\s+\d+\.\d{7,8} \d\.\d{8}(?:\s+\d+\.\d{5}){3}\s+\d+\.\d{5,7}\s")


def recognise(request: Request, start: list[str]) -> Listing | None:
    if any(map(_HEADER.search, start)) or (
        any(map(_BARE_ROW.search, start)) and not has_orbit(start)
    ):
        cells = partial(from_matches, _ROW)
        return Listing("JPL ELEMENTS", request, partial(_rows, request), cells)
    return None


def _rows(request: Request) -> Rows:
    for number, line in numbered_lines(request):
        if numbers := _EPOCH_AND_SIZE.search(line):
            yield line[: numbers.start()].replace("\t", " "), (number, line[numbers.start() :])
        elif is_data(line):
            yield line.strip().partition("  ")[0][:50], (number, "")
