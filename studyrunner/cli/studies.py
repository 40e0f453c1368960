"""The main command: one study, or a sweep of them."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hydra._internal.hydra import Hydra
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from studyrunner import commands, interrupts
from studyrunner.composition import composer
from studyrunner.composition.overrides import from_shell, quoted
from studyrunner.composition.records import hydra_records
from studyrunner.errors import StudyError
from studyrunner.runs.storage import CHUNKS
from studyrunner.study.config import StudyConfig
from studyrunner.tracking.tracker import Tracker


def run(options: argparse.Namespace) -> int:
    configs = composer.Composer(options.config_dir, options.config_name)
    overrides = [from_shell(override) for override in options.overrides]
    composed = configs.compose(overrides, RunMode.MULTIRUN if options.multirun else RunMode.RUN)
    if options.cfg:
        _show(composed, options.cfg, options.resolve)
        return 0
    if options.info:
        mode = RunMode.MULTIRUN if options.multirun else RunMode.RUN
        hydra = Hydra("studyrunner", configs.loader)
        hydra.show_info(options.info, configs.config_name, overrides, mode)
        return 0
    if options.multirun or composer.is_sweep(composed):
        from studyrunner.cli import sweeps

        # Hydra would ignore hydra.run.dir here, and write the sweep where nobody looks for it.
        keys = [word.partition("=")[0] for word in overrides]
        by_run_dir = "hydra.run.dir" in keys and "hydra.sweep.dir" not in keys
        directory = composer.directory(composed, f"hydra.{'run' if by_run_dir else 'sweep'}.dir")
        overrides = _pinned(overrides, "hydra.sweep.dir", directory)
        words = [*configs.flags, "-m", *overrides]
        with _resumable(directory, words):
            status = sweeps.run(configs, composed, overrides, directory)
        if status and any(directory.glob(f"*/{CHUNKS}")):
            print(_how_to_continue(words), file=sys.stderr)
        return status

    config = composer.settings(StudyConfig, composed)
    directory = composer.directory(composed, "hydra.run.dir")
    kept = [word for word in overrides if not word.startswith("hydra.run.dir=")]
    words = [*configs.flags, *_pinned(overrides, "hydra.run.dir", directory)]
    # MLflow takes as long to load as a small study takes in all, so it starts before the imports.
    with _resumable(directory, words), Tracker(config.tracking).started_early():
        from studyrunner.cli import jobs

        command = commands.portable(*configs.flags, *kept)
        return jobs.run_alone(config, directory, command, hydra_records(composed, directory))


def _pinned(overrides: list[str], key: str, directory: Path) -> list[str]:
    others = [word for word in overrides if not word.startswith(f"{key}=")]
    return [*others, f"{key}={quoted(directory)}"]


@contextmanager
def _resumable(directory: Path, words: list[str]) -> Iterator[None]:
    try:
        with interrupts.guard():
            yield
    except (KeyboardInterrupt, OSError, MemoryError) as error:
        if isinstance(error, KeyboardInterrupt) or directory.is_dir():
            error.add_note(_how_to_continue(words))
        raise


def _how_to_continue(words: list[str]) -> str:
    return f"What was solved is kept. To continue:\n  {commands.to_paste(*words)}"


def _show(composed: DictConfig, part: str, resolve: bool) -> None:
    keys = [str(key) for key in composed if part in ("all", "hydra" if key == "hydra" else "job")]
    shown = OmegaConf.masked_copy(composed, keys)
    for key in keys:
        if resolve and key != "hydra":
            shown[key] = composer.resolved(composed, key)
        elif key in ("spacecraft", "grid", "tracking"):  # their defaults depend on other choices
            with suppress(StudyError):
                shown[key] = composer.resolved(composed, key)
    print(OmegaConf.to_yaml(shown), end="")
