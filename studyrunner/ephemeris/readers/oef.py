"""OrbFit's Orbital Element Files, as ESA's NEOCC, NEODyS and AstDyS publish them.

A header is followed by one line for each body, or by a name and lines that begin with a keyword.
"""

import math
import re
from collections.abc import Iterator
from functools import partial

from studyrunner.astro.time import SCALES
from studyrunner.astro.units import DAY_S
from studyrunner.ephemeris.nongravitational import INVERSE_SQUARE, LAW_TERMS
from studyrunner.ephemeris.readers.catalogue import Request
from studyrunner.ephemeris.readers.tabular.batch import FAULT, NOTE, Cells
from studyrunner.ephemeris.readers.tabular.lines import numbered_lines
from studyrunner.ephemeris.readers.tabular.listing import Listing, Rows, from_records
from studyrunner.errors import FormatError
from studyrunner.textfiles.numbers import half_step, parse_number

HEADINGS = {
    "KEP": ("a", "e", "i", "node", "peri", "M"),
    "EQU": ("a", "e", "i", "node", "varpi", "mean_longitude"),  # see _from_equinoctial
    "COM": ("q", "e", "i", "node", "peri", "tp_mjd_tt"),
    "COT": ("q", "e", "i", "node", "peri", "nu"),
    "CAR": ("x_au", "y_au", "z_au", "vx_au_d", "vy_au_d", "vz_au_d"),
}
EPOCH_FORMS = ("MJD", "JD", "CAL")

_FORMAT = re.compile(r"\s*format\s*=\s*\W?OEF", re.IGNORECASE)
_SETTING = re.compile(r"\s*(format|rectype|elem|refsys)\s*=([^!]*)|\s*END_OF_HEADER", re.IGNORECASE)
_ONE_LINE = re.compile(r"""(?:['‘"](.*)['’"](?=\s+\S)|(\S+)(?=(?:\s+\S*\d\S*){7}))(.*)""")
_KEYWORD = re.compile(r"[A-Z]{3}\s+[-+.\d]|(?:M?JD|CAL|LSP|NGR)\b")

Record = dict[str, list[str]]  # the words after each keyword


def recognise(request: Request, start: list[str]) -> Listing | None:
    if not any(_FORMAT.match(line) or line.strip() == "END_OF_HEADER" for line in start):
        return None
    return Listing("OEF", request, partial(_rows, request), _cells)


def yarkovsky_terms(area_m2_t: str, yarkovsky: str) -> dict[str, str]:
    """JPL's terms for OrbFit's area-to-mass ratio, and its transverse term in 1e-10 au/day²."""
    terms = dict(zip(LAW_TERMS, map(str, INVERSE_SQUARE), strict=True))
    return terms | {"AMRAT": scale_text(area_m2_t, -3), "A2": scale_text(yarkovsky, -10)}


def scale_text(text: str, power: int) -> str:
    """A number times a power of ten, with its digits kept."""
    try:
        return str(parse_number(text).scaleb(power))
    except FormatError:  # the cell will be refused later, under its heading
        return text


def _rows(request: Request) -> Rows:
    for name, line, record in _records(request):
        # Designations are written without their space.
        yield re.sub(r"^(\d{4})(?=[A-Z]{2}\d*$|P-L$|T-\d$)", r"\1 ", name), (line, record)


def _records(request: Request) -> Iterator[tuple[str, int, Record]]:
    settings = {"elem": ["KEP"], "refsys": ["ECLM", "J2000"]}
    name, first = "", 0
    record: Record = {}
    for number, line in numbered_lines(request):
        if quality := re.match(r"\s*!\s*U_PAR\s+(\S+)", line):
            record["U"] = [quality[1]]
        text = line.partition("!")[0].strip()
        keyword, *words = text.split() or ["#"]
        if keyword.startswith(("#", "```")):
            continue
        if setting := _SETTING.match(text):
            settings[(setting[1] or "").lower()] = re.findall(r"\w+", (setting[2] or "").upper())
        elif record and (
            record.keys().isdisjoint(HEADINGS) if keyword in HEADINGS else _KEYWORD.match(text)
        ):
            record[keyword] = words
        else:
            if not record.keys().isdisjoint((*EPOCH_FORMS, *HEADINGS)):
                yield name or f"Line {first}", first, record
            name, first, record = text.strip("'"), number, {"refsys": settings["refsys"]}
            if keyword in HEADINGS:  # elements without a name are not the previous body's
                name, record[keyword] = "", words
            elif row := _ONE_LINE.fullmatch(text):
                name, (epoch, *values) = row[1] or row[2], row[3].split()
                kind = "".join(settings["elem"])
                record |= {kind: values[:6], "MJD": [epoch, "TDT"], "MAG": values[6:8]}
    if not record.keys().isdisjoint((*EPOCH_FORMS, *HEADINGS)):
        yield name or f"Line {first}", first, record


def _cells(records: list[Record]) -> Cells:
    return from_records([_fields(record) for record in records])


def _fields(record: Record) -> dict[str, str]:
    kind = next((kind for kind in HEADINGS if kind in record), None)
    if kind is None:
        return {FAULT: f"its elements are none of {', '.join(HEADINGS)}"}
    if len(values := record[kind]) != 6:
        return {FAULT: f"it has {len(values)} {kind} elements instead of 6"}
    if not (epoch := _epoch(record)):
        return {FAULT: "it has no line with the epoch and its time scale, like MJD 61000.0 TDT"}
    try:
        values = _from_equinoctial(values) if kind == "EQU" else values
    except FormatError as error:
        return {FAULT: f"among its elements, {error}"}
    fields = dict(zip(HEADINGS[kind], values, strict=True))
    fields |= epoch | {"frame": " ".join(record.get("refsys", []))}
    fields |= zip(("H", "G"), record.get("MAG", []), strict=False)
    fields |= zip(("U",), record.get("U", []), strict=False)
    if terms := record.get("NGR"):
        if len(terms) == 2 and record.get("LSP", ["1"])[:1] == ["1"]:
            return fields | yarkovsky_terms(*terms)
        fields[NOTE] = "only OrbFit's Yarkovsky model is known, so its NGR line is not applied"
    return fields


def _epoch(record: Record) -> dict[str, str]:
    """The epoch under its heading, or nothing.

    OrbFit writes it as a day count, as a whole day and seconds, or as a date and a time.
    """
    form = next((form for form in EPOCH_FORMS if form in record), "")
    *words, scale = record.get(form) or [""]
    if scale.upper() not in SCALES or len(words) not in (1, 2):
        return {}
    text = " ".join(words)
    if form != "CAL" and re.fullmatch(r"\d{1,7} \d{1,5}(\.\d*)?", text):
        text = f"{int(words[0]) + float(words[1]) / DAY_S:.9f}"
    return {f"epoch_{form}_{scale}": text}


def _from_equinoctial(texts: list[str]) -> list[str]:
    """From a, e sin ϖ, e cos ϖ, tan(i/2) sin Ω, tan(i/2) cos Ω and the mean longitude."""
    numbers = [parse_number(text) for text in texts[1:5]]
    h, k, p, q = map(float, numbers)
    step = max((half_step(number) for number in numbers if number), default=1e-15)
    decimals = min(15, max(2, round(-math.log10(2 * step))))  # so that rounding stays visible
    angles = (2 * math.atan(math.hypot(p, q)), math.atan2(p, q), math.atan2(h, k))
    degrees = [f"{math.degrees(angle) % 360:.{decimals - 2}f}" for angle in angles]
    return [texts[0], f"{math.hypot(h, k):.{decimals}f}", *degrees, texts[5]]
