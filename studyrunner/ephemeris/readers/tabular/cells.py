"""From the text under a table's headings to quantities in known units."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from studyrunner.astro.units import AU_KM, DAY_S, Array
from studyrunner.ephemeris.crosschecks import REMEDY
from studyrunner.ephemeris.nongravitational import LAW_TERMS, TERMS
from studyrunner.ephemeris.readers.tabular.headings import TIMES, Column
from studyrunner.ephemeris.readers.tabular.times import Faults, read_times
from studyrunner.ephemeris.written import NEEDED, STATE, Written
from studyrunner.errors import FormatError
from studyrunner.textfiles.columns import Texts, read_numbers
from studyrunner.textfiles.numbers import Marks, parse_number

ELEMENTS = tuple(key for group in NEEDED for key in group)
NUMERIC = {*ELEMENTS, *STATE, "n", "period"} - set(TIMES)
ALWAYS_DECIMAL = {".": ".", ",": ","}  # an element such as 1,458 is never in the thousands
NO_EPOCH = (
    "there is no epoch, and elements hold only at their epoch. Take the orbit from JPL's "
    "Small-Body Database or Horizons, or type it with an epoch of your choice (target=elements)"
)


def read_quantities(
    written: Written, cells: Sequence[tuple[Column, Texts]], marks: Marks, scale: str
) -> None:
    """Fill in the quantities, and a problem for each row that lacks one that it needs."""
    faults: dict[str, Faults] = {}
    first: dict[str, str] = {}
    times = read_times([cell for cell in cells if cell[0].key in TIMES], marks, scale)
    # Without a force to go with them, headings such as dt and r0 mean something else.
    has_force = any(column.key in (*TERMS[:3], "AMRAT") for column, _ in cells)
    wanted = {*NUMERIC, *((*TERMS, *LAW_TERMS) if has_force else ())}
    numbers = [
        (column, *_numbers(column, texts, marks))
        for column, texts in cells
        if column.key in wanted and not math.isnan(column.unit or 0)
    ]
    for column, values, steps, failed in times + numbers:
        key = column.key
        faults[key] = failed | faults.get(key, {})
        if key in written.values and key not in ("n", "period"):
            allowed = 1.99 * np.maximum(steps, written.steps[key])  # one may be cut, not rounded
            allowed += 100 if key in TIMES else 1e-6 * abs(values)  # UTC is 69 s behind TDB
            written.refuse(
                abs(values - written[key]) > allowed,
                f"its columns {first[key]!r} and {column.heading!r} disagree. {REMEDY}",
            )
        known = written.has(key)
        written.values[key] = np.where(known, written[key], values)
        written.steps[key] = np.where(known, written.steps.get(key, 0.0), steps)
        first.setdefault(key, column.heading)
    _guess_state_units(written, {column.key for column, _ in cells if column.unit})
    for key in written.values.keys() & {"M", "nu", "L", *STATE}:  # these hold only at an epoch
        written.values[key][~written.has("epoch") & written.has("tp")] = np.nan
    _refuse_incomplete(written, faults)


def _numbers(column: Column, texts: Texts, marks: Marks) -> tuple[Array, Array, Faults]:
    marks = marks if column.key in STATE else ALWAYS_DECIMAL
    values, steps, failed = read_numbers(texts, marks)
    faults = {}
    for row in np.flatnonzero(failed).tolist():
        try:
            parse_number(texts[row].as_py()[:100], marks)
        except FormatError as error:
            faults[row] = f"{column.heading} {error}"
    return values * (column.unit or 1), steps * (column.unit or 1), faults


def _guess_state_units(written: Written, declared: set[str]) -> None:
    """Without a unit in the heading: au, km or m, and au/day, km/s or m/s, by their size."""
    if not written.values.keys() >= set(STATE):
        return
    distance, speed = np.linalg.norm(np.reshape([written[k] for k in STATE], (2, 3, -1)), axis=1)
    # The bounds lie in the gaps between the units' ranges for bodies of the solar system: speeds
    # of 0.7 to 618 km/s, the Sun's escape speed, and distances of 0.005 to 130 au.
    to_km_s = np.select(
        [speed < 0.4, speed < 700, speed < 2e5], [AU_KM / DAY_S, 1, 1e-3], 1 / DAY_S
    )
    to_km = np.select([distance < 1e4, (distance > 2e10) & (to_km_s == 1e-3)], [AU_KM, 1e-3], 1)
    for keys, guess in ((STATE[:3], to_km), (STATE[3:], to_km_s)):
        for key in set(keys) - declared:
            written.values[key] *= guess
            written.steps[key] *= guess


def _refuse_incomplete(written: Written, faults: Mapping[str, Faults]) -> None:
    def refuse_faulty(key: str, where: np.ndarray) -> None:
        for row, fault in faults.get(key, {}).items():
            if where[row]:
                written.problems.setdefault(row, fault)

    for key in ("epoch", *TERMS, *LAW_TERMS):
        refuse_faulty(key, ~written.has(key))
    is_incomplete = ~(written.has_elements | written.has_state)
    wants_state = written.values.keys() >= set(STATE) and "e" not in written.values
    groups = tuple((key,) for key in STATE) if wants_state else NEEDED
    lacks = {group: is_incomplete & ~written.has(*group) for group in groups}
    for group, where in lacks.items():
        for key in group:
            refuse_faulty(key, where)
    written.refuse(
        is_incomplete,
        lambda row: (
            f"the {'vectors' if wants_state else 'elements'} lack "
            + ", and ".join(" or ".join(group[:2]) for group in groups if lacks[group][row])
        ),
    )
    written.refuse(~written.has("epoch") & ~(written.has("tp") & written.has_elements), NO_EPOCH)
