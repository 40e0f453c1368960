"""Everything that can be checked and looked up before a study touches its directory."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from studyrunner.astro.time import to_ephemeris_seconds, to_utc
from studyrunner.ephemeris.bodies import Body, load_body
from studyrunner.ephemeris.settings import BodySettings
from studyrunner.grids.boundaries import Boundaries
from studyrunner.grids.defaults import FIRST_DEPARTURE, Defaults
from studyrunner.grids.grid import Grid
from studyrunner.grids.layout import first_departure, lay_out
from studyrunner.refinement.dates import Refiner
from studyrunner.runs.identity import file_hashes, is_free_to_change
from studyrunner.shaping.methods import build_method, build_refiner, is_limited
from studyrunner.shaping.problem import Method
from studyrunner.spacecraft.limits import Limits
from studyrunner.study import mission
from studyrunner.study.config import StudyConfig
from studyrunner.tracking.settings import without_passwords
from studyrunner.version import __version__


@dataclass(frozen=True, eq=False)
class Plan:
    config: StudyConfig  # with the grid's defaults filled in
    origin: Body
    target: Body
    grid: Grid
    boundaries: Boundaries
    limits: Limits
    method: Method
    refiner: Refiner | None
    warnings: list[str]

    @property
    def name(self) -> str:
        """For MLflow's runs table: 'mars-bspline-p5-nc10-coarse'."""
        config = self.config
        origin, target = (
            body.slug if settings.kind == "file" else body.slug.replace("-", "")  # as in target=
            for settings, body in ((config.origin, self.origin), (config.target, self.target))
        )
        words = [
            origin != "earth" and f"{origin}-to",
            target,
            self.method.shape.slug,
            config.solver.name != "newton" and config.solver.name,
            config.grid.kind,
            *config.hardware_words(),
            config.refine.enabled and "refined",
        ]
        return "-".join(word for word in words if isinstance(word, str))

    def record(self, command: str) -> dict[str, Any]:
        """The content of study.json."""
        config = self.config.model_dump(mode="json")
        config["tracking"]["uri"] = without_passwords(config["tracking"]["uri"] or "") or None
        return {
            "name": self.name,
            "origin": self.origin.name,
            "target": self.target.name,
            "method": self.method.shape.label,
            "command": without_passwords(command),
            "config": config,
            "identity": self._identity(config),
        }

    def _identity(self, config: dict[str, Any]) -> dict[str, Any]:
        """What decides the results: settings, and files by their content, wherever they lie today.

        No computed float belongs here, because another processor would round it otherwise.
        """
        return {
            **{group: values for group, values in config.items() if not is_free_to_change(group)},
            **self.config.hardware_identity(),
            "origin": _body_identity(config["origin"], self.origin),
            "target": _body_identity(config["target"], self.target),
            "grid": {"kind": self.config.grid.kind} | self.grid.record(),
            "polish": self.config.polish.applies_to(self.limits),
            "version": __version__,
        }


def make_plan(config: StudyConfig) -> Plan:
    mission.require_fitting_choices(config)
    start = first_departure(config.grid)
    near_et_s = float(to_ephemeris_seconds(start or FIRST_DEPARTURE))
    origin = load_body(config.origin, near_et_s, key="origin")
    target = load_body(config.target, near_et_s, key="target")
    limits = config.limits()
    spline = config.spline.chosen(is_limited(limits) and config.method.name == "bspline")
    can_coast = bool(spline.auto) and config.method.name == "bspline"
    defaults = Defaults(origin, target, start or _typed_epoch(config.origin, origin), can_coast)
    settings, grid = lay_out(config.grid, defaults, _typed_epoch(config.target, target))
    config = config.model_copy(update={"grid": settings, "spline": spline})

    revolutions = grid.revolutions.tolist()
    config.polish.applies_to(limits)  # or refuses
    method = build_method(config.method, config.spline, config.solver, limits, revolutions)
    refiner = None
    if config.refine.enabled:
        finer = build_refiner(config.refine.nc, spline, config.solver, limits)
        refiner = Refiner(config.refine, finer, (origin, target), grid)
    boundaries = Boundaries(origin, target, grid.departure, grid.tof_days)
    mission.require_possible(config, limits, boundaries)
    warnings = [*mission.doubts(config, limits, boundaries)] + [
        warning
        for body, samples in ((origin, boundaries.origin), (target, boundaries.target))
        for warning in body.warnings(samples.et_s[0], samples.et_s[-1])
    ]
    return Plan(config, origin, target, grid, boundaries, limits, method, refiner, warnings)


def _typed_epoch(settings: BodySettings, body: Body) -> datetime | None:
    """An explicit state says when the flight starts or ends. An orbit's epoch does not."""
    if settings.kind != "state" or body.epoch_et_s is None:
        return None
    epoch = to_utc([body.epoch_et_s]) + np.timedelta64(500, "us")
    return epoch.astype("datetime64[ms]").item()


def _body_identity(settings: dict[str, Any], body: Body) -> dict[str, Any]:
    files = [{"sha256": digest} for digest in file_hashes(body.record())]
    return {key: value for key, value in settings.items() if key != "path"} | {"files": files}
