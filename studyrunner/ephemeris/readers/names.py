"""The names that a small body answers to: number, designation and name, packed or not."""

import re
import string
import unicodedata

BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase

_PARENTHESES = re.compile(r"\(([^()]*)\)")
_PROVISIONAL = re.compile(r"\d{4} (?:[A-Z]{2}\d*|P-L|T-[123])", re.IGNORECASE)
_NUMBERED = re.compile(r"(\d+) (.+)")
_NUMBERED_COMET = re.compile(r"((\d+)[PDI](?:-\w+)?)(?:/(.+))?", re.IGNORECASE)
_UNNUMBERED_COMET = re.compile(r"[CPDXA]/(.+)", re.IGNORECASE)


def key(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def aliases(full_name: str) -> set[str]:
    """The parts of "433 Eros (A898 PA)" or "9P/Tempel 1" that each name the body."""
    full_name = " ".join(re.sub(r"^\s*\((\d+)\)", r"\1 ", full_name).split())
    head = _PARENTHESES.sub("", full_name).strip()
    found = {full_name, head, *_PARENTHESES.findall(full_name)}
    if comet := _NUMBERED_COMET.fullmatch(head):
        designation, number, name = comet.groups(default="")
        found |= {designation, name}
        if fragment := re.search(r" \d*-([A-Z]{1,2})$", name):  # JPL's 73P/Name 3-B is 73P-B
            found = found - {designation} | {f"{number}P-{fragment[1]}"}
    elif comet := _UNNUMBERED_COMET.fullmatch(head):
        found.add(comet[1])
    elif (numbered := _NUMBERED.fullmatch(head)) and not _PROVISIONAL.fullmatch(head):
        found |= set(numbered.groups())
    return found - {""}


def spellings(name: str) -> list[str]:
    """What a user may mean by a name, the most literal first."""
    name = name.strip()
    short = re.sub(r"(?<=\S) +\([^()]*\)$", "", name)
    if _NUMBERED_COMET.fullmatch(short):  # JPL's 9P/Tempel 1 is the MPC's 9P/Tempel
        short = re.sub(r" \d+$", "", short)
    periodic_comet = f"{name}P" if name.isdigit() else ""
    return [name, short, unpack(name) or "", periodic_comet]


def unpack(packed: str) -> str | None:
    """The number or designation behind the Minor Planet Center's packed form, if it is one."""
    if re.fullmatch(r"[0-9A-Za-z]\d{4}", packed):
        return str(BASE_62.index(packed[0]) * 10_000 + int(packed[1:]))
    if re.fullmatch(r"~[0-9A-Za-z]{4}", packed):
        digits = enumerate(reversed(packed[1:]))
        return str(620_000 + sum(BASE_62.index(digit) * 62**place for place, digit in digits))
    if survey := re.fullmatch(r"(PL|T[123])S(\d{4})", packed.upper()):
        return f"{survey[2]} {survey[1][0]}-{survey[1][1]}"
    if re.fullmatch(r"[I-Ki-k]\d\d[A-Za-z][0-9A-Za-z]\d[A-Za-z]", packed):
        year = BASE_62.index(packed[0].upper()) * 100 + int(packed[1:3])
        cycle = BASE_62.index(packed[4]) * 10 + int(packed[5])
        return f"{year} {packed[3]}{packed[6]}{cycle or ''}".upper()
    return None
