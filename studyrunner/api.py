"""The Python API: solve one transfer or many legs; run a study; load, export and draw a run.

Imports wait until they are needed, because every worker and `--help` load this module too.
"""

from __future__ import annotations

import logging
import tempfile
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from studyrunner import commands
from studyrunner.errors import StudyError

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from studyrunner.runs.polished import Polished
    from studyrunner.runs.run import Run
    from studyrunner.study.config import StudyConfig


class _Shape(NamedTuple):
    best: dict[str, Any]  # as in summary.json: dates, revolutions, delta_v_km_s...
    trajectory: pd.DataFrame  # as in trajectory.csv


class SolvedTransfer(_Shape):
    """Unpacks as `best, trajectory`."""

    polished: Polished | None = None  # with polish.enabled, where that succeeded
    outages: pd.DataFrame | None = None  # with outage.days too


def solve_transfer(
    target: str,
    departure: str | date | float | None,
    tof_days: float | None,
    revolutions: int | Iterable[int] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> SolvedTransfer:
    """The cheapest transfer on these dates. It leaves no files behind.

    `settings` are as for `run_study`, but the polish is off unless they turn it on. Raises
    StudyError if no transfer is feasible.
    """
    from studyrunner.runs.polished import headlines
    from studyrunner.settings import flattened

    cell = {"departure": departure, "tof_days": tof_days, "revolutions": revolutions}
    single = {
        "target": target,
        "grid": "single",
        "report.enabled": False,
        "tracking.enabled": False,
    }
    single |= {f"grid.{key}": value for key, value in cell.items() if value is not None}
    settings = _checked(settings)
    body = settings.get("target")
    if isinstance(body, Mapping) and body.get("kind", target) == target:
        single |= {f"target.{key}": value for key, value in body.items() if key != "kind"}
    others = {key: value for key, value in settings.items() if key not in single}
    if flattened(others).get("polish.enabled") is None and not flattened(others).get("outage.days"):
        single["polish.enabled"] = False
    with tempfile.TemporaryDirectory() as directory:
        run = run_study(others | single, directory)
        solved = SolvedTransfer(run.summary["best"], run.written_trajectory())
        if run.polished:
            solved.polished, solved.outages = run.polished, run.outages
            solved.best.update(headlines(run.polished.row))
        return solved


def solve_legs(
    departure_states: ArrayLike,
    arrival_states: ArrayLike,
    tof_days: ArrayLike,
    mass_kg: ArrayLike | None = None,
    revolutions: ArrayLike | None = None,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """The cheapest rendezvous for each row of two (n, 6) arrays of states, in km and km/s.

    The other arguments are scalars or of length n. Returns a row for each leg, in order, with the
    columns of best.csv that apply. It writes no files. Raises StudyError for bad input.
    """
    from studyrunner.study import batch

    legs = batch.Legs.checked(departure_states, arrival_states, tof_days, mass_kg, revolutions)
    config, _, _ = _compose(settings, None)
    return batch.solve_legs(legs, config)


def run_study(
    settings: Mapping[str, Any] | None = None,
    directory: str | Path | None = None,
    config_dir: str | Path | None = None,
) -> Run:
    """Run a study as the command would, or go on with the one in `directory`.

    `settings` has the command's keys: {"target": "tempel1", "spline.nc": 40}, or is a run's
    `config`. Raises StudyError for bad input, and if attempts failed; the other attempts are then
    in the directory.
    """
    from studyrunner.composition import composer
    from studyrunner.composition.records import hydra_records
    from studyrunner.study import runner

    config, composed, command = _compose(settings, config_dir)
    directory = (
        Path(directory or composer.directory(composed, "hydra.run.dir")).expanduser().absolute()
    )
    records = hydra_records(composed, directory)
    run, tracked = runner.run_study(config, directory, command, records=records)
    if tracked:
        logging.getLogger(__name__).info(f"MLflow: {config.tracking.place}")
    if run.summary["failures"]:
        raise StudyError("\n".join([*run.summary["failures"], f"The rest is in {directory}."]))
    return run


def load_run(directory: str | Path) -> Run:
    """Open a finished run, with its tables as pandas DataFrames."""
    from studyrunner.runs import loading

    return loading.load_run(directory)


def export_transfer(
    run: Run | str | Path,
    directory: str | Path | None = None,
    formats: str | Iterable[str] = ("csv", "oem", "spk"),
    departure: str | date | float | None = None,
    tof_days: float | None = None,
    polished: bool = False,
    outage_days: float | None = None,
) -> list[Path]:
    """Write the best transfer, or a chosen cell's, as the command `export` does."""
    from studyrunner.study import followups

    run = _opened(run)
    folder = Path(directory).expanduser() if directory else run.directory / "export"
    names = [formats] if isinstance(formats, str) else list(formats)
    return followups.export_transfer(run, folder, names, departure, tof_days, polished, outage_days)


def polish_transfer(
    run: Run | str | Path,
    departure: str | date | float | None = None,
    tof_days: float | None = None,
) -> Polished:
    """The best transfer, or a chosen cell's, as burns and coasts. Raises StudyError if it fails."""
    from studyrunner.runs.survey import chosen
    from studyrunner.study.polishing import polish_cell

    return polish_cell(chosen(_opened(run)), departure, tof_days)


def assess_outages(
    run: Run | str | Path,
    departure: str | date | float | None = None,
    tof_days: float | None = None,
    days: float | None = None,
    max_late_days: float | None = None,
) -> pd.DataFrame:
    """The rows of outages.csv for the best transfer, or a chosen cell's, which is polished first.

    `days` and `max_late_days` are those of the run unless they are given.
    """
    from studyrunner.runs.survey import chosen
    from studyrunner.study.outages import assess_cell

    return assess_cell(chosen(_opened(run)), departure, tof_days, days, max_late_days)[1]


def draw_figures(
    run: Run | str | Path, directory: str | Path | None = None, format: str = "png"
) -> dict[str, Path]:
    """Draw report.html and figures/, by default in the run's directory. Returns each figure."""
    from studyrunner.study.followups import draw_run

    run = _opened(run)
    return draw_run(run, Path(directory or run.directory).expanduser(), format)


def _compose(settings: Any, config_dir: str | Path | None) -> tuple[StudyConfig, Any, str]:
    """The validated settings, Hydra's config, and the command that gives the same."""
    from studyrunner.composition import composer, overrides
    from studyrunner.study.config import StudyConfig

    configs = composer.composer_for(config_dir)
    words = overrides.from_python(_checked(settings), configs.groups)
    composed = configs.compose(words)
    if composer.is_sweep(composed):
        raise StudyError("That preset is a sweep. Run it with the command, or loop over run_study.")
    config = composer.settings(StudyConfig, composed)
    return config, composed, commands.portable(*configs.flags, *words)


def _opened(run: Run | str | Path) -> Run:
    return load_run(run) if isinstance(run, str | Path) else run


def _checked(settings: Any) -> dict[str, Any]:
    if settings and not isinstance(settings, Mapping):
        raise StudyError(
            'Give the settings as a dict, such as {"spline.nc": 40}, and not as a '
            f"{type(settings).__name__}."
        )
    return dict(settings or {})
