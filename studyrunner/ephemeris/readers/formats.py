"""Recognising the format of a text file from its content."""

from typing import Any

from studyrunner.ephemeris.readers import (
    astorb,
    ccsds,
    find_orb,
    horizons,
    jpl_elements,
    mail,
    mpc,
    mpc_json,
    oef,
    sbdb,
    table,
)
from studyrunner.ephemeris.readers.catalogue import (
    CATALOGUE_LIMIT_MB,
    DOCUMENT_LIMIT_MB,
    Catalogue,
    Request,
)
from studyrunner.ephemeris.readers.tabular.header import has_orbit
from studyrunner.ephemeris.readers.tabular.listing import Listing
from studyrunner.errors import FormatError
from studyrunner.textfiles.decoding import first_bytes, read_blocks, read_text
from studyrunner.textfiles.records import SHAPE_ERRORS, parse_json
from studyrunner.textfiles.workbooks import is_workbook

SUPPORTED = (
    "The formats are tables of elements or states with headings; JPL's SBDB, ELEMENTS and "
    "Horizons; the Minor Planet Center's MPCORB, CometEls and JSON; astorb; OEF; Find_Orb's JSON "
    "and SOF; CCSDS OPM and OEM; and SPICE SPKs and meta-kernels. For any other, type the orbit "
    "with {key}=elements"
)


def recognise(request: Request) -> Catalogue:
    """The catalogue of a file, or a FormatError."""
    catalogue = _recognise(request)
    is_table = isinstance(catalogue, Listing) and catalogue.assumptions is not None
    if not is_table:
        refuse_overrides(request, catalogue.format)
    return catalogue


def refuse_overrides(request: Request, format_name: str) -> None:
    if request.frame or request.centre:
        raise FormatError(
            f"its format ({format_name}) fixes its frame and centre. "
            f"Leave out {request.key}.frame and {request.key}.centre"
        )


def _recognise(request: Request) -> Catalogue:
    if is_workbook(first_bytes(request.path)):
        if listing := table.from_workbook(request):
            return listing
        raise FormatError("its sheet has no header of elements or of a state. Add one")
    if request.sheet is not None:
        raise FormatError(f"it is not a workbook, so it has no sheets. Unset {request.key}.sheet")
    start = next(read_blocks(request.path, CATALOGUE_LIMIT_MB), "")
    supported = SUPPORTED.format(key=request.key)
    if not start.strip():
        raise FormatError("it is empty")
    if start.lstrip().startswith(("{", "[")):
        if catalogue := mpc_json.recognise(request, start) or _from_json(request):
            return catalogue
        raise FormatError(f"it is JSON, but holds no orbit that is understood. {supported}")
    if mail.is_encoded(start):
        return horizons.from_text(read_text(request.path, DOCUMENT_LIMIT_MB), request.near_et_s)
    lines = [line[:5000] for line in start.split("\n")[:500]]
    for reader in (ccsds, oef, find_orb, mpc, astorb, jpl_elements):
        if catalogue := reader.recognise(request, lines):
            return catalogue
    is_web_page = start.lstrip().lower().startswith(("<!doctype html", "<html"))
    if horizons.is_horizons(lines) and ("$$SOE" in start or not has_orbit(lines)):
        return horizons.from_text(read_text(request.path, DOCUMENT_LIMIT_MB), request.near_et_s)
    if is_web_page:
        raise FormatError(f"it is a web page. Download the data itself. {supported}")
    if catalogue := table.recognise(request, lines):
        return catalogue
    raise FormatError(f"its format is not recognised. {supported}")


def _from_json(request: Request) -> Catalogue | None:
    reply = parse_json(read_text(request.path, DOCUMENT_LIMIT_MB))
    try:
        for reader in (sbdb, mpc_json, find_orb):
            if catalogue := reader.from_json(request, reply):
                return catalogue
        if isinstance(reply, dict):
            _refuse_error_reply(reply)
    except SHAPE_ERRORS as error:
        raise FormatError(f"its JSON is not laid out as its source's is ({error!r})") from None
    if isinstance(reply, dict) and isinstance(reply.get("result"), str):
        return horizons.from_text(reply["result"], request.near_et_s)
    return None


def _refuse_error_reply(reply: dict[str, Any]) -> None:
    if "list" in reply:
        matches = ", ".join(repr(match["name"]) for match in reply["list"][:10])
        raise FormatError(
            f"it is SBDB's list of several matches ({matches}), with no orbit. "
            "Ask again for one of them, by its designation"
        )
    if "spk" in reply:
        raise FormatError("it holds an SPK as text. Decode its field 'spk' from base64 to a file")
    if message := reply.get("error") or reply.get("message"):
        raise FormatError(
            f"it is an error reply from JPL, not an orbit: {str(message)[:300]!r}. "
            "Correct the request and save the reply again"
        )
