"""Tables that are read whole: throttle tables, launch tables and grid points.

A file may hold several tables, one below another or side by side, and a table may be transposed.
Whatever is taken from it, assumed or left out is written down in a `Reading`, for the user.
"""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from studyrunner.errors import FormatError, StudyError
from studyrunner.textfiles import workbooks
from studyrunner.textfiles.decoding import first_bytes, read_lines
from studyrunner.textfiles.header import (
    DELIMITERS,
    MOST_HEADINGS,
    RULE,
    TOTAL,
    Header,
    Vocabulary,
    find_header,
    is_value,
    unquote,
)
from studyrunner.textfiles.numbers import (
    Marks,
    decimal_marks,
    half_step,
    parse_number,
    possible_values,
)
from studyrunner.textfiles.quantities import Quantities, squash, understand
from studyrunner.textfiles.rows import GAP, fill_blanks, split_line

LIMIT_MB = 200
HEADER_WITHIN_LINES = 130  # a hundred lines of notes, and the rows that confirm the header
# Two columns of one quantity may differ by this beyond their last digits: 3310 kg may be 7300 lb.
COLUMNS_AGREE_WITHIN = 0.01
LISTED = 40  # names or lines in one message

_BLANKS = {"", "-", "--", "---", "—", "n/a", "n.a.", "na", "nan", "#n/a", "tbd", "none", "null"}
_FOOTNOTE = re.compile(r"(?i)\W*(?:notes?|sources?|ref(?:erences?)?)(?: \d)?:")
_WITH_UNIT = re.compile(r"([-+\d.,' ]*\d(?:[eE][-+]?\d+)?) ?([^\d.,].*)")
# What a publication adds to a number: a sign for "about", an uncertainty or a footnote's mark.
_ANNOTATION = re.compile(r"^[~≈] ?| ?(?:±|\+/-) ?[\d.,]+(?: ?%)?|(?<=\w) ?[*†‡]+$")
_IN_TWO_UNITS = re.compile(r"(.*\S) ?[(\[][^()\[\]]+[)\]]")

Value = TypeVar("Value")
Floats = NDArray[np.float64]


@dataclass
class Reading:
    """What was taken from a user's file, in words."""

    source: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        if (warning := f"{self.source}: {text}.") not in self.warnings:
            self.warnings.append(warning)

    def __str__(self) -> str:
        return f"{self.source}: {'; '.join(dict.fromkeys(self.notes))}."


@dataclass(frozen=True)
class Layout:
    """One kind of table."""

    quantities: Quantities
    vocabulary: Vocabulary
    needs: str  # for messages: the columns that it must have
    example: str  # and a header that has them
    keeps_unknown_columns: bool = True


class Column(NamedTuple):
    heading: str
    key: str  # this and the next two are the heading's Meaning
    unit: str | None
    unknown_unit: str
    above: str  # the nearest text on the line above the header, which may name a group of columns
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Columns of text. Errors name the line, the value and the remedy."""

    layout: Layout
    reading: Reading
    title: str
    remarks: list[str]  # the text around the table, which may state a unit
    delimiter: str
    columns: list[Column]
    lines: list[int]
    counts: str = "line"  # or "column", where the table was transposed

    def find(self, key: str) -> list[Column]:
        return [column for column in self.columns if column.key == key]

    def where(self, kept: Sequence[bool] | NDArray[np.bool_]) -> "Table":
        """The table with only some of its rows."""
        return self.take(np.flatnonzero(kept).tolist())

    def take(self, rows: Sequence[int]) -> "Table":
        columns = [c._replace(cells=c.cells and [c.cells[n] for n in rows]) for c in self.columns]
        return replace(self, columns=columns, lines=[self.lines[n] for n in rows])

    def error(self, row: int, complaint: str) -> StudyError:
        return StudyError(f"{self.reading.source}, {self.counts} {self.lines[row]}: {complaint}.")

    def require(self, holds: NDArray[np.bool_], complaint: str) -> None:
        """Refuse the first row for which something does not hold."""
        if not holds.all():
            raise self.error(int(holds.argmin()), complaint)

    def lacks(self, what: str) -> StudyError:
        """The error for a missing column. It names any heading that was nearly understood."""
        quantities = self.layout.quantities
        headings = [column.heading for column in self.columns if column.heading]
        hints = [
            f" In {heading!r}, what follows {key} is none of its units ({each.unit_list})."
            for heading in (column.heading for column in self.find(""))
            for key, each in quantities.items()
            if key in what and each.units and each.match(re.split(r"[\W_]", heading)[0])
        ]
        return StudyError(
            f"{self.reading.source} has no column for {what}. It needs {self.layout.needs}, as in "
            f"{self.layout.example}, and its headings are {listed(headings)}.{''.join(hints[:1])}"
        )

    def usable(self, key: str) -> list[Column]:
        """The columns of a quantity whose units are known. It is an error if there are none."""
        usable = [column for column in self.find(key) if not column.unknown_unit]
        for column in self.find(key):
            if column.unknown_unit and not usable:
                raise StudyError(f"{self.reading.source}: {self.describe_unknown_unit(column)}.")
        if not usable:
            raise self.lacks(key)
        return usable

    def describe_unknown_unit(self, column: Column) -> str:
        units = self.layout.quantities[column.key].unit_list or "no unit"
        return (
            f"the unit {column.unknown_unit!r} in {column.heading!r} is not understood. "
            f"Give {column.key} in {units}"
        )

    def numbers(self, key: str, allow_blanks: bool = False) -> Floats:
        """A quantity in its default unit, with NaN for blanks. Several columns of it must agree."""
        columns = self.usable(key)
        for column in self.find(key):
            if column.unknown_unit:
                self.reading.warn(f"{self.describe_unknown_unit(column)}, or it stays unused")
        units = [self._unit_of(column) for column in columns]
        values, steps = np.moveaxis(
            np.array([self._numbers(c, u) for c, u in zip(columns, units, strict=True)]), -1, 0
        )
        # The default unit is preferred, unless another column has ten times the resolution.
        factors = self.layout.quantities[key].units
        coarseness = steps.mean(axis=1) / [10 if factors.get(u, 1) == 1 else 1 for u in units]
        best, *others = np.lexsort((coarseness, np.isnan(values).sum(axis=1)))
        taken = values[best]
        for other in others:
            allowed = steps[best] + steps[other] + COLUMNS_AGREE_WITHIN * abs(taken)
            self.require(
                ~(abs(values[other] - taken) > allowed),
                f"two columns give {key}, {columns[best].heading!r} and "
                f"{columns[other].heading!r}, and they disagree. Correct or remove one",
            )
            taken = np.where(np.isnan(taken), values[other], taken)
        if not allow_blanks:
            self.require(~np.isnan(taken), f"{key} is empty: fill it in or delete the row")
        column, unit = columns[best], units[best]
        is_stated = column.unit or any(self._split_unit(c, key)[1] for c in column.cells[:1])
        said = unit and f" in {unit}" + " (assumed)" * (not is_stated)
        self.reading.notes.append(f"{key} from {column.heading!r}{said}")
        return taken

    def parse(self, column: Column, parse: Callable[[str], Value]) -> list[Value]:
        """Each cell through `parse`, which raises a FormatError for one that it cannot read."""
        parsed: dict[str, Value] = {}
        for row, text in enumerate(column.cells):
            if text not in parsed:
                try:
                    parsed[text] = parse(text)
                except FormatError as error:
                    cause = error if text else "is empty: fill it in or delete the row"
                    raise self.error(row, f"{column.key} {cause}") from None
        return [parsed[text] for text in column.cells]

    @cached_property
    def marks(self) -> Marks:
        """The decimal mark, as the numbers show it by their spelling or their size."""
        texts, implied = set(), set()
        for column in self.columns:
            cells = {self._split_unit(cell, column.key)[0] for cell in set(column.cells)}
            texts |= cells
            quantity = self.layout.quantities.get(column.key)
            if quantity and quantity.plausible and not column.unknown_unit:
                least, most = np.divide(
                    quantity.plausible, quantity.units.get(column.unit or "", 1)
                )
                for values in map(possible_values, cells):
                    marks = [mark for mark, value in values.items() if least <= value <= most]
                    implied |= set(marks if len(marks) == 1 else [])
        return decimal_marks(texts, self.delimiter, implied)

    def _unit_of(self, column: Column) -> str:
        """The unit in the heading, in the cells or in the remarks; or else the default."""
        quantity = self.layout.quantities[column.key]
        if column.unit or not quantity.units:
            return column.unit or ""
        in_cells = [self._split_unit(cell, column.key)[1] for cell in column.cells]
        if unit := next(filter(None, in_cells), None):
            has_one = np.array(in_cells, bool) | ~np.array(column.cells, bool)
            self.require(has_one, f"{column.key} has no unit, as other rows do. Add it")
            return unit
        return self._unit_nearby(column)

    def _unit_nearby(self, column: Column) -> str:
        """The unit that a title, a footnote or a column of units gives. Or else the default."""
        quantity = self.layout.quantities[column.key]
        text = "\n".join(self.remarks)
        # A single letter is a unit only after "in" or in brackets.
        words = re.findall(r"(?:\bin |[(\[])([^\s()\[\],;]+)", text)
        words += re.findall(r"metric \w+|[^\s()\[\],;:=]{2,}", text)
        for other in self.find(""):
            if "unit" in squash(other.heading):
                words += set(other.cells)
        named = (quantity.unit_named(word) for word in words if len(squash(word)) >= len(word) / 2)
        stated = {quantity.units[unit]: unit for unit in named if unit}
        if len(stated) > 1:
            raise StudyError(
                f"{self.reading.source}: {column.heading!r} has no unit, and the text around it "
                f"mentions {' and '.join(stated.values())}. Put the unit in the heading."
            )
        factor, unit = stated.popitem() if stated else (None, next(iter(quantity.units)))
        reasons = ["as the text around it says"] * (factor not in (None, 1))
        for name, word in re.findall(r"(\w+) (?:is |are )?in (\w+)", text) * (factor is None):
            if quantity.match(name) or quantity.match(re.sub("e?s$", "", name)):
                reasons.append(f"though the text around it says {word!r}")
        if reasons:
            self.reading.warn(
                f"{column.heading!r} has no unit, and was read in {unit}, {reasons[0]}. To confirm "
                "or change that, put the unit in the heading"
            )
        return unit

    def _numbers(self, column: Column, unit: str) -> list[tuple[float, float]]:
        """Each cell's value and half its last digit, in the quantity's default unit."""
        factors = self.layout.quantities[column.key].units

        def number(text: str) -> tuple[float, float]:
            if is_blank(text):
                return np.nan, 0.0
            text, own_unit = self._split_unit(text, column.key)
            value, factor = parse_number(text, self.marks), factors.get(own_unit or unit, 1)
            # In decimal arithmetic, 640 W and 0.64 kW give the very same float.
            return float(value * Decimal(str(factor))), half_step(value) * factor

        return self.parse(column, number)

    def _split_unit(self, cell: str, key: str) -> tuple[str, str | None]:
        """The number and the unit of a cell such as "2.5 kW"."""
        if not key or len(cell) >= 60:
            return cell, None
        found = _WITH_UNIT.fullmatch(cell := _ANNOTATION.sub("", cell))
        unit = found and self.layout.quantities[key].unit_named(found[2])
        return (found[1], unit) if found and unit else (cell, None)


def read_source(
    path: Path, layout: Layout, sheet: str | None, group: str
) -> tuple[list[str], Reading]:
    """The lines of a file or of a workbook's sheet. `group` is the config group, for messages."""

    def has_table(name: str) -> bool:
        header, _ = _locate(list(read_lines(path, LIMIT_MB, name)), layout.vocabulary)
        return header is not None and header.is_confirmed

    if not workbooks.is_workbook(first_bytes(path)):
        if sheet is not None:
            raise StudyError(f"{path} is not a workbook, so it has no sheets. Unset {group}.sheet.")
        return list(read_lines(path, LIMIT_MB)), Reading(str(path))
    sheet = workbooks.choose_sheet(path, sheet, f"{group}.sheet", has_table)
    return list(read_lines(path, LIMIT_MB, sheet)), Reading(f"{path}, sheet {sheet!r}")


def read_tables(lines: list[str], layout: Layout, reading: Reading) -> list[Table]:
    """Every table in these lines, each with at least one row."""
    header, table_lines = _locate(lines, layout.vocabulary)
    if header is None:
        first = next((line.strip()[:80] for line in lines if line.strip()), None)
        raise StudyError(
            f"{reading.source} needs a header row with {layout.needs}, but it "
            + ("is empty." if first is None else f"starts with {first!r}.")
            + f" Add a line such as {layout.example} above the rows, with your own order and units."
        )
    counts = "line" if table_lines is lines else "column"
    sections = _sections(header, table_lines, reading, counts)
    tables = [
        replace(table, remarks=table.remarks + lines * (counts == "column"))
        for section in sections
        for table in _side_by_side(section, table_lines, layout, reading, counts)
    ]
    if not tables:
        raise StudyError(f"{reading.source} has a header but no rows. Add at least one.")
    return tables


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return cell.casefold() in _BLANKS


def listed(names: Iterable[str]) -> str:
    shown = [repr(name[:60]) for name in itertools.islice(names, LISTED + 1)]
    return ", ".join(shown[:LISTED]) + " and more" * (len(shown) > LISTED)


def _locate(lines: list[str], vocabulary: Vocabulary) -> tuple[Header | None, list[str]]:
    """The first header and the lines, which are transposed if the headings run down the side."""
    header = find_header(lines[:HEADER_WITHIN_LINES], vocabulary)
    if (header and header.is_confirmed) or len(lines) > MOST_HEADINGS:
        return header, lines
    for delimiter in DELIMITERS:
        rows = (split_line(text, delimiter) for text in lines if not RULE.match(text))
        rows = (cells for cells in rows if any(map(str.strip, cells[1:])))
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(itertools.zip_longest(*rows, fillvalue=""))
        turned = text.getvalue().splitlines()
        other = find_header(turned[:HEADER_WITHIN_LINES], vocabulary)
        if other and other.is_confirmed and other.delimiter == delimiter:
            return other, turned
    return header, lines


@dataclass
class _Section:
    """Rows under one header and one title."""

    header: Header
    title: str
    remarks: list[str]
    lines: list[int] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)


def _sections(first: Header, lines: list[str], reading: Reading, counts: str) -> list[_Section]:
    """The rows, divided wherever a title or another header stands between them."""
    sections: list[_Section] = []
    left_out: list[int] = []
    header: Header | None = first
    last_row = 0
    while header:
        if header.problem:
            raise StudyError(f"{reading.source}, {counts} {header.first_line}: {header.problem}.")
        above = lines[last_row : header.first_line - 1]
        remarks = [text for text in above if not RULE.match(text)]
        title = _title(header, remarks[-1]) if remarks else ""
        sections.append(_Section(header, title, remarks))
        current, last_row = header, header.line
        header = None
        pending: list[int] = []  # the lines without numbers since the last row
        for line, cells in current.rows(lines):
            filled = [cell for cell in cells if cell.strip()]
            if RULE.match("".join(filled)):
                continue
            if TOTAL.match(filled[0]):
                left_out.append(line)
                last_row = line
                continue
            values = current.values_in(cells)
            is_row = (values > 1 and current.delimiter != " ") or _is_row(
                current, cells, lines[line - 1]
            )
            may_be_header = not (is_row and values)
            if may_be_header and (header := _next_header(lines, last_row, line, first.vocabulary)):
                pending = []
                break
            if not is_row:
                pending.append(line)
                continue
            if fault := current.fault(cells):
                raise StudyError(f"{reading.source}, {counts} {line}: {fault}.")
            for between in pending:
                text = lines[between - 1]
                if not (_title(current, text) or _FOOTNOTE.match(text)):
                    raise StudyError(
                        f"{reading.source}, {counts} {between}: {text.strip()[:60]!r} stands among "
                        "the rows, but has no numbers. Correct it, or put a # before it."
                    )
            if titles := list(filter(None, (_title(current, lines[n - 1]) for n in pending))):
                sections.append(_Section(current, titles[-1], remarks + titles))
            left_out += pending
            sections[-1].lines.append(line)
            sections[-1].rows.append(cells)
            last_row, pending = line, []
        left_out += pending
    footnotes = [text for text in lines[last_row:] if not RULE.match(text)]
    for section in sections:
        section.remarks = section.remarks + footnotes
    if left_out:
        numbers = ", ".join(map(str, left_out[:LISTED]))
        reading.notes.append(f"left out the totals, titles or remarks in {counts} {numbers}")
    return [section for section in sections if section.rows]


def _is_row(header: Header, cells: list[str], text: str) -> bool:
    """Whether a line is a row, if a faulty one, and not a title or a remark."""
    if _FOOTNOTE.match(text):
        return False
    if header.delimiter == " ":  # a title's words fall under the columns by chance
        values = list(map(is_value, text.split()))
        is_mostly_values = sum(values) > 1 and (2 * sum(values) >= len(values) or all(values[-2:]))
        return (
            is_value(text)
            or is_mostly_values
            or header.values_in(cells) > 1
            and not header.fault(cells)
        )
    headed = [cell for cell, heading in zip(cells, header.headings, strict=False) if heading]
    under_values = [cells[n] for n in header.value_columns if n < len(cells)]
    with_digits = sum(any(map(str.isdigit, cell)) for cell in under_values)
    return with_digits > 1 or any(map(is_value, headed))


def _title(header: Header, text: str) -> str:
    """The text of a line that has a single cell, or else nothing."""
    cells = GAP.split(text) if header.delimiter == " " else header.split(text)
    if header.delimiter != " " and len(cells) == len(header.headings):  # not a note at the side
        cells = cells[: max(n for n, heading in enumerate(header.headings) if heading) + 1]
    filled = [cell for cell in cells if cell.strip()]
    return filled[0].strip("#:* ") if len(filled) == 1 and not _FOOTNOTE.match(text) else ""


def _next_header(
    lines: list[str], last_row: int, line: int, vocabulary: Vocabulary
) -> Header | None:
    """The header of another table, if one begins after `last_row` and no later than `line`."""
    start = max(last_row, line - 4)  # a header has up to four lines, and a few rows confirm it
    header = find_header(lines[start : line + 8], vocabulary)
    if not (header and header.is_confirmed and header.first_line + start <= line):
        return None
    return replace(header, first_line=header.first_line + start, line=header.line + start)


def _side_by_side(
    section: _Section, lines: list[str], layout: Layout, reading: Reading, counts: str
) -> Iterator[Table]:
    """A section's table, or its tables if the first heading comes again further right."""
    header = section.header
    width = len(header.headings)
    line_above = lines[header.first_line - 2] if header.first_line > 1 else ""
    cells_above = ([cell.strip() for cell in header.split(line_above)] + [""] * width)[:width]
    above = fill_blanks(cells_above)
    columns = []
    for n, heading in enumerate(header.headings):
        meaning = understand(heading, layout.quantities)
        is_kept = meaning.key or layout.keeps_unknown_columns
        cells = [unquote(row[n]) if n < len(row) else "" for row in section.rows] if is_kept else []
        columns.append(_in_one_unit(Column(heading, *meaning, above[n], cells), layout))
    names = [squash(heading) for heading in header.headings]
    first = next(filter(None, names))
    cuts = [0, *[n for n, name in enumerate(names) if name == first][1:], width]
    if min(end - start for start, end in itertools.pairwise(cuts)) < 2:
        cuts = [0, width]
    for number, (start, end) in enumerate(itertools.pairwise(cuts), start=1):
        title = section.title
        if len(cuts) > 2:
            title = next(filter(None, cells_above[start:end]), f"table {number}")
        own = [column for column in columns[start:end] if column.heading]
        table = Table(
            layout, reading, title, section.remarks, header.delimiter, own, section.lines, counts
        )
        if len(cuts) > 2:  # they need not be of one length
            rows = zip(*(column.cells for column in own if column.cells), strict=True)
            table = table.where(list(map(any, rows)))
        if table.lines:
            yield table


def _in_one_unit(column: Column, layout: Layout) -> Column:
    """A column such as "Mass, kg (lb)" over "4000 (8818)", without what is in its brackets."""
    if column.key or not (heading := _IN_TWO_UNITS.fullmatch(column.heading)):
        return column
    meaning = understand(heading[1], layout.quantities)
    pairs = list(map(_IN_TWO_UNITS.fullmatch, column.cells))
    if not (meaning.unit and any(pairs)):
        return column
    cells = [pair[1] if pair else cell for pair, cell in zip(pairs, column.cells, strict=True)]
    return Column(column.heading, *meaning, column.above, cells)
