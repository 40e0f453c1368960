"""Values as Hydra's KEY=VALUE grammar wants them."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from studyrunner.errors import StudyError
from studyrunner.settings import flattened


def from_python(values: Mapping[str, Any]) -> list[str]:
    """Python values, as they would be typed after the command."""
    return [f"{key}={_typed(value)}" for key, value in flattened(values).items()]


def from_shell(override: str) -> str:
    """Hydra wants quotes round brackets and accents, which names and paths often have."""
    key, equals, value = override.partition("=")
    if not equals and not key.startswith("~"):
        raise StudyError(f"'{override}' is neither a subcommand nor KEY=VALUE. See --help.")
    try:
        OverridesParser.create().parse_overrides([override])
    except HydraException:
        return override if value.startswith("[") else f"{key}={quoted(value)}"
    return override


def quoted(value: object) -> str:
    """Text that Hydra reads back unchanged."""
    text = str(value)
    if re.fullmatch(r"[\w./:-]+", text, re.ASCII):
        (parsed,) = OverridesParser.create().parse_overrides([f"key={text}"])
        if parsed.value() == text:  # and not a number or a null
            return text
    uninterpolated = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return QuotedString(uninterpolated, Quote.double).with_quotes()


def _typed(value: Any) -> str:
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if value is None or isinstance(value, bool | int | float):
        return json.dumps(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"[{','.join(map(_typed, value))}]"
    return quoted(value)
