"""Formats with one orbit to a line, in fixed columns or merely in a fixed order."""

import re
from collections.abc import Iterator, Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from studyrunner.ephemeris.readers.catalogue import CATALOGUE_LIMIT_MB, Request
from studyrunner.ephemeris.readers.tabular.batch import FAULT, Cells
from studyrunner.ephemeris.readers.tabular.listing import from_records
from studyrunner.textfiles.columns import Texts
from studyrunner.textfiles.decoding import read_lines

LONGEST_LINE = 500  # the longest of these formats, astorb, has 267 columns
DAMAGED = {FAULT: "its line is damaged or cut short"}

_LONG_DECIMAL = re.compile(r"\d[.,]\d{4}")


def numbered_lines(request: Request) -> Iterator[tuple[int, str]]:
    lines = read_lines(request.path, CATALOGUE_LIMIT_MB)
    return enumerate((line[:LONGEST_LINE] for line in lines), start=1)


def is_data(line: str) -> bool:
    """Whether a line is an orbit, if a damaged one, rather than a title or a note."""
    return not line.lstrip().startswith(("#", "!")) and len(_LONG_DECIMAL.findall(line)) > 1


def decimals(*headings: str) -> str:
    """The pattern of numbers that follow one another."""
    return "".join(rf"\s+(?P<{heading}>-?\d+\.\d+)" for heading in headings)


def from_matches(pattern: re.Pattern[str], lines: Sequence[str]) -> Cells:
    """The cells of lines in which the pattern's groups are named as headings."""
    matches = map(pattern.match, lines)
    return from_records([match.groupdict() if match else DAMAGED for match in matches])


def from_columns(
    lines: Sequence[str],
    columns: Mapping[str, tuple[int, int]],
    points: Sequence[int],
    pattern: re.Pattern[str],
) -> dict[str, Texts]:
    """The cells of lines in their published columns, numbered from 1 with both ends included.

    A line without its decimal points in the columns `points` has been re-spaced, and is read by
    the pattern instead.
    """
    texts = pa.array(lines, pa.string())
    aligned = pc.and_(
        pc.string_is_ascii(texts), pc.greater(pc.binary_length(texts), points[-1] + 5)
    )
    raw = pc.if_else(aligned, texts, "").cast(pa.binary())
    for point in points:
        aligned = pc.and_(aligned, pc.equal(pc.binary_slice(raw, point - 1, point), b"."))
    moved = pc.invert(aligned)
    others = dict(from_matches(pattern, texts.filter(moved).to_pylist()))
    blanks = [""] * moved.true_count
    return {
        heading: pc.replace_with_mask(
            pc.binary_slice(raw, first - 1, last).cast(pa.string()),
            moved,
            pa.array(others.get(heading, blanks), pa.string()),
        )
        for heading, (first, last) in {**columns, FAULT: (1, 0)}.items()
    }
