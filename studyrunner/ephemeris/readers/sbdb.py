"""JPL's Small-Body Database: look-ups and queries as JSON, and queries as CSV. Times are TDB."""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from studyrunner.astro.frames import ECLIPTIC, to_ecliptic
from studyrunner.astro.time import MJD_ZERO_JD, seconds_after_j2000
from studyrunner.ephemeris.orbit import NO_EPOCH, Orbit, decimals, from_elements, parse_calendar_jd
from studyrunner.ephemeris.readers.catalogue import CATALOGUE_LIMIT_MB, Catalogue
from studyrunner.textfiles.decoding import read_lines
from studyrunner.textfiles.numbers import Marks, parse_number
from studyrunner.textfiles.tables import HEADER_WITHIN_LINES, Header, find_header, unquote

ELEMENTS = {"a": "a", "q": "q", "e": "e", "i": "i", "om": "node", "w": "peri", "ma": "M"}
EPOCHS = ("epoch", "epoch_mjd", "epoch_cal")
PERIHELION_TIMES = ("tp", "tp_cal")
NAMES = ("full_name", "pdes", "name", "spkid")
UNITS = {"a": "au", "q": "au", "i": "deg", "om": "deg", "w": "deg", "ma": "deg", "tp": "tdb|jed|d"}
FRAMES = {"J2000": ECLIPTIC, "B1950": "ECLIPB1950"}

Fields = Mapping[str, Any]


def from_json(reply: Any) -> Catalogue | None:
    """The catalogue of a query's reply, of a look-up's reply, or of a list of look-ups."""
    entries: list[tuple[str, Fields]]
    if isinstance(reply, dict) and "fields" in reply:
        rows = [dict(zip(reply["fields"], row, strict=True)) for row in reply.get("data") or []]
        _require_epoch(reply["fields"])
        entries = [(_label(*(_text(row.get(name)) for name in NAMES)), row) for row in rows]
    else:
        lookups = reply if isinstance(reply, list) else [reply]
        entries = [_lookup(each) for each in lookups if isinstance(each, dict) and "object" in each]
        if not entries:
            return None
    return Catalogue("SBDB JSON", lambda: entries, _orbit)


def recognise(path: Path, start: list[str]) -> Catalogue | None:
    """The catalogue of a CSV export."""
    fields = (*ELEMENTS, *EPOCHS, *PERIHELION_TIMES, *NAMES, "equinox")
    header = find_header(start[:HEADER_WITHIN_LINES], path, {"e": ()}, dict.fromkeys(fields, ()))
    if header is None or len(header.positions) < (7 if header.delimiter == " " else 3):
        return None
    _require_epoch(header.positions)

    def parse(name: str, cells: list[str]) -> Orbit:
        if len(cells) <= max(header.positions.values()):
            raise ValueError("its row is cut short")
        orbit = _orbit(name, header.pick(cells), header.decimal_marks(cells))
        # People add the planets to such tables; every small body has digits in its name.
        return replace(orbit, is_catalogued=any(map(str.isdigit, name)))

    return Catalogue("SBDB CSV", lambda: _rows(path, header), parse)


def _rows(path: Path, header: Header) -> Iterator[tuple[str, list[str]]]:
    positions = [header.positions.get(name, -1) for name in NAMES]
    for line, cells in header.rows(read_lines(path, CATALOGUE_LIMIT_MB), path):
        if len(cells) > 1:  # else a note below the table
            found = [unquote(cells[n]) if 0 <= n < len(cells) else "" for n in positions]
            yield _label(*found) if any(found) else f"Line {line}", cells


def _lookup(reply: Fields) -> tuple[str, Fields]:
    body, orbit = reply["object"], reply.get("orbit") or {}
    fields = {name: orbit.get(name) for name in ("epoch", "equinox")}
    for element in orbit.get("elements") or []:
        name, units = element["name"], element.get("units")
        if units and name in UNITS and not re.fullmatch(UNITS[name], units.strip().lower()):
            raise ValueError(f"its element {name} is in {units!r}, which SBDB does not use")
        fields[name] = element["value"]
    label = _label(*(_text(body.get(name)) for name in ("fullname", "des", "shortname", "spkid")))
    others = [other for entry in body.get("des_alt") or [] for other in entry.values()]
    return "\t".join([label, *(other for other in others if isinstance(other, str))]), fields


def _label(full_name: str, designation: str, name: str, spk_id: str) -> str:
    full_name = full_name or f"{designation} {name}".strip() or spk_id or "Unnamed body"
    return "\t".join((full_name.replace("\t", " "), designation, name, spk_id))


def _require_epoch(columns: Container[str]) -> None:
    if not any(name in columns for name in EPOCHS):
        raise ValueError(
            "it has no epoch column, and elements hold only at their epoch. Export it again "
            "with the fields full_name, epoch, e, q, i, om, w and tp, at full precision"
        )


def _orbit(name: str, fields: Fields, marks: Marks | None = None) -> Orbit:
    texts = {field: text for field, value in fields.items() if (text := _text(value))}

    def number(field: str) -> Decimal:
        try:  # an element such as 1,458 is never in the thousands, but a date may be
            return parse_number(texts[field], {".": ".", ",": ","} if field in ELEMENTS else marks)
        except ValueError as error:
            raise ValueError(f"{field} {error}") from None

    def julian(choices: tuple[str, ...]) -> Decimal | None:
        field = next((field for field in choices if field in texts), None)
        if field is None:
            return None
        if field.endswith("_cal"):
            if re.fullmatch(r"\d{4}-\d\d-\d", texts[field]):
                raise ValueError(f"{field} {texts[field]!r} is cut short. Export the file again")
            return parse_calendar_jd(texts[field])
        is_modified = field.endswith("_mjd")
        jd = number(field)
        # Epochs are at 0 h, so a whole Julian date is one that a spreadsheet has rounded.
        if decimals(jd) < (0 if is_modified else 1):
            raise ValueError(f"{field} {texts[field]!r} has lost digits. Export the file again")
        jd += Decimal(str(MJD_ZERO_JD)) if is_modified else 0
        if not 1e6 < jd < 4e6:
            raise ValueError(f"{field} {texts[field]!r} is not a Julian date")
        return jd

    if (epoch_jd := julian(EPOCHS)) is None:
        raise ValueError(NO_EPOCH)
    written = {key: number(field) for field, key in ELEMENTS.items() if field in texts}
    if (perihelion_jd := julian(PERIHELION_TIMES)) is not None:
        written["tp"] = perihelion_jd
    if (equinox := texts.get("equinox", "J2000").upper()) not in FRAMES:
        raise ValueError(f"its equinox {equinox!r} is neither J2000 nor B1950")
    orbit = from_elements(name, seconds_after_j2000(float(epoch_jd)), written)
    return replace(orbit, state=to_ecliptic(orbit.state, FRAMES[equinox]))


def _text(value: Any) -> str:
    text = "" if value is None else str(value).strip()
    return "" if text.lower() in ("nan", "null", "n/a") else text
