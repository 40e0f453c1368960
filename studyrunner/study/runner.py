"""The steps of a study, in order."""

import logging
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from studyrunner import interrupts
from studyrunner.campaign.campaign import Campaign
from studyrunner.campaign.checkpoints import Checkpoints
from studyrunner.campaign.forecast import Progress
from studyrunner.campaign.rounds import Rounds
from studyrunner.ephemeris.jpl import keeping_replies
from studyrunner.errors import StudyError
from studyrunner.runs import storage, tables
from studyrunner.runs.loading import load_run
from studyrunner.runs.results import Results
from studyrunner.runs.run import Run
from studyrunner.study.concluding import conclude
from studyrunner.study.config import StudyConfig
from studyrunner.study.followups import finish_tracking, write_report
from studyrunner.study.options import StudyOptions
from studyrunner.study.plan import Plan, make_plan
from studyrunner.study.sizing import check_spline_size
from studyrunner.study.summary import summarise
from studyrunner.study.survey.plan import SurveyPlan, make_survey_plan
from studyrunner.study.survey.runner import MOST_CHUNKS, solve_survey
from studyrunner.study.survey.sequences.plan import SequencePlan, make_sequence_plan
from studyrunner.tracking.entries import finished_entry, started_entry
from studyrunner.tracking.tracker import Tracker
from studyrunner.version import __version__

log = logging.getLogger(__name__)


@interrupts.guard()
def run_study(
    config: StudyConfig,
    directory: Path,
    command: str,
    progress: Progress = lambda *_: None,
    sweep: Path | None = None,
    records: Mapping[str, str] | None = None,
    name_suffix: str = "",
    options: StudyOptions = StudyOptions(),
) -> tuple[Run, bool]:
    """Run the study, or go on with it if `directory` holds its beginning.

    `records` are more files to write there, by name. Returns the run, and whether it is in MLflow.
    """
    started = time.perf_counter()
    with Tracker(config.tracking) as tracker, keeping_replies(directory, sweep) as jpl_replies:
        plan = _make_plan(config, options)
        study = plan.record(command) | {"name": plan.name + name_suffix}
        with storage.claimed(directory, study):
            jpl_replies.save()
            for name, text in (records or {}).items():
                (directory / name).parent.mkdir(parents=True, exist_ok=True)
                (directory / name).write_text(text, encoding="utf-8")
            _announce(plan, directory)
            tracker.start(started_entry(directory, sweep))
            if storage.is_finished(directory):
                log.info("This directory already holds the results, so nothing is solved again.")
            else:
                _solve(plan, study, directory, Checkpoints(directory, started), progress)
            run = load_run(directory)
            for warning in run.summary["warnings"]:
                if warning not in plan.warnings:
                    log.warning(warning)
            if config.report.enabled:
                write_report(run, config.report)
            return run, finish_tracking(tracker, finished_entry(directory, sweep))


def _make_plan(config: StudyConfig, options: StudyOptions) -> Plan:
    if config.target.kind == "catalogue":
        return make_survey_plan(config, options)
    return (make_sequence_plan if config.route.is_auto else make_plan)(config, options)


def _announce(plan: Plan, directory: Path) -> None:
    if (version := storage.version_of(directory)) != __version__:
        log.warning(
            f"studyrunner {version} solved this study, and its results are kept. This version may "
            "find better ones: to see, choose another directory."
        )
    else:
        log.info(plan.headline)
    for reading in plan.readings:
        log.info(f"Read {reading}")
    for warning in plan.warnings:
        log.warning(warning)


def _solve(
    plan: Plan, study: dict[str, Any], directory: Path, checkpoints: Checkpoints, progress: Progress
) -> None:
    if plan.method.needs_compiling():
        log.info("Compiling the solver for this machine. It takes up to a minute, and only once.")
        plan.method.prepare()  # here, or every worker would compile it for itself
    if isinstance(plan, SurveyPlan | SequencePlan):
        summary = solve_survey(plan, study, directory, checkpoints, progress)
    else:
        summary = _solve_grid(plan, study, directory, checkpoints, progress)
    storage.write_json(
        directory / storage.SUMMARY, summary | {"wall_seconds": checkpoints.wall_seconds}
    )
    if not summary["failures"]:  # otherwise the same command tries the failed chunks again
        checkpoints.discard()


def _solve_grid(
    plan: Plan, study: dict[str, Any], directory: Path, checkpoints: Checkpoints, progress: Progress
) -> dict[str, Any]:
    campaign = Campaign(plan.grid, plan.boundaries, plan.method)
    campaign.solve(checkpoints, plan.config.executor, progress)
    harvest = campaign.harvest(checkpoints, directory)

    refinement = _refine(plan, directory, checkpoints, progress, harvest.failures)
    leader, polishes = conclude(plan, Results(directory), plan.target)
    summary = summarise(plan, study, harvest, leader, refinement, polishes)
    summary["warnings"] += check_spline_size(plan, harvest.best)
    return summary


def _refine(
    plan: Plan, directory: Path, checkpoints: Checkpoints, progress: Progress, failures: list[str]
) -> dict[str, Any] | None:
    """Write the refined tables, and return the summary's `refinement`. Adds to `failures`."""
    for name in (storage.REFINED, storage.LAUNCH_DAYS):  # left by an interrupted run
        (directory / name).unlink(missing_ok=True)
    if not plan.refiner:
        return None
    slow = " The solver is compiled first." if plan.refiner.method.needs_compiling() else ""
    log.info(f"Refining the best opportunities.{slow}")
    try:
        with plan.config.executor.pool(MOST_CHUNKS if plan.route.encounters else 1) as pool:
            rounds = Rounds(checkpoints, pool, progress)
            refined = plan.refiner.refine(Results(directory), rounds)
    except StudyError as error:  # the grid's results stand
        failures.append(f"Refinement failed: {error}")
        return None
    failures += rounds.failures
    if not refined:
        return None
    tables.write_refined(directory, refined.rows, refined.shapes)
    if refined.launch_days is not None:
        tables.write_csv(refined.launch_days, directory / storage.LAUNCH_DAYS)
    return refined.record
