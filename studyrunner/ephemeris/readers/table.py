"""Any table of elements or states, in a text file or a workbook, known by its headings."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from studyrunner.astro.elements import two_body_states
from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.catalogue import CATALOGUE_LIMIT_MB, Request
from studyrunner.ephemeris.readers.tabular.assumptions import Assumptions
from studyrunner.ephemeris.readers.tabular.batch import FAULT, Batch, Cells, Conventions
from studyrunner.ephemeris.readers.tabular.header import (
    ORBITAL,
    ORBITS,
    describe_columns,
    has_orbit,
    require_orbit,
)
from studyrunner.ephemeris.readers.tabular.headings import NAMES
from studyrunner.ephemeris.readers.tabular.listing import Listing, Rows
from studyrunner.errors import FormatError
from studyrunner.textfiles import workbooks
from studyrunner.textfiles.decoding import read_lines
from studyrunner.textfiles.header import MOST_HEADINGS, TOTAL, Header, find_header, unquote
from studyrunner.textfiles.numbers import decimal_marks

FIRST_ROWS = 200  # which show the decimal mark, and which column names the bodies
# Two rows are of one body if a conic through the first passes the second within this share of
# its position and velocity. A month of electric thrust, or a flyby, changes them by less.
SAME_BODY_WITHIN = 0.2

_HAS_DIGIT = re.compile(r"\d").search
_NAMING_HEADING = re.compile(r"(?i)name|id\b|desig|obj|body|target|label|ast|comet|frag|craft")
_NUMBER_OR_TIME = re.compile(r"[-+.,\deE ]*|.*\d\d:\d\d.*|\d{4}[-/ ]\w+[-/ ][\d.]+|(?i:nan|none)")

Namer = Callable[[int, list[str]], str]  # from a row's line and cells to its label


def recognise(request: Request, start: list[str]) -> Listing | None:
    if (header := find_header(start, ORBITS)) is None:
        return None
    if header.problem:
        raise FormatError(header.problem)
    require_orbit(header.headings)
    first = [cells for _, cells in itertools.islice(_cells(request, header), FIRST_ROWS)]
    assumptions = Assumptions(request, header.headings, start[: header.first_line - 1])
    marks = decimal_marks(map(unquote, itertools.chain(*first)), header.delimiter)
    conventions = replace(assumptions.conventions, marks=marks)
    return Listing(
        "SBDB CSV" if assumptions.is_from_sbdb else "table",
        request,
        partial(_rows, request, header, _namer(request, header, first, conventions)),
        partial(_columns, header),
        conventions,
        assumptions.notes,
        reading=describe_columns(header.headings),
    )


def from_workbook(request: Request) -> Listing | None:
    def start(sheet: str) -> list[str]:
        return list(itertools.islice(read_lines(request.path, CATALOGUE_LIMIT_MB, sheet), 500))

    key = f"{request.key}.sheet"
    sheet = workbooks.choose_sheet(request.path, request.sheet, key, lambda s: has_orbit(start(s)))
    listing = recognise(replace(request, sheet=sheet), start(sheet))
    return listing and replace(listing, reading=f"sheet {sheet!r}; {listing.reading}")


def _cells(request: Request, header: Header) -> Iterator[tuple[int, list[str]]]:
    headings = list(header.headings)
    for line, cells in header.rows(read_lines(request.path, CATALOGUE_LIMIT_MB, request.sheet)):
        # A row has numbers in it. The rest are rules, notes and the header again.
        has_numbers = len(list(itertools.islice(filter(_HAS_DIGIT, cells), 2))) == 2
        if has_numbers and cells != headings and not TOTAL.match(cells[0]):
            yield line, cells


def _rows(request: Request, header: Header, namer: Namer) -> Rows:
    return ((namer(*row), row) for row in _cells(request, header))


def _namer(
    request: Request, header: Header, first: list[list[str]], conventions: Conventions
) -> Namer:
    """How rows get their labels. Rows with one label are taken for one body at several epochs."""
    if not header.positions.keys().isdisjoint(NAMES):
        places = [header.positions.get(key, MOST_HEADINGS) for key in NAMES]
        return lambda line, row: names.label(*[_name(row, n) for n in places]) or f"Line {line}"

    place = _likeliest_name_column(header, first)
    groups = [_name(row, place) for row in first]
    if "vx" in header.positions and first:
        batch = Batch(len(first), _columns(header, first), conventions)
        stem = request.path.name.split(".")[0]
        if place == MOST_HEADINGS and _each_follows_one_orbit(batch, groups):
            return lambda line, row: stem
        if len(set(groups)) < len(groups) and _each_follows_one_orbit(batch, groups):
            form = "{1}" if len(set(groups)) > 1 else "{0} ({1})"
            return lambda line, row: form.format(stem, _name(row, place))
    if len(set(groups)) < len(groups):  # the column gives a class, not a name
        place = MOST_HEADINGS
    return lambda line, row: f"{_name(row, place)}\tLine {line}".lstrip()


def _likeliest_name_column(header: Header, rows: list[list[str]]) -> int:
    """Of the columns that mean nothing else, the one most like names. MOST_HEADINGS if none is."""
    merits = {MOST_HEADINGS: (False, 0.5)}
    for n in (n for n, key in enumerate(header.keys) if not key):
        cells = [_name(row, n) for row in rows]
        is_text = not all(map(_NUMBER_OR_TIME.fullmatch, cells))
        is_whole = all(map(str.isdigit, cells))
        if (is_text or is_whole) and _NAMING_HEADING.search(header.headings[n]):
            merits[n] = (True, len(set(cells)))
        elif is_text or (is_whole and n == 0 and _skips(cells)):
            merits[n] = (False, len(set(cells)))
    return max(merits, key=merits.__getitem__)


def _skips(numbers: list[str]) -> bool:
    """Whether whole numbers go in uneven steps, unlike a count of rows or of days."""
    return len({int(b) - int(a) for a, b in itertools.pairwise(numbers)}) > 1


def _each_follows_one_orbit(batch: Batch, groups: list[str]) -> bool:
    """Whether, within each group, every row leads to the next at another epoch."""
    rows = np.flatnonzero(batch.written.is_sound)
    last: dict[str, tuple[float, np.ndarray]] = {}
    for row, et_s, state in zip(
        rows, batch.written["epoch"][rows], batch.states(rows), strict=True
    ):
        if groups[row] in last:
            before_s, before = last[groups[row]]
            miss = two_body_states(before, np.array([et_s - before_s]))[0] - state
            misses, sizes = np.linalg.norm(np.reshape([miss, state], (2, 2, 3)), axis=2)
            if et_s == before_s or (misses > SAME_BODY_WITHIN * sizes).any():
                return False
        last[groups[row]] = et_s, state
    return True


def _name(cells: list[str], place: int) -> str:
    if place >= len(cells):
        return ""
    name = unquote(cells[place])
    return name[:-1] if cells[place].lstrip().startswith("'") and name.endswith("'") else name


def _columns(header: Header, rows: list[list[str]]) -> Cells:
    width = len(header.headings)
    needed = max(n for key, n in header.positions.items() if key in ORBITAL) + 1
    faults = [
        header.fault(cells) or ("its row is cut short" if len(cells) < needed else "")
        for cells in rows
    ]
    whole = (cells if len(cells) == width else (cells + [""] * width)[:width] for cells in rows)
    return [*zip(header.headings, zip(*whole, strict=True), strict=True), (FAULT, faults)]
