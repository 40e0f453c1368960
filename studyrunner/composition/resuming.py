"""Decides whether a sweep may resume in a directory, from the config that Hydra saved there."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer

from studyrunner.composition.composer import CONFIG_ERRORS
from studyrunner.composition.overrides import typed_in
from studyrunner.errors import StudyError
from studyrunner.runs import storage
from studyrunner.runs.identity import is_free_to_change, unfinished_by_other_version
from studyrunner.settings import flattened
from studyrunner.version import __version__

# The sweeper's keys that may change on resuming. Its params are compared with the overrides.
FREE_IN_SWEEPER = ("n_trials", "max_batch_size", "params")


def require_same_sweep(directory: Path, composed: BaseContainer) -> None:
    """Refuse a directory that holds the runs of another sweep."""
    saved = directory / storage.SWEEP
    if not (saved.is_file() and _jobs(directory)):
        return
    other_version = _other_version(directory)
    try:
        config = OmegaConf.load(saved)
        stored = _identity(config, with_defaults=not other_version)
    except (*CONFIG_ERRORS, KeyError):
        return  # the file is damaged, but each job still checks its own directory
    if other_version and sum(map(storage.is_finished, _jobs(directory))) < _size(config):
        raise unfinished_by_other_version(directory, other_version)
    wanted = _identity(composed, with_defaults=not other_version)
    if different := [key for key in stored | wanted if stored.get(key) != wanted.get(key)]:
        raise StudyError(
            f"{directory} holds a different sweep (it differs in: {', '.join(different)}), and was "
            f"left as it is. Choose another directory, or repeat that sweep's own settings, which "
            f"are in {saved}."
        )


@contextmanager
def recorded(directory: Path, composed: BaseContainer) -> Iterator[None]:
    """Save the sweep's config in its directory, unless another version's runs are there.

    Hydra's own sweeper always overwrites that file, and Optuna's never writes it.
    """
    saved = directory / storage.SWEEP
    original = saved.read_bytes() if saved.is_file() and _other_version(directory) else None
    OmegaConf.save(composed, saved)
    try:
        yield
    finally:
        if original:
            saved.write_bytes(original)


def _jobs(directory: Path) -> list[Path]:
    return [path.parent for path in directory.rglob(storage.STUDY)]


def _other_version(directory: Path) -> str | None:
    for job in _jobs(directory):
        with suppress(StudyError):  # that job will say what is wrong with it
            if (version := storage.version_of(job)) != __version__:
                return version
    return None


def _size(config: Any) -> int:
    """The number of jobs."""
    if "n_trials" in config.hydra.sweeper:
        return config.hydra.sweeper.n_trials
    swept = [each for each in typed_in(config.hydra).values() if each.is_sweep_override()]
    return math.prod(len(list(each.sweep_string_iterator())) for each in swept)


def _identity(config: BaseContainer, with_defaults: bool) -> dict[str, Any]:
    """What decides the jobs' results, and which job gets which directory."""
    values: Any = OmegaConf.to_container(config, enum_to_str=True)
    hydra = values["hydra"]
    typed = typed_in(hydra)
    swept = [key for key, each in typed.items() if each.is_sweep_override()]
    settings = flattened(values) if with_defaults else {}
    settings |= {key: each.input_line for key, each in typed.items()}
    sweeper = {key: value for key, value in hydra["sweeper"].items() if key not in FREE_IN_SWEEPER}
    return {
        **{
            key: value
            for key, value in settings.items()
            if key in swept or not is_free_to_change(key)
        },
        **flattened({"hydra.sweeper": sweeper}),
        "the swept keys": swept,
        "hydra.sweep.subdir": hydra["sweep"]["subdir"],
    }
