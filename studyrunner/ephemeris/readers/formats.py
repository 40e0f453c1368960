"""Recognising the format of a text file from its content."""

import json
from pathlib import Path
from typing import Any

from studyrunner.ephemeris.readers import horizons, jpl_elements, mpc, sbdb
from studyrunner.ephemeris.readers.catalogue import DOCUMENT_LIMIT_MB, Catalogue
from studyrunner.textfiles.decoding import read_text

SUPPORTED = (
    "The formats are JPL's SBDB (JSON or CSV), ELEMENTS tables and Horizons tables, the Minor "
    "Planet Center's MPCORB and CometEls, and SPICE SPKs and meta-kernels"
)


def recognise(path: Path, start: str, near_et_s: float | None) -> Catalogue:
    """The catalogue of a file that begins with `start`, or a ValueError."""
    if not start.strip():
        raise ValueError("it is empty")
    if start.lstrip().startswith(("{", "[")):
        return _from_json(read_text(path, DOCUMENT_LIMIT_MB), near_et_s)
    lines = [line[:2000] for line in start.split("\n")[:500]]
    for reader in (mpc, jpl_elements):
        if catalogue := reader.recognise(path, lines):
            return catalogue
    is_web_page = start.lstrip().lower().startswith(("<!doctype html", "<html"))
    if "$$SOE" not in start and not is_web_page and (catalogue := sbdb.recognise(path, lines)):
        return catalogue
    if horizons.is_horizons(lines):
        return horizons.from_text(read_text(path, DOCUMENT_LIMIT_MB), near_et_s)
    if is_web_page:
        raise ValueError(f"it is a web page. Download the data itself. {SUPPORTED}")
    raise ValueError(f"its format is not recognised. {SUPPORTED}")


def _from_json(text: str, near_et_s: float | None) -> Catalogue:
    try:
        reply = json.loads(text, parse_float=str)  # as text, numbers keep their digits
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"it is damaged or incomplete JSON ({error}). Fetch it again") from None
    try:
        if catalogue := sbdb.from_json(reply):
            return catalogue
        if isinstance(reply, dict):
            _refuse_error_reply(reply)
            if "result" in reply:
                return horizons.from_text(reply["result"], near_et_s)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"its JSON is not laid out as JPL's replies are ({error!r})") from None
    raise ValueError(f"it is JSON, but no reply of SBDB or Horizons. {SUPPORTED}")


def _refuse_error_reply(reply: dict[str, Any]) -> None:
    if "list" in reply:
        matches = ", ".join(repr(match["name"]) for match in reply["list"][:10])
        raise ValueError(
            f"it is SBDB's list of several matches ({matches}), with no orbit. "
            "Ask again for one of them, by its designation"
        )
    if "spk" in reply:
        raise ValueError("it holds an SPK as text. Decode its field 'spk' from base64 to a file")
    if message := reply.get("error") or reply.get("message"):
        raise ValueError(
            f"it is an error reply from JPL, not an orbit: {str(message)[:300]!r}. "
            "Correct the request and save the reply again"
        )
