"""Porkchop plots: what each cell delivers and costs, how it was solved, and why it fails."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from studyrunner.astro.units import Array
from studyrunner.report import text
from studyrunner.report.figures import cells, contours, scales, style
from studyrunner.report.measures import DELTA_V, Measure, measure_of
from studyrunner.runs.opportunities import OPPORTUNITIES, best_opportunities
from studyrunner.runs.ranking import leader


def porkchop(best: pd.DataFrame, title: str, refined: pd.DataFrame | None = None) -> Figure:
    return _porkchop(DELTA_V, best, title, refined)


def final_mass(best: pd.DataFrame, title: str, refined: pd.DataFrame | None = None) -> Figure:
    """The net mass, where the run has a mass budget."""
    return _porkchop(measure_of(best), best, title, refined)


def launch_energy(best: pd.DataFrame, title: str) -> Figure:
    scale = partial(scales.linear_scale, label="Launch energy C3 [km²/s²]", least_span=0.1)
    return _starred(best, *_map(best, _flown(best, "v_inf_km_s") ** 2, scale, title))


def revolutions(best: pd.DataFrame, title: str) -> Figure:
    return _starred(best, *_map(best, _flown(best, "revolutions"), scales.revolution_scale, title))


def spline_size(best: pd.DataFrame, title: str) -> Figure:
    figure, axes, handles = _map(best, _flown(best, "nc"), scales.size_scale, title)
    if len(unsettled := best[best["status"] == "unsettled"]):
        size = float(np.clip(200 / len(best) ** 0.5, 1.5, 6))
        place = style.day_numbers(unsettled["departure"]), unsettled["tof_days"]
        look: style.Look = {"ms": size, "mfc": "white", "mec": style.INK, "mew": 0.4, "zorder": 4}
        handles += axes.plot(*place, "o", label="Unsettled", scalex=False, scaley=False, **look)
    return _starred(best, figure, axes, handles)


def thrust_needed(best: pd.DataFrame, title: str) -> Figure:
    """The thrust that each infeasible cell needs: in newtons if rated so, or else as a factor."""
    column, label, unit = "peak_limit_ratio", "Thrust needed ÷ available", "times the limit"
    if "thrust_needed_n" in best:
        column, label, unit = "thrust_needed_n", "Thrust needed [N]", "N"
    needed = best[column].where(short_of_thrust(best))
    feasible = best["delta_v_km_s"].notna()
    others = (needed.isna() & ~feasible).any()
    blank = cells.PLAIN if feasible.any() else cells.HATCHED
    scale = partial(scales.thrust_scale, label=label)
    figure, axes, handles = _map(best, needed, scale, title, blank)
    for handle in handles:
        reasons = ["feasible"] * bool(feasible.any()) + ["no thrust found to help"] * bool(others)
        handle.set_label(text.capital(", or ".join(reasons)))
    if not feasible.any():
        row = best.iloc[int(needed.argmin())].to_dict()
        closest = f"Closest: {text.significant(row[column], 4)} {unit}, {text.cell(row)}"
        handles.insert(0, mark(axes, row, closest))
    style.legend_below(figure, handles)
    return figure


def limited_by(best: pd.DataFrame, title: str) -> Figure:
    limits = best["limited_by"].where(best["status"] == "infeasible")
    codes = limits.map({limit: n for n, limit in enumerate(text.LIMITS)}).astype(float)
    codes = codes.mask(best["delta_v_km_s"].notna(), len(text.LIMITS))
    colours = [*style.SERIES_COLOURS[1 : 1 + len(text.LIMITS)], cells.PLAIN["facecolor"]]
    scale = scales.Scale("", ListedColormap(colours), Normalize(-0.5, len(colours) - 0.5))
    figure, _, handles = _map(best, codes, lambda _: scale, title)
    for handle in handles:
        handle.set_label("Not solved")
    names = [*text.LIMITS.values(), "feasible"]
    shown = codes.dropna().astype(int).unique()
    patches = [Patch(color=colours[n], label=text.capital(names[n])) for n in sorted(shown)]
    style.legend_below(figure, [*patches, *handles], columns=4)
    return figure


def short_of_thrust(best: pd.DataFrame) -> pd.Series:
    """The infeasible cells that a known, larger thrust would make feasible."""
    ratio = best["peak_limit_ratio"]
    return (best["status"] == "infeasible") & (ratio > 1) & (ratio < np.inf)


def mark(axes: Axes, row: Mapping[Any, Any], label: str, **look: Any) -> Artist:
    placing: style.Look = {"ls": "", "clip_on": False, "zorder": 5, "in_layout": False}
    look = placing | style.STAR | look
    return axes.plot(*_place(row), label=label, scalex=False, scaley=False, **look)[0]


def blank_label(best: pd.DataFrame) -> str:
    """The legend's label for the cells that have no ΔV."""
    reasons = set(best.loc[best["delta_v_km_s"].isna(), "status"])
    if reasons == {"infeasible"}:
        return "Infeasible"
    return "Infeasible or not solved" if "infeasible" in reasons else "Not solved"


def _porkchop(
    shown: Measure, best: pd.DataFrame, title: str, refined: pd.DataFrame | None
) -> Figure:
    figure, axes, handles = _map(best, best[shown.column], partial(scales.scale_of, shown), title)
    leaders = best_opportunities(best, OPPORTUNITIES).to_dict("records")
    for rank, row in enumerate(leaders[1:], start=2):
        offset = 0 if axes.images else 9  # beside a dot, which the number would hide
        style.number(axes, rank, _place(row), (offset, offset))
    marks = [mark(axes, row, f"Best cell: {shown.cell(row)}") for row in leaders[:1]]
    if refined is not None and refined["improved"].any():
        row = refined[refined["improved"]].iloc[0].to_dict()
        marks.append(mark(axes, row, f"Refined: {shown.cell(row)}", **style.DIAMOND))
    if leaders and best["departure"].nunique() > 1 and best["tof_days"].nunique() > 1:
        handles.append(contours.draw_arrivals(axes))
    style.legend_below(figure, marks + handles, columns=3 if len(marks) < 2 else 2)
    return figure


def _starred(best: pd.DataFrame, figure: Figure, axes: Axes, handles: list[Artist]) -> Figure:
    style.legend_below(figure, [mark(axes, leader(best), "Best cell"), *handles])
    return figure


def _flown(best: pd.DataFrame, column: str) -> pd.Series:
    return best[column].where(best["delta_v_km_s"].notna())


def _place(row: Mapping[Any, Any]) -> tuple[float, float]:
    return float(style.day_numbers(row["departure"])), row["tof_days"]


def _map(
    best: pd.DataFrame,
    column: pd.Series,
    scale_of: Callable[[Array], scales.Scale],
    title: str,
    blank: style.Look = cells.HATCHED,
) -> tuple[Figure, Axes, list[Artist]]:
    figure = style.fixed_figure(4.4, title, right_in=1.08)
    axes = figure.add_subplot(xlabel=style.DEPARTURE, ylabel=style.FLIGHT_TIME)
    values = column.to_numpy(dtype=float)
    scale = None if np.isnan(values).all() else scale_of(values)
    handle = cells.paint(axes, best, values, scale, blank=blank)
    if not scale:
        style.notice(axes, style.NOTHING_FEASIBLE)
    elif scale.label:
        scale.add_bar(figure, cax=axes.inset_axes((1.02, 0, 0.025, 1)))
    if handle:
        handle.set_label(blank_label(best))
    return figure, axes, [handle] if handle else []
