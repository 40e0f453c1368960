"""The curves, fronts and best transfers of several runs on common axes."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from studyrunner.report.comparison.series import Series
from studyrunner.report.figures import curves, flight, style

TWO_COLUMN_LABEL = 46  # characters


def least_delta_v(runs: Sequence[Series], title: str) -> Figure | None:
    if not (runs := [run for run in runs if run.has_cells]):
        return None
    figure = _figure(runs, 3.2)
    axes = style.chart(figure.add_subplot(), style.FLIGHT_TIME, "Least ΔV [km/s]", title)
    handles, values = [], []
    for run in runs:
        curve = curves.cheapest_along(run.best, "tof_days")
        values.append(curve["delta_v_km_s"].to_numpy())
        # A line cannot show a value that has no neighbour.
        present = np.pad(~np.isnan(values[-1]), 1)
        alone = present[1:-1] & ~present[:-2] & ~present[2:]
        look = run.point | {"markevery": list(alone), "ms": 4} if alone.any() else run.line
        handles += axes.plot(curve["tof_days"], values[-1], **look)
    style.value_axis(axes, np.concatenate(values))
    return _with_legend(figure, handles)


def fronts(runs: Sequence[Series], title: str) -> Figure | None:
    if not (runs := [run for run in runs if run.has_cells]):
        return None
    figure = _figure(runs, 3.2)
    axes = style.chart(figure.add_subplot(), style.DELTA_V, style.PEAK_ACCEL, title)
    handles = [curves.draw_front(axes, curves.pareto_front(r.best), lw=1, **r.point) for r in runs]
    style.value_axis(axes, np.concatenate([line.get_ydata() for line in handles]))
    return _with_legend(figure, handles)


def trajectories(runs: Sequence[Series], title: str) -> Figure | None:
    if not (flown := [(run, run.transfer) for run in runs if run.transfer]):
        return None
    figure = _figure(runs, 4.8)
    axes = figure.add_subplot(title=title)
    handles: list[Artist] = []
    for run, transfer in flown:
        x, y, _ = flight.position_au(transfer).T
        handles += axes.plot(x, y, lw=1.2, **run.line)
        axes.plot(x[0], y[0], "o", mfc="white", mec=run.line["color"], ms=5)
        axes.plot(x[-1], y[-1], "s", color=run.line["color"], ms=5)
    first, transfer = flown[0]
    return _with_legend(figure, handles + flight.draw_orbits(axes, transfer, first.summary))


def thrust_profiles(runs: Sequence[Series], title: str) -> Figure | None:
    """With a limit, also the share of the available thrust: limits differ between runs."""
    if not (flown := [(run, run.transfer) for run in runs if run.transfer]):
        return None
    limited = any(run.summary["thrust_limit"] for run, _ in flown)
    figure = _figure(runs, 4.8 if limited else 3.2)
    panels = figure.subplots(1 + limited, sharex=True, squeeze=False)[:, 0]
    style.chart(panels[0], "", "Acceleration [mm/s²]", title)
    handles = []
    for run, transfer in flown:
        elapsed = transfer.trajectory["t_days"]
        magnitude = np.linalg.norm(flight.accel_mm_s2(transfer), axis=1)
        handles += panels[0].plot(elapsed, magnitude, lw=1.2, **run.line)
        if run.summary["thrust_limit"]:
            share = magnitude / (1e3 * transfer.accel_limit_m_s2)
            panels[1].plot(elapsed, share, lw=1.2, **run.line)
    if limited:
        style.chart(panels[1], "", "Thrust ÷ available thrust")
        handles.append(panels[1].axhline(1, color=style.INK, lw=0.8, label="Limit"))
    for axes in panels:
        axes.set(xlim=(0, None), ylim=(0, None))
    panels[-1].set_xlabel(flight.ELAPSED)
    return _with_legend(figure, handles)


def cost_of_quality(runs: Sequence[Series], title: str) -> Figure | None:
    if not (runs := [run for run in runs if run.has_cells]):
        return None
    figure = _figure(runs, 3.2)
    for axes, key, name in zip(
        figure.subplots(1, 2), ("min", "mean"), ("Least", "Mean"), strict=True
    ):
        style.chart(axes, "Computing time per attempt [ms]", f"{name} ΔV [km/s]").set_xscale("log")
        handles = []
        for run in runs:
            place = 1e3 * run.summary["seconds_per_attempt"], run.summary[f"delta_v_{key}_km_s"]
            handles += axes.plot(*place, **run.point | {"ls": "", "ms": 7, "alpha": 0.85})
        axes.margins(0.12)
        style.plain_log_axis(axes.xaxis)
    return _with_legend(style.heading(figure, title), handles)


def _legend_columns(labels: Sequence[str]) -> int:
    return 2 if max(map(len, labels)) <= TWO_COLUMN_LABEL else 1


def _figure(runs: Sequence[Series], axes_height_in: float) -> Figure:
    """Taller for a longer legend, so that the axes keep their size."""
    labels = [run.label() for run in runs]
    lines = sum(label.count("\n") + 1 for label in labels)
    return style.new_figure(axes_height_in + 0.19 * math.ceil(lines / _legend_columns(labels)))


def _with_legend(figure: Figure, handles: Sequence[Artist]) -> Figure:
    columns = _legend_columns([str(handle.get_label()) for handle in handles])
    style.legend_below(figure, handles, columns)
    return figure
