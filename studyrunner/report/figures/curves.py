"""Trade-offs across a grid: ΔV against time of flight, and against peak acceleration."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from studyrunner.report import text
from studyrunner.report.figures import cells, style

MOST_DOTS = 20_000


def cheapest_along(best: pd.DataFrame, column: str) -> pd.DataFrame:
    """The cheapest cell at each value of `column`. ΔV is NaN where none is feasible."""
    cost = best["delta_v_km_s"].fillna(np.inf)
    return best.loc[cost.groupby(best[column]).idxmin()]


def pareto_front(best: pd.DataFrame) -> pd.DataFrame:
    """The cells that no other beats in both ΔV and peak acceleration, cheapest first."""
    ranked = best.dropna(subset="delta_v_km_s").sort_values(["delta_v_km_s", "peak_accel_m_s2"])
    peak = ranked["peak_accel_m_s2"]
    return ranked[peak < peak.cummin().shift(fill_value=np.inf)]


def draw_front(axes: Axes, front: pd.DataFrame, **look: Any) -> Line2D:
    """As steps: between two points, the cheaper one's peak is the least on offer."""
    peak_mm_s2 = 1e3 * front["peak_accel_m_s2"]
    steps: style.Look = {"marker": "o", "ms": 3, "drawstyle": "steps-post"}
    return axes.plot(front["delta_v_km_s"], peak_mm_s2, **steps | look)[0]


def least_delta_v(best: pd.DataFrame, title: str) -> Figure:
    """Against time of flight, or against departure if only that varies."""
    by_date = len(best) > 1 and best["tof_days"].nunique() == 1
    curve = cheapest_along(best, "departure" if by_date else "tof_days")
    x = style.day_numbers(curve["departure"]) if by_date else curve["tof_days"].to_numpy()
    y = curve["delta_v_km_s"].to_numpy()
    figure = style.new_figure(3.4)
    xlabel = style.DEPARTURE if by_date else style.FLIGHT_TIME
    axes = style.chart(figure.add_subplot(), xlabel, "Least ΔV [km/s]", title)
    if cells.is_lattice(best):
        axes.plot(x, y, color=style.GREY, lw=0.8)
    handles = []
    for count in np.unique(curve["revolutions"][~np.isnan(y)]):
        own = (curve["revolutions"] == count).to_numpy()
        look: style.Look = {"color": style.revolution_colour(count), "marker": "osD^v"[count % 5]}
        size = 4 if len(x) < 100 else 2.2
        handles += axes.plot(x[own], y[own], ls="", ms=size, label=f"N = {count}", **look)
    if np.isnan(y).any():
        rug: style.Look = {"transform": axes.get_xaxis_transform(), "color": style.GREY, "ms": 4}
        gaps = x[np.isnan(y)]
        handles += axes.plot(gaps, np.full(len(gaps), 0.97), "x", label="None feasible", **rug)
    first = int(np.nanargmin(y))
    label = f"Best: {y[first]:.3f} km/s"
    handles += axes.plot(x[first], y[first], ls="", label=label, **style.STAR)
    axes.margins(y=0.1)
    style.value_axis(axes, y)
    if by_date:
        style.calendar_axis(axes.xaxis)
    style.legend_below(figure, handles, columns=len(handles))
    return figure


def pareto(best: pd.DataFrame, title: str) -> Figure:
    figure = style.new_figure(3.4)
    axes = style.chart(figure.add_subplot(), style.DELTA_V, style.PEAK_ACCEL, title)
    front = pareto_front(best)
    handles = [draw_front(axes, front, color=style.BLUE, label="Pareto front", zorder=3)]
    first = front.iloc[0].to_dict()
    place = first["delta_v_km_s"], 1e3 * first["peak_accel_m_s2"]
    label = f"Best: {text.cell(first)}"
    handles += axes.plot(*place, ls="", label=label, zorder=4, **style.STAR)
    others = _near_front(best.drop(front.index), front)
    if len(others):
        dots: style.Look = {"ms": 1.5 if len(others) > 500 else 3, "color": "#b4b4b4", "mew": 0}
        x, y = others["delta_v_km_s"], 1e3 * others["peak_accel_m_s2"]
        handles += axes.plot(x, y, "o", label="Other cells nearby", rasterized=True, **dots)
    style.value_axis(axes, front["peak_accel_m_s2"].to_numpy())
    style.legend_below(figure, handles)
    return figure


def _near_front(others: pd.DataFrame, front: pd.DataFrame) -> pd.DataFrame:
    """Enough cells to set the front in context, and none that would shrink it to a corner."""
    columns = ["delta_v_km_s", "peak_accel_m_s2"]
    low, high = front[columns].min(), front[columns].max()
    reach = high + np.maximum(0.3 * (high - low), high * [0.1, 0.4])
    near = others[(others[columns] <= reach).all(axis=1)]
    return near.sample(min(len(near), MOST_DOTS), random_state=0)
