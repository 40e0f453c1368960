"""What a sweep adds to its jobs: one parent run in MLflow, and a comparison at the end."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from studyrunner.ephemeris.jpl import keeping_replies
from studyrunner.errors import StudyError
from studyrunner.runs import storage
from studyrunner.runs.run import Run
from studyrunner.study.config import OutputConfig
from studyrunner.study.followups import compare_runs, finish_tracking
from studyrunner.tracking.entries import Entry, finished_sweep_entry, sweep_entry
from studyrunner.tracking.tracker import Tracker


@dataclass(frozen=True)
class Job:
    """How one study of a sweep ended."""

    words: list[str]  # its number and its overrides
    run: Run | None
    failures: list[str]
    started: bool = True  # it got as far as its directory, and so into MLflow

    @property
    def label(self) -> str:
        return " ".join(self.words)


@dataclass(frozen=True)
class Sweep:
    jobs: list[Job]
    comparison: Path | None
    tracked: bool


def run_sweep(config: OutputConfig, directory: Path, launch: Callable[[], list[Job]]) -> Sweep:
    if (directory / storage.STUDY).exists():
        raise StudyError(f"{directory} holds a single run. Give the sweep a directory of its own.")
    with Tracker(config.tracking) as tracker:
        directory.mkdir(parents=True, exist_ok=True)
        (directory / storage.SWEEP_END).unlink(missing_ok=True)
        tracker.start(sweep_entry(directory))
        # The jobs share the sweep's recorder, and do not repeat a look-up that has failed.
        with tracker.lent(), keeping_replies():
            jobs = launch()
        storage.write_json(directory / storage.SWEEP_END, {"failures": failures_of(jobs)})
        for job in jobs:
            if not job.started:
                error = {"error": "\n".join(job.failures)}
                tracker.record(Entry(job.label, None, "FAILED", directory, tags=error))

        runs = [job.run for job in jobs if job.run]
        page = None
        if config.report.enabled and len(runs) > 1:
            page = compare_runs(runs, directory / storage.COMPARISON, config.report)
        return Sweep(jobs, page, finish_tracking(tracker, finished_sweep_entry(directory)))


def failures_of(jobs: list[Job]) -> list[str]:
    return [f"{job.label}: {why}" for job in jobs for why in job.failures]
