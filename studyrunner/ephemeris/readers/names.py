"""The names that a small body answers to: number, designation and name, packed or not."""

import re
import string
import unicodedata

BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
LETTERS = string.ascii_uppercase.replace("I", "")  # of a provisional designation

_PARENTHESES = re.compile(r"\(([^()]*)\)")
_PROVISIONAL = re.compile(r"\d{4} (?:[A-Z]{2}\d*|P-L|T-[123])", re.IGNORECASE)
_NUMBERED = re.compile(r"(\d+) (.+)")
_NUMBERED_COMET = re.compile(r"(\d+[PDI](?:-\w+)?)(?:/(.+))?", re.IGNORECASE)
_UNNUMBERED_COMET = re.compile(r"[CPDXA]/(.+)", re.IGNORECASE)


def key(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    # Unicode counts the ʻokina and its look-alikes as letters, but catalogues write ` or '.
    return re.sub(r"[\W_\u02b9-\u02bf]", "", unicodedata.normalize("NFKD", name).casefold())


def aliases(full_name: str) -> set[str]:
    """The parts of "433 Eros (A898 PA)" or "9P/Tempel 1" that each name the body."""
    full_name = " ".join(re.sub(r"^\s*\((\d+)\)", r"\1 ", full_name).split())
    head = _PARENTHESES.sub("", full_name).strip()
    found = {full_name, head, *_PARENTHESES.findall(full_name)}
    if comet := _NUMBERED_COMET.fullmatch(head):
        designation, name = comet.groups(default="")
        found |= {designation, name}
        if fragment := re.search(r"-([A-Z]{1,2})$", name):  # JPL's 73P/Name 3-B is 73P-B
            found = found - {designation} | {f"{designation.partition('-')[0]}-{fragment[1]}"}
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
    fragment = re.match(r"\d+[PDI]-\w+(?=/)", short, re.IGNORECASE)
    others = (unpack(name), periodic_comet, fragment and fragment[0], f"id {name}")
    return [name, short, *filter(None, others)]


def is_comet(full_name: str) -> bool:
    return bool(re.match(r"\s*(?:\d+[PDI]\b|[CPDXI]/)", full_name))


def unpack(packed: str) -> str | None:
    """The number or designation behind the Minor Planet Center's packed form, if it is one."""
    if re.fullmatch(r"[0-9A-Za-z]\d{4}", packed):
        return str(BASE_62.index(packed[0]) * 10_000 + int(packed[1:]))
    if re.fullmatch(r"~[0-9A-Za-z]{4}", packed):
        return str(620_000 + _from_base_62(packed[1:]))
    if re.fullmatch(r"_[0-9A-Z][A-HJ-Y][0-9A-Za-z]{4}", packed):  # from the 620th cycle on
        cycle, letter = divmod(_from_base_62(packed[3:]), len(LETTERS))
        return f"{2000 + BASE_62.index(packed[1])} {packed[2]}{LETTERS[letter]}{620 + cycle}"
    if survey := re.fullmatch(r"(PL|T[123])S(\d{4})", packed.upper()):
        return f"{survey[2]} {survey[1][0]}-{survey[1][1]}"
    if re.fullmatch(r"[I-Ki-k]\d\d[A-Za-z][0-9A-Za-z]\d[A-Za-z]", packed):
        year = BASE_62.index(packed[0].upper()) * 100 + int(packed[1:3])
        cycle = BASE_62.index(packed[4]) * 10 + int(packed[5])
        return f"{year} {packed[3]}{packed[6]}{cycle or ''}".upper()
    return None


def label(
    full_name: str = "",
    number: str = "",
    designation: str = "",
    name: str = "",
    alias: str = "",
    row_id: str = "",
) -> str:
    """A body's full name and then its other names, separated by tabs. Empty if it has none."""
    parts = (number, name or designation) if number else (designation, name)
    joined = " ".join(dict.fromkeys(filter(None, parts)))
    first = full_name or joined or alias.split("\t")[0] or row_id
    # A table's own numbering must not compete with the bodies' numbers.
    number, row_id = ("", row_id or number) if full_name else (number, row_id)
    others = (number, designation, name, alias, row_id and f"id {row_id}")
    return "\t".join((first.replace("\t", " "), *others)) if first else ""


def _from_base_62(digits: str) -> int:
    return sum(BASE_62.index(digit) * 62**place for place, digit in enumerate(reversed(digits)))
