"""Everything that can be checked and looked up before a survey touches its directory."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from studyrunner.astro.elements import from_state
from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import DAY_S, TIME_UNIT_DAYS, Array
from studyrunner.campaign.rounds import Methods
from studyrunner.ephemeris.batch_propagation import Osculating
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.catalogues import CONIC
from studyrunner.errors import StudyError
from studyrunner.grids.cells import Sky
from studyrunner.grids.defaults import FIRST_DEPARTURE
from studyrunner.grids.layout import first_departure
from studyrunner.routes.method import along
from studyrunner.study import mission
from studyrunner.study.config import StudyConfig
from studyrunner.study.options import StudyOptions
from studyrunner.study.plan import Plan, make_plan
from studyrunner.study.survey import window
from studyrunner.study.survey.entries import read_entries
from studyrunner.study.survey.options import FunnelOptions
from studyrunner.study.survey.settings import CatalogueSettings
from studyrunner.study.survey.surrogate import Surrogate

TYPICAL_OF = 100  # the bodies of least bound, whose size sets the default flight times


@dataclass(frozen=True, eq=False)
class SurveyPlan(Plan):
    """Its `target` is a typical orbit of the catalogue, with that file's name and provenance."""

    catalogue: CatalogueSettings
    entries: pd.DataFrame
    origin_state: Array  # at the first departure
    bound: Array  # for each entry; NaN if it takes no part
    turns: window.Turns
    names_revolutions: bool  # whether the user gave grid.revolutions
    options: FunnelOptions

    @property
    def headline(self) -> str:
        return (
            f"{self.origin.name} to {np.count_nonzero(~np.isnan(self.bound)):,} of the "
            f"{len(self.entries):,} bodies in {self.catalogue.path.name}. "
            f"{self.method.shape.label}."
        )

    @property
    def surrogate(self) -> Surrogate:
        return Surrogate(self.limits, self.route.returns)

    @property
    def reach(self) -> float:
        return self.surrogate.reach(self.grid.tof_days.max() / TIME_UNIT_DAYS)

    @property
    def span_et_s(self) -> tuple[float, float]:
        """From the first departure to the last arrival that free dates can have."""
        first, last = self.boundaries.origin.et_s[[0, -1]]
        return float(first), float(last + self.grid.tof_days.max() * DAY_S)

    @property
    def stay_days(self) -> float | None:
        return getattr(self.config.route, "stay_days", None)

    def sky(self, bodies: Mapping[int, Body]) -> Sky:
        return Sky(lambda row: self._visited(bodies[row]), self.grid.revolutions)

    def methods(self, bodies: Mapping[int, Body]) -> tuple[Methods, Methods]:
        """For the grid, and for free dates."""
        assert self.refiner

        def each(method: Any) -> Methods:
            span = self.span_et_s
            return cache(
                lambda row: along(method, self.route, self._visited(bodies[row]), span, span)
            )

        return each(self.method), each(self.refiner.method)

    def _visited(self, body: Body) -> list[Body]:
        return self.route.bodies(self.origin, body)


def make_survey_plan(config: StudyConfig, options: StudyOptions) -> SurveyPlan:
    catalogue = config.target
    assert catalogue.kind == "catalogue"
    mission.require_fitting_choices(config)
    if config.route.listed_stops or config.route.is_auto:
        raise StudyError(
            "A survey cannot take route.flybys or route.stops, because its bound and its screen "
            "hold only without them. Leave them out, and add them to a finalist's own study."
        )
    surrogate = Surrogate(config.limits(), config.route.has_stops)
    start_et_s = float(to_ephemeris_seconds(first_departure(config.grid) or FIRST_DEPARTURE))
    origin = load_body(config.origin, start_et_s, key="origin")
    (origin_state,) = origin.states(np.clip(start_et_s, *origin.coverage_et_s))
    orbit = from_state(origin_state)
    origin_au = orbit.q_au / (1 - min(orbit.e, 0.9))

    entries = read_entries(catalogue)
    bound, taking_part = np.full(len(entries), np.nan), (entries["stage"] == "").to_numpy()
    bound[taking_part] = surrogate.bound(
        origin_state, entries.loc[taking_part, list(CONIC)].to_numpy()
    )
    sizes_au = entries["a_au"].where(taking_part).to_numpy()
    typical_au = float(np.nanmedian(sizes_au[np.argsort(bound, kind="stable")[:TYPICAL_OF]]))

    grid = window.filled(
        config.grid, origin_au, typical_au, getattr(config.route, "stay_days", None)
    )
    refine = config.refine.model_copy(update={"enabled": True})
    circle = np.array([[max(typical_au, 1.01 * surrogate.limits.min_distance), 0, 0, 0, 0, 0]])
    name = catalogue.path.name.partition(".")[0] or catalogue.path.name
    typical = Osculating(name, np.array([start_et_s]), circle, entries.attrs["provenance"])
    plan = make_plan(config.model_copy(update={"grid": grid, "refine": refine}), options, typical)
    turns = window.Turns(window.period_days(origin_au), window.period_days(sizes_au))
    return SurveyPlan(
        **vars(replace(plan, warnings=[*entries.attrs["notes"], *plan.warnings])),
        catalogue=catalogue,
        entries=entries,
        origin_state=origin_state,
        bound=bound,
        turns=turns,
        names_revolutions=config.grid.revolutions is not None,
        options=options.funnel,
    )
