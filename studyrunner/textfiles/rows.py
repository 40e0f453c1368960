"""Splitting lines into cells: at a delimiter, at spaces, or in fixed columns."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

GAP = re.compile(r"\s{2,}|\t")  # wider than the space inside a name
_TWO_NUMBERS = re.compile(r"\d\s+[-+.]?\d")
_SPELLED_DATE = re.compile(
    r"((\d\d? [A-Za-z]{3,9}|[A-Za-z]{3,9} \d\d?,?) \d{4}|\d{4}[-/ ]\w{2,9}[-/ ]\d\d?)"
    r"( \d\d?:[\d:.]+)?( [A-Z]{3})?"
)
_WORD = re.compile(r""""([^"]{0,200})"(?!\S)|'(.{0,200}?)'(?!\S)|(\S+)""")


class Unclosed(list[str]):
    """The cells of a line whose quotes do not close, split as if it had none."""


def split_rows(lines: Iterable[str], delimiter: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """The number of each row's first line, counting from `line`, and the row's cells.

    A quote that is left open spoils only its own row. The csv module's lenient mode would let it
    swallow the rows below, so the strict mode is used, and restarted after each bad row.
    """
    # The strict mode allows no space after a closing quote.
    padded_quote = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    source = iter(lines)
    taken: list[str] = []
    returned: deque[str] = deque()

    def feed() -> Iterator[str]:
        while (text := returned.popleft() if returned else next(source, None)) is not None:
            taken.append(text)
            yield (padded_quote.sub('"', text) if '" ' in text else text) + "\n"

    while True:
        reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield line, cells
                line += len(taken)
                taken.clear()
            return
        except csv.Error:
            yield line, Unclosed(taken[0].replace('"', "").split(delimiter))
            line += 1
            returned.extendleft(reversed(taken[1:]))
            taken.clear()


def split_line(text: str, delimiter: str) -> list[str]:
    """The cells of a single line."""
    return next(csv.reader([text[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


def split_words(text: str) -> list[str]:
    """The words of a line. Text in quotes is one word."""
    if "'" not in text and '"' not in text:
        return text.split()
    return ["".join(parts) for parts in _WORD.findall(text)]


def split_spaced(text: str, count: int, name_at: int | None, starts: Sequence[int]) -> list[str]:
    """The cells of a row that only spaces divide, which should number `count`.

    `starts` are the fixed columns, if there are any. The cell at `name_at`, a name or a date, may
    contain spaces.
    """
    cells, fixed = split_words(text), split_at(text, starts)
    extra = len(cells) - count
    # Two numbers in one fixed column show a row that is not aligned, if its words do fit.
    if fixed and (extra or not any(map(_TWO_NUMBERS.search, fixed))):
        return fixed
    if extra > 0:
        if len(wide := GAP.split(text.strip())) == count:
            return wide
        if name_at is not None:
            name = " ".join(cells[name_at : name_at + extra + 1])
            has_swallowed_a_number = re.search(r"\d[.,]\d| \d+$", name)
            if not has_swallowed_a_number or _SPELLED_DATE.fullmatch(name):
                cells[name_at : name_at + extra + 1] = [name]
    return cells


def fill_blanks(cells: Iterable[str]) -> list[str]:
    """Each blank cell as the one before it. A merged cell is saved only in its first place."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def ruled_starts(rule: str) -> tuple[int, ...]:
    """Where each run of dashes begins, if the line is nothing else."""
    return () if rule.strip("-= ") else tuple(run.start() for run in re.finditer(r"\S+", rule))


def aligned_starts(heading: str, rows: Sequence[str]) -> tuple[int, ...]:
    """Where the columns begin, judging by the places that are blank in the heading and every row.

    Words that stand over no value, or values under no word, join a neighbour one space away.
    """
    if not rows or any("\t" in text for text in (heading, *rows)):
        return ()
    width = max(map(len, (heading, *rows)))
    padded = [text.ljust(width) for text in (heading, *rows)]
    filled = "".join("x" if "".join(place).strip() else " " for place in zip(*padded, strict=True))
    spans: list[tuple[int, int]] = []

    def is_whole(start: int, end: int) -> bool:
        return bool(heading[start:end].strip()) and any(row[start:end].strip() for row in rows)

    for start, end in (run.span() for run in re.finditer("x+", filled)):
        is_adjacent = bool(spans) and start - spans[-1][1] == 1
        if is_adjacent and not (is_whole(*spans[-1]) and is_whole(start, end)):
            start = spans.pop()[0]
        spans.append((start, end))
    return tuple(start for start, _ in spans)


def split_at(text: str, starts: Sequence[int]) -> list[str]:
    """The cells of a line in fixed columns. None at all if a word lies across two."""
    if not starts or any(text[start - 1 : start].strip() for start in starts[1:]):
        return []
    return [text[a:b].strip() for a, b in pairwise([0, *starts[1:], len(text)])]
