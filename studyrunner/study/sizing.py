"""Whether a named spline is too small for a study's limits, tried on a few cells with `auto`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from studyrunner.astro.units import SPEED_UNIT_KM_S
from studyrunner.runs.choosing import best_first
from studyrunner.runs.ranking import cost
from studyrunner.shaping.methods import ShapingMethod
from studyrunner.shaping.problem import Status, scattered
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes.meshes import MeshSequence
from studyrunner.spacecraft.budget import MassBudget
from studyrunner.study.plan import Plan

SAMPLES = 4  # of the feasible cells, from the best to the worst; and the two closest infeasible
WORTH_A_WARNING = 0.01  # the share by which `auto` must be better, well above its own error


def check_spline_size(plan: Plan, best: pd.DataFrame) -> list[str]:
    """A warning if `auto` does clearly better. `best` is indexed by cell number."""
    named = plan.method
    if not (
        isinstance(named, ShapingMethod)
        and isinstance(named.shape, MeshSequence)
        and named.shape.named
    ):
        return []
    ranked = best_first(best[best["peak_accel_m_s2"].notna()])
    feasible = ranked.dropna(subset="delta_v_km_s")
    places = np.unique(np.linspace(0, len(feasible) - 1, min(SAMPLES, len(feasible))).round())
    rows = pd.concat([feasible.iloc[places.astype(int)], ranked.iloc[len(feasible) :][:2]])
    if rows.empty:
        return []
    auto = replace(
        named,
        shape=MeshSequence.of(None, plan.limits, plan.route.linkages),
        solver=NewtonSettings(starts=3),
    )
    cells, revolutions = plan.grid.attempts_in(np.sort(rows.index))
    found = auto.solve(plan.boundaries.transfers(cells, revolutions, scattered(cells)))
    found, rows = found[found.winners(cells)], rows.sort_index()

    flyable = Status.flyable(found.status)
    rescued = (flyable & rows["delta_v_km_s"].isna()).sum()
    if plan.limits.launcher and plan.limits.mass_kg:
        launch_kg, final_kg = plan.limits.mass_kg * np.array([found.launch_mass, found.final_mass])
        net_kg = (plan.limits.budget or MassBudget()).net_kg(launch_kg, final_kg)
        gain, what = (net_kg + cost(rows)) / cost(rows).abs(), "more mass"
    else:
        gain, what = 1 - found.delta_v * SPEED_UNIT_KM_S / rows["delta_v_km_s"], "less ΔV"
    most = gain[flyable].max()
    signs = [f"up to {most:.1%} {what}"] * bool(most > WORTH_A_WARNING)
    signs += [f"a transfer in {rescued} that this run calls infeasible"] * bool(rescued)
    if not signs:
        return []
    return [
        f"spline.nc={named.shape.largest_nc} is too small for this mission's limits. In "
        f"{len(rows)} sample cell(s), spline=auto finds {' and '.join(signs)}. To use it, "
        "leave out the spline's settings."
    ]
