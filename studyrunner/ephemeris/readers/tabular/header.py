"""Finding the header of a table of orbits, among titles, rules and a row of units."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from studyrunner.ephemeris.readers.tabular.headings import TIMES, UNITS, understand
from studyrunner.ephemeris.readers.tabular.layout import ORBITAL
from studyrunner.textfiles.rows import column_starts, split_at, split_headings
from studyrunner.textfiles.tables import COMMENT, DELIMITERS, Header

MOST_HEADINGS = 500
LONGEST_PHRASE = 6  # words


def has_orbit(start: Sequence[str]) -> bool:
    """Whether some line is the header of a table of orbits."""
    header = find_header(start)
    return header is not None and len(header.positions.keys() & ORBITAL) > 6


def find_header(lines: Sequence[str]) -> Header | None:
    """The line that is most made of known headings. Titles and notes may stand above it."""
    found: list[tuple[tuple[int, ...], Header]] = []
    for line, text in enumerate(lines, start=1):
        if _is_row(text):
            if found:
                break
            continue
        for way, (delimiter, headings) in enumerate(_ways_to_split(text)):
            keys = [column.key for column in understand(tuple(headings))]
            positions = {key: keys.index(key) for key in keys if key}
            # Prose has words such as "a" and "in", so spaces need more proof.
            if len(positions) < (max(5, len(keys) / 4) if delimiter == " " else 3):
                continue
            row = next(filter(_is_row, lines[line:]), None)
            if delimiter == " " or row is None or _divides(row, delimiter, headings):
                orbital = len(positions.keys() & ORBITAL)
                widths = {len(column_starts(rule)) for rule in lines[line : line + 2]}
                fits = len(headings) in {len((row or "").split()), *widths}
                rank: tuple[int, ...] = (orbital, delimiter != " ", not COMMENT.match(text), -line)
                rank += (delimiter == " " and fits, -way)
                found.append((rank, Header(line, delimiter, headings, positions)))
    return max(found, key=lambda each: each[0])[1] if found else None


def with_units_below(header: Header, lines: Sequence[str]) -> Header:
    """The header, with the units and the rule of dashes that may follow it."""
    below, next_below, *_ = (*lines[header.line : header.line + 2], "", "")
    if header.delimiter == " ":
        starts = column_starts(below) or column_starts(next_below)
        header = replace(header, starts=starts if len(starts) == len(header.headings) else ())
    cells = split_at(below, header.starts) or split_headings(below, header.delimiter)[0]
    units = [cell.strip("()[] ") for cell in cells]
    known = {"mjd", "jd", *(unit for each in UNITS.values() for unit in each)}
    is_unit = [re.sub(r"\W", "", unit.lower()) in known for unit in units]
    if sum(is_unit) < 2 or re.search(r"\d[.,]\d", below):
        return header
    keys = [column.key for column in understand(tuple(header.headings))]
    places: Sequence[int] = range(len(units))
    if header.delimiter == " " and len(units) != len(keys):  # blanks cannot be counted
        units = list(itertools.compress(units, is_unit))
        places = [n for n, key in enumerate(keys) if key in UNITS]
        if len(units) != len(places):
            places = [n for n, key in enumerate(keys) if key in (*UNITS, *TIMES)]
        if len(units) != len(places):
            raise ValueError("its row of units does not match its headings. Write a (au) and so on")
    headings = list(header.headings)
    for place, unit in zip(places, units, strict=True):
        if place < len(headings) and unit.strip("-"):
            headings[place] += f" ({unit})"
    return replace(header, line=header.line + 1, headings=headings)


def _is_row(text: str) -> bool:
    return len(re.findall(r"\d\.\d|\d,\d{3}", text)) > 3 and not COMMENT.match(text)


def _divides(row: str, delimiter: str, headings: list[str]) -> bool:
    """False where tabs only pad the headings."""
    is_padded = delimiter == "\t" and "" in headings[1:-1] and row.count("\t") + 1 != len(headings)
    return delimiter in row and not is_padded


def _ways_to_split(text: str) -> Iterator[tuple[str, list[str]]]:
    for delimiter in DELIMITERS:
        ways = [way for way in split_headings(text, delimiter) if 2 < len(way) <= MOST_HEADINGS]
        if delimiter == " " and ways and sum(bool(c.key) for c in understand(tuple(ways[0]))) > 3:
            ways = [*ways[::-1], _phrases(ways[0])]
        yield from ((delimiter, way) for way in ways)


def _phrases(words: list[str]) -> list[str]:
    """Headings that only single spaces divide: each is the longest run of words that is known."""
    headings, at = [], 0
    while at < len(words):
        for end in range(min(at + LONGEST_PHRASE, len(words)), at, -1):
            heading = " ".join(words[at:end])
            if not re.search(r"[)\]] ", heading) and understand((heading,))[0].key:
                break
        headings.append(heading)
        at = end
    return headings
