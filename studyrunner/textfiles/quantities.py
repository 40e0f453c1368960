"""What a heading means: which quantity, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from studyrunner.textfiles.header import Vocabulary

# Text in brackets, which may be nested once or raised to a power; or text after a last comma.
_ASIDE = re.compile(r"[(\[{](?:[^()\[\]{}]|\([^()]*\))*[)\]}](?:\^?2\b)?|,[^,()\[\]]*$")
_CITATION = re.compile(r"\[\d\d?\]")


@dataclass(frozen=True)
class Quantity:
    """One kind of column. Its patterns match headings as `squash` leaves them."""

    headings: str
    units: Mapping[str, float] = field(default_factory=dict)  # factors to the first, the default
    symbols: str = "(?!)"  # short headings, which count only with a unit: T may be a temperature
    plausible: tuple[float, float] | None = None  # settles whether 3,310 is 3310 or 3.31
    is_text: bool = False

    @property
    def unit_list(self) -> str:
        """Its units for a message, without their other spellings."""
        firsts = {factor: unit for unit, factor in reversed(list(self.units.items()))}.values()
        return ", ".join(unit for unit in self.units if unit in firsts or len(firsts) == 1)

    def unit_named(self, text: str) -> str | None:
        return self._spellings.get(_squash_unit(text))

    def match(self, name: str) -> tuple[str | None, bool] | None:
        """The unit with which a name of this quantity ends, and whether it is a mere symbol."""
        if not (found := self._pattern.fullmatch(squash(name))):
            return None
        return found["unit"] and self._spellings[found["unit"]], found["symbol"] is not None

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """Each unit as it may be written: mg/s as mg/sec, mg per s or mg s-1, and watts as watt."""
        spellings: dict[str, str] = {}
        for unit in reversed(list(self.units)):
            forms = [unit, unit.replace("/", "per")]
            if unit.endswith("/s"):
                forms += [f"{unit}ec", f"{unit}-1", f"{forms[1]}ec"]
            elif unit.endswith("/h"):
                forms += [f"{unit}r", f"{unit}our"]
            elif re.search("[a-z]{4}s$", unit):
                forms.append(unit[:-1])
            spellings |= dict.fromkeys(map(_squash_unit, forms), unit)
        return spellings

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        units = "|".join(self._spellings) or "(?!)"
        return re.compile(
            f"(?:{self.headings}|(?P<symbol>{self.symbols}))(?:(?:in)?(?P<unit>{units}))?"
        )


class Meaning(NamedTuple):
    key: str = ""  # the quantity; empty if the heading is not known
    unit: str | None = None  # as the quantity lists it; None if the heading gives none
    unknown_unit: str = ""  # as it is written, where it is none of the quantity's


Quantities = Mapping[str, Quantity]


def understand(heading: str, quantities: Quantities) -> Meaning:
    """The meaning of the likes of power_kw, Power (W), "Power, W" and Mass (separated) [lb]."""
    name, asides = split_asides(heading)
    for key, quantity in quantities.items():
        units = {quantity.unit_named(aside) for aside in asides} - {None}
        others = [aside for aside in asides if quantity.unit_named(aside) is None]
        words = " ".join(others)
        if found := quantity.match(f"{words} {name}") or quantity.match(f"{name} {words}"):
            others = []
        elif not (found := quantity.match(name)):
            continue
        units |= {found[0]} - {None}
        if quantity.is_text:
            return Meaning(key)
        if (found[1] and not units) or (units and others) or len(units) > 1:
            continue
        return Meaning(key, units.pop() if units else None, " ".join(others))
    return Meaning()


def vocabulary_of(quantities: Quantities, enough: int, names: tuple[str, ...] = ()) -> Vocabulary:
    """For finding the header of a table that has at least `enough` of these quantities."""
    return Vocabulary(
        keys=lambda headings: [understand(heading, quantities).key for heading in headings],
        is_unit=lambda text: any(quantity.unit_named(text) for quantity in quantities.values()),
        values={key for key, quantity in quantities.items() if not quantity.is_text},
        enough=enough,
        unit_sets=[{key for key, quantity in quantities.items() if quantity.units}],
        names=names,
    )


def split_asides(heading: str) -> tuple[str, list[str]]:
    """A heading's name, and whatever it has in brackets or after a comma."""
    text = unicodedata.normalize("NFKC", _CITATION.sub("", heading[:200]))
    asides = (re.sub(r"^[(\[{,]\s*(?:in )?|[)\]}]$", "", aside) for aside in _ASIDE.findall(text))
    parts = (part for aside in asides for part in aside.split(", "))
    return _ASIDE.sub(" ", text).strip(), list(filter(_squash_unit, parts))


def squash(text: str) -> str:
    """Text in lower case, without accents, spaces or punctuation."""
    text = text.replace("ṁ", "mdot").replace("∞", "inf").replace("%", "percent")
    text = unicodedata.normalize("NFKD", text).casefold().replace("μ", "u")
    return re.sub(r"[\W_]", "", text.replace("n°", "no"))  # a row's N° is not N


def _squash_unit(text: str) -> str:
    # Only their case tells mW from MW, and Mg from mg.
    return squash(re.sub("^Mg$", "megagram", text.replace("mW", "milliwatt")))
