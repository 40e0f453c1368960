"""Polishing as a step of a study, and on request for any cell of a finished run."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.jpl import keeping_replies
from studyrunner.ephemeris.settings import BodySettings
from studyrunner.errors import StudyError
from studyrunner.refinement.settings import PolishSettings
from studyrunner.routes.route import ORIGIN, TARGET
from studyrunner.routes.stops import load_small_body
from studyrunner.runs.choosing import Departure
from studyrunner.runs.polished import POLISHED, Polished, dates_of, opportunities, write_polished
from studyrunner.runs.results import Results
from studyrunner.runs.run import Run

log = logging.getLogger(__name__)


def polish_study(
    results: Results, settings: PolishSettings, bodies: Mapping[str, Body] = {}
) -> tuple[list[dict[Any, Any]], Polished | None]:
    """Write the polish's files. Returns the rows of polished.csv, and the best flight."""
    from studyrunner.refinement.polish.polisher import polish_all  # CasADi is slow to load

    shapes = opportunities(results)
    log.info(f"Polishing {len(shapes)} transfer(s) into burns and coasts.")
    rows, best = polish_all(shapes, settings, bodies)
    write_polished(results.directory, rows, best)
    return rows.to_dict("records"), best


def polish_cell(run: Run, departure: Departure, tof_days: float | None) -> Polished:
    """Polish a cell, or return the stored polish if it is of that cell. Nothing is written."""
    from studyrunner.refinement.polish.polisher import polish

    settings = PolishSettings(**run.config.get("polish", {}) | {"enabled": True})
    settings.applies_to(run.limits)
    run.trajectory(departure, tof_days)  # says why, if there is no such transfer
    shape, chosen = run.transfer(departure, tof_days), (departure, tof_days) != (None, None)
    if run.polished and (not chosen or dates_of(run.polished.row) == dates_of(shape.row)):
        return run.polished
    row, polished = polish(shape, settings, load_bodies(run))
    if polished is None:
        raise StudyError(f"{_setback(row)} Use the shape, or choose another cell.")
    return polished


def load_bodies(run: Run, with_destination: bool = False) -> dict[str, Body]:
    """The small bodies of the route and the target of a round trip, where their files remain."""
    bodies, settings = {}, run.route_settings
    near_et_s = float(to_ephemeris_seconds(run.best["departure"].min().to_datetime64()))
    with keeping_replies(run.directory):
        for name in settings.small_body_names:
            with suppress(StudyError):
                bodies[name] = load_small_body(name, settings, near_et_s)
        groups = {TARGET: "target"} if run.route.returns or with_destination else {}
        groups |= {ORIGIN: "origin"} if run.route.returns and with_destination else {}
        for key, group in groups.items():
            with suppress(StudyError, ValidationError):
                body: Any = TypeAdapter(BodySettings).validate_python(run.config[group])
                bodies[key] = load_body(body, near_et_s)
    return bodies


def setbacks(rows: list[dict[str, Any]]) -> list[str]:
    return [f"{_setback(row)} Its shape stands." for row in rows if row["status"] != POLISHED]


def _setback(row: dict[str, Any]) -> str:
    return (
        f"The transfer that leaves on {row['departure'].date()} and takes {row['tof_days']:g} days "
        f"was not polished: {row['message']}."
    )
