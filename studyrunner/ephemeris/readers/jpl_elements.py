"""JPL's tables ELEMENTS.NUMBR, ELEMENTS.UNNUM and ELEMENTS.COMET. Their times are in TDB."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from studyrunner.astro.time import MJD_ZERO_JD, seconds_after_j2000
from studyrunner.ephemeris.orbit import Orbit, from_elements, parse_calendar_jd
from studyrunner.ephemeris.readers.catalogue import CATALOGUE_LIMIT_MB, Catalogue
from studyrunner.textfiles.decoding import read_lines

_HEADER = re.compile(r"\bEpoch\s+(?:a\s+e\s+i\s+w\s+Node\s+M|q\s+e\s+i\s+w\s+Node\s+Tp)\b", re.I)
_EPOCH_AND_SIZE = re.compile(r"\s-?\d+\s+-?\d+\.\d")
_ROW = re.compile(r"\s(-?\d{1,6})" + r"\s+(-?\d+\.\d+)" * 6)
# A line copied without the header is known by JPL's exact numbers of decimals.
_BARE_ROW = re.compile(r"\s\d{5}\s+\d+\.\d{7,8} \d\.\d{8}(?:\s+\d+\.\d{5}){3}\s+\d+\.\d{5,7}\s")


def recognise(path: Path, start: list[str]) -> Catalogue | None:
    if any(_HEADER.search(line) or _BARE_ROW.search(line) for line in start):
        return Catalogue("JPL ELEMENTS", lambda: _entries(path), _orbit)
    return None


def _entries(path: Path) -> Iterator[tuple[str, str]]:
    for line in read_lines(path, CATALOGUE_LIMIT_MB):
        if numbers := _EPOCH_AND_SIZE.search(line):
            yield line[: numbers.start()].replace("\t", " "), line[numbers.start() :]


def _orbit(name: str, numbers: str) -> Orbit:
    if not (row := _ROW.match(numbers)):
        raise ValueError("its line is damaged or cut short")
    epoch_mjd, size, e, i, peri, node, place = map(Decimal, row.groups())
    written = {"e": e, "i": i, "peri": peri, "node": node}
    if abs(place) > 720:  # no angle, but a date such as 20160802.56689
        written |= {"q": size, "tp": parse_calendar_jd(row[7])}
    else:
        written |= {"a": size, "M": place}
    return from_elements(name, seconds_after_j2000(MJD_ZERO_JD + float(epoch_mjd)), written)
