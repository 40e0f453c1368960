"""Any delimited table of elements or states, known by its headings."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.catalogue import CATALOGUE_LIMIT_MB, Request
from studyrunner.ephemeris.readers.tabular.assumptions import Unsaid
from studyrunner.ephemeris.readers.tabular.batch import FAULT, Cells
from studyrunner.ephemeris.readers.tabular.header import (
    MOST_HEADINGS,
    find_header,
    with_units_below,
)
from studyrunner.ephemeris.readers.tabular.headings import NAMES
from studyrunner.ephemeris.readers.tabular.layout import ORBITAL, require_orbit
from studyrunner.ephemeris.readers.tabular.listing import Listing, Rows
from studyrunner.textfiles.decoding import read_lines
from studyrunner.textfiles.rows import split_spaced
from studyrunner.textfiles.tables import (
    COMMENT,
    ROWS_THAT_PROVE_THE_MARK,
    Header,
    unquote,
)

TOTALS = ("total", "sum", "mean", "average")
_HAS_DIGIT = re.compile(r"\d").search


def recognise(request: Request, start: list[str]) -> Listing | None:
    if (header := find_header(start)) is None:
        return None
    header = with_units_below(header, start)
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
            (
                line,
                split_spaced(
                    text, len(header.headings), named[0] if named else None, header.starts
                ),
            )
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
