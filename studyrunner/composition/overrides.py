"""Turns Python values and shell arguments into overrides in Hydra's KEY=VALUE grammar."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from studyrunner.errors import StudyError
from studyrunner.settings import flattened


def from_python(
    values: Mapping[str, Any], groups: Mapping[str, list[str]] | None = None
) -> list[str]:
    """The overrides that set these values. `groups` lists the options of each config group."""
    words: dict[str, str] = {}
    for key, value in values.items():
        if key == "thruster" and value is None:  # as in the config of a run that had none
            continue
        options, prefix = (groups or {}).get(key, []), ""
        if isinstance(value, str) and value not in options:
            value = next(
                (option for option in options if bare_name(option) == bare_name(value)), value
            )
        elif isinstance(value, Mapping) and (option := _named_option(key, value, options)):
            words[key], prefix = f"{key}={option}", "++"  # its file may leave some keys out
        for name, leaf in flattened({key: value}).items():
            if name.startswith("route.targets."):  # the composer fills them in again
                continue
            words[name] = f"{prefix or _opening(name)}{name}={_typed(leaf)}"
    if isinstance(values.get("spline"), Mapping) and values.keys() & {"spline.nc", "spline.degree"}:
        words.pop("spline.auto", None)  # a spline named on top of a run's config replaces its auto
    return list(words.values())


def from_shell(override: str) -> str:
    """Quote a value that Hydra could not parse, such as a name with brackets or accents."""
    key, equals, value = override.partition("=")
    if not equals and not key.startswith("~"):
        raise StudyError(f"'{override}' is neither a subcommand nor KEY=VALUE. See --help.")
    key = _opening(key) + key
    override = key + equals + value
    try:
        OverridesParser.create().parse_overrides([override])
    except HydraException:
        return override if value.startswith("[") else f"{key}={quoted(value)}"
    return override


def typed_in(hydra: Any) -> dict[str, Override]:
    """The overrides of a composed `hydra` group, a preset's included. The last for a key counts."""
    preset = [f"{key}={value}" for key, value in (hydra["sweeper"].get("params") or {}).items()]
    words = [*preset, *hydra["overrides"]["task"]]
    return {each.key_or_group: each for each in OverridesParser.create().parse_overrides(words)}


def quoted(value: object) -> str:
    """Text that Hydra reads back unchanged."""
    text = str(value)
    if re.fullmatch(r"[\w./:-]+", text, re.ASCII):
        (parsed,) = OverridesParser.create().parse_overrides([f"key={text}"])
        if parsed.value() == text:  # and not a number or a null
            return text
    uninterpolated = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return QuotedString(uninterpolated, Quote.double).with_quotes()


def _opening(key: str) -> str:
    """Hydra's prefix for a key that no config file lists. A filter may name any column."""
    return "++" if key.startswith("target.filters") else ""


def bare_name(name: str) -> str:
    """Makes 'Tempel 1' the same as 'tempel1'."""
    return name.casefold().replace(" ", "")


def _named_option(group: str, values: Mapping[str, Any], options: list[str]) -> str | None:
    """The option that a group's values in `Run.config` came from, by their kind or name."""
    if group in ("origin", "target") and "kind" not in values:
        return None  # the name of a body within a file
    names = [str(values.get(key)) for key in ("kind", "name")]
    return next((name for name in names if name in options), None)


def _typed(value: Any) -> str:
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if value is None or isinstance(value, bool | int | float):
        return json.dumps(value)
    if isinstance(value, Mapping):  # inside a list, such as a stop of a route
        entries = (f"{key}:{_typed(each)}" for key, each in value.items() if each is not None)
        return f"{{{','.join(entries)}}}"
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"[{','.join(map(_typed, value))}]"
    return quoted(value)
