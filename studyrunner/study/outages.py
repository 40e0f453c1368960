"""Missed thrust as a step of a study, and on request for any cell of a finished run."""

import logging
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studyrunner import interrupts
from studyrunner.astro.time import days_later
from studyrunner.campaign.pools import Dask, Local
from studyrunner.ephemeris.body import Body
from studyrunner.errors import StudyError
from studyrunner.refinement.settings import OutageSettings, PolishSettings
from studyrunner.routes.route import ORIGIN, TARGET
from studyrunner.runs import outages, storage
from studyrunner.runs.choosing import Departure
from studyrunner.runs.polished import Polished, dates_of
from studyrunner.runs.run import Run
from studyrunner.runs.tables import write_csv
from studyrunner.settings import Settings
from studyrunner.study.config import StudyConfig, validated
from studyrunner.study.polishing import load_bodies, polish_cell

# Each task differentiates the equations of motion anew, which takes as long as one recovery.
DATES_PER_TASK = 7

log = logging.getLogger(__name__)


class _Asked(Settings):
    outage: OutageSettings


def assess_study(
    flight: Polished | None, config: StudyConfig, bodies: Mapping[str, Body], directory: Path
) -> dict[str, Any]:
    """Write outages.csv for the best polished flight, and return what the summary gains."""
    if not (config.outage.days and flight):
        return {}
    table = _assess(flight, config.outage, config.polish, bodies, config.executor)
    write_csv(table, directory / storage.OUTAGES)
    return outages.headlines(table, flight.margin_kg)


def assess_cell(
    run: Run,
    departure: Departure,
    tof_days: float | None,
    days: float | None = None,
    max_late_days: float | None = None,
) -> tuple[Polished, pd.DataFrame]:
    """The polished cell and its outages, by default as long as those of the run."""
    own = run.config.get("outage", {})
    asked = {"days": days, "max_late_days": max_late_days}
    asked = own | {key: value for key, value in asked.items() if value is not None}
    settings = validated(_Asked, {"outage": asked}).outage
    if not settings.days:
        raise StudyError("This run has no outage.days. Say how many days the outage lasts.")
    polish = PolishSettings(**run.config.get("polish", {}) | {"enabled": None})
    settings.require_polish(polish, run.limits)
    flight = polish_cell(run, departure, tof_days)
    is_own = run.polished and dates_of(flight.row) == dates_of(run.polished.row)
    if is_own and asked == own and run.outages is not None:
        return flight, run.outages
    executor = Local(workers=run.config["executor"].get("workers"))
    bodies = load_bodies(run, with_destination=True)
    return flight, _assess(flight, settings, polish, bodies, executor)


@interrupts.guard()
def _assess(
    flight: Polished,
    settings: OutageSettings,
    polish: PolishSettings,
    bodies: Mapping[str, Body],
    executor: Local | Dask,
) -> pd.DataFrame:
    from studyrunner.refinement.polish.recovery import Recoveries  # CasADi is slow to load

    destination = bodies.get(ORIGIN if flight.shape.route.returns else TARGET)
    recoveries = Recoveries.of(flight, settings, bodies, destination, polish.time_limit_s)
    days = recoveries.choose_dates()
    log.info(f"Recovering from an outage of {settings.days:g} days, on {len(days)} dates.")
    count = -(-len(days) // DATES_PER_TASK)
    # Neighbouring dates are alike in their work, so each task gets dates from the whole flight.
    tasks = (partial(recoveries.recover_all, days[first::count]) for first in range(count))
    rows: list[dict[str, Any]] = []
    with executor.pool(count) as pool:
        try:
            for found in pool.run(tasks):
                rows += found
        except pool.crashes:
            log.warning("A worker died. The dates that were left count as not found.")
    table = pd.DataFrame(rows, columns=outages.COLUMNS).set_index("start_days").reindex(days)
    start = days_later(np.datetime64(flight.row["departure"], "us"), days)
    table = table.assign(start=start, status=table["status"].fillna(outages.NOT_FOUND))
    return table.reset_index(names="start_days")
