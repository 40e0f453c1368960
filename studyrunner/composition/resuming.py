"""Whether a sweep may go on in a directory, judged by the config that Hydra saved there."""

from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer

from studyrunner.composition.composer import CONFIG_ERRORS
from studyrunner.errors import StudyError
from studyrunner.runs import storage
from studyrunner.settings import flattened

FREE_TO_CHANGE = ("executor", "report", "tracking", "hydra")


def require_same_sweep(directory: Path, composed: BaseContainer) -> None:
    """Refuse a directory that holds the runs of another sweep."""
    saved = directory / storage.SWEEP
    if not (saved.is_file() and any(directory.rglob(storage.STUDY))):
        return
    try:
        stored = _identity(OmegaConf.load(saved))
    except (*CONFIG_ERRORS, KeyError):
        return  # a full disk cut it short; each job still guards its own directory
    wanted = _identity(composed)
    if different := [key for key in stored | wanted if stored.get(key) != wanted.get(key)]:
        raise StudyError(
            f"{directory} holds a different sweep (it differs in: {', '.join(different)}), and was "
            f"left as it is. Choose another directory, or repeat that sweep's own settings, which "
            f"are in {saved}."
        )


def _identity(config: BaseContainer) -> dict[str, Any]:
    """What decides the jobs' results, and which job gets which directory."""
    values: Any = OmegaConf.to_container(config)
    hydra = values["hydra"]
    preset = [f"{key}={value}" for key, value in (hydra["sweeper"].get("params") or {}).items()]
    words = [*preset, *hydra["overrides"]["task"]]
    overrides = OverridesParser.create().parse_overrides(words)
    typed = {each.key_or_group: each for each in overrides}  # the last one counts
    swept = [key for key, each in typed.items() if each.is_sweep_override()]
    settings = flattened(values) | {key: each.input_line for key, each in typed.items()}
    return {
        key: value
        for key, value in settings.items()
        if key in swept or key.replace("/", ".").partition(".")[0] not in FREE_TO_CHANGE
    } | {"the swept keys": swept, "hydra.sweep.subdir": hydra["sweep"]["subdir"]}
