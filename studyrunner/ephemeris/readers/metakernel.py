"""SPICE meta-kernels. SPICE's own reader cuts long paths and starts from the working folder."""

import re
from pathlib import Path

from studyrunner.errors import FormatError

_DATA = re.compile(r"(?ms)^[ \t]*\\begindata[ \t]*$(.*?)(?=^[ \t]*\\begintext|\Z)")
_TOKEN = re.compile(r"'(?P<string>(?:[^'\n]|'')*)'|\b(?P<name>\w+)\s*(?P<appends>\+?)=")


def is_metakernel(start: str) -> bool:
    return start.lstrip().startswith("KPL/MK") or "KERNELS_TO_LOAD" in start


def listed_kernels(path: Path, text: str) -> list[Path]:
    """The kernels to load, in order. A relative path starts from the meta-kernel's folder."""
    variables = _variables(text)
    symbols, values = variables.get("PATH_SYMBOLS", []), variables.get("PATH_VALUES", [])
    if len(symbols) != len(values):
        raise FormatError(f"it has {len(symbols)} PATH_SYMBOLS for {len(values)} PATH_VALUES")
    if not variables.get("KERNELS_TO_LOAD"):
        raise FormatError("it has no KERNELS_TO_LOAD after a \\begindata line")
    longest_first = sorted(zip(symbols, values, strict=True), key=lambda pair: -len(pair[0]))
    kernels = []
    for name in variables["KERNELS_TO_LOAD"]:
        for symbol, value in longest_first:
            name = name.replace(f"${symbol}", value)
        kernel = path.parent / name.replace("\\", "/")
        if not kernel.is_file():
            raise FormatError(
                f"it lists {name!r}, but there is no file {kernel.absolute()}. "
                "Relative paths start from the meta-kernel's folder"
            )
        kernels.append(kernel)
    return kernels


def _variables(text: str) -> dict[str, list[str]]:
    """The variables that hold strings, with strings that end in + joined to the next."""
    variables: dict[str, list[str]] = {}
    strings: list[str] = []
    for token in _TOKEN.finditer("\n".join(_DATA.findall(text))):
        if name := token["name"]:
            strings = variables[name] = variables.get(name, []) if token["appends"] else []
            continue
        string = token["string"].replace("''", "'").rstrip()
        if strings and strings[-1].endswith("+"):
            string = strings.pop()[:-1] + string
        strings.append(string)
    return variables
