"""Polishes transfers, and accepts a result only if it passes the check and beats its shape."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from studyrunner import interrupts
from studyrunner.ephemeris.body import Body
from studyrunner.refinement.polish import check, stages, tables
from studyrunner.refinement.polish.arcs import Leg, SampledLeg
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.options import PolishOptions
from studyrunner.refinement.polish.program import Budget, NotPolished
from studyrunner.refinement.polish.visits import visits
from studyrunner.refinement.settings import PolishSettings
from studyrunner.runs.legs import leg_table
from studyrunner.runs.polished import POLISHED, Polished
from studyrunner.runs.ranking import COSTS, cost
from studyrunner.runs.transfer import Transfer

TIE = 1e-9  # in kg or km/s: a result that is worse than its shape by less is as good


def polish_all(
    shapes: list[Transfer], settings: PolishSettings, bodies: Mapping[str, Body]
) -> tuple[pd.DataFrame, Polished | None]:
    """The rows of polished.csv, best first, and the best transfer if it beats every shape."""
    rows, flights = zip(*(polish(shape, settings, bodies) for shape in shapes), strict=True)
    table = pd.DataFrame(rows)
    own, shaped = cost(table), cost(pd.DataFrame([shape.row for shape in shapes]))
    order = own.fillna(shaped).sort_values(kind="stable").index
    return table.loc[order].reset_index(drop=True), flights[order[0]]


@interrupts.guard()
def polish(
    shape: Transfer,
    settings: PolishSettings,
    bodies: Mapping[str, Body] = {},
    options: PolishOptions | None = None,
) -> tuple[dict[str, Any], Polished | None]:
    """A row of polished.csv, and the transfer unless the row says why there is none.

    `bodies` are as `Encounter.find_body` takes them. A stop whose body is missing keeps its dates.
    """
    row = {key: shape.row[key] for key in ("departure", "arrival", "tof_days", "revolutions")}
    row |= {"status": POLISHED, "message": "", "early_arrival": shape.row["early_arrival"]}
    for key in reversed(COSTS):
        if key in shape.row:
            row |= {key: np.nan, f"shape_{key}": shape.row[key]}
    budget, started, polished = Budget(settings.time_limit_s), time.process_time(), None
    try:
        mission = Mission.from_shape(shape, visits(shape, bodies))
        polished = _try_approaches(shape, mission, budget, options or PolishOptions())
        row |= polished.row
    except TimeoutError:
        limit = f"polish.time_limit_s={settings.time_limit_s:g}"
        row |= {"status": "timed_out", "message": f"it ran past {limit}"}
    except _Worse as error:
        row |= {"status": "worse", "message": str(error)}
    except NotPolished as error:
        row |= {"status": "failed", "message": str(error)}
    row |= {"iterations": budget.iterations, "seconds": time.process_time() - started}
    return row, polished and replace(polished, row=row)


class _Worse(NotPolished):
    """The optimum delivers less than the shape did."""


def _try_approaches(
    shape: Transfer, mission: Mission, budget: Budget, options: PolishOptions
) -> Polished:
    """The first result that is accepted. If there is none, raises the last approach's error."""
    legs = [
        SampledLeg.from_table(leg, shape.limits, options.steering_throttle)
        for leg in tables.legs_of(shape.trajectory)
    ]
    for approach in options.approaches:
        try:
            solution = stages.optimise(mission, legs, approach, budget, options)
            return _tabulate_and_check(solution, shape, mission)
        except NotPolished as error:
            failure = error
    raise failure


def _tabulate_and_check(solution: list[Leg], shape: Transfer, mission: Mission) -> Polished:
    trajectory, departure = tables.trajectory_table(solution, mission), shape.row["departure"]
    trajectory.loc[len(trajectory) - 1, "t_days"] = shape.row["tof_days"]
    burns = tables.burn_table(trajectory, departure)
    metrics = tables.metrics(trajectory, burns, shape)
    _require_gain(metrics, shape)
    stop_states = tables.stop_states(trajectory, mission.visits)
    metrics |= check.confirm(trajectory, burns, mission)
    legs = leg_table(trajectory, metrics | {"departure": departure}, stop_states, shape.route)
    metrics["early_arrival"] = legs["early_arrival"].iloc[-1]
    return Polished(metrics, trajectory, burns, legs, shape)


def _require_gain(metrics: dict[str, Any], shape: Transfer) -> None:
    """At a given launch mass this also enforces the dry mass and the tank, as the shape did."""
    own, shaped = cost(pd.DataFrame([metrics, shape.row]))
    if own > shaped + TIE:
        unit = "kg" if "final_mass_kg" in metrics else "km/s"
        raise _Worse(f"its optimum is worse than the shape, by {own - shaped:.3g} {unit}")
