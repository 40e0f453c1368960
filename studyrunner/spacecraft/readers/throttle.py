"""Throttle tables: an engine's thrust and mass flow at each of its levels of power."""

import itertools
import re
from dataclasses import replace
from typing import Literal

import numpy as np

from studyrunner.astro.units import G0_M_S2, POUND_KG, Array
from studyrunner.errors import FormatError, StudyError
from studyrunner.spacecraft.readers import entries
from studyrunner.textfiles.numbers import parse_number
from studyrunner.textfiles.quantities import Quantity, split_asides, understand, vocabulary_of
from studyrunner.textfiles.tables import Column, Layout, Reading, Table, is_blank, read_tables

# Levels closer than this share of their power count as one. It is the width over which the
# curves round a corner (curves.KINK_WIDTH), so a steeper step could not be followed anyway.
LIKE_POWER = 0.01
# Published tables round their figures and may leave a cathode out. EMTG's BIT-3 is 8 % off.
ISP_AGREES_WITHIN = 0.1
# One engine's Isp at one power varies with its voltage: by a factor of 1.5 for NEXT-C, between
# EMTG's levels at 2.6 kW. An ion engine and a Hall thruster differ by about 1.9.
ISP_SPREAD_OF_ONE_ENGINE = 1.7
# Watts read as kilowatts give an efficiency of 0.1 % at most, and real engines have 10 to 70 %.
LEAST_EFFICIENCY = 0.002
UNITS = "Power is in kW (not watts), thrust in mN and flow in mg/s"


def _power(headings: str) -> Quantity:
    return Quantity(headings, {"kW": 1, "W": 1e-3, **_OTHER_WATTS}, plausible=(0.005, 1000))


_OTHER_WATTS = {"mW": 1e-6, "kWe": 1, "We": 1e-3, "kilowatts": 1, "watts": 1e-3}
_POUND_FORCE_MN = 1e3 * POUND_KG * G0_M_S2
_THRUST = {"mN": 1, "N": 1e3, "µN": 1e-3, "millinewtons": 1, "newtons": 1e3, "gf": G0_M_S2}
_THRUST |= {"lbf": _POUND_FORCE_MN, "mlbf": _POUND_FORCE_MN / 1e3}
_FLOW = {"mg/s": 1, "g/s": 1e3, "kg/s": 1e6, "µg/s": 1e-3, "kg/h": 1e6 / 3600, "g/h": 1e3 / 3600}
_FLOW |= {"kg/day": 1e6 / 86400, "lbm/s": 1e6 * POUND_KG, "lb/s": 1e6 * POUND_KG}
_SPEED = {"m/s": 1 / G0_M_S2, "km/s": 1e3 / G0_M_S2, "N s/kg": 1 / G0_M_S2}
_ISP = {"s": 1, "sec": 1, "secs": 1, "seconds": 1, "lbf s/lbm": 1, **_SPEED}
_SHARE = {"fraction": 1, "%": 1, "pct": 1}  # sheets mislabel these, so their size decides
_KIND = "(total|measured|calculated|predicted|nominal|net|thruster|engine|system|average|avg|mean)?"
_FLOWS = "(mass)?flow(rate)?|massrate|mdot|mfr"
_PROPELLANT = "(propellant|fuel|xenon|xe|krypton|kr)"

QUANTITIES = {
    "PPU power": _power("p[pc]u(in(put)?)?(power|pwr)(in(put)?)?|(input)?power(in)?(to)?ppu|pppu"),
    "power": _power(
        "(total|system|nominal|electric(al)?)?(input)?(power|pwr)(in(put)?|level|total)?"
        "|p(in|tot(al)?|e|el)?"
    ),
    "supplied power": _power(
        "(bus|string|supply|available|operating|required|average|avg|mean)(input)?(power|pwr)"
        "|power(consumption|draw|required|available)"
    ),
    "thruster power": _power("(total)?(thruster|engine)(in(put)?)?(power|pwr)"),
    "discharge power": _power("(discharge|anode)(power|pwr)|pd"),
    "thrust": Quantity(f"{_KIND}thrust(level|force)?", _THRUST, "t|f|force"),
    "flow": Quantity(
        f"{_KIND}({_PROPELLANT}?({_FLOWS})(tot(al)?)?|{_PROPELLANT}consumption(rate)?)",
        _FLOW,
        plausible=(1e-3, 1e3),
    ),
    "Isp": Quantity(f"{_KIND}(isp|spec(ific)?impulse)(tot(al)?)?", _ISP, plausible=(50, 3e4)),
    "exhaust speed": Quantity("(effective)?exhaust(velocity|speed)", _SPEED, "ve|vex|c"),
    "anode flow": Quantity(f"anode({_FLOWS})|mdota(node)?", _FLOW),
    "cathode flow": Quantity(f"cathode({_FLOWS})|mdotc(athode)?", _FLOW),
    "anode Isp": Quantity("anode(isp|specificimpulse)|ispa(node)?", _ISP, plausible=(50, 3e4)),
    "efficiency": Quantity("(total|thruster|thrust|overall)?(efficiency|eff|eta|η)", _SHARE),
    "PPU efficiency": Quantity("ppu(efficiency|eff)", _SHARE),
    "level": Quantity("(throttle)?(level|point|setting)(no|id|name)?|tl", is_text=True),
    entries.NAME: Quantity(
        "(thruster|engine|device)(name|model|type|id)?|name|model|type|system|propellant|gas",
        is_text=True,
    ),
}
# Of several kinds of power, the first in this order is taken, since the array must supply it.
AFTER_PPU = ("thruster power", "discharge power")
POWERS = ("PPU power", "power", "supplied power", *AFTER_PPU)
PERFORMANCE = ("thrust", "flow", "Isp", "exhaust speed", "anode flow", "anode Isp", "efficiency")
THROTTLE_TABLE = Layout(
    QUANTITIES,
    vocabulary_of(QUANTITIES, enough=3, names=(entries.NAME, "level")),
    needs="the power and two of thrust, flow and Isp",
    example="power_kw,thrust_mn,isp_s",
)

# The lines of an EMTG .ThrottleTable that are no levels: the power processing unit, and fits.
_EMTG_PPU = re.compile(
    r"""(?i)\W*PPU (efficiency|min|max)(?: power \(kW\)| \(%\))?"?\s*"""
    r"""([,;\t:= ])[\s"]*(\d[^"]*?)"?\s*(?:\2|$)"""
)
_EMTG_OTHER = re.compile(
    r"(?i)\W*(?:(?:high|low)_(?:thrust|isp|mdot)_|2Dpoly|\w+ smoothing radius)"
)
_EMTG_HEADER = "level,flow_mg_s,beam current,beam voltage,thrust_mn,isp_s,efficiency,power_kw"
_LEVEL_NAME = re.compile(r"(?i)(?:e?tl|level|l|op|pt|point)?\W*\d+[a-z]?|low|mid|medium|high")

Preference = Literal["thrust", "Isp"]


def read_throttle_table(
    lines: list[str], reading: Reading, wanted: str | None, prefer: Preference = "thrust"
) -> tuple[str, Array]:
    """The engine's name, if the file gives one, and its levels in kW, mN and mg/s.

    Only those levels are kept that give more thrust, or Isp, than any level of less power.
    """
    ppu, lines = _take_emtg_lines(lines, reading)
    tables = [_with_levels_told(table) for table in read_tables(lines, THROTTLE_TABLE, reading)]
    engines = entries.split_by_name(tables, _split_by_column)
    name = entries.choose(engines, wanted, "thruster.name", reading)
    entries.warn_of_groups(engines[name], "Thruster")
    every = np.concatenate([_levels(table, ppu.get("efficiency")) for table in engines[name]])
    kept = _best_levels(every, prefer)
    if len(kept) < len(every):
        reading.notes.append(f"kept the {len(kept)} of {len(every)} levels that give most {prefer}")
    _warn_of_two_engines(every, kept, reading)
    least_kw, most_kw = ppu.get("min", 0.0), ppu.get("max", np.inf)
    return name, within_power(kept, least_kw, most_kw, reading)


def within_power(levels: Array, least_kw: float, most_kw: float, reading: Reading) -> Array:
    """The part of a throttle curve that the power processing unit can feed."""
    if least_kw > levels[-1, 0] or most_kw < max(levels[0, 0], least_kw):
        raise StudyError(
            f"{reading.source}: no level lies between the PPU's min and max power. Check both."
        )
    levels_kw = np.unique(np.clip(levels[:, 0], least_kw, most_kw))
    if not np.array_equal(levels_kw, levels[:, 0]):
        reading.notes.append(f"the PPU limits it to {levels_kw[0]:g} to {levels_kw[-1]:g} kW")
    return np.column_stack([np.interp(levels_kw, levels[:, 0], column) for column in levels.T])


def _take_emtg_lines(lines: list[str], reading: Reading) -> tuple[dict[str, float], list[str]]:
    """What an EMTG table says of the PPU, and the lines with those that are no levels blanked."""
    ppu, others = {}, []
    for line in lines:
        if found := _EMTG_PPU.match(line):
            text = found[3].rstrip(" %")
            try:
                value = float(parse_number(text, {".": ".", ",": ","}))
            except FormatError as error:
                raise StudyError(f"{reading.source}: PPU {found[1]} {error}.") from None
            if not line.lstrip().startswith("#"):
                ppu[found[1].lower()] = value / (100 if "%" in line else 1)
        others.append("" if found or _EMTG_OTHER.match(line) else line)
    # EMTG reads the columns by position, so its tables need no header.
    first = next((n for n, line in enumerate(others) if re.match(r"[^#,]+(,[^,]+){7}", line)), 0)
    if ppu and first and not any("isp" in line.lower() for line in others[: first + 1]):
        others[first - 1] = _EMTG_HEADER
    if not 0 < ppu.get("efficiency", 1) <= 1:
        raise StudyError(
            f"{reading.source}: PPU efficiency must be above 0 and at most 1, not a percentage."
        )
    return ppu, others


def _with_levels_told(table: Table) -> Table:
    """The table, in which a column headed Name or Type that lists TL1, TL2... names no engine."""
    for n, column in enumerate(table.columns):
        is_vague = column.heading.casefold() in ("name", "type")
        if is_vague and all(map(_LEVEL_NAME.fullmatch, column.cells)):
            table.columns[n] = column._replace(key="level")
    return table


def _split_by_column(table: Table) -> dict[str, Table]:
    """A table for each engine or condition that has a column of thrust of its own.

    Its name stands above the header, or in its headings, as in "Thrust BOL" and "Thrust EOL".
    """
    named: dict[int, tuple[str, Column]] = {}
    thrusts = table.find("thrust")
    if len({column.above for column in thrusts}) > 1 and all(c.above for c in thrusts):
        named = {n: (column.above, column) for n, column in enumerate(table.columns)}
    elif not thrusts:
        named = {n: _qualified(c) for n, c in enumerate(table.columns) if not c.key}
    names = dict.fromkeys(name for name, column in named.values() if column.key == "thrust")
    shared = [c for n, c in enumerate(table.columns) if n not in named or named[n][0] not in names]
    return {
        name: replace(table, columns=shared + [c for each, c in named.values() if each == name])
        for name in names
    } or {"": table}


def _qualified(column: Column) -> tuple[str, Column]:
    """The words that qualify a known heading, and the column with that heading's meaning."""
    name, asides = split_asides(column.heading)
    words, unit = re.split(r"[\s_]+", name), "".join(f"({aside})" for aside in asides)
    # As in "Thrust (BOL) (mN)". An aside with a digit may be a factor, as in (x1000).
    for remark, own_unit in itertools.permutations(asides if len(asides) == 2 else [], 2):
        meaning = understand(f"{name} ({own_unit})", QUANTITIES)
        if meaning.unit and remark.isalpha():
            return remark, column._replace(**meaning._asdict())
    for count in range(1, min(len(words), 4)):
        for extra, rest in ((words[:count], words[count:]), (words[-count:], words[:-count])):
            meaning = understand(" ".join(rest) + unit, QUANTITIES)
            # Without a known unit, the extra word may be an unknown one.
            if meaning.unit:
                return " ".join(extra), column._replace(**meaning._asdict())
    return "", column


def _levels(table: Table, ppu_efficiency: float | None) -> Array:
    """Each row's power at the PPU's input, thrust and flow, checked against physics."""
    keys = _keys_to_read(table)
    cells = (column.cells for key in keys for column in table.find(key))
    table = table.where([not all(map(is_blank, row)) for row in zip(*cells, strict=True)])
    # A row of zeros only says that the engine can be off. It may leave the rest blank.
    zeros = [table.numbers(key, allow_blanks=True) == 0 for key in keys[:2]]
    table = table.where(~np.all(zeros, axis=0))
    if not table.lines:
        raise StudyError(f"{table.reading.source} has no level at which the engine runs. Add one.")
    given = {key: table.numbers(key) for key in keys}
    for key, values in given.items():
        table.require(values > 0, f"the level has no {key}. Correct or delete the row")
    entries.refuse_unlabelled_total(table, np.column_stack(list(given.values())))
    if "anode flow" in given and any(not c.unknown_unit for c in table.find("cathode flow")):
        given["flow"] = given.pop("anode flow") + table.numbers("cathode flow")
    if partial := [key for key in given if key.startswith(("anode", "discharge"))]:
        table.reading.warn(
            f"the {' and '.join(partial)} stood in for the total, which makes the engine look "
            "better than it is. Add a column for the total, with the cathode and the magnets"
        )
    power_kw = given[keys[0]]
    thrust_mn, flow_mg_s = _thrust_and_flow(table, power_kw, given)
    power_kw = power_kw / _ppu_efficiency(table, keys[0], ppu_efficiency)
    efficiency = thrust_mn**2 / (2e3 * flow_mg_s * power_kw)
    is_possible = (efficiency > LEAST_EFFICIENCY) & (efficiency <= 1)
    worst = efficiency[is_possible.argmin()]
    percent = "over 100" if worst > 1 else f"only {100 * worst:.3g}"
    table.require(
        is_possible,
        f"the efficiency, thrust²/(2·flow·power), is {percent} %. "
        f"{UNITS}, unless the headings say otherwise",
    )
    return np.column_stack([power_kw, thrust_mn, flow_mg_s])


def _keys_to_read(table: Table) -> list[str]:
    """The power, then thrust, flow and Isp as far as they are given, or else their substitutes."""
    power = next(filter(table.find, POWERS), None)
    if power is None:
        raise table.lacks("power")
    known = [key for key in PERFORMANCE if any(not c.unknown_unit for c in table.find(key))]
    keys = [key for key in known if key in ("thrust", "flow", "Isp")]
    # Two of the three are enough. Formulas are blank in a workbook that was never calculated.
    filled = [key for key in keys if not all(all(map(is_blank, c.cells)) for c in table.find(key))]
    keys = filled if len(filled) == 2 else keys
    for key in known:
        replaces = {"exhaust speed": "Isp", "efficiency": ""}.get(key, key.removeprefix("anode "))
        if len(keys) < 2 and not {key, replaces} & set(keys):
            keys.append(key)
    unknown = [c for key in PERFORMANCE[:4] if key not in known for c in table.find(key)]
    if len(keys) < 2 or (unknown and "efficiency" in keys):
        for column in unknown:
            table.usable(column.key)  # refuses its unit by name
        raise table.lacks(" or ".join(key for key in PERFORMANCE[:3] if key not in keys))
    for column in unknown:
        table.reading.warn(f"{table.describe_unknown_unit(column)}, or it stays unused")
    return [power, *keys]


def _thrust_and_flow(table: Table, power_kw: Array, given: dict[str, Array]) -> tuple[Array, Array]:
    """From any two of thrust T, flow Q, exhaust speed c and jet power: T = Q·c, and P = T·c/2."""

    def first_of(*keys: str) -> Array | None:
        return next((given[key] for key in keys if key in given), None)

    thrust, flow = first_of("thrust"), first_of("flow", "anode flow")
    isp_s = first_of("Isp", "exhaust speed", "anode Isp")
    if isp_s is not None:
        speed_km_s = isp_s * G0_M_S2 / 1e3
    elif thrust is not None and flow is not None:
        return thrust, flow
    if "efficiency" in given:
        twice_jet_w = 2e3 * power_kw * _as_fraction(given["efficiency"])
        if flow is not None:
            return np.sqrt(twice_jet_w * flow), flow
        if thrust is not None:
            return thrust, thrust**2 / twice_jet_w
        thrust = twice_jet_w / speed_km_s
    if flow is None:
        assert thrust is not None
        return thrust, thrust / speed_km_s
    if thrust is None:
        return flow * speed_km_s, flow
    table.require(
        abs(thrust / flow / speed_km_s - 1) <= ISP_AGREES_WITHIN,
        "thrust, flow and Isp disagree. Check that they are in mN, mg/s and s, or remove one",
    )
    return thrust, flow


def _ppu_efficiency(table: Table, power_key: str, stated: float | None) -> Array | float:
    """What divides the power. EMTG applies a stated efficiency whatever the heading says."""
    if stated is None and power_key in AFTER_PPU and table.find("PPU efficiency"):
        efficiency = _as_fraction(table.numbers("PPU efficiency"))
        table.require((efficiency > 0) & (efficiency <= 1), "the PPU efficiency is not 0 to 100 %")
        return efficiency
    if stated is not None and stated != 1:
        table.reading.notes.append(f"power divided by the PPU efficiency of {stated:g}")
    return stated or 1.0


def _as_fraction(shares: Array) -> Array:
    return shares / 100 if shares.max() > 1 else shares


def _best_levels(levels: Array, prefer: Preference) -> Array:
    """By rising power, the levels that no level of less or about equal power beats."""
    power, thrust, flow = levels.T
    merit = thrust if prefer == "thrust" else thrust / flow
    order = np.lexsort((flow, -merit, power))
    better = levels[order][np.diff(np.maximum.accumulate(merit[order]), prepend=0) > 0]
    kept = [better[-1]]
    for level in better[-2::-1]:
        if level[0] < (1 - LIKE_POWER) * kept[-1][0]:
            kept.append(level)
    return np.array(kept[::-1])


def _warn_of_two_engines(every: Array, kept: Array, reading: Reading) -> None:
    """Isp rises with power. Warn of a level that has far more than one of no less power."""
    isp_s = 1e3 * every[:, 1] / every[:, 2] / G0_M_S2
    on_curve_s = np.interp(every[:, 0], kept[:, 0], 1e3 * kept[:, 1] / kept[:, 2] / G0_M_S2)
    order = np.argsort(every[:, 0])
    least_beyond_s = np.minimum.accumulate(np.minimum(isp_s, on_curve_s)[order][::-1])[::-1]
    ratios = isp_s[order] / least_beyond_s
    if ratios.max() > ISP_SPREAD_OF_ONE_ENGINE:
        worst = ratios.argmax()
        reading.warn(
            f"it seems to mix two engines, as its Isp is {isp_s[order][worst]:.0f} s at "
            f"{every[order][worst, 0]:g} kW but also {least_beyond_s[worst]:.0f} s at no less "
            "power. They were read as one. Give each row its name under the heading Thruster"
        )
