"""--multirun: a study for each combination of values, through any of Hydra's launchers."""

import pickle
import tempfile
import traceback
from collections.abc import Callable
from contextlib import chdir, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hydra._internal.hydra import Hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from joblib import cpu_count
from omegaconf import DictConfig, open_dict

from studyrunner import commands
from studyrunner.cli import optimising
from studyrunner.cli.closing import sweep_lines, ui_line
from studyrunner.cli.console import describe, set_up_console
from studyrunner.cli.jobs import list_failures, run_shown
from studyrunner.composition import composer
from studyrunner.composition.overrides import typed_in
from studyrunner.composition.resuming import recorded, require_same_sweep
from studyrunner.errors import StudyError
from studyrunner.runs.loading import load_run
from studyrunner.study.config import OutputConfig, StudyConfig
from studyrunner.study.naming import name_suffix
from studyrunner.study.sweep import Job, failures_of, run_sweep
from studyrunner.tracking.settings import without_passwords


def run(
    configs: composer.Composer, composed: DictConfig, overrides: list[str], directory: Path
) -> int:
    outputs = composer.settings(OutputConfig, composed, OutputConfig.model_fields)
    optimises = optimising.is_optimising(composed.hydra)
    if optimises:
        overrides = [*optimising.defaults(configs, composed), *overrides]
        composed = configs.compose(overrides, RunMode.MULTIRUN)
    require_same_sweep(directory, composed)
    workers, limits = share_cores(composed.hydra, cpu_count())
    overrides = [*overrides, *limits]
    swept = [key for key, each in typed_in(composed.hydra).items() if each.is_sweep_override()]

    def launch() -> list[Job]:
        # Only Hydra's own sweeper hands back what the jobs return, so each writes a file.
        with (
            recorded(directory, composed),
            tempfile.TemporaryDirectory(prefix=".jobs", dir=directory) as box,
        ):
            _multirun(
                configs,
                overrides,
                partial(_task, configs.flags, directory, swept, workers, Path(box)),
            )
            paths = sorted(Path(box).iterdir(), key=lambda path: int(path.name))
            return _told_apart([pickle.loads(path.read_bytes()) for path in paths])

    sweep = run_sweep(outputs, directory, launch)
    print("", *sweep_lines(sweep, directory), sep="\n")
    if optimises:
        print(optimising.conclude(sweep.jobs, directory))
    if sweep.tracked:
        print(ui_line(outputs.tracking))
    return list_failures(failures_of(sweep.jobs))


def _multirun(configs: composer.Composer, overrides: list[str], task: Callable[..., float]) -> None:
    hydra = Hydra("studyrunner", configs.loader)
    try:
        hydra.multirun(configs.config_name, task, [*overrides, "hydra.mode=MULTIRUN"])
    except composer.CONFIG_ERRORS as error:
        raise configs.explained(error, overrides) from None
    except OSError:
        raise
    except Exception as error:  # jobs report their own failures, so a whole process was lost
        cause = " ".join(str(error).split())[:300]
        raise ChildProcessError(f"The launcher lost a job: {cause}") from error


def share_cores(hydra: DictConfig, cores: int) -> tuple[int | None, list[str]]:
    """Each job's workers when jobs run side by side, and the overrides that limit the launcher."""
    launcher = hydra.runtime.choices["hydra/launcher"]
    trials = hydra.sweeper.get("n_jobs")  # those that an optimiser asks for at once
    if launcher == "joblib":
        at_once = hydra.launcher.n_jobs if hydra.launcher.n_jobs > 0 else cores
        return max(1, cores // min(at_once, trials or at_once)), []
    if launcher == "submitit_local" and optimising.is_optimising(hydra):
        return max(1, cores // (trials or cores)), []
    if launcher == "submitit_local":  # left alone, it starts every job at once
        at_once = hydra.sweeper.max_batch_size or cores
        return max(1, cores // at_once), [f"hydra.sweeper.max_batch_size={at_once}"]
    if launcher == "submitit_slurm":
        return hydra.launcher.cpus_per_task or 1, []
    return None, []


def _told_apart(jobs: list[Job]) -> list[Job]:
    """Label the jobs by the overrides in which they differ."""
    shared = set.intersection(*(set(job.words) for job in jobs))
    return [
        replace(job, words=[job.words[0], *(w for w in job.words[1:] if w not in shared)])
        for job in jobs
    ]


def _task(
    flags: list[str],
    sweep: Path,
    swept: list[str],
    workers: int | None,
    box: Path,
    composed: DictConfig,
) -> float:
    """Hydra's task function. It saves the job's outcome in `box`, and returns the objective."""
    hydra: Any = HydraConfig.get()
    with chdir(hydra.runtime.cwd):  # hydra.job.chdir must not move the store, or the user's files
        job = _run_job(flags, sweep, swept, workers, composed)
    (box / str(hydra.job.num)).write_bytes(pickle.dumps(job))
    return optimising.objective(job, hydra.sweeper)


def _run_job(
    flags: list[str], sweep: Path, swept: list[str], workers: int | None, composed: DictConfig
) -> Job:
    """One study, perhaps in another process. It reports its failure, so that the rest go on.

    `workers` is its share of the cores when jobs run side by side.
    """
    set_up_console()
    hydra = HydraConfig.get()
    directory, overrides = Path(hydra.runtime.output_dir), list(hydra.overrides.task)
    words = [f"#{hydra.job.num}", *map(without_passwords, overrides)]
    alone = ["hydra.mode=RUN"] if hydra.sweeper.get("params") else []  # a preset would sweep
    print("\n" + " ".join(words), flush=True)
    try:
        with open_dict(composed):
            composed.hydra = hydra
        config = composer.settings(StudyConfig, composed)
        if workers and not config.executor.workers:
            executor = config.executor.model_copy(update={"workers": workers})
            config = config.model_copy(update={"executor": executor})
        command = commands.portable(*flags, *overrides, *alone)
        suffix = name_suffix(overrides, swept)
        run, _ = run_shown(config, directory, command, sweep, workers is None, name_suffix=suffix)
    except Exception as error:
        if not isinstance(error, StudyError | OSError):
            traceback.print_exc()
        print(f"Failed: {describe(error)}", flush=True)
        with suppress(OSError):
            directory.rmdir()  # Hydra made it; it goes only if it is empty
        return Job(words, None, [describe(error)], started=directory.exists())
    return Job(words, load_run(directory), run.summary["failures"])  # without its cached tables
