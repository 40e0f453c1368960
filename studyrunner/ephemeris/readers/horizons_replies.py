"""Replies of Horizons that hold no orbit, and their causes."""

import re

from studyrunner.ephemeris.readers.horizons_header import ASK_AGAIN

_BOILERPLATE = re.compile(r"API (?:VERSION|SOURCE)|[*\s-]*$|JPL/(?:HORIZONS|DASTCOM)|Ephemeris /")
_COMPLAINT = re.compile(r"No |Cannot|Unknown|(?i:error)|Bad |[Mm]issing|^\s*[A-Z_]{5,8}:")


def refuse_other_tables(text: str) -> None:
    header = text.partition("$$SOE")[0]
    is_observer = re.search(r"R\.A\.|Date_+|Atmos refraction|Table cut-offs", header)
    if is_observer and not re.search(r"(?i)Output\s+type", header):
        raise ValueError(
            "it is an observer table, which has no orbit. "
            f"{ASK_AGAIN}: the ephemeris type VECTORS or ELEMENTS"
        )


def why_no_table(text: str) -> str:
    """What a reply without $$SOE holds instead, and what to do."""
    if records := re.findall(r"(?m)^\s*(\d+)\s+\S.*", text.partition("Record #")[2]):
        return (
            f"it is Horizons' list of {len(records)} matching records, with no orbit. Choose a "
            f"record number and ask again, as in COMMAND='{records[-1]};'. "
            "A comet has one record for each epoch: the last is usually the newest"
        )
    if "Multiple major-bodies" in text:
        return "it is Horizons' list of matching bodies, with no orbit. Ask again by one's ID#"
    if re.search(r"(?i)close-approach results|Date \(\w+\)\s+Body\s+CA Dist", text):
        return f"it is a table of close approaches, which has no orbit. {ASK_AGAIN}"
    lines = [line.strip() for line in text.split("\n") if not _BOILERPLATE.match(line.strip())]
    is_data_sheet = bool(re.search(r"Rec #|Revised\s*:|(?i:physical (?:data|prop|param))", text))
    complaints = list(filter(_COMPLAINT.search, lines[-3:] if is_data_sheet else lines))
    if said := " ".join(lines if len(lines) <= 3 and not is_data_sheet else complaints[-3:]):
        return f"it has no table: Horizons says {said[:300]!r}. Correct the request and ask again"
    if is_data_sheet:
        return f"it has the body's data but no table. {ASK_AGAIN}, with MAKE_EPHEM='YES'"
    return f"it has no table between $$SOE and $$EOE. {ASK_AGAIN}, and save the whole output"
