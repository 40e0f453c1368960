"""Trade-offs across a grid: cost against launch date, flight time and peak acceleration."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from studyrunner.report import text
from studyrunner.report.figures import cells, style
from studyrunner.report.measures import DELTA_V, Measure, measure_of
from studyrunner.runs.flight_times import quick_flights, time_front
from studyrunner.runs.opportunities import OPPORTUNITIES, best_opportunities
from studyrunner.runs.ranking import best_along, leader

MOST_DOTS = 20_000
# Caps on the flight time for further curves, as quantiles of the grid's feasible flight times.
SHORTER = ((0.35, style.GREEN), (0.1, style.ORANGE))


def launch_dates(
    best: pd.DataFrame,
    title: str,
    periods: pd.DataFrame | None = None,
    launch_days: pd.DataFrame | None = None,
) -> Figure:
    """The best flight of each departure date, and the best under two caps on the flight time.

    A long flight costs much the same on any date, so only the short ones show the windows. A
    route also has the `launch_days` that were solved around its opportunities.
    """
    measure = measure_of(best)
    figure, axes = style.fixed_chart(3.6, style.DEPARTURE, measure.best_label, title)
    dates = best_along(best, "departure")
    x, y = style.day_numbers(dates["departure"]), dates[measure.column].to_numpy()
    look: style.Look = {"marker": "o", "ms": 3 if len(x) < 60 else 1.2, "color": style.BLUE}
    lattice = cells.is_lattice(best)
    handles: list[Artist] = [*axes.plot(x, y, ls="-" * lattice, label="Any flight time", **look)]
    flights, caps = np.unique(best.dropna(subset=measure.column)["tof_days"]), []
    if lattice and len(flights) >= 10:
        caps = [(flights[round(share * len(flights))], colour) for share, colour in SHORTER]
    shown = [y]
    for cap, colour in caps:
        shown.append(
            best_along(best[best["tof_days"] <= cap], "departure")[measure.column].to_numpy()
        )
        label = f"Up to {text.days(cap)} days"
        handles += axes.plot(x, shown[-1], color=colour, lw=1, zorder=1.9, label=label)
    solved = y[:0]
    if launch_days is not None:
        solved, label = launch_days[measure.column].to_numpy(), "Solved daily, with free dates"
        days = style.day_numbers(launch_days["departure"])
        handles += axes.plot(days, solved, ".", ms=2.5, color=style.INK, zorder=3, label=label)
    leaders = [] if np.isnan(solved).all() else [measure.worse * np.nanmin(measure.worse * solved)]
    cost_axis(axes, measure, np.append(y, leaders), np.concatenate([*shown, solved]))
    for n, row in enumerate([] if periods is None else periods.dropna().to_dict("records")):
        span = style.day_numbers([row["opens"], row["closes"]])
        band = axes.axvspan(*span, color="#f3d9a4", lw=0.5, zorder=0, label="Launch period")
        handles += [band] * (n == 0)
    for rank, row in enumerate(best_opportunities(best, OPPORTUNITIES).to_dict("records"), 1):
        place = float(style.day_numbers(row["departure"])), row[measure.column]
        if rank > 1:
            style.number(axes, rank, place, (0, -9 * measure.worse))
        else:
            handles += axes.plot(*place, ls="", label="Best cell", zorder=4, **style.STAR)
    style.calendar_axis(axes.xaxis, 8)
    style.legend_below(figure, handles + style.mark_gaps(axes, x, y), columns=3)
    return figure


def least_delta_v(best: pd.DataFrame, title: str) -> Figure:
    return _against_flight_time(DELTA_V, best, title)


def mass_front(best: pd.DataFrame, title: str) -> Figure:
    return _against_flight_time(measure_of(best), best, title)


def pareto_front(best: pd.DataFrame, measure: Measure = DELTA_V) -> pd.DataFrame:
    """The cells that no other beats in both the measure and peak acceleration, best first."""
    order = [measure.column, "peak_accel_m_s2"]
    ranked = best.dropna(subset=order).sort_values(order, ascending=[measure.worse > 0, True])
    peak = ranked["peak_accel_m_s2"]
    return ranked[peak < peak.cummin().shift(fill_value=np.inf)]


def draw_front(axes: Axes, front: pd.DataFrame, measure: Measure, **look: Any) -> Line2D:
    """Draw a Pareto front as steps, because no transfer lies between two of its points."""
    peak_mm_s2 = 1e3 * front["peak_accel_m_s2"]
    steps: style.Look = {"marker": "o", "ms": 3, "drawstyle": "steps-post"}
    return axes.plot(front[measure.column], peak_mm_s2, **steps | look)[0]


def pareto(best: pd.DataFrame, title: str) -> Figure:
    measure = measure_of(best)
    figure, axes = style.fixed_chart(3.4, measure.label, style.PEAK_ACCEL, title)
    front = pareto_front(best, measure)
    handles = [draw_front(axes, front, measure, color=style.BLUE, label="Pareto front", zorder=3)]
    first = front.iloc[0].to_dict()
    place = first[measure.column], 1e3 * first["peak_accel_m_s2"]
    label = f"Best: {text.cell(first)}"
    handles += axes.plot(*place, ls="", label=label, zorder=4, **style.STAR)
    others = _near_front(best.drop(front.index), front, measure)
    if len(others):
        dots: style.Look = {"ms": 1.5 if len(others) > 500 else 3, "color": "#b4b4b4", "mew": 0}
        x, y = others[measure.column], 1e3 * others["peak_accel_m_s2"]
        handles += axes.plot(x, y, "o", label="Other cells nearby", rasterized=True, **dots)
    style.value_axis(axes, front["peak_accel_m_s2"].to_numpy())
    style.legend_below(figure, handles)
    return figure


def _against_flight_time(measure: Measure, best: pd.DataFrame, title: str) -> Figure:
    figure, axes = style.fixed_chart(3.8, style.FLIGHT_TIME, measure.best_label, title)
    ranked = best[["departure", "tof_days", "revolutions", measure.column]]
    curve, front = best_along(ranked, "tof_days"), time_front(ranked)
    x, y = curve["tof_days"].to_numpy(), curve[measure.column].to_numpy()
    counts: list[Artist] = []
    for count in np.unique(curve["revolutions"][~np.isnan(y)]):
        own = (curve["revolutions"] == count).to_numpy()
        look: style.Look = {"color": style.revolution_colour(count), "marker": "osD^v"[count % 5]}
        size = 4 if len(x) < 100 else 2.2
        counts += axes.plot(x[own], y[own], ls="", ms=size, label=f"N = {count}", **look)
    steps = [*front["tof_days"], x[-1]], [*front[measure.column], front[measure.column].iloc[-1]]
    line: style.Look = {"drawstyle": "steps-post", "color": style.INK, "lw": 0.9, "zorder": 1.9}
    handles: list[Artist] = [*axes.plot(*steps, label="Front: best by then", **line)]
    ring: style.Look = {"ms": 10, "mfc": "none", "mec": style.INK, "mew": 1}
    marked = {"Least": leader(ranked)}  # the least ΔV need not deliver the most mass
    if measure is measure_of(best):
        marked = {"Best": leader(best)} | quick_flights(best)
    looks = [style.STAR, ring | {"marker": "o"}, ring | {"marker": "s", "ms": 12}]
    for (name, row), look in zip(marked.items(), looks, strict=False):
        label = f"{name}: {text.days(row['tof_days'])} days, {measure.amount(row[measure.column])}"
        handles += axes.plot(row["tof_days"], row[measure.column], ls="", label=label, **look)
    cost_axis(axes, measure, y, y)
    style.legend_below(figure, handles + counts + style.mark_gaps(axes, x, y))
    return figure


def cost_axis(axes: Axes, measure: Measure, main: np.ndarray, shown: np.ndarray) -> None:
    """Set the y range to hold all of `main`, and those of `shown` that are near the best.

    The range has a minimum, so that small ripples do not fill the figure.
    """
    costs = measure.worse * main
    best = np.nanmin(costs)
    share = 0.05 if measure.is_mass else 0.25
    reach = min(np.nanmax(measure.worse * shown) - best, share * abs(best))
    reach = max(np.nanmax(costs) - best, reach, 0.2 * share * abs(best), 0.01)
    if measure is DELTA_V and reach > 4 * best > 0:
        axes.set_ylim(best / (1 + reach / best) ** 0.12, (best + reach) * 1.2)
        style.value_axis(axes, main)
    else:
        axes.set_ylim(*sorted(measure.worse * (best + reach * np.array([-0.12, 1.08]))))


def _near_front(others: pd.DataFrame, front: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """The cells near the front. Distant ones would squeeze it into a corner of the figure."""
    columns, signs = [measure.column, "peak_accel_m_s2"], [measure.worse, 1]
    share = 0.02 if measure.is_mass else 0.1
    low, high = (front[columns] * signs).min(), (front[columns] * signs).max()
    reach = high + np.maximum(0.3 * (high - low), high.abs() * [share, 0.4])
    near = others[(others[columns] * signs <= reach).all(axis=1)]
    return near.sample(min(len(near), MOST_DOTS), random_state=0)
