"""What the heading of a column means: its quantity, and its unit if it gives one."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from studyrunner.astro.time import SCALES
from studyrunner.astro.units import AU_KM, DAY_S, YEAR_DAYS
from studyrunner.ephemeris.nongravitational import LAW_TERMS, TERMS
from studyrunner.ephemeris.written import SIZES, STATE

_PERI = "peri(helion|apsis|apse|ap|centre|center|gee|h)?"
_LONG = "(longitude|long|lon)(of)?(the)?"
# Patterns for headings in lower case, without units, spaces or punctuation.
QUANTITIES = {
    "a": "a|sma|semimajor(axis)?|semiaxis",
    "q": f"qr|q1|{_PERI}dist(ance)?|perihelion|periapsis",
    "Q": "ad|q2|(aphelion|apoapsis)(dist(ance)?)?",
    "e": "e|ec|ecc|eccentricity",
    "i": "i|in|inc|incl|inclination",
    "node": f"om|lan|raan|({_LONG})?(asc(ending)?)?node(longitude)?|raofascnode",
    "peri": f"w|aop|argp|peri|(arg(ument)?)(of)?{_PERI}|{_PERI}arg(ument)?",
    "varpi": f"varpi|ϖ|lp|{_LONG}{_PERI}",
    "M": "ma|m0|meananom(aly)?",
    "nu": "nu|ν|ta|trueanom(aly)?",
    "L": "meanlong(itude)?",
    "tp": f"tp|tperi|time(of)?{_PERI}(passage)?|{_PERI}(time|date|passage)",
    "epoch": "epoch(osculation|ofosculation)?|t0|datetime(str)?|julian(date|day)",
    "n": "n|mean(daily)?motion",
    "period": "per|pr|(orbit(al)?)?period",
    **{axis: f"(r|pos|position)?{axis}|{axis}pos" for axis in "xyz"},
    **{f"v{axis}": f"(v|vel|velocity){axis}|{axis}(dot|vel)" for axis in "xyz"},
    **{term: term.lower() for term in (*TERMS, *LAW_TERMS)},
    "frame": "equinox|(ref(erence)?|coord(inates?)?)?frame(name)?|ref(erence)?plane",
    "centre": "(centre|center)(name|body)?|centralbody",
    "format": "format",
    "full_name": "(object)?fullname|targetname|designationandname|object",
    "number": "num(ber)?|(ast|asteroid)(num|number)",
    "designation": "pdes|des|desig(nation)?|principaldesig|provisionaldesignation",
    "name": "(object|asteroid|comet|body)?name|asteroid|comet|body|target",
    "alias": "(spk|obj|object|o|prov|perm)id|provisionalpackeddesig",
    "id": "(ast|asteroid)?id|no",
    "H": "absolutemag(nitude)?h?|hmag|h",
    "diameter": "diam(eter)?",
    "orbit_quality": "u|upar|conditioncode|orbituncertainty",
}
NAMES = ("full_name", "number", "designation", "name", "alias", "id")
TIMES = ("epoch", "tp")
ANGLES = ("i", "node", "peri", "varpi", "M", "nu", "L")
FORMS = ("jd", "jed", "mjd", "mjd2000", "cal", "iso")  # how a time is written

_KM = {"au": AU_KM, "ua": AU_KM, "km": 1.0, "m": 1e-3}
_DAYS = {"s": 1 / DAY_S, "sec": 1 / DAY_S, "h": 1 / 24} | dict.fromkeys(("d", "day", "days"), 1.0)
_DAYS |= dict.fromkeys(("y", "yr", "yrs", "year", "years"), YEAR_DAYS)
_DEGREES = dict.fromkeys(("deg", "degs", "degree", "degrees"), 1.0)
_DEGREES |= dict.fromkeys(("rad", "radian", "radians"), math.degrees(1))
_SPEEDS = {f"{x}{t}": km / (days * DAY_S) for x, km in _KM.items() for t, days in _DAYS.items()}
UNITS = {
    **dict.fromkeys(SIZES, {unit: km / AU_KM for unit, km in _KM.items()}),
    **dict.fromkeys(ANGLES, _DEGREES),
    **dict.fromkeys(STATE[:3], _KM),
    **dict.fromkeys(STATE[3:], _SPEEDS | {"kps": 1.0, "kmps": 1.0, "mps": 1e-3}),
    **dict.fromkeys(TERMS[:3], {"aud2": 1.0, "auday2": 1.0}),
    "n": {f"{x}{t}": deg / days for x, deg in _DEGREES.items() for t, days in _DAYS.items()},
    "period": _DAYS,
    "DT": _DAYS,
    "diameter": _KM,
}
_PATTERNS = {key: re.compile(pattern) for key, pattern in QUANTITIES.items()}
_TIME_WORD = re.compile(f"({'|'.join(FORMS)})?({'|'.join(SCALES).lower()})?")
# Words in a time's heading that change nothing, as in "Julian date (days)" or "(YYYY-MM-DD)".
_PLAIN_TIME_WORD = re.compile(
    r"d|days?|dates?|julian|modified|cal\w*|gregorian|osc\w*|j2000|0|8601|isot|str|[ymd]{2,}[thms]*"
    r"|d+|hh|ss+|z"
)
# Words that may stand among a unit's without changing it, as the 1 of "km s-1" does.
_NO_UNIT = {"per", "1", "j2000", "0", "none", "unitless", "dimensionless", "mag", "ecliptic"}
# What a heading means in lower case, and with a capital.
_BY_CASE = {"q": ("q", "Q"), "omega": ("peri", "node"), "ω": ("peri", "node")}


class Column(NamedTuple):
    heading: str
    key: str
    unit: float | None = None  # the factor to Written's units; NaN for a unit that is not known
    form: str = ""  # of a time: one of FORMS
    scale: str = ""  # of a time: one of SCALES


@lru_cache(maxsize=64)
def understand(headings: tuple[str, ...]) -> tuple[Column, ...]:
    """A Column for each heading, with an empty key if it means nothing here."""
    parts = [_split(heading) for heading in headings]
    stems = [stem for stem, _ in parts]
    columns = [_column(heading, *part) for heading, part in zip(headings, parts, strict=True)]
    for index, stem in enumerate(stems):
        if stem in ("A", "E", "I", "N") and stem.lower() in stems:  # as the eccentric anomaly
            columns[index] = Column(headings[index], "")
        elif key := _settled_by_neighbours(stem, stems, columns):
            columns[index] = _with_unit(headings[index], key, parts[index][1])
    return tuple(columns)


def has_capitalised_q(headings: Sequence[str]) -> bool:
    """Whether there is a Q among headings that were all capitalised, so that it may have been q."""
    stems = {_split(heading)[0] for heading in headings}
    return {"E", "Q"} <= stems and stems.isdisjoint("eq")


def _settled_by_neighbours(stem: str, stems: list[str], columns: list[Column]) -> str:
    """The quantity of a heading that differs from another only by case, or has several uses."""
    lower, keys = stem.lower(), {column.key for column in columns}
    has_twin = any(other != stem and other.lower() == lower for other in stems)
    if lower in ("omega", "ω", "om", "w") and has_twin:
        return "peri" if stem.islower() else "node"
    if lower in ("omega", "ω"):  # beside a plain heading for one angle, it is the other
        plain = {c.key for c, s in zip(columns, stems, strict=True) if s.lower() != lower}
        left = {"peri", "node"} - plain
        return left.pop() if len(left) == 1 else ""
    if stem == "Q" and "E" in stems and "e" not in stems and not has_twin and "q" not in keys:
        return "q"
    if lower == "m" and "e" in keys and (stem == "M" or not (has_twin or "M" in keys)):
        return "M"
    if stem in ("P", "L") and "e" in keys:
        return {"P": "period", "L": "" if "M" in keys else "L"}[stem]
    if lower in ("time", "date", "t", "calendardate") and "epoch" not in keys and "vx" in keys:
        return "epoch"
    return "epoch" if lower == "date" and "epoch" not in keys else ""


def _split(heading: str) -> tuple[str, list[str]]:
    """The name in a heading, and the words of its unit: 'v_x (km/s)' gives vx, km and s."""
    text = unicodedata.normalize("NFKC", heading.replace("ϖ", "varpi")).replace("N°", "No")
    text = text.replace("°", " deg ")
    name, unit = (*re.split(r"[(\[]", text, maxsplit=1), "")[:2]
    words, units = re.findall(r"[^\W_]+", name), re.findall(r"[^\W_]+", unit.lower())
    if all(_TIME_WORD.fullmatch(word.lower()) for word in words) and words:
        words.insert(0, "epoch")  # such as mjd_tdb
    if words and (glued := re.fullmatch(r"(?i)(epoch|tp)(m?jd.*)", words[0])):
        words[:1] = glued.groups()
    if len(words) == 3 and words[0] == "q" and words[2] in "12":  # NASA's q_au_1 and q_au_2
        words = [f"q{words[2]}", words[1]]
    for count in range(len(words) if len(words) < 10 else 0, 0, -1):
        stem, rest = "".join(words[:count]), [word.lower() for word in words[count:]]
        if key := _quantity(stem) or {"m": "M", "p": "period", "l": "L"}.get(stem.lower()):
            unit_factor = _with_unit(heading, key, rest).unit
            if not rest or (unit_factor is not None and not math.isnan(unit_factor)):
                return stem, rest + units
    return "".join(words), units


def _quantity(stem: str) -> str:
    if pair := _BY_CASE.get(stem.lower()):
        return pair[not stem.islower()]
    return next((key for key, pattern in _PATTERNS.items() if pattern.fullmatch(stem.lower())), "")


def _column(heading: str, stem: str, units: list[str]) -> Column:
    return _with_unit(heading, _quantity(stem), units)


def _with_unit(heading: str, key: str, words: list[str]) -> Column:
    if key in TIMES:
        found = [_TIME_WORD.fullmatch(word) for word in words]
        form = next((each[1] for each in found if each and each[1]), "")
        scale = next((SCALES[each[2].upper()] for each in found if each and each[2]), "")
        if not all(f or _PLAIN_TIME_WORD.fullmatch(w) for f, w in zip(found, words, strict=True)):
            return Column(heading, key, math.nan)
        return Column(heading, key, 1.0 if words and all(found) else None, form, scale)
    unit = "".join(word for word in words if word not in _NO_UNIT)
    if key not in UNITS or not unit:
        return Column(heading, key)
    return Column(heading, key, UNITS[key].get(unit, math.nan))
