"""--multirun: a study for each combination of values, through any of Hydra's launchers."""

import traceback
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from hydra._internal.hydra import Hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobReturn
from joblib import cpu_count
from omegaconf import DictConfig, open_dict

from studyrunner import commands
from studyrunner.cli.closing import sweep_lines, ui_line
from studyrunner.cli.console import describe, set_up_console
from studyrunner.cli.jobs import list_failures, run_shown
from studyrunner.composition import composer
from studyrunner.composition.resuming import require_same_sweep
from studyrunner.errors import StudyError
from studyrunner.runs.run import load_run
from studyrunner.study.config import OutputConfig, StudyConfig
from studyrunner.study.sweep import Job, run_sweep
from studyrunner.tracking.settings import without_passwords


def run(
    configs: composer.Composer, composed: DictConfig, overrides: list[str], directory: Path
) -> int:
    outputs = composer.settings(OutputConfig, composed, OutputConfig.model_fields)
    require_same_sweep(directory, composed)
    workers, limits = share_cores(composed.hydra, cpu_count())
    overrides = [*overrides, *limits]
    task = partial(_run_job, configs.flags, directory, workers)

    def launch() -> list[Job]:
        try:
            batches: list[list[JobReturn]] = Hydra("studyrunner", configs.loader).multirun(
                configs.config_name, task, [*overrides, "hydra.mode=MULTIRUN"]
            )
        except composer.CONFIG_ERRORS as error:
            raise configs.explained(error, overrides) from None
        except OSError:
            raise
        except Exception as error:  # jobs report their own failures, so a whole process was lost
            cause = " ".join(str(error).split())[:300]
            raise ChildProcessError(f"The launcher lost a job: {cause}") from error
        return _told_apart([job.return_value for batch in batches for job in batch])

    sweep = run_sweep(outputs, directory, launch)
    print("", *sweep_lines(sweep, directory), sep="\n")
    if sweep.tracked:
        print(ui_line(outputs.tracking))
    return list_failures([f"{job.label}: {why}" for job in sweep.jobs for why in job.failures])


def share_cores(hydra: DictConfig, cores: int) -> tuple[int | None, list[str]]:
    """Each job's workers when jobs run side by side, and the overrides that limit the launcher."""
    launcher = hydra.runtime.choices["hydra/launcher"]
    if launcher == "joblib":
        at_once = hydra.launcher.n_jobs
        return max(1, cores // at_once) if at_once > 0 else 1, []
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


def _run_job(flags: list[str], sweep: Path, workers: int | None, composed: DictConfig) -> Job:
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
        run, _ = run_shown(config, directory, command, sweep, bar=workers is None)
    except Exception as error:
        if not isinstance(error, StudyError | OSError):
            traceback.print_exc()
        print(f"Failed: {describe(error)}", flush=True)
        with suppress(OSError):
            directory.rmdir()  # Hydra made it; it goes only if it is empty
        return Job(words, None, [describe(error)], started=directory.exists())
    return Job(words, load_run(directory), run.summary["failures"])  # without its cached tables
