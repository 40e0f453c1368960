"""Splitting lines into cells, so that a quote left open spoils only its own row."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

_GAP = re.compile(r"\s{2,}|\t")
_WORD = re.compile(r""""([^"]{0,200})"(?!\S)|'(.{0,200}?)'(?!\S)|(\S+)""")


class Unclosed(list[str]):
    """The cells of a line whose quotes do not close, split as if it had none."""


def split_rows(lines: Iterable[str], delimiter: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """The first line's number and the cells of each row, counting from `line`."""
    # Read leniently, an open quote swallows rows. Read strictly, no space may follow a quote.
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


def split_headings(text: str, delimiter: str) -> list[list[str]]:
    """The ways to split a line of headings, which may be commented out.

    Between spaces, a heading is a word with its unit, or all up to the next wider gap.
    """
    text = re.sub(r"^\s*(?:[#%!]+|//)(?![,;\t|])", "", text[:100_000])
    if delimiter != " ":
        return [next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]
    joined = re.sub(r"(?<=[\w.]) (?=[(\[])", "\0", text)
    return [[word.replace("\0", " ") for word in _words(joined)], _GAP.split(text.strip())]


def column_starts(rule: str) -> tuple[int, ...]:
    """Where each run of dashes begins, if the line is nothing else."""
    return () if rule.strip("-= ") else tuple(run.start() for run in re.finditer(r"\S+", rule))


def split_at(text: str, starts: Sequence[int]) -> list[str]:
    """The cells of a line in fixed columns. None at all if a word lies across two."""
    if not starts or any(text[start - 1 : start].strip() for start in starts[1:]):
        return []
    return [text[a:b].strip() for a, b in pairwise([0, *starts[1:], len(text)])]


def split_spaced(text: str, count: int, name_at: int | None, starts: Sequence[int]) -> list[str]:
    """The cells of a row that only spaces divide. The name, at `name_at`, may contain some."""
    cells = _words(text)
    if (extra := len(cells) - count) and (fixed := split_at(text, starts)):
        return fixed
    if extra > 0:
        if len(wide := _GAP.split(text.strip())) == count:
            return wide
        if name_at is not None:
            name = " ".join(cells[name_at : name_at + extra + 1])
            if not re.search(r"\d[.,]\d| \d+$", name):  # or it has swallowed another column
                cells[name_at : name_at + extra + 1] = [name]
    return cells


def _words(text: str) -> list[str]:
    if "'" not in text and '"' not in text:
        return text.split()
    return ["".join(parts) for parts in _WORD.findall(text)]
