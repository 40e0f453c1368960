"""JSON replies of JPL's Small-Body Database: look-ups and queries. Their times are in TDB."""

import re
from collections.abc import Mapping
from typing import Any

from studyrunner.ephemeris.nongravitational import LAW_TERMS, TERMS, WATER_ICE
from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.catalogue import Request
from studyrunner.ephemeris.readers.tabular.batch import NOTE
from studyrunner.ephemeris.readers.tabular.header import require_orbit
from studyrunner.ephemeris.readers.tabular.listing import Listing, from_records
from studyrunner.errors import FormatError

UNITS = {"a": "au", "q": "au", "i": "deg", "om": "deg", "w": "deg", "ma": "deg", "tp": "tdb|jed|d"}
NO_FORCES = ("S0",)  # the offset of a comet's centre of light

Fields = Mapping[str, Any]


def from_json(request: Request, reply: Any) -> Listing | None:
    """The catalogue of a query's reply, of a look-up's reply, or of a list of look-ups."""
    found: list[tuple[str, Fields]]
    if isinstance(reply, dict) and "fields" in reply:
        data = reply.get("data") or []
        if any(len(row) != len(reply["fields"]) for row in data):
            raise FormatError("its rows do not have one value for each field. Fetch it again")
        rows = [dict(zip(reply["fields"], row, strict=True)) for row in data]
        require_orbit(reply["fields"])
        found = [(_label(row, "full_name", "pdes", "name"), row) for row in rows]
    else:
        lookups = reply if isinstance(reply, list) else [reply]
        found = [_lookup(each) for each in lookups if isinstance(each, dict) and "object" in each]
        if not found:
            return None
    entries = [
        (label or f"Entry {number}", (number, fields))
        for number, (label, fields) in enumerate(found, start=1)
    ]
    return Listing("SBDB JSON", request, lambda: entries, from_records, counts="entry")


def _lookup(reply: Fields) -> tuple[str, Fields]:
    body, orbit = reply["object"], reply.get("orbit") or {}
    fields = {name: orbit.get(name) for name in ("epoch", "equinox", "condition_code", "moid")}
    fields |= {each["name"]: each.get("value") for each in reply.get("phys_par") or []}
    for element in orbit.get("elements") or []:
        name, units = element["name"], element.get("units")
        if units and name in UNITS and not re.fullmatch(UNITS[name], units.strip().lower()):
            raise FormatError(f"its element {name} is in {units!r}, which SBDB does not use")
        fields[name] = element["value"]
    if terms := {each["name"]: each["value"] for each in orbit.get("model_pars") or []}:
        fields |= dict(zip(LAW_TERMS, map(str, WATER_ICE), strict=True))  # unless it lists another
        fields |= {name: value for name, value in terms.items() if name in (*TERMS, *LAW_TERMS)}
        if unknown := [name for name in terms if name not in (*TERMS, *LAW_TERMS, *NO_FORCES)]:
            fields[NOTE] = f"the model's {', '.join(unknown)} are not applied: prefer an SPK"
    others = [other for entry in body.get("des_alt") or [] for other in entry.values()]
    label = _label(body, "fullname", "des", "shortname")
    return "\t".join([label, *(other for other in others if isinstance(other, str))]), fields


def _label(fields: Fields, *keys: str) -> str:
    full_name, designation, name, spk_id = (
        str(fields.get(k) or "").strip() for k in (*keys, "spkid")
    )
    return names.label(full_name, "", designation, name, spk_id)
