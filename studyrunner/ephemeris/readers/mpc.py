"""The Minor Planet Center's one-line orbits: MPCORB and CometEls. Their times are in TT.

Fields are found by their order and shape, so lines survive being pasted and re-indented.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from studyrunner.astro.time import seconds_after_j2000, tt_to_tdb
from studyrunner.ephemeris.orbit import NO_EPOCH, Orbit, from_elements, parse_calendar_jd
from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.catalogue import CATALOGUE_LIMIT_MB, Catalogue
from studyrunner.textfiles.decoding import read_lines


def _numbers(*fields: str) -> str:
    return "".join(rf"\s+(?P<{field}>\d+\.\d+)" for field in fields)


_ASTEROID = re.compile(
    r"\s*(?P<packed>[\w~]{5,7})\s[-\d.\s]{0,20}(?P<epoch>[I-L]\d\d[1-9A-C][1-9A-V])"
    + _numbers("M", "peri", "node", "i", "e", "n")
    + r"\s*(?P<a>(?<!\d)\d+\.\d{5,})"
)
_ASTEROID_NAME = re.compile(r"(\(\d+\).*?)(?:\s+\d{8})?\s*$")
_COMET = re.compile(
    r"\s*(?P<packed>\d{0,4}[CPDXIA]\w{0,7})(?:\s+[a-z]{1,2})?"
    r"\s+(?P<year>-?\d{1,4})\s+(?P<month>\d\d?)"
    + _numbers("day", "q", "e", "peri", "node", "i")
    + r"\s+(?P<epoch>\d{8}\b)?(?:\s*-?\d+\.\d+){0,2}\s*(?P<name>.*)"
)
_COMET_REFERENCE = re.compile(r"\s{2,}.*|\t.*|\s(?:MPE?C|NK|IAUC|CBET|CCO)\s*\d.*")


def recognise(path: Path, start: list[str]) -> Catalogue | None:
    if any(map(_ASTEROID.match, start)):
        return Catalogue("MPCORB", lambda: _asteroids(path), _asteroid_orbit)
    if any(map(_COMET.match, start)):
        return Catalogue("MPC CometEls", lambda: _comets(path), _comet_orbit)
    return None


def _asteroids(path: Path) -> Iterator[tuple[str, str]]:
    for line in read_lines(path, CATALOGUE_LIMIT_MB):
        if len(line) == 202 and line[71] == ".":  # in the published columns: the quick way
            yield line[166:194].strip(), line
        elif fields := _ASTEROID.match(line):
            named = _ASTEROID_NAME.search(line)
            name = named[1] if named else names.unpack(fields["packed"]) or fields["packed"]
            yield name.replace("\t", " "), line


def _asteroid_orbit(name: str, line: str) -> Orbit:
    if not (fields := _ASTEROID.match(line)):
        raise ValueError("its line is damaged, or has no epoch")
    century, decade, year, month, day = map(names.BASE_62.index, fields["epoch"])
    epoch_jd = parse_calendar_jd(f"{century}{decade}{year}-{month}-{day}")
    written = {key: Decimal(fields[key]) for key in ("a", "e", "i", "node", "peri", "M")}
    return from_elements(name, _et_s(epoch_jd), written)


def _comets(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    for line in read_lines(path, CATALOGUE_LIMIT_MB):
        if fields := _COMET.match(line):
            name = _COMET_REFERENCE.sub("", fields["name"]) or fields["packed"]
            yield f"{name}\t{fields['packed']}", fields.groupdict()


def _comet_orbit(name: str, fields: dict[str, str]) -> Orbit:
    if not fields["epoch"]:
        raise ValueError(NO_EPOCH)
    written = {key: Decimal(fields[key]) for key in ("q", "e", "i", "node", "peri")}
    written["tp"] = parse_calendar_jd("{year}-{month}-{day}".format_map(fields))
    return from_elements(name, _et_s(parse_calendar_jd(fields["epoch"])), written)


def _et_s(jd_tt: Decimal) -> float:
    return float(tt_to_tdb(seconds_after_j2000(float(jd_tt))))
