"""The curves, fronts and best transfers of several runs on common axes."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from studyrunner.report.comparison.outcomes import CELL, mean_key
from studyrunner.report.comparison.series import Series
from studyrunner.report.figures import curves, flight, route, style
from studyrunner.report.measures import DELTA_V, MASS, Measure
from studyrunner.runs.ranking import best_along

LEGEND_WIDTH = 108  # characters


def least_delta_v(runs: Sequence[Series], title: str) -> Figure | None:
    return _envelopes(runs, DELTA_V, "tof_days", title)


def mass_fronts(runs: Sequence[Series], title: str) -> Figure | None:
    with_mass = [run for run in runs if MASS.column in run.best]
    return _envelopes(with_mass, runs[0].mass, "tof_days", title)


def launch_dates(runs: Sequence[Series], title: str) -> Figure | None:
    dated = [run for run in runs if run.best["departure"].nunique() > 1]
    return _envelopes(dated, runs[0].measure, "departure", title)


def fronts(runs: Sequence[Series], title: str) -> Figure | None:
    if not (runs := [run for run in runs if run.has_cells]):
        return None
    figure, measure = _figure(runs, 3.2, title), runs[0].measure
    axes = style.chart(figure.add_subplot(), measure.label, style.PEAK_ACCEL)
    handles = [
        curves.draw_front(axes, curves.pareto_front(run.best, measure), measure, lw=1, **run.point)
        for run in runs
    ]
    style.value_axis(axes, np.concatenate([line.get_ydata() for line in handles]))
    return with_legend(figure, handles)


def trajectories(runs: Sequence[Series], title: str) -> Figure | None:
    if not (flown := [(run, run.transfer) for run in runs if run.transfer]):
        return None
    figure = _figure(runs, 4.8, title)
    axes = figure.add_subplot()
    handles: list[Artist] = []
    bare: style.Look = {"marker": "", "lw": 1.3}  # markers here are encounters
    for run, transfer in flown:
        x, y, _ = flight.position_au(route.with_gaps(transfer.trajectory)).T
        handles += axes.plot(x, y, **run.line | bare)
        for event in route.encounters(transfer):
            place = flight.position_au(transfer.trajectory)[event.row, :2]
            hollow: style.Look = {"mfc": "white", "mec": run.line["color"]}
            axes.plot(*place, **event.look | hollow)
    return with_legend(
        figure, handles + flight.draw_orbits(axes, [transfer for _, transfer in flown])
    )


def thrust_profiles(runs: Sequence[Series], title: str) -> Figure | None:
    """Acceleration over time. Under a limit also the throttle, as limits differ between runs."""
    if not (flown := [(run, run.transfer) for run in runs if run.transfer]):
        return None
    limited = any(run.outcome["thrust_limit"] for run, _ in flown)
    figure = _figure(runs, 4.8 if limited else 3.2, title)
    panels = figure.subplots(1 + limited, sharex=True, squeeze=False)[:, 0]
    style.chart(panels[0], "", "Acceleration [mm/s²]")
    handles = []
    for run, transfer in flown:
        elapsed = transfer.trajectory["t_days"]
        magnitude = np.linalg.norm(flight.accel_mm_s2(transfer.trajectory), axis=1)
        handles += panels[0].plot(elapsed, magnitude, lw=1.2, **run.line)
        if run.outcome["thrust_limit"]:
            limit = 1e3 * transfer.accel_limit_m_s2
            share = magnitude / np.where(limit > 0.01 * limit.max(), limit, np.nan)
            panels[1].plot(elapsed, share, lw=1.2, **run.line)
    if limited:
        style.chart(panels[1], "", "Thrust ÷ available thrust")
        handles.append(panels[1].axhline(1, color=style.INK, lw=0.8, label="Limit"))
    for axes in panels:
        axes.set(xlim=(0, None), ylim=(0, None))
    panels[-1].set_xlabel(flight.ELAPSED)
    return with_legend(figure, handles)


def cost_of_quality(runs: Sequence[Series], title: str) -> Figure | None:
    if not (runs := [run for run in runs if run.has_cells]):
        return None
    figure = _figure(runs, 3.2, title)
    measure = runs[0].measure
    keys = {measure.column: measure.best_label}
    if runs[0].outcome["common_cells"]:
        keys[mean_key(measure.column)] = f"Mean {measure.name} [{measure.unit}]"
    for axes, key in zip(figure.subplots(1, len(keys), squeeze=False)[0], keys, strict=True):
        style.chart(axes, "Computing time per attempt [ms]", keys[key]).set_xscale("log")
        handles = []
        for run in runs:
            place = 1e3 * run.outcome["seconds_per_attempt"], run.outcome[key]
            handles += axes.plot(*place, **run.point | {"ls": "", "ms": 7, "alpha": 0.85})
        axes.margins(0.12)
        style.plain_log_axis(axes.xaxis)
    return with_legend(figure, handles)


def _envelopes(runs: Sequence[Series], measure: Measure, along: str, title: str) -> Figure | None:
    """The best that each run has at each departure or flight time."""
    if not (runs := [run for run in runs if run.has_cells]):
        return None
    figure, by_date = _figure(runs, 3.2, title), along == "departure"
    xlabel = style.DEPARTURE if by_date else style.FLIGHT_TIME
    axes = style.chart(figure.add_subplot(), xlabel, measure.best_label)
    handles, values = [], []
    for run in runs:
        curve = best_along(run.best[[*CELL, measure.column]], along)
        values.append(curve[measure.column].to_numpy())
        # A line cannot show a value that has no neighbour.
        present = np.pad(~np.isnan(values[-1]), 1)
        alone = present[1:-1] & ~present[:-2] & ~present[2:]
        look = run.point if alone.any() or len(curve) < 25 else run.line
        x = style.day_numbers(curve[along]) if by_date else curve[along]
        handles += axes.plot(x, values[-1], **look)
    curves.cost_axis(axes, measure, *[np.concatenate(values)] * 2)
    if by_date:
        style.calendar_axis(axes.xaxis, 8)
    return with_legend(figure, handles)


def _legend_columns(labels: Sequence[str]) -> int:
    return int(np.clip(LEGEND_WIDTH // (max(map(len, labels), default=0) + 8), 1, 4))


def _figure(runs: Sequence[Series], axes_height_in: float, title: str) -> Figure:
    return style.fixed_figure(
        axes_height_in + legend_height_in([run.label() for run in runs]), title
    )


def legend_height_in(labels: Sequence[str]) -> float:
    """The height to add to a figure for its legend, so that its axes keep their size."""
    lines = sum(label.count("\n") + 1 for label in labels)
    return 0.19 * math.ceil(lines / _legend_columns(labels))


def with_legend(figure: Figure, handles: Sequence[Artist]) -> Figure:
    columns = _legend_columns([str(handle.get_label()) for handle in handles])
    style.legend_below(figure, handles, columns)
    return figure
