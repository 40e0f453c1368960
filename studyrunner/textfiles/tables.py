"""Delimited tables: find the header, then read its columns as numbers or dates."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from studyrunner.errors import StudyError
from studyrunner.textfiles.dates import is_day_first, parse_date
from studyrunner.textfiles.decoding import read_lines
from studyrunner.textfiles.numbers import Marks, parse_number, proven_decimal_marks
from studyrunner.textfiles.rows import Unclosed, split_rows

LIMIT_MB = 200
HEADER_WITHIN_LINES = 100
ROWS_THAT_PROVE_THE_MARK = 200
DELIMITERS = ",;\t| "
COMMENT = re.compile(r"```|#(?!#|[A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #REF! or #####

Columns = Mapping[str, Sequence[str]]  # each wanted column, and the other headings it may have
Value = TypeVar("Value")


@dataclass(frozen=True)
class Header:
    """Where a table starts, how it is delimited, and where the wanted columns are."""

    line: int
    delimiter: str
    headings: list[str]
    positions: dict[str, int]
    starts: tuple[int, ...] = ()  # of the columns, where a rule of dashes marks them

    def rows(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row under the header, but for blanks and comments."""
        body = itertools.islice(lines, self.line, None)
        for line, cells in split_rows(body, self.delimiter, self.line + 1):
            is_blank = not any(map(str.strip, cells))
            if not (is_blank or COMMENT.match(cells[0]) or cells == self.headings):
                yield line, cells

    def fault(self, cells: list[str]) -> str:
        """Why a row's cells cannot be matched with the headings, if they cannot."""
        if isinstance(cells, Unclosed):
            return "it has a quote left open: close it"
        if any(map(str.strip, cells[len(self.headings) :])):
            mark = "a space" if self.delimiter == " " else repr(self.delimiter)
            return (
                f"it has {len(cells)} cells under {len(self.headings)} headings: "
                f"put quotes around any value that contains {mark}"
            )
        return ""

    def pick(self, cells: list[str]) -> dict[str, str]:
        """The wanted cells of a row; a ValueError if the row has spilled past the header."""
        if fault := self.fault(cells):
            raise ValueError(fault)
        return {
            name: unquote(cells[position]) if position < len(cells) else ""
            for name, position in self.positions.items()
        }

    def decimal_marks(self, cells: Iterable[str]) -> Marks:
        """What is safe to assume, given these cells. Semicolons and tabs allow decimal commas."""
        proven = proven_decimal_marks(map(unquote, cells))
        if len(proven) == 1:
            return dict.fromkeys(".,", proven.pop())
        return {} if proven or self.delimiter in ";\t" else {".": "."}


@dataclass(frozen=True)
class Table:
    """The wanted columns as text. Errors name the line, the value and the remedy."""

    path: Path
    lines: list[int]
    columns: dict[str, list[str]]
    decimal_marks: Marks

    def numbers(self, name: str, blank: float | None = None) -> NDArray[np.float64]:
        """A column of numbers. Empty cells become `blank`, or are an error without it."""

        def number(text: str) -> float:
            return float(parse_number(text, self.decimal_marks))

        return np.array(self._parse(name, number, blank), dtype=float)

    def dates(self, name: str) -> NDArray[np.datetime64]:
        """A column of UTC dates."""
        day_first = is_day_first(set(self.columns[name]))
        dates = self._parse(name, lambda text: parse_date(text, day_first), None)
        return np.array(dates, dtype="datetime64[us]")

    def _parse(self, name: str, parse: Callable[[str], Value], blank: Value | None) -> list[Value]:
        parsed: dict[str, Value] = {} if blank is None else {"": blank}
        for line, text in zip(self.lines, self.columns[name], strict=True):
            if text not in parsed:
                try:
                    parsed[text] = parse(text)
                except ValueError as error:
                    cause = error if text else "is empty: fill it in or delete the row"
                    raise StudyError(f"{self.path}, line {line}: {name} {cause}.") from None
        return [parsed[text] for text in self.columns[name]]


def read_table(path: Path, required: Columns, optional: Columns | None = None) -> Table:
    """Read the named columns. Headings match in any case, spacing and punctuation."""
    start = list(itertools.islice(read_lines(path, LIMIT_MB), HEADER_WITHIN_LINES))
    header = find_header(start, path, required, optional)
    if header is None:
        first = next((line.strip()[:80] for line in start if line.strip()), None)
        raise StudyError(
            f"{path} needs a header row with the columns {' and '.join(required)}, but it "
            + ("is empty." if first is None else f"starts with {first!r}.")
        )
    lines: list[int] = []
    columns: dict[str, list[str]] = {name: [] for name in header.positions}
    sample: list[str] = []
    for line, cells in header.rows(read_lines(path, LIMIT_MB)):
        try:
            for name, text in header.pick(cells).items():
                columns[name].append(text)
        except ValueError as error:
            raise StudyError(f"{path}, line {line}: {error}.") from None
        lines.append(line)
        if len(lines) <= ROWS_THAT_PROVE_THE_MARK:
            sample += cells
    if not lines:
        raise StudyError(f"{path} has a header but no rows. Add at least one.")
    return Table(path, lines, columns, header.decimal_marks(set(sample).union(*columns.values())))


def find_header(
    lines: Sequence[str], path: Path, required: Columns, optional: Columns | None = None
) -> Header | None:
    """The first line that has the required columns. Titles and notes may stand above it."""
    names = {
        _key(heading): name
        for name, others in {**required, **(optional or {})}.items()
        for heading in (name, *others)
    }
    headers = []
    for delimiter, (line, text) in itertools.product(DELIMITERS, enumerate(lines, start=1)):
        text = text[:100_000].removeprefix("#")
        headings = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        found = [(names[key], n) for n, key in enumerate(map(_key, headings)) if key in names]
        if set(required) <= dict(found).keys():
            headers.append((Header(line, delimiter, headings, dict(found)), found))
    if not headers:
        return None
    # A title can mention the columns too; the header is the line that is made of them.
    header, found = max(headers, key=lambda h: (h[0].delimiter != " ", len(h[1]), -h[0].line))
    for name, position in found:
        if header.positions[name] != position:
            raise StudyError(f"{path}, line {header.line}: two columns give {name}. Remove one.")
    return header


def unquote(cell: str) -> str:
    """A cell without the marks that make a spreadsheet keep it as text."""
    return cell.strip().removeprefix("'").removeprefix('="').removesuffix('"').strip()


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold().replace("n°", "no"))  # a row's N° is not N
