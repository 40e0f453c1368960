"""Launch tables: the mass that a vehicle lifts at each launch energy C3."""

import re
from dataclasses import replace

import numpy as np

from studyrunner.astro.units import POUND_KG, Array
from studyrunner.errors import StudyError
from studyrunner.spacecraft.readers import entries
from studyrunner.textfiles.header import is_value
from studyrunner.textfiles.quantities import Quantity, split_asides, squash, vocabulary_of
from studyrunner.textfiles.tables import (
    Column,
    Layout,
    Reading,
    Table,
    is_blank,
    listed,
    read_tables,
)

# Points that were picked off a plot scatter by a pixel or two, some 0.2 % of the axis.
RISE_WITHIN_SCATTER = 0.002
# Beyond these, a heading without a unit more likely meant m²/s², or tonnes. New Horizons left at
# C3 = 158 km²/s², and Electron lifts a few tens of kilograms to escape.
MOST_C3_KM2_S2 = 1000
LEAST_LIFT_KG = 20
LEAST_LIFT_WITHOUT_UNIT_KG = 100
MOST_LIFT_KG = 5e5  # ten times what Saturn V sent to the Moon

_POUNDS = dict.fromkeys(("lb", "lbs", "lbm", "pounds"), POUND_KG) | {"klb": 1e3 * POUND_KG}
_TONNES = dict.fromkeys(("t", "tonnes", "tonne", "mt", "Mg", "metric tons", "metric tonnes"), 1e3)
_WHICH = (
    "(max(imum)?|net|total|useful|launch(ed)?|injected|injection|separated|separation|sep"
    "|delivered|escape|spacecraft|sc|wet|payload|systems?|lv|lift|throw|allowable){0,4}"
)
_MASS = "mass|weight|payload|performance|capability|capacity"
QUANTITIES = {
    "C3": Quantity(
        "(launch|departure|earth|escape|injection|target|max)?"
        "(c3|(characteristic|launch|injection|escape|(hyperbolic)?excess)energy(c3)?)"
        "(energy|launchenergy|characteristicenergy)?",
        {"km²/s²": 1, "(km/s)²": 1, "km²/sec²": 1, "MJ/kg": 1, "m²/s²": 1e-6},
        plausible=(-100, MOST_C3_KM2_S2),
    ),
    "v∞": Quantity(
        "(launch|departure)?(vinf(inity|ty)?|vhp|(hyperbolic)?excess(speed|velocity)(vinf)?"
        "|infinitevelocity)",
        {"km/s": 1, "m/s": 1e-3},
    ),
    "mass": Quantity(
        f"{_WHICH}({_MASS}){{1,2}}(delivered|injected|toescape|toc3|toorbit)?|psw"
        "|(launch)?vehicle(performance|capability|capacity)",
        {"kg": 1, "kgs": 1, "kilograms": 1, **_TONNES, **_POUNDS},
        "m|m0",
        plausible=(LEAST_LIFT_KG, MOST_LIFT_KG),
    ),
    entries.NAME: Quantity(
        "(launch)?(vehicle|launcher|rocket|lv)(name|type|id)?|name|model|config(uration)?|variant"
        "|version|recovery|(upper|kick)stage|(launch)?site",
        is_text=True,
    ),
}
MASS = QUANTITIES["mass"]
LAUNCH_TABLE = Layout(
    QUANTITIES,
    vocabulary_of(QUANTITIES, enough=1, names=(entries.NAME,)),
    needs="C3 and the mass",
    example="c3_km2_s2,mass_kg",
)
# In a vehicle's heading, these show that the brackets hold a unit, and not the likes of (ASDS).
_OTHER_UNITS = re.compile(
    r"(?i)\b(?:tons?|slugs?|stones?|st|oz|ounces?|k?g|mg|grams?|k?n|lb[sfm]?|x?1000|k?m/s|deg|km)\b|%"
)


def read_launch_table(lines: list[str], reading: Reading, wanted: str | None) -> tuple[str, Array]:
    """The vehicle's name, if the file gives one, and its C3 in km²/s² and mass in kg, by C3."""
    tables = read_tables(lines, LAUNCH_TABLE, reading)
    vehicles = entries.split_by_name(tables, lambda table: _split_by_column(table, wanted))
    name = entries.choose(vehicles, wanted, "launch.name", reading)
    entries.warn_of_groups(vehicles[name], "Vehicle")
    points = [point for table in vehicles[name] for point in _points(table)]
    return name, _curve(points, reading)


def _split_by_column(table: Table, wanted: str | None) -> dict[str, Table]:
    """A table for each vehicle that has a column of its own, with that column as its mass."""
    if not table.find("mass"):
        table = replace(table, columns=list(map(_with_unit_as_mass, table.columns)))
    masses = table.find("mass")
    others = [_as_mass(column) for column in table.find("") if any(map(is_value, column.cells))]
    named = [(name, column) for name, column in others if entries.is_named(name, wanted)]
    found = named or others
    if masses and not named:
        groups = [column.above for column in masses]
        if len(set(groups)) > 1 and all(groups):  # the vehicles are named above the header
            found = list(zip(groups, masses, strict=True))
        else:
            chosen = [c for c in masses if entries.is_named(split_asides(c.heading)[0], wanted)]
            found = [("", column) for column in chosen or masses]
        if others:
            table.reading.notes.append(f"did not use {listed(c.heading for _, c in others)}")
    elif not found:
        raise table.lacks("mass")
    elif len(found) == 1 and not named:
        _warn_of_only_column(table, found[0][1])
    rest = [column for column in table.columns if column.key != "mass"]
    return {
        name: replace(table, columns=rest + [column for each, column in found if each == name])
        for name, _ in found
    }


def _with_unit_as_mass(column: Column) -> Column:
    """A column that is headed only "kg" or "lbs" is the mass. One headed T need not be."""
    unit = len(column.heading) > 1 and MASS.unit_named(column.heading)
    return column._replace(key="mass", unit=unit) if unit and not column.key else column


def _as_mass(column: Column) -> tuple[str, Column]:
    """The vehicle's name in a heading like "F9 (ASDS) payload [lb]", and the column as a mass."""
    name, asides = split_asides(column.heading)
    words, units = re.split(r"[\s_]+", name), []
    ends_in_unit = MASS.unit_named(words[-1]) or _OTHER_UNITS.fullmatch(words[-1])
    if len(words) > 1 and ends_in_unit and words[-1] not in ("ST", "G", "N"):  # as in Soyuz ST
        units.append(words.pop())
    for aside in asides:
        is_unit = MASS.unit_named(aside) or _OTHER_UNITS.search(aside)
        (units if is_unit else words).append(aside)
    unit = MASS.unit_named(" ".join(units))
    name = " ".join(word for word in words if not re.fullmatch(f"{_MASS}|in|", squash(word)))
    unknown_unit = "" if unit else " ".join(units)
    return name or column.heading, column._replace(key="mass", unit=unit, unknown_unit=unknown_unit)


def _warn_of_only_column(table: Table, column: Column) -> None:
    """The one column beside C3 is the mass, unless its heading may end in an unknown unit."""
    if not (column.unit or column.unknown_unit) and re.match(_MASS, squash(column.heading)):
        raise table.lacks("mass")
    table.reading.warn(
        f"{column.heading!r} was taken for the mass that the vehicle lifts, as the only other "
        "column of numbers. To confirm that, head it mass_kg, or whatever its unit is"
    )


Point = tuple[float, float, Table, int]  # C3, mass, and the table and row that give them


def _points(table: Table) -> list[Point]:
    if not (table.find("C3") or table.find("v∞")):
        raise table.lacks("C3")
    # Where vehicles share a column of C3, each has blanks beyond the ends of its curve.
    cells = zip(*(column.cells for column in table.usable("mass")), strict=True)
    has_mass = [not all(map(is_blank, row)) for row in cells]
    if not all(has_mass):
        table.reading.notes.append(f"left out {has_mass.count(False)} row(s) without a mass")
        table = table.where(has_mass)
    if not table.lines:
        return []
    c3 = table.numbers("C3") if table.find("C3") else table.numbers("v∞") ** 2
    mass_kg = table.numbers("mass")
    table.require(mass_kg >= 0, "the mass is negative. Correct or delete the row")
    table.require(
        mass_kg <= MOST_LIFT_KG, "no vehicle lifts this much. Check the unit in the heading"
    )
    table.require(
        c3 <= MOST_C3_KM2_S2,
        "no vehicle reaches this C3. If it is in m²/s², say so in the heading",
    )
    entries.refuse_unlabelled_total(table, np.column_stack([c3, mass_kg]))
    has_unit = any(column.unit for column in table.find("mass"))
    if 0 < mass_kg.max() < (LEAST_LIFT_KG if has_unit else LEAST_LIFT_WITHOUT_UNIT_KG):
        table.reading.warn(
            f"the vehicle lifts at most {mass_kg.max():g} kg. If the table is in tonnes, say so in "
            "the heading, as in mass_t"
        )
    return [(*values, table, row) for row, values in enumerate(zip(c3, mass_kg, strict=True))]


def _curve(points: list[Point], reading: Reading) -> Array:
    """The points by rising C3, which must give falling masses."""
    remedy = "If there are several vehicles, give each row its name under the heading Vehicle"
    scatter_kg = RISE_WITHIN_SCATTER * max((point[1] for point in points), default=0)
    curve: list[tuple[float, float]] = []
    least_kg = np.inf
    for c3, mass_kg, table, row in sorted(points, key=lambda point: point[0]):
        if curve and curve[-1] == (c3, mass_kg):
            continue
        if curve and curve[-1][0] == c3:
            raise table.error(row, f"another row has this C3 with another mass. {remedy}")
        if mass_kg > least_kg + scatter_kg:
            raise table.error(
                row,
                f"the mass rises with C3, from {curve[-1][1]:g} kg at {curve[-1][0]:g} to "
                f"{mass_kg:g} kg at {c3:g}, which no one vehicle does. Correct the row. {remedy}",
            )
        curve.append((c3, mass_kg))
        least_kg = min(least_kg, mass_kg)
    if len(curve) < 2:
        raise StudyError(
            f"{reading.source} has {len(curve)} launch energy with a mass, and a curve needs two. "
            "Add a row."
        )
    return np.array(curve)
