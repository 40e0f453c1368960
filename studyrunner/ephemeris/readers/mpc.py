"""The Minor Planet Center's one-line orbits: MPCORB and CometEls. Their times are in TT.

Fields are also found by their order and shape, so lines survive being pasted and re-indented.
"""

import re
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.catalogue import Request
from studyrunner.ephemeris.readers.tabular.batch import Cells, Conventions
from studyrunner.ephemeris.readers.tabular.lines import (
    decimals,
    from_columns,
    from_matches,
    is_data,
    numbered_lines,
)
from studyrunner.ephemeris.readers.tabular.listing import Listing, Rows

IN_TT = Conventions("TT")
COLUMNS = {
    **{"H": (9, 13), "G": (15, 19), "epoch": (21, 25), "M": (27, 35), "peri": (38, 46)},
    **{"node": (49, 57), "i": (60, 68), "e": (71, 79), "n": (81, 91), "a": (93, 103)},
    **{"U": (106, 106), "observations": (118, 122), "oppositions": (124, 126), "rms": (138, 141)},
}
POINTS = (30, 41, 52, 63, 72, 83, 96)  # the columns of the decimal points

_PACKED_DATE = r"[I-L]\d\d[1-9A-C][1-9A-V]"
_ASTEROID = re.compile(
    r"\s*(?P<packed>[\w~]{5,7})(?:\s+(?P<H>-?[\d.]+))?(?:\s+(?P<G>-?[\d.]+))?"
    + rf"\s+(?P<epoch>{_PACKED_DATE})"
    + decimals("M", "peri", "node", "i", "e", "n")
    + r"\s*(?P<a>(?<!\d)\d+\.\d{5,})(?:\s+(?P<U>\d)\s)?"
)
# The name is followed by the date of the last observation. In the extended files, the perihelion
# time and the body's other designations come after that.
_ASTEROID_NAME = re.compile(r"(\(\d+\).*?)(?:\s+\d{8}\b.*)?\s*$")
_EXTENSION = re.compile(r"\s\d{8}\s+\d{7}\.\d+(.*)")
_DESIGNATION = re.compile(r"[A\d]\d{3} (?:[A-Z]{2}\d*|P-L|T-[123])")
_COMET = re.compile(
    r"\s*(?P<packed>\d{0,4}[CPDXIA]\w{0,7})(?:\s+(?P<fragment>[a-z]{1,2}))?"
    r"\s+(?P<tp_cal>-?\d{1,4}\s+\d\d?\s+\d+\.\d+)"
    + decimals("q", "e", "peri", "node", "i")
    # After a blank epoch comes a magnitude or a name; anything else is an epoch cut short.
    + r"\s+(?:(?P<epoch_cal>\d{8})\b|(?=-?\d+\.\d|\d*[A-Z]\S*/))"
    r"(?:\s*(?P<H>-?\d+\.\d+))?(?:\s*(?P<G>-?\d+\.\d+))?\s*(?P<name>.*)"
)
_COMET_REFERENCE = re.compile(r"\s{2,}.*|\t.*|\s(?:MPE?C|NK|IAUC|CBET|CCO)\s*\d.*")


def recognise(request: Request, start: list[str]) -> Listing | None:
    if any(map(_ASTEROID.match, start)):
        return Listing("MPCORB", request, partial(_asteroids, request), _asteroid_cells, IN_TT)
    if any(map(_COMET.match, start)):
        cells = partial(from_matches, _COMET)
        return Listing("MPC CometEls", request, partial(_comets, request), cells, IN_TT)
    return None


def _asteroids(request: Request) -> Rows:
    for row in numbered_lines(request):
        line = row[1]
        if len(line) == 202 and line[71] == "." and (name := line[166:194].strip()):
            yield name, row  # in the published columns: the quick way
        elif is_data(line) or re.match(r"[\w~]\w{3}\d  +\d|[I-L]\d\d\w{4} +\d", line):
            named, packed = _ASTEROID_NAME.search(line), line.split()[0]
            name = (named[1] if named else names.unpack(packed) or packed).replace("\t", " ")
            others = _DESIGNATION.findall(more[1]) if (more := _EXTENSION.search(line)) else []
            yield "\t".join([name, *others]), row


def _asteroid_cells(lines: list[str]) -> Cells:
    cells = from_columns(lines, COLUMNS, POINTS, _ASTEROID)
    epochs = pc.dictionary_encode(cells["epoch"])
    dates = pa.array(map(_unpack_date, epochs.dictionary.to_pylist()), pa.string())
    return list((cells | {"epoch": dates.take(epochs.indices)}).items())


def _unpack_date(packed: str) -> str:
    if not re.fullmatch(_PACKED_DATE, packed):
        return packed and f"({packed})"  # so that digits are not taken for an MJD
    century, decade, year, month, day = map(names.BASE_62.index, packed)
    return f"{century}{decade}{year}-{month:02}-{day:02}"


def _comets(request: Request) -> Rows:
    for row in numbered_lines(request):
        if fields := _COMET.match(row[1]):
            packed = fields["packed"] + (fields["fragment"] or "")
            yield f"{_COMET_REFERENCE.sub('', fields['name']) or packed}\t{packed}", row
        elif is_data(row[1]):
            yield row[1][102:158].strip() or row[1].split()[0], row
