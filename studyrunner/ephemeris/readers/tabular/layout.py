"""Whether a table's headings fix an orbit, and if not, everything that is wrong with them."""

import math
from collections.abc import Sequence

from studyrunner.ephemeris.readers.tabular.cells import ELEMENTS
from studyrunner.ephemeris.readers.tabular.headings import TERMS, TIMES, UNITS, Column, understand
from studyrunner.ephemeris.written import NEEDED, STATE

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


def require_orbit(headings: Sequence[str]) -> None:
    """A ValueError that lists every missing or ambiguous column."""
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
        raise ValueError("; ".join(faults))


def _ambiguities(columns: Sequence[Column]) -> list[str]:
    faults = []
    for key in (*ORBITAL, *TERMS[:3]):
        same = [column for column in columns if column.key == key]
        faults += [
            f"the unit in {column.heading!r} is none of {', '.join(list(UNITS[key])[:12])}"
            for column in same
            if math.isnan(column.unit or 0)
        ]
        # Times come in several forms, and other quantities in several units. Those are compared.
        forms = [column.heading.strip() if key in TIMES else column.unit for column in same]
        if len(set(forms)) < len(forms):
            headings = " and ".join(repr(column.heading.strip()) for column in same)
            faults.append(f"two columns give {key}, {headings}: rename or remove one")
    return faults
