"""ranking.csv: every body with the best figure that the funnel has for it, or why it has none."""

import numpy as np
import pandas as pd

from studyrunner.astro.time import days_later
from studyrunner.astro.units import SPEED_UNIT_KM_S
from studyrunner.campaign.rounds import Found
from studyrunner.runs.ranking import cost
from studyrunner.runs.stages import ABSENT, BODY_STAGES, ESTIMATE, FINAL, Stage
from studyrunner.shaping.problem import Status
from studyrunner.study.survey.entries import filtered_columns
from studyrunner.study.survey.finalists import rows_of
from studyrunner.study.survey.funnel import Funnel
from studyrunner.study.survey.orbit_warnings import orbit_warnings
from studyrunner.study.survey.plan import SurveyPlan

DESCRIPTION = ["a_au", "e", "i_deg", "H", "diameter_km", "orbit_quality"]
BEYOND_REACH = "needs more ΔV than the spacecraft has"


def rank(plan: SurveyPlan, funnel: Funnel, finalists: pd.DataFrame) -> pd.DataFrame:
    """Indexed by catalogue row. Final figures come first, then estimates, then the rest."""
    entries = plan.entries
    stage, reason = (entries[key].to_numpy(object, copy=True) for key in ("stage", "reason"))
    stage[stage == ""] = Stage.BOUND.value
    reason[stage == Stage.BOUND] = "its bound is costlier than the last finalist"
    reason[funnel.bound >= plan.reach] = f"by its bound, it {BEYOND_REACH}"
    screened = ~np.isnan(funnel.estimate)
    stage[screened], reason[screened] = Stage.SCREEN.value, "the screen found no transfer"

    assert plan.refiner
    tried = funnel.shortlist
    shortlist, estimates = rows_of(tried, plan.refiner.method), _estimates(plan, funnel, tried)
    reason[estimates.index] = f"by the screen's estimate, it {BEYOND_REACH}"
    finalists = finalists[shortlist.columns]
    for label, rows, where in (
        (Stage.SHORTLIST, shortlist, "on the dates tried"),
        (Stage.FINALIST, finalists, "on its grid"),
    ):
        stage[rows.index], reason[rows.index] = label.value, list_obstacles(rows, where)
    figures = pd.concat([finalists, shortlist, estimates])
    figures = figures[~figures.index.duplicated() & ~figures.index.isin([*funnel.bodies.lost])]
    for row, (label, why) in funnel.bodies.lost.items():
        stage[row], reason[row] = label.value, why

    whole = figures.columns.intersection(["revolutions", "iterations", "nc"])
    table = figures.astype(dict.fromkeys(whole, "Int64")).reindex(entries.index)
    is_absent = cost(table).isna().to_numpy()
    reason[~is_absent] = ""
    table = table.assign(
        figure=np.select([is_absent, stage == Stage.FINALIST], [ABSENT, FINAL], ESTIMATE),
        stage=stage,
        reason=reason,
        doubts=orbit_warnings(entries, funnel.bodies.exact, plan.span_et_s),
        bound_delta_v_km_s=funnel.bound * SPEED_UNIT_KM_S,
    )
    described = [*DESCRIPTION, *filtered_columns(entries, plan.catalogue).values(), "line"]
    described = [key for key in dict.fromkeys(described) if key in entries and key != "rank"]
    table = table.join(entries[[key for key in described if key not in table]])
    depth = pd.Categorical(stage, [each.value for each in BODY_STAGES]).codes
    shortfall = table.get("peak_limit_ratio", funnel.bound)
    order = np.lexsort([funnel.bound, funnel.estimate, shortfall, cost(table), depth, is_absent])
    table.insert(0, "name", entries["name"])
    table = table.iloc[order]
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table


def _estimates(plan: SurveyPlan, funnel: Funnel, tried: Found) -> pd.DataFrame:
    """The screen's best cells, scaled by its error on the costlier half of the shortlist."""
    best = funnel.opportunities.best_of_each_body()
    flown = tried[Status.flyable(tried.solutions.status)]
    screens = funnel.estimate[flown.cells.body]
    ratios = (flown.solutions.cost / screens)[np.argsort(screens)[len(flown) // 2 :]]
    scaled = best.solutions.cost * (np.median(ratios) if len(ratios) else 1)
    scaled = np.maximum(scaled, funnel.bound[best.cells.body])
    # If most of the shortlist is infeasible, the costlier bodies behind it are taken to be so too.
    is_plausible = len(flown) >= min(plan.catalogue.finalists, len(tried) / 2)
    scaled[(scaled >= plan.reach) | (not is_plausible)] = np.nan

    cells, limits = best.cells, plan.limits
    delta_v = scaled
    if limits.launcher:  # the cost then holds the mass left on the ground too
        delta_v = np.where(np.isnan(scaled), np.nan, best.solutions.delta_v)
    columns = {
        "departure": cells.departure,
        "arrival": days_later(cells.departure, cells.tof_days),
        "tof_days": cells.tof_days,
        "revolutions": best.solutions.revolutions,
        "delta_v_km_s": delta_v * SPEED_UNIT_KM_S,
    }
    if limits.mass_kg:
        columns["final_mass_kg"] = limits.mass_kg * np.exp(-scaled / limits.exhaust_speed)
        if limits.budget:  # a cost stands for a launch of all the mass
            columns["net_mass_kg"] = limits.budget.net_kg(limits.mass_kg, columns["final_mass_kg"])
    return pd.DataFrame(columns, index=cells.body)


def list_obstacles(rows: pd.DataFrame, where: str) -> list[str]:
    """The `reason` that each row would have if it were infeasible."""
    limits = rows["limited_by"].fillna("") if "limited_by" in rows else [""] * len(rows)
    return [
        f"no feasible transfer {where}" + f": limited by {limit.replace('_', ' ')}" * bool(limit)
        for limit in limits
    ]
