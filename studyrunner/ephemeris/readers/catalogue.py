"""A file as a stream of named entries, and the search for one of them."""

import difflib
import itertools
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar

from studyrunner.ephemeris.orbit import Orbit, Segment
from studyrunner.ephemeris.readers import names
from studyrunner.errors import FormatError

CATALOGUE_LIMIT_MB = 2000  # for formats that are streamed; a full MPCORB has about 300
DOCUMENT_LIMIT_MB = 100  # for formats that are read whole
LISTED = 10  # names in a message
MOST_ROWS = 200_000  # of one body, which are all held in memory
MOST_CANDIDATES = 20_000  # names searched for near misses, which keeps that to seconds

Entry = TypeVar("Entry")
# Each entry comes with a label: its full name, then any other names, separated by tabs.
Entries = Callable[[], Iterable[tuple[str, Entry]]]


class NoSuchBody(FormatError):
    """The file is sound, but no body in it has the name."""


@dataclass(frozen=True)
class Request:
    """The file to read, and what the study adds to it."""

    path: Path
    key: str = "target"  # the config key, for messages
    near_et_s: float | None = None  # of several rows of one body, the nearest is used
    frame: str | None = None
    centre: str | None = None
    sheet: str | None = None  # of a workbook


class Catalogue(Protocol):
    """A recognised file. Only the chosen body is parsed; a bad one raises a FormatError."""

    @property
    def format(self) -> str: ...

    def entries(self) -> Iterable[tuple[str, Any]]: ...

    def parse(self, name: str, entries: list[Any]) -> Orbit | list[Segment]: ...


@dataclass(frozen=True)
class Document:
    """A file of a few bodies, which was read whole."""

    format: str
    found: list[tuple[str, Any]]
    read: Callable[[str, list[Any]], Orbit | list[Segment]]

    def entries(self) -> Iterable[tuple[str, Any]]:
        return self.found

    def parse(self, name: str, entries: list[Any]) -> Orbit | list[Segment]:
        return self.read(name, entries)


def select(entries: Entries[Entry], name: str | None, key: str) -> tuple[str, list[Entry]]:
    """The full name and the entries of the one body so named; a FormatError that helps if not."""
    if name is None:
        found: dict[str, list[Entry]] = {}
        for label, entry in entries():
            _gather(found, label, entry)
            if len(found) > LISTED:
                break
        if not found:
            raise FormatError("it lists no body")
        problem = f"it has several bodies: {_listing(found)}. Choose one with {key}.name=..."
    else:
        found = _named(entries, name)
        if not found:
            raise NoSuchBody(f"it has no body named {name!r}. {_suggestions(entries, name)}")
        problem = (
            f"{name!r} is ambiguous. It matches {_listing(found)}. "
            f"Give a number or designation in {key}.name, or keep only one of them in the file"
        )
    if len(found) > 1:
        raise FormatError(problem)
    label, chosen = found.popitem()
    return full_name(label), chosen


def only(entries: list[Entry]) -> Entry:
    """A body's single entry. Identical copies of it count as one."""
    if any(entry != entries[0] for entry in entries):
        raise FormatError("it is ambiguous: the file has several orbits of it. Keep only one")
    return entries[0]


def full_name(label: str) -> str:
    return " ".join(label.partition("\t")[0].split())


def _gather(found: dict[str, list[Entry]], label: str, entry: Entry) -> None:
    rows = found.setdefault(full_name(label) + "".join(label.partition("\t")[1:]), [])
    rows.append(entry)
    if len(rows) > MOST_ROWS:
        raise FormatError(f"it has over {MOST_ROWS:,} rows of {full_name(label)!r}. Keep fewer")


def _named(entries: Entries[Entry], name: str) -> dict[str, list[Entry]]:
    wanted = list(dict.fromkeys(filter(None, map(names.key, names.spellings(name)))))
    if not wanted:
        return {}
    matches: dict[str, dict[str, list[Entry]]] = {key: {} for key in wanted}
    # Splitting every label into its names would take most of a minute for a full MPCORB.
    parents = [found[1] for key in wanted if (found := re.fullmatch(r"(\d+[pdi])[a-z]{1,2}", key))]
    could_match = re.compile("|".join(map(_pattern, wanted + parents)), re.IGNORECASE).search
    for label, entry in entries():
        if could_match(label) or not label.isascii():
            for key in matches.keys() & map(names.key, _aliases(label)):
                if len(matches[key]) <= LISTED:
                    _gather(matches[key], label, entry)
    best = next(filter(None, matches.values()), {})
    # Some catalogues have ids that differ only in case.
    return {label: rows for label, rows in best.items() if name in _aliases(label)} or best


def _pattern(key: str) -> str:
    """A pattern that finds this key in a label, whatever punctuation is between its letters."""
    first, *rest = map(re.escape, key)
    return rf"{first}(?<![a-z0-9].)" + "".join(rf"[\W_]*{c}" for c in rest) + "(?![a-z0-9])"


def _aliases(label: str) -> set[str]:
    first, *others = label.split("\t")
    return names.aliases(first).union(others)


def _listing(labels: Collection[str]) -> str:
    shown = ", ".join(repr(full_name(label)[:100]) for label in itertools.islice(labels, LISTED))
    return shown + (" and more" if len(labels) > LISTED else "")


def _suggestions(entries: Entries[Entry], name: str) -> str:
    """Near names, from the first entries and from any that share half of the name."""
    text = " ".join(name.casefold().split())
    start, end = text[: len(text) // 2 + 1], text[len(text) // 2 :]
    labels: list[str] = []
    for count, (label, _) in enumerate(entries()):
        if count < MOST_CANDIDATES // 4 or start in (lower := label.casefold()) or end in lower:
            labels.append(label)
            if len(labels) == MOST_CANDIDATES:
                break
    owners: dict[str, list[str]] = {}
    for label in labels:
        for alias in _aliases(label):
            owners.setdefault(names.key(alias), []).append(full_name(label))
    key = names.key(name)
    near = difflib.get_close_matches(key, owners, n=5, cutoff=0.7)
    near += [alias for alias in owners if len(key) > 2 and key in alias]
    if full_names := list(dict.fromkeys(owner for alias in near for owner in owners[alias])):
        return f"Near names: {_listing(full_names[:LISTED])}"
    return f"It has {_listing(dict.fromkeys(labels)) or 'no bodies'}"
