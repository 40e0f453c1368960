"""The subcommands, which work on finished runs: ui, compare, export and log."""

import argparse
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from studyrunner.cli.console import Parser
from studyrunner.commands import PROGRAM
from studyrunner.errors import StudyError

if TYPE_CHECKING:
    from studyrunner.tracking.settings import TrackingSettings

NAMES = ("ui", "compare", "export", "log")
EXPORT_FORMATS = ["csv", "oem", "spk"]


def run(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    options.action(options)
    return 0


def _parser() -> Parser:
    parser = Parser(prog=PROGRAM)
    subparsers = parser.add_subparsers()

    def subcommand(name: str, action: Any) -> argparse.ArgumentParser:
        subparser = subparsers.add_parser(name, description=action.__doc__)
        subparser.set_defaults(action=action)
        return subparser

    ui = subcommand("ui", _ui)
    ui.add_argument("--port", type=int, help="default: 5000, or else any free port")

    compare = subcommand("compare", _compare)
    compare.add_argument("-o", "--output", type=Path, help="default: a new folder in outputs/")
    compare.add_argument("--format", choices=["png", "pdf", "svg"], default="png")

    export = subcommand("export", _export)
    export.add_argument("run", type=Path, metavar="RUN_DIR")
    export.add_argument(
        "--body", "--sequence", metavar="NAME", help="choose a survey's finalist by its name"
    )
    export.add_argument("--rank", type=int, help="choose a survey's finalist by its rank")
    export.add_argument("--departure", metavar="DATE", help="choose a cell by its departure")
    export.add_argument("--tof-days", type=float, help="choose a cell by its flight time")
    export.add_argument(
        "--polished",
        action="store_true",
        help="as burns and coasts; any cell is polished on request",
    )
    export.add_argument(
        "--outage-days",
        type=float,
        metavar="DAYS",
        help="polish it, and add what an outage of this length costs on dates all along it",
    )
    export.add_argument("--format", nargs="+", choices=EXPORT_FORMATS, default=EXPORT_FORMATS)
    export.add_argument("-o", "--output", type=Path, help="default: RUN_DIR/export")

    log = subcommand("log", _log)
    for subparser in (compare, log):
        subparser.add_argument("runs", type=Path, nargs="+", metavar="RUN_DIR", help="or a sweep's")
    for subparser in (ui, log):
        subparser.add_argument("--uri", help="as tracking.uri")
        subparser.add_argument("--experiment", help="as tracking.experiment")
    return parser


def _ui(options: argparse.Namespace) -> None:
    """Serve MLflow's UI on this machine, until Ctrl-C."""
    from studyrunner.tracking.ui import serving

    with serving(_tracking(options, {}), options.port) as (link, server):
        print(f"Runs: {link}\nPress Ctrl-C to stop.", flush=True)
        with suppress(KeyboardInterrupt):
            raise StudyError(f"The MLflow UI stopped by itself, with status {server.wait()}.")


def _compare(options: argparse.Namespace) -> None:
    """Compare runs in figures, tables and one HTML page."""
    from studyrunner.report.settings import ReportSettings
    from studyrunner.study.followups import compare_runs, find_runs

    directory = options.output or Path(f"outputs/{datetime.now():%Y-%m-%d/%H-%M-%S-%f}-comparison")
    settings = ReportSettings(format=options.format)
    print(f"Comparison: {compare_runs(find_runs(options.runs), directory.absolute(), settings)}")


def _export(options: argparse.Namespace) -> None:
    """Write a run's best transfer, or a chosen cell's, as CSV, CCSDS OEM and SPICE SPK."""
    from studyrunner.runs.loading import load_run
    from studyrunner.runs.survey import chosen
    from studyrunner.study.followups import export_transfer

    run = chosen(load_run(options.run), options.body, options.rank)
    directory = options.output or run.directory / "export"
    cell = options.departure, options.tof_days
    paths = export_transfer(
        run, directory, options.format, *cell, options.polished, options.outage_days
    )
    print(*paths, sep="\n")


def _log(options: argparse.Namespace) -> None:
    """Log finished runs to MLflow: by default, where they were meant to go."""
    from studyrunner.study.followups import find_runs, log_runs

    places: dict[TrackingSettings, list[Any]] = {}
    for run in find_runs(options.runs):
        places.setdefault(_tracking(options, run.config["tracking"]), []).append(run)
    for settings, runs in places.items():
        log_runs(runs, settings)
        for run in runs:
            print(f"Logged {run.summary['name']} from {run.directory}")
        print(f"MLflow: {settings.place}")


def _tracking(options: argparse.Namespace, stored: dict[str, Any]) -> "TrackingSettings":
    from studyrunner.tracking.settings import TrackingSettings

    given = {key: value for key in ("uri", "experiment") if (value := getattr(options, key))}
    return TrackingSettings.for_logging(stored, given)
