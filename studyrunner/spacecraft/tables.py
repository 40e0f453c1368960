"""Users' throttle tables and launch performance tables."""

import itertools
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import G0_M_S2, Array
from studyrunner.errors import StudyError
from studyrunner.textfiles.decoding import read_lines
from studyrunner.textfiles.numbers import parse_number
from studyrunner.textfiles.tables import (
    HEADER_WITHIN_LINES,
    LIMIT_MB,
    Table,
    find_header,
    read_table,
)

LIKE_POWER = 0.01  # levels closer than this count as one
ISP_AGREES_WITHIN = 0.1
EMTG_FIT = re.compile(r"(high|low)_(thrust|isp|mdot)_|2Dpoly", re.IGNORECASE)  # under the levels

# Each quantity's headings, and the units that may follow them. A bare heading has the first unit.
Quantities = dict[str, tuple[list[str], dict[str, float]]]
KILOWATTS = {"kW": 1.0, "W": 1e-3}
THROTTLE: Quantities = {
    "PPU power": (["PPU input power", "PPU power"], KILOWATTS),
    "power": (["power", "input power", "thruster power", "thruster input power", "P"], KILOWATTS),
    "thrust": (["thrust"], {"mN": 1.0, "N": 1e3}),
    "flow": (
        ["flow", "flow rate", "mass flow", "mass flow rate", "mdot", "total flow"],
        {"mg/s": 1.0, "g/s": 1e3, "kg/s": 1e6},
    ),
    "Isp": (["Isp", "specific impulse"], {"s": 1.0, "sec": 1.0}),
}
LAUNCH: Quantities = {
    "C3": (["C3", "launch energy"], {"km2/s2": 1.0, "km²/s²": 1.0}),
    "mass": (
        ["mass", "payload", "payload mass", "launch mass", "injected mass", "performance"],
        {"kg": 1.0, "t": 1e3},
    ),
}


def read_throttle_levels(path: Path) -> Array:
    """Rows of kW, mN and mg/s: the levels that give more thrust than any of less power."""
    lines, given = _read(path, THROTTLE)
    if not {"power", "PPU power"} & set(given) or len({"thrust", "flow", "Isp"} & set(given)) < 2:
        raise StudyError(
            f"{path} needs a header row with power_kw and two of thrust_mn, flow_mg_s and isp_s"
            + (f", but it has only {' and '.join(given)}." if given else ".")
        )
    off = np.all([given[name] == 0 for name in given if name != "Isp"], axis=0)
    if not off.all():  # a row of zeros only says that the engine can be off
        lines, given = lines[~off], {name: values[~off] for name, values in given.items()}
    for name, values in given.items():
        _require(values > 0, path, lines, f"the level has no {name}. Correct or delete the row")

    speed_km_s = given.get("Isp", np.nan) * G0_M_S2 / 1e3
    thrust = given["thrust"] if "thrust" in given else given["flow"] * speed_km_s
    flow = given["flow"] if "flow" in given else thrust / speed_km_s
    _require(
        ~(abs(thrust / flow / speed_km_s - 1) > ISP_AGREES_WITHIN),
        path,
        lines,
        "thrust, flow and Isp disagree. Check that they are in mN, mg/s and s, or remove one",
    )
    unit = _power_unit(path)
    power = given["PPU power"] if "PPU power" in given else given["power"] / unit["efficiency"]
    _require(
        thrust**2 <= 2e3 * flow * power,
        path,
        lines,
        "the efficiency, thrust²/(2·flow·power), is over 100 %. Check that power is in kW, "
        "thrust in mN and flow in mg/s, or give the units in the headings",
    )
    levels = _strongest(np.column_stack([power, thrust, flow]))
    if unit["min"] > levels[-1, 0] or unit["max"] < max(levels[0, 0], unit["min"]):
        raise StudyError(f"{path}: no level lies between the PPU's min and max power. Check both.")
    levels_kw = np.unique(np.clip(levels[:, 0], unit["min"], unit["max"]))
    return np.column_stack([np.interp(levels_kw, levels[:, 0], column) for column in levels.T])


def read_launch_performance(path: Path) -> Array:
    """Rows of C3 in km²/s² and mass in kg, by rising C3."""
    lines, given = _read(path, LAUNCH)
    if len(given) < 2:
        raise StudyError(f"{path} needs a header row with the columns c3_km2_s2 and mass_kg.")
    _require(given["mass"] >= 0, path, lines, "the mass is negative. Correct or delete the row")
    rows, first = np.unique(np.column_stack([given["C3"], given["mass"]]), True, axis=0)
    repeated = "another row has this C3 with another mass. Keep one vehicle to a table"
    _require(np.diff(rows[:, 0]) > 0, path, lines[first][1:], repeated)
    if len(rows) < 2:
        raise StudyError(f"{path} has one launch energy, and a curve needs two. Add a row.")
    return rows


def _read(path: Path, quantities: Quantities) -> tuple[Array, dict[str, Array]]:
    """The line numbers, and each quantity that the table has, in its first unit."""
    headings = {
        f"{name} in {unit}": [f"{word} {unit}" for word in words] + words * (number == 0)
        for name, (words, units) in quantities.items()
        for number, unit in enumerate(units)
    }
    start = list(itertools.islice(read_lines(path, LIMIT_MB), HEADER_WITHIN_LINES))
    # No one column is required, so the header is the line that has the most of them.
    found = [find_header(start, path, {name: headings[name]}, headings) for name in headings]
    names = max((header.positions for header in found if header), key=len, default=None)
    if not names:
        return np.empty(0), {}
    table = read_table(path, {name: headings[name] for name in names}, {"throttle level": []})
    if labels := table.columns.get("throttle level"):
        kept = [not EMTG_FIT.match(label) for label in labels]
        columns = {name: list(itertools.compress(c, kept)) for name, c in table.columns.items()}
        lines = list(itertools.compress(table.lines, kept))
        if not lines:
            raise StudyError(
                f"{path} has no throttle levels. Add some, or use thruster=polynomial."
            )
        table = Table(path, lines, columns, table.decimal_marks)
    return np.array(table.lines), {
        name: factor * table.numbers(f"{name} in {unit}")
        for name, (_, units) in quantities.items()
        for unit, factor in units.items()
        if f"{name} in {unit}" in table.columns
    }


def _require(holds: NDArray[np.bool_], path: Path, lines: Array, complaint: str) -> None:
    if not holds.all():
        raise StudyError(f"{path}, line {lines[holds.argmin()]}: {complaint}.")


def _power_unit(path: Path) -> dict[str, float]:
    """What the lines above an EMTG table say of the power processing unit."""
    unit = {"efficiency": 1.0, "min": 0.0, "max": np.inf}
    stated = r'"?PPU (efficiency|min|max)(?: power \(kW\))?"?([,;\t]) *"?(\d.*?)"? *(?:\2|$)'
    for line in itertools.islice(read_lines(path, LIMIT_MB), HEADER_WITHIN_LINES):
        if found := re.match(stated, line, re.IGNORECASE):
            try:
                unit[found[1].lower()] = float(parse_number(found[3]))
            except ValueError as error:
                raise StudyError(f"{path}: PPU {found[1]} {error}.") from None
    if not 0 < unit["efficiency"] <= 1:
        raise StudyError(f"{path}: PPU efficiency must be above 0 and at most 1, not a percentage.")
    return unit


def _strongest(levels: Array) -> Array:
    power, thrust, flow = levels.T
    levels = levels[np.lexsort((flow, -thrust, power))]
    stronger = levels[np.diff(np.maximum.accumulate(levels[:, 1]), prepend=0) > 0]
    kept = [stronger[-1]]
    for level in stronger[-2::-1]:
        if level[0] < (1 - LIKE_POWER) * kept[-1][0]:
            kept.append(level)
    return np.array(kept[::-1])
