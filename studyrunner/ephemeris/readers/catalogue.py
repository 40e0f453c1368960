"""A file as a stream of named entries, and the search for one of them."""

import difflib
import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from studyrunner.ephemeris.orbit import Orbit
from studyrunner.ephemeris.readers import names

CATALOGUE_LIMIT_MB = 2000  # for formats that are streamed; a full MPCORB has about 300
DOCUMENT_LIMIT_MB = 100  # for formats that are read whole
LISTED = 10
MOST_MATCHES = 1000
MOST_CANDIDATES = 20_000

Entry = TypeVar("Entry")
# Each entry comes with a label: its full name, then any other names, separated by tabs.
Entries = Callable[[], Iterable[tuple[str, Entry]]]


@dataclass(frozen=True)
class Catalogue:
    """A recognised file. Only the chosen entry is parsed; a bad one raises a ValueError."""

    format: str
    entries: Entries[Any]
    parse: Callable[[str, Any], Orbit]


def select(entries: Entries[Entry], name: str | None, key: str) -> tuple[str, Entry]:
    """The full name and the entry of the one body so named; a ValueError that helps if not."""
    if name is None:
        found = _distinct(itertools.islice(entries(), MOST_MATCHES))
        if not found:
            raise ValueError("it lists no body")
        problem = f"it has several bodies: {_listing(found)}. Choose one with {key}.name=..."
    else:
        found = _named(entries, name)
        if not found:
            raise ValueError(f"it has no body named {name!r}. {_suggestions(entries, name)}")
        problem = (
            f"{name!r} is ambiguous. It matches {_listing(found)}. "
            f"Give a number or designation in {key}.name, or keep only one of them in the file"
        )
    if len(found) > 1:
        raise ValueError(problem)
    return found[0]


def _named(entries: Entries[Entry], name: str) -> list[tuple[str, Entry]]:
    wanted = list(dict.fromkeys(filter(None, map(names.key, names.spellings(name)))))
    if not wanted:
        return []
    matches: dict[str, list[tuple[str, Entry]]] = {key: [] for key in wanted}
    # Splitting every label into its names would take most of a minute for a full MPCORB.
    could_match = re.compile("|".join(map(_pattern, wanted)), re.IGNORECASE).search
    for label, entry in entries():
        if could_match(label) or not label.isascii():
            for key in matches.keys() & map(names.key, _aliases(label)):
                if len(matches[key]) < MOST_MATCHES:
                    matches[key].append((label, entry))
    return _distinct(next(filter(None, matches.values()), []))


def _pattern(key: str) -> str:
    """Matches wherever a name with this key could be."""
    first, *rest = map(re.escape, key)
    return rf"{first}(?<![a-z0-9].)" + "".join(rf"[\W_]*{c}" for c in rest) + "(?![a-z0-9])"


def _aliases(label: str) -> set[str]:
    full_name, *others = label.split("\t")
    return names.aliases(full_name).union(others)


def _distinct(found: Iterable[tuple[str, Entry]]) -> list[tuple[str, Entry]]:
    """Full names and entries, with a row that was pasted twice counted once."""
    distinct: list[tuple[str, Entry]] = []
    for label, entry in found:
        if (named := (_full_name(label), entry)) not in distinct:
            distinct.append(named)
    return distinct


def _full_name(label: str) -> str:
    return " ".join(label.partition("\t")[0].split())


def _listing(found: list[tuple[str, Entry]]) -> str:
    shown = ", ".join(repr(name[:100]) for name, _ in found[:LISTED])
    return shown + (" and more" if len(found) > LISTED else "")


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
            owners.setdefault(names.key(alias), []).append(_full_name(label))
    key = names.key(name)
    near = difflib.get_close_matches(key, owners, n=5, cutoff=0.7)
    near += [alias for alias in owners if len(key) > 2 and key in alias]
    if full_names := list(dict.fromkeys(owner for alias in near for owner in owners[alias])):
        return f"Near names: {_listing([(full_name, None) for full_name in full_names[:LISTED]])}"
    return f"It has {_listing([(_full_name(label), None) for label in labels]) or 'no bodies'}"
