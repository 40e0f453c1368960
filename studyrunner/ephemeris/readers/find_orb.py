"""Orbits fitted by Find_Orb: its JSON, and its Standard Orbit Format (SOF). Times are in TT."""

import itertools
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.catalogue import Request
from studyrunner.ephemeris.readers.tabular.batch import FAULT, NOTE, Cells, Conventions
from studyrunner.ephemeris.readers.tabular.lines import is_data, numbered_lines
from studyrunner.ephemeris.readers.tabular.listing import Listing, Rows, from_records

IN_TT = Conventions("TT")
# Find_Orb's names for the quantities, and the headings under which a table has them.
IN_BOTH = {"q": "q", "e": "e", "i": "i", "H": "H", "G": "G"}
IN_JSON = IN_BOTH | {"epoch": "epoch", "Tp": "tp", "a": "a", "M": "M"}
IN_JSON |= {"asc_node": "node", "arg_per": "peri"}
IN_SOF = IN_BOTH | {"Te": "epoch_cal", "Tp": "tp_cal", "Om": "node", "om": "peri"}

_SOF_HEADER = re.compile(r"Name *\|.*\|Tp\b.*\|Om\b")
_FORCE_TERM = re.compile(r"A\d|AMR|DT")


def recognise(request: Request, start: list[str]) -> Listing | None:
    """The catalogue of an SOF file, in whose header bars mark where the columns begin."""
    if not (header := next(filter(_SOF_HEADER.match, start), None)):
        return None
    edges = [0, *(bar.start() for bar in re.finditer(r"\|", header)), None]
    columns = {
        re.sub(r"\W", "", header[first:last]): slice(first, last)
        for first, last in itertools.pairwise(edges)
    }
    rows = partial(_sof_rows, request, columns["Name"])
    return Listing("Find_Orb SOF", request, rows, partial(_sof_cells, columns), IN_TT)


def from_json(request: Request, reply: Any) -> Listing | None:
    if not (isinstance(reply, dict) and isinstance(reply.get("objects"), dict) and "ids" in reply):
        return None
    entries = []
    for number, (key, body) in enumerate(reply["objects"].items(), start=1):
        elements = body["elements"]
        fields = _fields(elements, IN_JSON, elements.get("central body", "Sun"))
        fields["frame"] = elements.get("frame", "ecliptic").removeprefix("J2000 ")
        full_name = f"{body.get('object', key)} {body.get('name', '')}"
        label = "\t".join([full_name, body.get("packed", ""), body.get("prov_desig", "")])
        entries.append((label, (number, fields)))
    return Listing("Find_Orb JSON", request, lambda: entries, from_records, IN_TT, counts="entry")


def _sof_rows(request: Request, name_column: slice) -> Rows:
    for row in numbered_lines(request):
        if is_data(row[1]):
            written = row[1][name_column].strip()
            yield f"{names.unpack(written) or written}\t{written}", row


def _sof_cells(columns: Mapping[str, slice], lines: list[str]) -> Cells:
    rows = [{key: line[where].strip() for key, where in columns.items()} for line in lines]
    centres = ["Sun" if row.get("C", "") in ("", "0") else f"planet {row['C']}" for row in rows]
    return from_records([_fields(row, IN_SOF, c) for row, c in zip(rows, centres, strict=True)])


def _fields(values: Mapping[str, Any], headings: Mapping[str, str], centre: str) -> dict[str, Any]:
    if centre != "Sun":
        return {FAULT: f"its elements are about {centre}. Have Find_Orb give heliocentric ones"}
    fields = {heading: values.get(key) for key, heading in headings.items()}
    if terms := [key for key, value in values.items() if value and _FORCE_TERM.fullmatch(key)]:
        fields[NOTE] = (
            f"{', '.join(terms)} are not applied, because the file does not say which of "
            "Find_Orb's force models they belong to"
        )
    return fields
