"""Everything that can be checked and looked up before a study touches its directory."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from studyrunner.astro.time import days_later, to_ephemeris_seconds, to_utc
from studyrunner.ephemeris.bodies import Body, load_body
from studyrunner.ephemeris.settings import BodySettings
from studyrunner.grids.boundaries import Boundaries
from studyrunner.grids.defaults import FIRST_DEPARTURE, Defaults
from studyrunner.grids.grid import Grid
from studyrunner.grids.layout import first_departure, lay_out
from studyrunner.grids.settings import Ranges
from studyrunner.refinement.dates import DirectRefiner
from studyrunner.refinement.refined import DAY, Refiner
from studyrunner.refinement.route_dates import RouteRefiner
from studyrunner.routes.method import along, require_possible_dates, require_searchable
from studyrunner.routes.route import Route
from studyrunner.routes.stops import load_small_body
from studyrunner.runs.identity import file_hashes, is_free_to_change
from studyrunner.settings import Settings
from studyrunner.shaping.methods import build_method, build_refiner, is_limited
from studyrunner.shaping.protocols import Method
from studyrunner.spacecraft.limits import Limits
from studyrunner.study import mission
from studyrunner.study.config import StudyConfig, validated
from studyrunner.study.options import StudyOptions
from studyrunner.study.survey.settings import CatalogueSettings
from studyrunner.tracking.settings import without_passwords
from studyrunner.version import __version__

AS_IN_OPTIONS = ("planet", "elements", "state")  # kinds of body named as in target=tempel1


@dataclass(frozen=True, eq=False)
class Plan:
    config: StudyConfig  # with the grid's defaults filled in
    origin: Body
    target: Body
    small_bodies: dict[str, Body]  # those of route.stops, by the names that were typed
    route: Route
    grid: Grid
    boundaries: Boundaries
    limits: Limits
    method: Method
    refiner: Refiner | None
    warnings: list[str]
    readings: list[str]  # which column and unit was taken for each quantity of the user's tables

    @property
    def name(self) -> str:
        """For MLflow's runs table: 'mars-bspline-p5-nc10-coarse'."""
        config = self.config
        origin, target = (
            body.slug.replace("-", "" if settings.kind in AS_IN_OPTIONS else "-")
            for settings, body in ((config.origin, self.origin), (config.target, self.target))
        )
        slugs = {name: body.slug for name, body in self.small_bodies.items()}
        via = [slugs.get(stop.body, stop.body) for stop in config.route.listed_stops]
        words = [
            origin != "earth" and f"{origin}-to",
            target,
            bool(via) and "-".join(["via", *via]),
            config.route.is_auto and "via-auto",
            config.route.kind == "round_trip" and "and-back",
            self.method.shape.slug,
            config.solver.name != "newton" and config.solver.name,
            config.grid.kind,
            *config.hardware_words(),
            config.refine.enabled and not _is_refined_by_default(config) and "refined",
        ]
        return "-".join(word for word in words if isinstance(word, str))

    @property
    def headline(self) -> str:
        return (
            f"{self.origin.name} to {self.target.name}. {self.method.shape.label}. "
            f"{self.grid.attempts:,} attempt(s) in {len(self.grid.departure):,} cell(s)."
        )

    def record(self, command: str) -> dict[str, Any]:
        """The content of study.json."""
        config = self.config.model_dump(mode="json")
        config["tracking"]["uri"] = without_passwords(config["tracking"]["uri"] or "") or None
        return {
            "name": self.name,
            "origin": self.origin.name,
            "target": self.target.name,
            "small_bodies": {name: body.name for name, body in self.small_bodies.items()},
            "method": self.method.shape.label,
            "command": without_passwords(command),
            "config": config,
            "readings": self.readings,
            "identity": self._identity(config),
        }

    def _identity(self, config: dict[str, Any]) -> dict[str, Any]:
        """What decides the results: settings, and files by their content, wherever they lie today.

        No computed float belongs here, because its last digits differ between processors.
        """
        return {
            **{group: values for group, values in config.items() if not is_free_to_change(group)},
            **self.config.hardware_identity(),
            "origin": _body_identity(config["origin"], self.origin),
            "target": _body_identity(config["target"], self.target),
            "route": _body_identity(config["route"], *self.small_bodies.values()),
            "grid": {"kind": self.config.grid.kind} | self.grid.record(),
            "polish": self.config.polish.applies_to(self.limits),
            "version": __version__,
        }


def make_plan(
    config: StudyConfig, options: StudyOptions = StudyOptions(), target: Body | None = None
) -> Plan:
    """A survey gives a `target` that stands for its catalogue."""
    mission.require_fitting_choices(config)
    limits = config.limits()
    config = _with_usual_choices(config, limits)
    start = first_departure(config.grid)
    near_et_s = float(to_ephemeris_seconds(start or FIRST_DEPARTURE))
    origin = load_body(config.origin, near_et_s, key="origin")
    if config.target.kind != "catalogue":
        target = load_body(config.target, near_et_s, key="target")
    assert target
    small_bodies = {
        name: load_small_body(name, config.route, near_et_s)
        for name in config.route.small_body_names
    }
    names = {name: body.name for name, body in small_bodies.items()}
    route = Route.of(config.route, origin.name, target.name, names)
    bodies = route.bodies(origin, target, small_bodies)
    start = start or _typed_epoch(config.origin, origin) or _day_after_escape(origin)
    defaults = Defaults(origin, target, start, _can_coast(config), bodies, route.encounters)
    if config.route.is_auto:
        defaults.suit_any_route(config.grid.kind, getattr(config.route, "stay_days", None))
    arrival = _typed_epoch(config.target, target) if bodies[-1] is target else None
    settings, grid, tables = lay_out(config.grid, defaults, arrival)
    config = config.model_copy(update={"grid": settings})
    if route.encounters:  # one attempt in each cell, also where a table lists revolutions
        tried = np.ones((len(grid.tof_days), 1), bool)
        grid = replace(grid, revolutions=np.array([0]), tried=tried)

    config.polish.applies_to(limits)  # or refuses
    config.outage.require_polish(config.polish, limits)
    revolutions = grid.revolutions.tolist()
    is_one_cell = len(grid.tof_days) == 1 and config.target.kind != "catalogue"
    leg_method = build_method(
        config.method,
        config.spline,
        config.solver,
        limits,
        route.linkages,
        revolutions,
        options.search.for_one_cell() if is_one_cell else options.search,
    )
    boundaries = Boundaries(origin, bodies[-1], grid.departure, grid.tof_days)
    span_et_s = boundaries.origin.et_s[0], boundaries.target.et_s[-1]
    spans_et_s = boundaries.origin.et_s[[0, -1]], boundaries.target.et_s[[0, -1]]
    require_searchable(route, len(grid.tof_days))
    method = along(leg_method, route, bodies, *spans_et_s, options.schedules)
    if route.encounters:
        cells = np.arange(len(grid.tof_days))
        require_possible_dates(method, boundaries.transfers(cells, np.zeros_like(cells)))
    refiner = _make_refiner(config, route, bodies, grid, options) if config.refine.enabled else None
    visits_au = mission.distances_au(bodies, boundaries)
    mission.require_possible(config, limits, boundaries, visits_au)
    visited_et_s = boundaries.target.et_s[[0, -1]] if bodies[-1] is target else span_et_s
    if config.thruster:
        visits_au["the target"] = mission.early_distances_au(bodies[-1], boundaries)
    warnings = [*mission.list_warnings(config, leg_method, route, visits_au)]
    warnings += origin.warnings(*boundaries.origin.et_s[[0, -1]]) + target.warnings(*visited_et_s)
    warnings += [each for body in small_bodies.values() for each in body.warnings(*span_et_s)]
    tables += config.hardware_readings
    warnings += [warning for table in tables for warning in table.warnings]
    records = (body.record() for body in (origin, target, *small_bodies.values()))
    readings = [f"{each['path']}: {each['reading']}." for each in records if "reading" in each]
    readings = [*dict.fromkeys(readings), *map(str, tables)]
    return Plan(
        config,
        origin,
        target,
        small_bodies,
        route,
        grid,
        boundaries,
        limits,
        method,
        refiner,
        warnings,
        readings,
    )


def _with_usual_choices(config: StudyConfig, limits: Limits) -> StudyConfig:
    """The spline that suits the limits, refinement, and for a direct flight the paper's window."""
    limited = is_limited(limits, ()) or config.route.has_stops
    spline = config.spline.chosen(limited and config.method.is_adaptive)
    refine = config.refine
    if refine.enabled is None:
        refine = refine.model_copy(update={"enabled": _is_refined_by_default(config)})
    config = config.model_copy(update={"spline": spline, "refine": refine})
    if isinstance(config.grid, Ranges) and not config.route.has_stops:
        values = {"grid": config.grid.with_usual(revolutions=not _can_coast(config))}
        config = config.model_copy(update={"grid": validated(_Ranged, values).grid})
    return config


def _is_refined_by_default(config: StudyConfig) -> bool:
    """A route's launch window may be narrower than the step of its grid."""
    return config.route.has_stops and isinstance(config.grid, Ranges)


def _make_refiner(
    config: StudyConfig, route: Route, bodies: list[Body], grid: Grid, options: StudyOptions
) -> Refiner:
    choices = config.refine.nc, config.spline, config.solver
    method = build_refiner(*choices, config.limits(), route.linkages, options.search)
    common = (bodies[0], bodies[-1]), grid, options.refinement
    if not route.encounters:
        return DirectRefiner(config.refine, method, *common)
    first, last, longest_days = grid.departure[0], grid.departure[-1], grid.tof_days.max()
    if isinstance(config.grid, Ranges):  # whose stops may lie beyond its last points
        stop = np.datetime64(config.grid.departure.stop), config.grid.tof_days.stop
        known_et_s = min(body.coverage_et_s[1] for body in bodies)
        if to_ephemeris_seconds(days_later(*stop)) < known_et_s:
            last, longest_days = stop
    arrivals = grid.arrival.min(), max(grid.arrival.max(), days_later(last, longest_days))
    if config.grid.kind == "points":  # whose last launch need not have the longest flight
        arrivals = arrivals[0], grid.arrival.max()
    spans_et_s = to_ephemeris_seconds(np.array([first, last])), to_ephemeris_seconds(arrivals)
    return RouteRefiner(
        config.refine,
        along(method, route, bodies, *spans_et_s, options.schedules),
        *common,
        highest_days=np.array([(last - first) / DAY, longest_days]),
        period_days=config.report.launch_period_days,
    )


class _Ranged(Settings):
    grid: Ranges


def _can_coast(config: StudyConfig) -> bool:
    return bool(config.spline.auto) and config.method.is_adaptive


def _typed_epoch(settings: BodySettings | CatalogueSettings, body: Body) -> datetime | None:
    """An explicit state says when the flight starts or ends. An orbit's epoch does not."""
    if settings.kind != "state" or body.epoch_et_s is None:
        return None
    epoch = to_utc([body.epoch_et_s]) + np.timedelta64(500, "us")
    return epoch.astype("datetime64[ms]").item()


def _day_after_escape(origin: Body) -> datetime | None:
    """A launched spacecraft can start a transfer once it has left its planet."""
    if (et_s := origin.escape_et_s()) is None:
        return None
    day = to_utc([et_s]).astype("datetime64[D]") + DAY
    return day.astype("datetime64[ms]").item()


def _body_identity(settings: dict[str, Any], *bodies: Body) -> dict[str, Any]:
    files = [{"sha256": digest} for digest in file_hashes([body.record() for body in bodies])]
    whence = ("path", "url", "refresh")  # the content counts, and not how it was obtained
    return {key: value for key, value in settings.items() if key not in whence} | {"files": files}
