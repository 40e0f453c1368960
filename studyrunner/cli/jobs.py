"""Runs a study for the command line: with progress, and a summary at the end."""

import sys
from contextlib import closing
from pathlib import Path

from studyrunner.cli.closing import run_lines, ui_line
from studyrunner.cli.progress import ProgressDisplay
from studyrunner.runs.run import Run
from studyrunner.study.config import StudyConfig
from studyrunner.study.runner import run_study


def run_alone(config: StudyConfig, directory: Path, command: str, records: dict[str, str]) -> int:
    run, tracked = run_shown(config, directory, command, records=records)
    if tracked:
        print(ui_line(config.tracking))
    return list_failures(run.summary["failures"])


def run_shown(
    config: StudyConfig,
    directory: Path,
    command: str,
    sweep: Path | None = None,
    bar: bool = True,
    records: dict[str, str] | None = None,
    name_suffix: str = "",
) -> tuple[Run, bool]:
    with closing(ProgressDisplay(bar)) as progress:
        run, tracked = run_study(config, directory, command, progress, sweep, records, name_suffix)
    print("", *run_lines(run, config.report.launch_period_days), sep="\n", flush=True)
    return run, tracked


def list_failures(failures: list[str]) -> int:
    """Print the failures, and return the exit status."""
    if failures:
        print("\nFailures:", *failures, sep="\n  ", file=sys.stderr)
    return 1 if failures else 0
