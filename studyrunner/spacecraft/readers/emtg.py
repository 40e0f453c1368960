"""The option files of NASA's EMTG, which list launch vehicles or propulsion systems one to a line.

The fields are read by position, as in EMTG's src/HardwareModels. The comments in such files cannot
be trusted: EMTG itself writes the launch vehicle's fields in another order than it names them.
"""

import itertools
import re
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from studyrunner.astro.units import G0_M_S2
from studyrunner.errors import FormatError, StudyError
from studyrunner.spacecraft.readers.entries import choose
from studyrunner.spacecraft.readers.throttle import (
    THROTTLE_TABLE,
    Preference,
    read_throttle_table,
    within_power,
)
from studyrunner.textfiles.numbers import parse_number
from studyrunner.textfiles.tables import Reading, read_source

# Each kind of file has an extension, and a word in the comment that names its fields.
VEHICLES = (".emtg_launchvehicleopt", "ModelType")
THRUSTERS = (".emtg_propulsionsystemopt", "ThrusterMode")

# EMTG's SpacecraftThrusterMode.
CONSTANT, FIXED_EFFICIENCY, POLYNOMIAL = 0, 1, 3
STEPPED: dict[float, Preference] = {4: "thrust", 6: "Isp"}
# EMTG's default Pmax of 100,000 kW means "no limit". A curve cannot resolve so wide a range.
WIDEST_THROTTLE_RATIO = 1000


def is_library(path: Path, lines: list[str], kind: tuple[str, str]) -> bool:
    """Whether this is an option file of that kind, VEHICLES or THRUSTERS."""
    return path.suffix.lower() == kind[0] or _first_entry(lines, kind) > 0


def read_vehicle(
    lines: list[str], reading: Reading, wanted: str | None, margin: float
) -> dict[str, Any]:
    """The settings of a polynomial vehicle."""
    name, fields, where = _entry(lines, VEHICLES, reading, wanted, "launch.name")
    if len(fields) < 7:
        raise StudyError(
            f"{where}: a vehicle needs its name, model type, two bounds of declination, two of C3, "
            "the adapter's mass and at least one coefficient. Complete the line."
        )
    model, south_deg, north_deg, least_c3, most_c3, adapter_kg, *mass_kg = _numbers(fields, where)
    if model != 0:
        raise StudyError(f"{where}: its model type is {model:g}, but only 0, a polynomial, exists.")
    if not south_deg < 0 < north_deg:
        raise StudyError(
            f"{where}: its bounds of declination must lie either side of 0. Mend them."
        )
    if -south_deg != north_deg:
        reading.warn(
            f"its declination runs from {south_deg:g}° to {north_deg:g}°, and the run keeps to the "
            "nearer bound on both sides, unless launch.max_declination_deg is set"
        )
    # EMTG takes the margin first, and the adapter from what is left.
    mass_kg[0] -= adapter_kg / (1 - margin)
    c3 = np.linspace(max(least_c3, 0), most_c3, 2001)
    lifts = np.logical_and.accumulate(polyval(c3, mass_kg) > 0)
    if not lifts[0]:
        raise StudyError(
            f"{where}: {name!r} lifts nothing beyond its adapter of {adapter_kg:g} kg. Choose "
            "another vehicle, or if the line has no adapter mass, put a 0 before its coefficients."
        )
    c3 = c3[lifts]
    if (rises := np.diff(polyval(c3, mass_kg)) > 0).any():
        reading.warn(
            f"the mass of {name!r} rises with C3 from {c3[rises.argmax()]:.4g} km²/s², as no "
            "vehicle's does. Narrow its range of C3 to where the fit holds"
        )
    reading.notes.append(
        f"an EMTG polynomial in kg, for C3 from {least_c3:g} to {c3[-1]:g} km²/s²"
        + f", less an adapter of {adapter_kg:g} kg" * bool(adapter_kg)
    )
    return {
        "kind": "polynomial",
        "name": name,
        "c3_km2_s2": (least_c3, float(c3[-1])),
        "mass_kg": _trimmed(mass_kg),
        "max_declination_deg": min(-south_deg, north_deg, 90),
    }


def read_thruster(
    path: Path, lines: list[str], reading: Reading, wanted: str | None
) -> dict[str, Any]:
    """The settings of a polynomial thruster, or of one whose throttle table the file names."""
    name, fields, where = _entry(lines, THRUSTERS, reading, wanted, "thruster.name")
    if len(fields) < 26:
        raise StudyError(
            f"{where}: it has {len(fields) + 1} fields, and EMTG's propulsion systems have 27, "
            "which end in seven coefficients of thrust and seven of flow. Complete the line."
        )
    table_file, numbers = fields[1], _numbers([fields[0], *fields[2:26]], where)
    mode, _, strings, min_kw, max_kw, thrust_n, isp_s, _, efficiency, _, scale = numbers[:11]
    thrust_mn, flow_mg_s = np.array(numbers[11:18]), np.array(numbers[18:])
    if strings != 1:
        reading.warn(
            f"{name!r} has {strings:g} strings, but the run takes their number from "
            "spacecraft.thrusters. Check that it is set"
        )
    if scale != 1:  # EMTG leaves the flow as it is
        reading.notes.append(f"thrust times its scale factor of {scale:g}")
    if mode in STEPPED:
        table_lines, table = read_source(
            _beside(path, table_file), THROTTLE_TABLE, None, "thruster"
        )
        table.warnings = reading.warnings
        _, levels = read_throttle_table(table_lines, table, None, STEPPED[mode])
        levels = within_power(levels, min_kw, np.inf, table) * [1, scale, 1]
        reading.notes += [f"its levels from {table.source}", *table.notes]
        return {"kind": "table", "name": name, "rows": levels.tolist()}
    if mode == CONSTANT:
        raise StudyError(
            f"{where}: {name!r} has a constant thrust, whatever the power. In place of the file, "
            f"use spacecraft=electric spacecraft.thrust_n={scale * thrust_n:g} "
            f"spacecraft.isp_s={scale * isp_s:g}."
        )
    if mode == FIXED_EFFICIENCY and isp_s > 0:
        speed_km_s = isp_s * G0_M_S2 / 1e3
        thrust_mn = np.array([0, 2e3 * efficiency / speed_km_s])
        flow_mg_s = thrust_mn / speed_km_s
        reading.notes.append(f"an efficiency of {efficiency:g} at an Isp of {isp_s:g} s")
    elif mode == POLYNOMIAL:
        reading.notes.append("EMTG polynomials of thrust in mN and flow in mg/s")
    else:
        raise StudyError(
            f"{where}: {name!r} has the thruster mode {mode:g}, which cannot be flown here. Use "
            "mode 1 (a fixed efficiency and Isp), 3 (polynomials), or 4 or 6 (a throttle table)."
        )
    if max_kw > WIDEST_THROTTLE_RATIO * (min_kw or 1):
        raise StudyError(
            f"{where}: {name!r} runs from {min_kw:g} to {max_kw:g} kW, which is too wide a range. "
            "Set its Pmax to the most power that it will get."
        )
    reading.notes.append(f"power from {min_kw:g} to {max_kw:g} kW")
    return {
        "kind": "polynomial",
        "name": name,
        "min_kw": min_kw,
        "max_kw": max_kw,
        "thrust_mn": _trimmed((scale * thrust_mn).tolist()),
        "flow_mg_s": _trimmed(flow_mg_s.tolist()),
    }


def _first_entry(lines: list[str], kind: tuple[str, str]) -> int:
    """The index of the line after the comment that names the fields, or else 0."""
    names_fields = re.compile(rf"\W*#\W*name\W+{kind[1]}").match
    return next((n for n, line in enumerate(lines, start=1) if names_fields(line)), 0)


def _entry(
    lines: list[str], kind: tuple[str, str], reading: Reading, wanted: str | None, key: str
) -> tuple[str, list[str], str]:
    """The chosen entry's name, its other fields, and its place for messages."""
    numbered = itertools.islice(enumerate(lines, start=1), _first_entry(lines, kind), None)
    found: dict[str, tuple[int, list[str]]] = {}
    for line, text in numbered:
        fields = re.findall(r"[^\s,]+", text)
        if fields[:1] == ["#EndHardwareBlock"]:
            break
        if fields and not fields[0].startswith(("#", '"#', "```")):
            found.setdefault(fields[0], (line, fields[1:]))  # EMTG too takes the first of a name
    if not found:
        raise StudyError(f"{reading.source} has only comments. Add a line for the hardware.")
    name = choose(found, wanted, key, reading)
    line, fields = found[name]
    return name, fields, f"{reading.source}, line {line}"


def _numbers(fields: list[str], where: str) -> list[float]:
    try:
        return [float(parse_number(field)) for field in fields]
    except FormatError as error:
        raise StudyError(f"{where}: {error}. Correct it.") from None


def _trimmed(coefficients: list[float]) -> list[float]:
    return list(np.trim_zeros(coefficients, "b")) or [0.0]


def _beside(library: Path, table_file: str) -> Path:
    """A throttle table's path is often another machine's, so it is also sought beside the file."""
    written = PureWindowsPath(table_file)  # which takes either kind of slash
    places = [library.parent / written.as_posix(), library.parent / written.name]
    if found := next(filter(Path.is_file, places), None):
        return found
    raise StudyError(
        f"{library} names the throttle table {table_file}, which is not there. "
        f"Put {written.name} in the same folder."
    )
