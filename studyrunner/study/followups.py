"""What is done with finished runs: tracking, comparing and exporting them."""

import logging
from pathlib import Path

from studyrunner import commands
from studyrunner.errors import StudyError
from studyrunner.report.settings import ReportSettings
from studyrunner.runs import storage
from studyrunner.runs.choosing import Departure
from studyrunner.runs.loading import load_run
from studyrunner.runs.run import Run
from studyrunner.runs.survey import Finalist, SequenceSurvey, Survey, chosen
from studyrunner.runs.tables import write_csv
from studyrunner.study.config import validated
from studyrunner.study.outages import assess_cell
from studyrunner.study.polishing import polish_cell
from studyrunner.tracking.entries import Entry, finished_entry, finished_sweep_entry
from studyrunner.tracking.settings import TrackingSettings
from studyrunner.tracking.tracker import UPLOAD_SECONDS, Tracker

log = logging.getLogger(__name__)


def find_runs(directories: list[Path]) -> list[Run]:
    """A sweep's directory stands for its finished runs."""
    found: dict[Path, None] = {}
    for directory in directories:
        jobs = [path.parent for path in directory.glob(f"*/{storage.SUMMARY}")]
        jobs.sort(key=lambda job: (len(job.name), job.name))
        is_run = (directory / storage.STUDY).exists()
        found |= dict.fromkeys(path.resolve() for path in ([] if is_run else jobs) or [directory])
    return [load_run(directory) for directory in found]


def compare_runs(runs: list[Run], directory: Path, settings: ReportSettings) -> Path:
    from studyrunner.report.compare import compare  # matplotlib is slow to load
    from studyrunner.report.survey.compare import compare_surveys

    if (directory / storage.STUDY).exists():
        raise StudyError(f"{directory} holds a run. Give the comparison a directory of its own.")
    surveys = [run for run in runs if isinstance(run, Survey)]
    if len(surveys) == len(runs) and len({*map(type, surveys)}) == 1:
        return compare_surveys(surveys, directory)
    if catalogues := [run for run in surveys if not isinstance(run, SequenceSurvey)]:
        raise StudyError(
            f"{catalogues[0].directory} holds a survey. Compare it with surveys only, and only "
            "with those of a catalogue."
        )
    # Beside a route that was given, a chosen one counts by its best sequence.
    return compare([*map(chosen, runs)], directory, settings)


def write_report(run: Run, settings: ReportSettings, directory: Path | None = None) -> None:
    from studyrunner.report import page  # matplotlib is slow to load
    from studyrunner.report.survey.page import write_survey_report
    from studyrunner.report.survey.sequences import write_sequence_report

    if isinstance(run, SequenceSurvey):
        write_sequence_report(run, settings, directory)
    elif isinstance(run, Survey):
        write_survey_report(run, settings, directory)
    elif isinstance(run, Finalist):
        raise StudyError("A finalist has no report. Draw its survey, or run its own study.")
    else:
        page.write_report(run, settings, directory)


def draw_run(run: Run, directory: Path, file_format: str) -> dict[str, Path]:
    if (directory / storage.STUDY).exists() and not directory.samefile(run.directory):
        raise StudyError(f"{directory} holds another run. Choose another directory.")
    settings = validated(ReportSettings, run.config["report"] | {"format": file_format})
    try:
        write_report(run, settings, directory)
    except OSError as error:
        message = f"Cannot write to {directory}: {error.strerror}. Choose another directory."
        raise StudyError(message) from error
    paths = sorted((directory / storage.FIGURES).glob(f"*.{settings.format}"))
    return {path.stem: path for path in paths}


def export_transfer(
    run: Run,
    directory: Path,
    formats: list[str],
    departure: Departure,
    tof_days: float | None,
    polished: bool = False,
    outage_days: float | None = None,
) -> list[Path]:
    from studyrunner.export.writers import export
    from studyrunner.report.page import draw_outages, draw_transfer

    run = chosen(run)
    flight = outages = None
    if outage_days is not None:
        flight, outages = assess_cell(run, departure, tof_days, outage_days)
    elif polished:
        flight = polish_cell(run, departure, tof_days)
    paths = export(run, directory, formats, departure, tof_days, flight)
    plot = paths[0].with_suffix(".png")
    draw_transfer(run, plot, None if departure is None else str(departure), tof_days, flight)
    paths.append(plot)
    if flight and outage_days and outages is not None:
        paths += [plot.with_name(f"{plot.stem}_outages.{suffix}") for suffix in ("csv", "png")]
        write_csv(outages, paths[-2])
        draw_outages(run, paths[-1], outages, flight, outage_days)
    return paths


def log_runs(runs: list[Run], settings: TrackingSettings) -> None:
    """Log runs that were made with tracking off, or while the server was down, and their sweeps."""
    folders = [run.directory.parent for run in runs]
    sweeps = [folder if (folder / storage.SWEEP).exists() else None for folder in folders]
    *entries, last = [
        *(finished_entry(run.directory, sweep) for run, sweep in zip(runs, sweeps, strict=True)),
        *(finished_sweep_entry(sweep) for sweep in dict.fromkeys(sweeps) if sweep),
    ]
    with Tracker(settings) as tracker:
        for entry in entries:
            tracker.record(entry)
        if problem := tracker.finish(last, UPLOAD_SECONDS * len(runs)):
            raise StudyError(f"Logging to {settings.place} failed: {problem}")


def finish_tracking(tracker: Tracker, entry: Entry) -> bool:
    """Whether the run is now in MLflow. If it should be and is not, say how to get it there."""
    if problem := tracker.finish(entry):
        log.warning(
            f"MLflow did not get this run: {problem}\nThe results are safe. To log them later: "
            f"{commands.to_paste('log', entry.directory)}"
        )
    return tracker.enabled and not problem
