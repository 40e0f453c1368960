"""The header of a table of orbits: how to know one, and all that may be wrong with it."""

import math
import re
from collections.abc import Sequence

from studyrunner.ephemeris.readers.tabular.cells import ELEMENTS
from studyrunner.ephemeris.readers.tabular.headings import (
    FORMS,
    TERMS,
    TIMES,
    UNITS,
    Column,
    understand,
)
from studyrunner.ephemeris.written import NEEDED, STATE
from studyrunner.errors import FormatError
from studyrunner.textfiles.header import Vocabulary, find_header

ORBITAL = (*ELEMENTS, *STATE, "epoch")
TO_ADD = {
    "epoch": "epoch",
    "e": "e (eccentricity)",
    "i": "i (inclination)",
    "node": "om (longitude of the ascending node)",
    "peri": "w (argument of perihelion)",
    "a": "a or q (semi-major axis or perihelion distance)",
    "M": "ma or tp (mean anomaly or time of perihelion)",
}


_TIME_UNITS = ("jd", "mjd", "mjd2000", "cal", "tdb", "tt", "utc")
_EVERY_UNIT = {*FORMS, *_TIME_UNITS, *(unit for units in UNITS.values() for unit in units)}
ORBITS = Vocabulary(
    keys=lambda headings: [column.key for column in understand(headings)],
    is_unit=lambda text: re.sub(r"\W", "", text.lower().replace("°", "deg")) in _EVERY_UNIT,
    values=frozenset(ORBITAL),
    enough=7,  # an epoch and six numbers
    unit_sets=[UNITS.keys(), {*UNITS, *TIMES}],
    names=("full_name", "name", "designation"),
)


def has_orbit(start: Sequence[str]) -> bool:
    """Whether one of these lines is the header of a table of orbits."""
    header = find_header(start, ORBITS)
    return header is not None and header.quantities >= ORBITS.enough


def describe_columns(headings: Sequence[str]) -> str:
    """Which column gives each quantity, and in which unit, for the user."""
    found = []
    for column in understand(tuple(headings)):
        if column.key in TIMES:
            form = column.form.upper() or "a form told by its size"
            unit = f" in {form}, {column.scale or 'TDB (assumed)'}"
        elif column.key in (*ORBITAL, *TERMS[:3]) and column.key in UNITS:
            named = {factor: name for name, factor in reversed(UNITS[column.key].items())}
            name = re.sub(r"^(au|ua|km|m)(?=[sdhy])", r"\1/", named.get(column.unit or 1, ""))
            is_guessed = column.key in STATE and not column.unit
            unit = " in a unit told by its size" if is_guessed else f" in {name}"
            unit += " (assumed)" * (not column.unit and not is_guessed)
        elif column.key in ("e", "frame", "centre", "format"):
            unit = ""
        else:
            continue
        found.append(f"{column.key} from {column.heading.strip()!r}{unit}")
    return "; ".join(found)


def require_orbit(headings: Sequence[str]) -> None:
    """A FormatError that lists every missing or ambiguous column."""
    columns = understand(tuple(headings))
    keys = {column.key for column in columns}
    no_elements = [TO_ADD[group[0]] for group in NEEDED if keys.isdisjoint(group)]
    no_state = [key for key in STATE if key not in keys]
    missing = no_state if len(no_state) < min(len(no_elements), 4) else no_elements
    faults = _ambiguities(columns)
    if "epoch" not in keys:
        faults.append("it has no epoch column, and an orbit holds only at its epoch")
        missing.insert(0, "epoch")
    if missing:
        faults.append(
            f"it lacks columns. Add {', '.join(missing)}. From JPL's Small-Body Database, export "
            "full_name, epoch, e, q, i, om, w and tp, at full precision"
        )
    if faults:
        raise FormatError("; ".join(faults))


def _ambiguities(columns: Sequence[Column]) -> list[str]:
    faults = []
    for key in (*ORBITAL, *TERMS[:3]):
        same = [column for column in columns if column.key == key]
        faults += [
            f"the unit in {column.heading!r} is none of "
            + ", ".join(list(UNITS.get(key, _TIME_UNITS))[:12])
            for column in same
            if math.isnan(column.unit or 0)
        ]
        # Times come in several forms, and other quantities in several units. Those are compared.
        forms = [column.heading.strip() if key in TIMES else column.unit for column in same]
        if len(set(forms)) < len(forms):
            headings = " and ".join(repr(column.heading.strip()) for column in same)
            faults.append(f"two columns give {key}, {headings}: rename or remove one")
    return faults
