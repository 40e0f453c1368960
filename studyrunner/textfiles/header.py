"""Finding a table's header among titles and notes, and deciding how its columns are split.

Each line is split in every likely way, and the caller's vocabulary says which headings it knows.
The rows below then decide: a split is believed only if they have the same number of cells, with
values under the known headings. Units on a line of their own become part of the headings.
"""

import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from studyrunner.textfiles.rows import (
    GAP,
    Unclosed,
    aligned_starts,
    fill_blanks,
    ruled_starts,
    split_at,
    split_line,
    split_rows,
    split_spaced,
    split_words,
)

DELIMITERS = ",;\t|"
COMMENT = re.compile(r"```|#(?!#|[A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #REF! or #####
TOTAL = re.compile(  # the label of a row that sums up the others
    r"(?i)\W*(?:(?:grand |sub-?)?totals?|sum|mean|median|average|avg"
    r"|std|(?:std?|standard)\W*dev\w*)(?: \(.*)?\W*$"
)
RULE = re.compile(r"[-=+|:_ ,;\t]*$")  # a blank line, or one that only draws a border
# These bound the work on files that are no tables. Real headers stay far below them.
MOST_HEADINGS = 500
LONGEST_PHRASE = 6  # words, as in "longitude of the ascending node (deg)"
SAMPLE_ROWS = 30

_COMMENT_MARK = re.compile(r"^\s*(?:[#%!]+|//)(?![,;\t|])")
_VALUE = re.compile(
    r"""[\s'="]*(?:[-+~<>≈]?[.,]?\d|#(?:#|[A-Z/0]+[!?]|N/A)"""
    r"|(?i:(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\W+\d+\w*\W+\d{4}"
    r"|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W.*\d{4}|m?jd ?\d{5}|a\.d\. \d))"
)
# What a row of units has for "none", and the data types that astropy prints in the same place.
_NO_UNIT = re.compile(r"[-\s]*|(?:float|u?int|str|bytes)\d*|double|char|object")


@dataclass(frozen=True)
class Vocabulary:
    """The headings of one kind of table."""

    keys: Callable[[tuple[str, ...]], Sequence[str]]  # each heading's meaning; empty if unknown
    is_unit: Callable[[str], bool]
    values: Collection[str]  # the keys of the columns that hold numbers or dates
    enough: int  # how many of those a usable table has, at least
    unit_sets: Sequence[Collection[str]]  # the keys that a row of units may cover, likeliest first
    names: Sequence[str] = ()  # the keys of the columns whose cells may contain spaces


@dataclass(frozen=True)
class Header:
    """Where a table starts, how it is split, and what its columns mean."""

    vocabulary: Vocabulary
    first_line: int
    line: int  # the last that belongs to the header
    delimiter: str
    headings: tuple[str, ...]  # with their units
    starts: tuple[int, ...] = ()  # of the columns, where spaces align them
    is_confirmed: bool = False  # it has enough known headings, and the rows below fit it
    problem: str = ""  # why it cannot be used

    @cached_property
    def keys(self) -> Sequence[str]:
        return self.vocabulary.keys(self.headings)

    @cached_property
    def positions(self) -> dict[str, int]:
        """The first column of each key."""
        return {key: self.keys.index(key) for key in self.keys if key}

    @cached_property
    def value_columns(self) -> list[int]:
        return [n for n, key in enumerate(self.keys) if key in self.vocabulary.values]

    @property
    def quantities(self) -> int:
        return sum(key in self.vocabulary.values for key in self.positions)

    def rows(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row under the header, but for blanks and comments."""
        body = itertools.islice(lines, self.line, None)
        if self.delimiter == " ":
            for line, text in enumerate(body, start=self.line + 1):
                if text.strip() and not COMMENT.match(text.lstrip()):
                    yield line, self.split(text)
            return
        for line, cells in split_rows(body, self.delimiter, self.line + 1):
            if any(map(str.strip, cells)) and not COMMENT.match(cells[0]):
                yield line, cells

    def split(self, text: str) -> list[str]:
        if self.delimiter != " ":
            return split_line(text, self.delimiter)
        return split_spaced(text, len(self.headings), self._name_at, self.starts)

    def values_in(self, cells: Sequence[str]) -> int:
        """How many of the columns that should hold a number or a date seem to."""
        return sum(n < len(cells) and is_value(cells[n]) for n in self.value_columns)

    def fault(self, cells: list[str]) -> str:
        """Why a row's cells cannot be matched with the headings, if they cannot."""
        if isinstance(cells, Unclosed):
            return "it has a quote left open: close it"
        counts = f"{len(cells)} cells under {len(self.headings)} headings"
        if self.delimiter == " " and len(cells) < len(self.headings):  # any may be the missing one
            return f"its row is cut short, with {counts}: fill it, or separate it with commas"
        if any(map(str.strip, cells[len(self.headings) :])):
            mark = "a space" if self.delimiter == " " else repr(self.delimiter)
            return f"it has {counts}: put quotes around any value that contains {mark}"
        return ""

    @cached_property
    def _name_at(self) -> int | None:
        return next((self.positions[k] for k in self.vocabulary.names if k in self.positions), None)


def find_header(lines: Sequence[str], vocabulary: Vocabulary) -> Header | None:
    """The header among these first lines of a file, or else the line that is most like one."""
    found: list[Header] = []
    for line, text in enumerate(lines, start=1):
        if any(header.is_confirmed and _fits(header, text) for header in found):
            break
        if not _is_plainly_a_row(text) and (header := _best_split(lines, line, vocabulary)):
            found.append(header)

    def merit(header: Header) -> tuple[int, ...]:
        is_commented = bool(COMMENT.match(lines[header.first_line - 1]))
        # A title can mention the columns too, so of two equals the lower is the header.
        return header.is_confirmed, header.quantities, not is_commented, header.first_line

    return max(found, key=merit, default=None)


def is_value(cell: str) -> bool:
    """Whether a cell starts like a number, a date or a spreadsheet's error."""
    return bool(_VALUE.match(cell))


def unquote(cell: str) -> str:
    """A cell without the marks that make a spreadsheet keep it as text."""
    return cell.strip().removeprefix("'").removeprefix('="').removesuffix('"').strip()


def _is_plainly_a_row(text: str) -> bool:
    """A quick test, which spares a catalogue's lines the attempts to read them as headings."""
    return len(re.findall(r"\d\.\d|\d,\d{4}", text)) > 3 and not COMMENT.match(text)


def _best_split(lines: Sequence[str], line: int, vocabulary: Vocabulary) -> Header | None:
    """The best reading of one line as a header."""
    least = max(vocabulary.enough // 2, 1)
    found = []
    for header in _splits(lines, line, vocabulary):
        if not 1 < len(header.headings) <= MOST_HEADINGS or not header.positions:
            continue
        header = _with_line_above(_with_lines_below(header, lines), lines)
        if len(header.positions) < least:
            continue
        rows = _sample(header, lines)
        fits = 2 * sum(_fits(header, row) for row in rows) >= len(rows) > 0
        is_delimited = header.delimiter != " "
        if not is_delimited:
            # A unit on its own is no column, and prose has words such as "a" and "in".
            unknown = (h for h, key in zip(header.headings, header.keys, strict=True) if not key)
            fits &= not any(len(h) > 1 and vocabulary.is_unit(h) for h in unknown)
            proof = max(vocabulary.enough - 2, len(header.headings) / 4)
            has_spaces = not rows or len(rows[0].split()) > 1
            is_plausible = has_spaces and len(header.positions) >= proof
        else:
            is_plausible = not rows or header.delimiter in rows[0]
        if fits and header.quantities >= vocabulary.enough:
            # Between spaces, the first split that fits is the most literal.
            merit = True, is_delimited, True, is_delimited * header.quantities
            found.append((merit, replace(header, is_confirmed=True)))
        elif is_plausible:
            merit = False, is_delimited, fits and not is_delimited, header.quantities
            found.append((merit, header))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _splits(lines: Sequence[str], line: int, vocabulary: Vocabulary) -> Iterator[Header]:
    """The ways to split a line of headings, which may be commented out."""
    text = _uncommented(lines[line - 1])
    goes_on = text.count('"') % 2  # a spreadsheet's cell with a line break in it
    for delimiter in DELIMITERS if goes_on else filter(text.__contains__, DELIMITERS):
        last, cells = line, split_line(text, delimiter)
        if goes_on:
            cells = next(split_rows([text, *lines[line : line + 20]], delimiter, line))[1]
            last += sum(cell.count("\n") for cell in cells)
        yield Header(vocabulary, line, last, delimiter, tuple(map(_tidy, cells)))

    words = _words_with_units(text)
    if len(words) > MOST_HEADINGS or _count_known(words, vocabulary) < vocabulary.enough // 2:
        return
    spaced = Header(vocabulary, line, line, " ", tuple(words))
    rules = filter(None, map(ruled_starts, lines[line : line + 2]))
    starts = next(rules, ()) or aligned_starts(text, _sample(spaced, lines))
    phrases = _phrases(words, vocabulary)
    ways = [
        GAP.split(text.strip()),
        words,
        phrases,
        re.split(r"(?<=[)\]])\s+(?![(\[])", text.strip()),
        split_at(text, starts),
        _join_unknown(phrases, vocabulary),
    ]
    for headings in dict.fromkeys(tuple(map(_tidy, way)) for way in ways):
        yield replace(spaced, headings=headings, starts=starts * (len(starts) == len(headings)))


def _uncommented(text: str) -> str:
    """The line with spaces in place of its comment mark, so that it stays aligned."""
    return _COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), text[:100_000])


def _tidy(heading: str) -> str:
    return " ".join(heading.split())


def _count_known(headings: Sequence[str], vocabulary: Vocabulary) -> int:
    return sum(map(bool, vocabulary.keys(tuple(headings))))


def _words_with_units(text: str) -> list[str]:
    """The words of a line, each with the brackets that follow it."""
    text = re.sub(r"[(\[][^()\[\]]{0,40}[)\]]", lambda unit: unit[0].replace(" ", "\0"), text)
    text = re.sub(r"(?<=[\w.]) (?=[(\[])", "\0", text)
    return [word.replace("\0", " ") for word in split_words(text)]


def _phrases(words: list[str], vocabulary: Vocabulary) -> list[str]:
    """Headings that only single spaces divide: each is the longest run of words that is known."""
    headings, at = [], 0
    while at < len(words):
        for end in range(min(at + LONGEST_PHRASE, len(words)), at, -1):
            heading = " ".join(words[at:end])
            is_cut = re.search(r"[)\]] ", heading) or words[end : end + 1] == ["of"]
            if not is_cut and _count_known([heading], vocabulary):
                break
        headings.append(heading)
        at = end
    return headings


def _join_unknown(phrases: list[str], vocabulary: Vocabulary) -> list[str]:
    """The phrases, with each run of unknown words up to a closing bracket as one heading."""
    headings: list[str] = []
    is_open = False
    for phrase, key in zip(phrases, vocabulary.keys(tuple(phrases)), strict=True):
        headings.append(f"{headings.pop()} {phrase}" if is_open and not key else phrase)
        is_open = not key and not phrase.endswith((")", "]"))
    return headings


def _sample(header: Header, lines: Sequence[str]) -> list[str]:
    """The first unbroken run of lines below the header that hold two values or more."""
    rows: list[str] = []
    for text in lines[header.line :]:
        if COMMENT.match(text.lstrip()) or RULE.match(text):
            continue
        if sum(map(is_value, re.split(r"[\s,;|]+", text, maxsplit=100))) > 1:
            rows.append(text)
        elif rows:
            break
        if len(rows) == SAMPLE_ROWS:
            break
    return rows


def _fits(header: Header, text: str) -> bool:
    """Whether a line reads as a row of this table."""
    cells = header.split(text)
    if header.delimiter == "\t" and "" in header.headings[1:-1]:  # the tabs may only be padding
        under_blanks = (c for c, h in zip(cells, header.headings, strict=False) if not h)
        if len(cells) != len(header.headings) and any(map(str.strip, under_blanks)):
            return False
    has_values = 2 * header.values_in(cells) >= max(len(header.value_columns), 1)
    return len(cells) > 1 and has_values and not header.fault(cells)


def _with_lines_below(header: Header, lines: Sequence[str]) -> Header:
    """The header with what continues it: a row of units, or the rest of its words."""
    for line, text in enumerate(lines[header.line : header.line + 3], start=header.line + 1):
        if RULE.match(text):
            continue
        cells = _continuation(header, text)
        if cells is None:
            break
        if len(cells) != len(header.headings):
            problem = "its row of units does not match its headings. Put each unit in its heading"
            return replace(header, problem=problem)
        spread = fill_blanks(header.headings)
        headings = (
            _continued(above, cell, header.vocabulary) if cell and cell != heading else heading
            for heading, above, cell in zip(header.headings, spread, cells, strict=True)
        )
        header = replace(header, line=line, headings=tuple(headings))
    return header


def _continuation(header: Header, text: str) -> list[str] | None:
    """What a line adds to each heading. None if it is a row, a comment or a title."""
    vocabulary, width, plain = header.vocabulary, len(header.headings), _uncommented(text)
    if header.delimiter == " ":
        wide = GAP.split(plain.strip())
        words = re.findall(r"[(\[][^()\[\]]*[)\]]|\S+", plain)
        cells = split_at(plain, header.starts) or (wide if len(wide) == width else words)
    else:
        cells = (split_line(plain, header.delimiter) + [""] * width)[:width]
    has_numbers = any(re.fullmatch(r"\W*(?:\d*[.,]\d+|\d{4,}).*", cell) for cell in cells)
    if has_numbers or 2 * header.values_in(cells) >= max(len(header.value_columns), 1):
        return None
    cells = ["" if _NO_UNIT.fullmatch(cell) else _tidy(cell) for cell in cells]
    filled = [cell for cell in cells if cell]
    units = [cell for cell in filled if vocabulary.is_unit(cell) or cell[0] in "(["]
    if COMMENT.match(text.lstrip()):
        if not 2 * len(units) >= len(filled) > 0:
            return None
    elif not units:
        is_title = len(filled) < 2 and not any(cells[1:])
        if len(cells) != width or is_title:
            return None
    if len(cells) != width:  # between spaces, the blank cells cannot be counted
        for keys in vocabulary.unit_sets:
            places = [n for n, key in enumerate(header.keys) if key in keys]
            if len(places) == len(units):
                by_place = dict(zip(places, units, strict=True))
                return [by_place.get(n, "") for n in range(width)]
    return cells


def _continued(heading: str, cell: str, vocabulary: Vocabulary) -> str:
    """A heading with the cell below it, which is a unit unless it completes a known phrase."""
    phrase = f"{heading} {cell}".strip()
    is_bracketed = cell[0] in "([" and cell[-1] in ")]"
    if not heading or is_bracketed:
        return phrase
    is_phrase = not vocabulary.is_unit(cell) and _count_known([phrase], vocabulary)
    return phrase if is_phrase else f"{heading} ({cell})"


def _with_line_above(header: Header, lines: Sequence[str]) -> Header:
    """The header with the first words of its headings, as in "Beam" above "Power"."""
    if header.first_line == 1 or COMMENT.match(text := lines[header.first_line - 2]):
        return header
    cells = [_tidy(cell) for cell in header.split(text)]
    if len(cells) != len(header.headings) or not any(cells[1:]) or any(map(is_value, cells)):
        return header
    pairs = zip(cells, header.headings, strict=True)
    joined = replace(header, headings=tuple(f"{a} {b}".strip() if a != b else b for a, b in pairs))
    return joined if len(joined.positions) >= len(header.positions) else header
