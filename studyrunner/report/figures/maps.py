"""Porkchop plots: ΔV, revolutions, final mass and, where cells fail, how close they came."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studyrunner.astro.units import Array
from studyrunner.report import text
from studyrunner.report.figures import cells, style
from studyrunner.runs.opportunities import best_opportunities

OPPORTUNITIES = 5


def porkchop(best: pd.DataFrame, title: str, refined: pd.DataFrame | None = None) -> Figure:
    figure, axes, handles = _map(best, best["delta_v_km_s"], cells.cost_scale, title)
    leaders = best_opportunities(best, OPPORTUNITIES).to_dict("records")
    for rank, row in enumerate(leaders[1:], start=2):
        ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": style.INK, "lw": 0.5}
        offset = 0 if axes.images else 9  # beside a dot, which the number would hide
        axes.annotate(
            str(rank), _place(row), (offset, offset), textcoords="offset points",
            size=6.5, ha="center", va="center", bbox=ring, annotation_clip=False,
        )  # fmt: skip
    if leaders:
        label = f"Best cell: {leaders[0]['delta_v_km_s']:.3f} km/s, {text.cell(leaders[0])}"
        handles.insert(0, mark(axes, leaders[0], label))
    if refined is not None and refined["improved"].any():
        row = refined[refined["improved"]].iloc[0].to_dict()
        label = f"Refined: {row['delta_v_km_s']:.3f} km/s, {text.cell(row)}"
        handles.insert(1, mark(axes, row, label, marker="D", ms=5, mfc="white", mec=style.INK))
    style.legend_below(figure, handles, columns=2)
    return figure


def revolutions(best: pd.DataFrame, title: str) -> Figure:
    counts = best["revolutions"].where(best["delta_v_km_s"].notna())
    figure, axes, handles = _map(best, counts, cells.revolution_scale, title)
    handles.insert(0, mark(axes, least(best, "delta_v_km_s"), "Best cell"))
    style.legend_below(figure, handles)
    return figure


def final_mass(best: pd.DataFrame, title: str) -> Figure:
    figure, axes, handles = _map(best, best["final_mass_kg"], cells.mass_scale, title)
    row = least(best, "delta_v_km_s")
    handles.insert(
        0, mark(axes, row, f"Best cell: {row['final_mass_kg']:.1f} kg, {text.cell(row)}")
    )
    style.legend_below(figure, handles)
    return figure


def thrust_needed(best: pd.DataFrame, title: str) -> Figure:
    """An upper bound on the thrust that each cell needs, for a run in which none is feasible."""
    label = "Peak thrust ÷ available thrust"
    ratios = best["peak_limit_ratio"]
    figure, axes, handles = _map(best, ratios, lambda v: cells.cost_scale(v, label), title)
    for handle in handles:
        handle.set_label("No shape found")
    row = least(best, "peak_limit_ratio")
    label = f"Closest: {row['peak_limit_ratio']:.3f} times the limit, {text.cell(row)}"
    style.legend_below(figure, [mark(axes, row, label), *handles])
    return figure


def least(best: pd.DataFrame, column: str) -> dict[Any, Any]:
    return best.iloc[int(np.nanargmin(best[column]))].to_dict()


def mark(axes: Axes, row: Mapping[Any, Any], label: str, **look: Any) -> Artist:
    placing: style.Look = {
        "ls": "",
        "clip_on": False,
        "zorder": 5,
        "scalex": False,
        "scaley": False,
    }
    (marker,) = axes.plot(*_place(row), label=label, **placing, **style.STAR | look)
    marker.set_in_layout(False)
    return marker


def blank_label(best: pd.DataFrame) -> str:
    """Why cells have no ΔV."""
    reasons = set(best.loc[best["delta_v_km_s"].isna(), "status"])
    if reasons == {"infeasible"}:
        return "Infeasible"
    return "Infeasible or not solved" if "infeasible" in reasons else "Not solved"


def _place(row: Mapping[Any, Any]) -> tuple[float, float]:
    return float(style.day_numbers(row["departure"])), row["tof_days"]


def _map(
    best: pd.DataFrame, column: pd.Series, scale_of: Callable[[Array], cells.Scale], title: str
) -> tuple[Figure, Axes, list[Artist]]:
    figure = style.new_figure(4.4)
    axes = figure.add_subplot(xlabel=style.DEPARTURE, ylabel=style.FLIGHT_TIME, title=title)
    values = column.to_numpy(dtype=float)
    scale = None if np.isnan(values).all() else scale_of(values)
    blank = cells.paint(axes, best, values, scale)
    if scale:
        scale.add_bar(figure, axes)
    else:
        style.notice(axes, style.NOTHING_FEASIBLE)
    if blank:
        blank.set_label(blank_label(best))
    return figure, axes, [blank] if blank else []
