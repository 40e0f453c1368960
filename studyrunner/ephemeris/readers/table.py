"""Any delimited table of elements or states, known by its headings."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.assumptions import Unsaid
from studyrunner.ephemeris.readers.batch import FAULT, Cells
from studyrunner.ephemeris.readers.catalogue import CATALOGUE_LIMIT_MB, Request
from studyrunner.ephemeris.readers.headings import NAMES, UNITS, understand
from studyrunner.ephemeris.readers.layout import ORBITAL, require_orbit
from studyrunner.ephemeris.readers.listing import Listing, Rows
from studyrunner.textfiles.decoding import read_lines
from studyrunner.textfiles.rows import split_headings, split_spaced
from studyrunner.textfiles.tables import (
    COMMENT,
    DELIMITERS,
    ROWS_THAT_PROVE_THE_MARK,
    Header,
    unquote,
)

MOST_HEADINGS = 500
TOTALS = ("total", "sum", "mean", "average")
_HAS_DIGIT = re.compile(r"\d").search


def recognise(request: Request, start: list[str]) -> Listing | None:
    if (header := _find_header(start)) is None:
        return None
    header = _with_units_below(header, start)
    require_orbit(header.headings)
    first = [
        cells for _, cells in itertools.islice(_cells(request, header), ROWS_THAT_PROVE_THE_MARK)
    ]
    unsaid = Unsaid(request, header.headings, start[: header.line - 1])
    conventions = replace(unsaid.conventions, marks=header.decimal_marks(itertools.chain(*first)))
    # A table of states without names follows one body, if its time moves on.
    epochs = {tuple(cells[header.positions["epoch"] :][:1]) for cells in first}
    is_series = "vx" in header.positions and len(epochs) == len(first)
    rows = partial(_rows, request, header, request.path.name.split(".")[0] if is_series else "")
    kind = "SBDB CSV" if unsaid.is_from_sbdb else "table"
    return Listing(kind, request, rows, partial(_columns, header), conventions, unsaid.notes)


def has_orbit(start: list[str]) -> bool:
    """Whether some line is the header of a table of orbits."""
    header = _find_header(start)
    return header is not None and len(header.positions.keys() & ORBITAL) > 6


def _find_header(lines: Sequence[str]) -> Header | None:
    """The line that is most made of known headings. Titles and notes may stand above it."""
    found: list[tuple[tuple[float, ...], Header]] = []
    for line, text in enumerate(lines, start=1):
        if len(re.findall(r"\d\.\d|\d,\d{3}", text)) > 3:
            if found and not COMMENT.match(text):
                break  # the rows have begun
            continue
        for delimiter in DELIMITERS:
            for headings in split_headings(text, delimiter):
                if not 2 < len(headings) <= MOST_HEADINGS:
                    continue
                keys = [column.key for column in understand(tuple(headings))]
                positions = {key: keys.index(key) for key in keys if key}
                # Prose has words such as "a" and "in", so spaces need more proof.
                if len(positions) >= (max(5, len(keys) / 4) if delimiter == " " else 3):
                    orbital = len(positions.keys() & ORBITAL)
                    rank = (orbital, delimiter != " ", not COMMENT.match(text), -len(keys), -line)
                    found.append((rank, Header(line, delimiter, headings, positions)))
    return max(found, key=lambda each: each[0])[1] if found else None


def _with_units_below(header: Header, lines: list[str]) -> Header:
    """The header, with the units that some tables give in a row of their own."""
    below = lines[header.line] if header.line < len(lines) else ""
    units = [unit.strip("()[] ") for unit in split_headings(below, header.delimiter)[0]]
    known = {"mjd", "jd", *(unit for each in UNITS.values() for unit in each)}
    is_unit = [re.sub(r"\W", "", unit.lower()) in known for unit in units]
    if sum(is_unit) < 2 or re.search(r"\d[.,]\d", below):
        return header
    columns = understand(tuple(header.headings))
    places: Sequence[int] = range(len(units))
    if header.delimiter == " " and len(units) != len(columns):  # blanks cannot be counted
        units = list(itertools.compress(units, is_unit))
        keyed = [n for n, column in enumerate(columns) if column.key in UNITS]
        timed = [n for n, column in enumerate(columns) if column.key in (*UNITS, "epoch", "tp")]
        if len(units) not in (len(keyed), len(timed)):
            raise ValueError("its row of units does not match its headings. Write a (au) and so on")
        places = keyed if len(units) == len(keyed) else timed
    headings = list(header.headings)
    for place, unit in zip(places, units, strict=True):
        if place < len(headings) and unit.strip("-"):
            headings[place] += f" ({unit})"
    return replace(header, line=header.line + 1, headings=headings)


def _cells(request: Request, header: Header) -> Iterator[tuple[int, list[str]]]:
    lines = read_lines(request.path, CATALOGUE_LIMIT_MB)
    if header.delimiter == " ":
        named = [
            header.positions[key]
            for key in ("full_name", "name", "designation")
            if key in header.positions
        ]
        body = itertools.islice(enumerate(lines, start=1), header.line, None)
        rows: Iterator[tuple[int, list[str]]] = (
            (line, split_spaced(text, len(header.headings), named[0] if named else None))
            for line, text in body
            if text.strip() and not COMMENT.match(text.lstrip())
        )
    else:
        rows = header.rows(lines)
    for line, cells in rows:
        # A row has numbers in it. The rest are rules, notes and the header again.
        if (
            len(list(itertools.islice(filter(_HAS_DIGIT, cells), 2))) == 2
            and cells != header.headings
        ):
            yield line, cells


def _rows(request: Request, header: Header, only_name: str) -> Rows:
    positions = [header.positions.get(key, MOST_HEADINGS) for key in NAMES]
    for row in _cells(request, header):
        cells = row[1]
        found = [_name(cells[n]) if n < len(cells) else "" for n in positions]
        if cells[0].strip().lower() not in TOTALS:
            yield names.label(*found) or only_name or f"Line {row[0]}", row


def _name(cell: str) -> str:
    name = unquote(cell)
    return name[:-1] if cell.lstrip().startswith("'") and name.endswith("'") else name


def _columns(header: Header, rows: list[list[str]]) -> Cells:
    width = len(header.headings)
    # Between spaces, any cell may be the missing one. Elsewhere, only the last ones can be.
    needed = max(n for key, n in header.positions.items() if key in ORBITAL) + 1
    needed = width if header.delimiter == " " else needed
    faults = [
        header.fault(cells) or ("its row is cut short" if len(cells) < needed else "")
        for cells in rows
    ]
    whole = (cells if len(cells) == width else (cells + [""] * width)[:width] for cells in rows)
    return [*zip(header.headings, zip(*whole, strict=True), strict=True), (FAULT, faults)]
