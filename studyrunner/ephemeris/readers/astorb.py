"""Lowell Observatory's astorb.dat. Its times are in TT."""

import re
from functools import partial

from studyrunner.ephemeris.readers.catalogue import Request
from studyrunner.ephemeris.readers.tabular.batch import Cells, Conventions
from studyrunner.ephemeris.readers.tabular.header import has_orbit
from studyrunner.ephemeris.readers.tabular.lines import from_columns, is_data, numbered_lines
from studyrunner.ephemeris.readers.tabular.listing import Listing, Rows

COLUMNS = {
    **{"H": (43, 47), "G": (49, 53), "B_V": (55, 58), "diameter": (60, 64), "arc_days": (96, 100)},
    **{"observations": (101, 105), "epoch_cal": (107, 114), "M": (116, 125), "peri": (127, 136)},
    **{"node": (138, 147), "i": (148, 157), "e": (159, 168), "a": (169, 181)},
    "uncertainty_arcsec": (192, 198),
}
POINTS = (119, 130, 141, 151, 160, 173)  # the columns of the decimal points

# An inclination of 100° or more follows the node without a space, as a large a follows e.
_ORBIT = re.compile(
    r"(?:.*?\s(?P<H>-?\d+\.?\d*)\s+(?P<G>-?\d\.\d\d)\s)?.*?\s(?P<epoch_cal>[12]\d{7})"
    r"\s+(?P<M>\d+\.\d{6})\s+(?P<peri>\d+\.\d{6})\s+(?P<node>\d+\.\d{6})\s*(?P<i>\d+\.\d{6})"
    r"\s+(?P<e>\d\.\d{8})\s*(?P<a>\d+\.\d{7,8})"
)
_MARK = re.compile(r"\s[12]\d{7}(?:\s+\d+\.\d{6}){3}\s*\d+\.\d{6}\s+\d\.\d{8}\s*\d+\.\d{7}")
_DESIGNATION = r"(?:\d{4}|A\d{3})\s+(?:[A-Z]{2}\d*|P-L|T-[123])(?=\s)"
_NAME = re.compile(rf"\s*((?:\d+\s+)?{_DESIGNATION}|\d+\s+\S+)")


def recognise(request: Request, start: list[str]) -> Listing | None:
    if any(map(_MARK.search, start)) and not has_orbit(start):
        return Listing("astorb", request, partial(_rows, request), _cells, Conventions("TT"))
    return None


def _rows(request: Request) -> Rows:
    for row in numbered_lines(request):
        line = row[1]
        if line[118:119] == "." and line[159:160] == ".":  # in the published columns
            yield line[:25], row
        elif is_data(line):
            named = _NAME.match(line)
            yield " ".join((named[1] if named else line[:25]).split()), row


def _cells(lines: list[str]) -> Cells:
    return list(from_columns(lines, COLUMNS, POINTS, _ORBIT).items())
