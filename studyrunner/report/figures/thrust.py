"""Along one flight: acceleration, thrust, mass and, with an array, power and specific impulse."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from studyrunner.report.figures import flight, route, style
from studyrunner.runs.polished import Polished
from studyrunner.runs.transfer import Transfer

PANELS = {  # below the acceleration, where the trajectory has the column
    "thrust_n": "Thrust [N]",
    "power_kw": "Power [kW]",
    "isp_s": "Isp [s]",
    "mass_kg": "Mass [kg]",
}
COMPONENTS = {
    "Radial": (style.BLUE, "--"),
    "Transverse": (style.ORANGE, "-"),
    "Along z": (style.GREEN, "-."),
}
LIMIT: style.Look = {"color": style.VERMILION, "ls": (0, (3, 2)), "zorder": 4, "label": "Limit"}
POLISHED: style.Look = {"color": "#7b3294", "lw": 1.2, "zorder": 3, "label": "Polished"}


def height_in(transfer: Transfer) -> float:
    return (
        3.6
        + 0.2 * len(transfer.route.encounters)
        + len(transfer.trajectory.columns.intersection(list(PANELS)))
    )


def draw(figure: Figure | SubFigure, transfer: Transfer, polished: Polished | None = None) -> None:
    table, start = (
        route.with_gaps(transfer.trajectory),
        float(style.day_numbers(transfer.row["departure"])),
    )
    columns = [column for column in PANELS if column in table]
    ratios = [1.4, *(1.2 if column == "thrust_n" else 0.8 for column in columns)]
    panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    day, accel = start + table["t_days"].to_numpy(), flight.accel_mm_s2(table)

    axes = style.chart(panels[0], "", "Acceleration [mm/s²]")
    label = "Shape" if polished else "Magnitude"
    magnitude = np.linalg.norm(accel, axis=1)
    handles: list[Artist] = [*axes.plot(day, magnitude, color=style.INK, lw=2.2, label=label)]
    for values, (label, (colour, dashes)) in zip(accel.T, COMPONENTS.items(), strict=True):
        handles += axes.plot(day, values, color=colour, ls=dashes, lw=1.2, label=label)
    for axes, column in zip(panels[1:], columns, strict=True):
        style.chart(axes, "", PANELS[column]).plot(day, _shown(table, column), color=style.INK)
    if polished:
        handles.insert(
            1, _draw_polished(list(panels), columns, start, route.with_gaps(polished.trajectory))
        )
    if columns:
        panels[1].fill_between(day, table["thrust_n"], color=style.PALE, lw=0)
        handles += panels[1].plot(day, table["available_thrust_n"], **LIMIT)
        for axes in panels[1 : 2 + ("power_kw" in columns)]:
            axes.set_ylim(bottom=0)
    elif np.isfinite(transfer.limits.accel):
        handles += panels[0].plot(
            start + transfer.trajectory["t_days"], 1e3 * transfer.accel_limit_m_s2, **LIMIT
        )
    for event in route.encounters(transfer)[1:-1]:
        for axes in panels:
            axes.axvline(event.day, color=style.GREY, lw=0.6, zorder=1)
        on_top: style.Look = {"transform": panels[0].get_xaxis_transform(), "clip_on": False}
        handles += panels[0].plot(event.day, 0.95, label=event.label, **event.look, **on_top)

    panels[-1].set(xlabel="Date [UTC]", xlim=(day[0], day[-1]))
    style.calendar_axis(panels[-1].xaxis, 8)
    top = panels[0].secondary_xaxis("top", functions=(lambda d: d - start, lambda t: t + start))
    top.set_xlabel(flight.ELAPSED)
    figure.align_ylabels(panels)
    style.legend_below(figure, handles, columns=6)


def _draw_polished(
    panels: list[Axes], columns: list[str], start: float, table: pd.DataFrame
) -> Artist:
    """Draw the polish over the shape's thrust, or over its acceleration if there is no mass."""
    day = start + table["t_days"].to_numpy()
    if not columns:
        return panels[0].plot(day, np.linalg.norm(flight.accel_mm_s2(table), axis=1), **POLISHED)[0]
    for axes, column in zip(panels[1:], columns, strict=True):
        (line,) = axes.plot(day, _shown(table, column), **POLISHED)
    return line


def _shown(table: pd.DataFrame, column: str) -> pd.Series:
    """A column to plot. Isp is blank where the engine cannot run, and rounded to hide noise."""
    if column != "isp_s":
        return table[column]
    available = table["available_thrust_n"]
    return table[column].where(available > 0.01 * available.max()).round(1)
