"""The Minor Planet Center's JSON: mpc_orb, and the extended catalogues.

The extended catalogues are lists of flat records, so any other such list is read here too.
"""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from studyrunner.astro.time import SCALES
from studyrunner.ephemeris.nongravitational import LAW_TERMS, WATER_ICE
from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.catalogue import CATALOGUE_LIMIT_MB, Request
from studyrunner.ephemeris.readers.oef import scale_text, yarkovsky_terms
from studyrunner.ephemeris.readers.tabular.assumptions import Assumptions
from studyrunner.ephemeris.readers.tabular.batch import FAULT, NOTE, Cells
from studyrunner.ephemeris.readers.tabular.header import ORBITAL
from studyrunner.ephemeris.readers.tabular.headings import NAMES, understand
from studyrunner.ephemeris.readers.tabular.listing import Listing, Rows, from_records
from studyrunner.textfiles.records import read_records

# The MPC drops the final zeros of these numbers, which it knows to this many decimals.
DECIMALS = {"a": 7, "e": 6, "Perihelion_dist": 6, "i": 4, "Node": 4, "Peri": 4, "M": 5}
DATES = {
    "tp_cal": ("Year_of_perihelion", "Month_of_perihelion", "Day_of_perihelion"),
    "epoch_cal": ("Epoch_year", "Epoch_month", "Epoch_day"),
}
VECTOR_UNITS = {axis: f"{axis}_au" for axis in "xyz"} | {f"v{x}": f"v{x}_au_d" for x in "xyz"}
# Its web service gives these in 1e-8 au/day². Style 2 is Marsden's model with water ice.
OUTGASSING = {"non_grav_a1": "A1", "non_grav_a2": "A2", "non_grav_a3": "A3"}

Record = Mapping[str, Any]


def recognise(request: Request, start: str) -> Listing | None:
    """The catalogue of flat records, which may be too large to read whole."""
    first = re.match(r"[\s\[]*\{([^{}]*)\}", start)
    headings = re.findall(r'"([^"]*)"\s*:', first[1])[:500] if first else []
    if len({column.key for column in understand(tuple(headings))}.intersection(ORBITAL)) < 4:
        return None
    assumptions = Assumptions(request, headings, [])
    rows = partial(_rows, request)
    if assumptions.is_from_mpc:
        return Listing("MPC JSON", request, rows, _mpc_cells, assumptions.conventions)
    return Listing(
        "JSON table", request, rows, from_records, assumptions.conventions, assumptions.notes
    )


def from_json(request: Request, reply: Any) -> Listing | None:
    """The catalogue of one or more mpc_orb documents, bare or as the MPC's API wraps them."""
    entries = [
        (_label(orbit.get("designation_data") or {}) or f"Entry {number}", (number, _fields(orbit)))
        for number, orbit in enumerate(_documents(reply), start=1)
    ]
    if not entries:
        return None
    return Listing("mpc_orb JSON", request, lambda: entries, from_records, counts="entry")


def _rows(request: Request) -> Rows:
    name_headings: dict[tuple[str, ...], list[str]] = {}
    last_line = 0
    for number, (line, record) in enumerate(read_records(request.path, CATALOGUE_LIMIT_MB), 1):
        if not isinstance(record, dict):
            record = {FAULT: "it is not a record"}
        if (headings := tuple(record)) not in name_headings:
            found = {column.key: column.heading for column in understand(headings)[::-1]}
            name_headings[headings] = [found.get(key, "") for key in NAMES]
        texts = [str(record.get(heading) or "").strip() for heading in name_headings[headings]]
        # Nameless records that share a line are still different bodies.
        label = names.label(*texts) or f"Line {line}" + f", record {number}" * (line == last_line)
        last_line = line
        if isinstance(others := record.get("Other_desigs"), list):
            label = "\t".join([label, *map(str, others)])
        yield label, (line, _with_outgassing(record))


def _with_outgassing(record: Record) -> Record:
    """A comet from the MPC's web service, with its non-gravitational terms under JPL's names."""
    if OUTGASSING.keys().isdisjoint(record):
        return record
    terms = {term: record[key] for key, term in OUTGASSING.items() if record.get(key)}
    record = {key: value for key, value in record.items() if key not in OUTGASSING}
    if terms and (style := record.pop("non_grav_style", None) or "2") != "2":
        return record | {NOTE: f"its non-gravitational terms, of style {style}, are not applied"}
    law = dict(zip(LAW_TERMS, map(str, WATER_ICE), strict=True))
    return record | law | {term: scale_text(str(text), -8) for term, text in terms.items()}


def _mpc_cells(records: list[Record]) -> Cells:
    cells = dict(from_records(records))
    for heading, decimals in DECIMALS.items():
        if heading in cells:
            cells[heading] = [_padded(text, decimals) for text in cells[heading]]
    for heading, (year, month, day) in DATES.items():
        if cells.keys() >= {year, month, day}:
            dates = zip(cells.pop(year), cells.pop(month), cells.pop(day), strict=True)
            cells[heading] = [f"{y} {m} {_padded(d, 4)}" if y else "" for y, m, d in dates]
    return list(cells.items())


def _padded(text: str, decimals: int) -> str:
    whole, _, fraction = text.partition(".")
    return f"{whole}.{fraction:0<{decimals}}" if (whole + fraction).isdigit() else text


def _documents(reply: Any, depth: int = 0) -> Iterator[Record]:
    if isinstance(reply, dict) and "epoch_data" in reply:
        yield reply
    elif depth < 4 and isinstance(reply, dict):
        yield from _documents(reply.get("mpc_orb"), depth + 1)
    elif depth < 4 and isinstance(reply, list):
        for each in reply:
            yield from _documents(each, depth + 1)


def _label(designations: Record) -> str:
    keys = ("permid", "unpacked_primary_provisional_designation", "name", "iau_name", "orbfit_name")
    number, designation, name, iau_name, other = (str(designations.get(k) or "") for k in keys)
    others = [other, *designations.get("unpacked_secondary_provisional_designations", [])]
    return names.label("", number, designation, name or iau_name, "\t".join(others))


def _fields(orbit: Record) -> Record:
    """The Cartesian state, which has no singular cases, and the forces that were fitted."""
    epoch, system, state = orbit["epoch_data"], orbit.get("system_data") or {}, orbit["CAR"]
    if (scale := str(epoch.get("timesystem", "TDT")).upper()) not in SCALES:
        return {FAULT: f"its time scale, {scale[:20]!r}, is not supported"}
    if len(state["coefficient_names"]) != len(state["coefficient_values"]):
        return {FAULT: "its CAR does not have one value for each coefficient's name"}
    values = dict(zip(state["coefficient_names"], state["coefficient_values"], strict=True))
    fields = {heading: values.pop(key, None) for key, heading in VECTOR_UNITS.items()}
    fields[f"epoch_{scale}"] = epoch["epoch"]
    fields["frame"] = system.get("refplane") or system.get("refsys") or "ecliptic"
    fields["H"] = (orbit.get("magnitude_data") or {}).get("H")
    fields["U"] = (orbit.get("orbit_fit_statistics") or {}).get("U_param")
    yarkovsky = values.pop("yarkovsky", None) or values.pop("yarkovski", None)
    fields |= yarkovsky_terms(values.pop("srp", None) or "0", yarkovsky or "0")
    if values:  # the schema gives A1 to A3 in m²/ton, which is no acceleration
        fields[NOTE] = (
            f"{', '.join(values)} are not applied, because mpc_orb does not settle their units. "
            "The reply of JPL's Small-Body Database has terms that are"
        )
    return fields
