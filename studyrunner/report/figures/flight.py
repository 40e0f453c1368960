"""One transfer: its path, its thrust and the basis that shaped it."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from studyrunner.astro.elements import orbit_trace_km
from studyrunner.astro.units import AU_KM, Array
from studyrunner.report import text
from studyrunner.report.figures import style
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS, Transfer

ARROW_LENGTH = 0.1  # and spacing, as a share of the path's extent
MOST_ARROWS = 150
ELAPSED = "Time since departure [days]"


def position_au(transfer: Transfer) -> Array:
    return transfer.trajectory[STATE_COLUMNS[:3]].to_numpy() / AU_KM


def accel_mm_s2(transfer: Transfer) -> Array:
    """Thrust acceleration in the method's cylindrical axes: radial, transverse and along z."""
    x, y, _ = position_au(transfer).T
    ax, ay, az = 1e3 * transfer.trajectory[ACCEL_COLUMNS].to_numpy().T
    radius = np.hypot(x, y)
    return np.column_stack([(x * ax + y * ay) / radius, (x * ay - y * ax) / radius, az])


def headline(transfer: Transfer) -> str:
    row = transfer.row
    if transfer.feasible:
        return f"{text.cell(row)}, ΔV = {row['delta_v_km_s']:.3f} km/s"
    return f"{text.cell(row)}: infeasible, at {row['peak_limit_ratio']:.3f} times the thrust limit"


def draw_orbits(axes: Axes, transfer: Transfer, summary: dict[str, Any]) -> list[Artist]:
    """The Sun and both osculating orbits, seen from ecliptic north. Call after drawing paths."""
    reach_au = np.linalg.norm(position_au(transfer), axis=1).max()
    axes.plot(0, 0, "o", color="#f2b800", mec=style.INK, mew=0.4, ms=8)
    handles: list[Artist] = []
    for body, state, dashes in (
        ("origin", transfer.origin_state, (0, (5, 2))),
        ("target", transfer.target_state, (0, (1, 1.5))),
    ):
        trace = orbit_trace_km(state, 720) / AU_KM
        distance_au = np.linalg.norm(trace, axis=1)
        if distance_au.max() > 3 * reach_au:  # the whole of a comet's orbit would dwarf the path
            trace[distance_au > 1.5 * reach_au] = np.nan
        label = f"Orbit of {text.short(summary[body], 24)}"
        handles += axes.plot(*trace.T[:2], ls=dashes, lw=0.9, c="#555555", label=label, zorder=1)
    axes.set(xlabel="x [au]", ylabel="y [au]")
    axes.set_aspect("equal", adjustable="datalim")
    return handles


def trajectory(figure: Figure | SubFigure, transfer: Transfer, summary: dict[str, Any]) -> None:
    grid = figure.add_gridspec(2, 2, width_ratios=(1.55, 1))
    plan, distance = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[0, 1])
    height = figure.add_subplot(grid[1, 1], sharex=distance)
    path, elapsed = position_au(transfer), transfer.trajectory["t_days"]
    handles: list[Artist] = [*plan.plot(*path.T[:2], color=style.BLUE, label="Transfer")]
    handles += [_draw_arrows(plan, transfer), *draw_orbits(plan, transfer, summary)]
    for event, end, marker in (("departure", 0, "o"), ("arrival", -1, "s")):
        label = f"{event.capitalize()} {text.date(transfer.row[event])}"
        look: style.Look = {"ms": 6, "mec": style.INK, "mfc": style.INK if end else "white"}
        handles += plan.plot(*path[end, :2], marker, label=label, **look)
    style.chart(distance, "", "Distance from Sun [au]").tick_params(labelbottom=False)
    distance.plot(elapsed, np.linalg.norm(path, axis=1), color=style.BLUE)
    style.chart(height, ELAPSED, "z [au]").plot(elapsed, path[:, 2], color=style.BLUE)
    height.set_xlim(0, transfer.row["tof_days"])
    style.legend_below(figure, handles)


def thrust(figure: Figure | SubFigure, transfer: Transfer) -> None:
    table, accel = transfer.trajectory, accel_mm_s2(transfer)
    start = float(style.day_numbers(transfer.row["departure"]))
    day = start + table["t_days"].to_numpy()
    magnitude, limit = np.linalg.norm(accel, axis=1), 1e3 * transfer.accel_limit_m_s2
    has_mass = "mass_kg" in table
    ratios = (1.4, 1, 0.8) if has_mass else (1,)
    panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]

    axes = style.chart(panels[0], "", "Acceleration [mm/s²]")
    handles = axes.plot(day, magnitude, color=style.INK, lw=2.2, label="Magnitude")
    for values, label, colour, dashes in zip(
        accel.T,
        ("Radial", "Transverse", "Along z"),
        (style.BLUE, style.ORANGE, style.GREEN),
        ("--", "-", "-."),
        strict=True,
    ):
        handles += axes.plot(day, values, color=colour, ls=dashes, lw=1.2, label=label)
    if has_mass:
        axes = style.chart(panels[1], "", "Thrust [N]")
        axes.plot(day, table["thrust_n"], color=style.INK)
        axes.fill_between(day[::8], table["thrust_n"][::8], color=style.PALE, lw=0)
        limit = transfer.accel_limit_m_s2 * table["mass_kg"].to_numpy()
        axes.set_ylim(0, 1.1 * max(limit.max(), table["thrust_n"].max()))
        style.chart(panels[2], "", "Mass [kg]").plot(day, table["mass_kg"], color=style.INK)
    if np.isfinite(limit).all():
        look = {"color": style.VERMILION, "ls": (0, (3, 2)), "zorder": 4}
        handles += axes.plot(day, limit, label="Limit", **look)

    panels[-1].set(xlabel="Date [UTC]", xlim=(day[0], day[-1]))
    style.calendar_axis(panels[-1].xaxis, 8)
    top = panels[0].secondary_xaxis("top", functions=(lambda d: d - start, lambda t: t + start))
    top.set_xlabel(ELAPSED)
    figure.align_ylabels(panels)
    style.legend_below(figure, handles, columns=5)


def thrust_height_in(transfer: Transfer) -> float:
    return 3.6 if transfer.mass_kg is None else 5.6


def basis(transfer: Transfer) -> Figure:
    tau = np.linspace(0, 1, 801)
    sets = transfer.method.shape.basis(tau, transfer.row["revolutions"])
    figure = style.new_figure(0.8 + 1.7 * len(sets))
    panels = figure.subplots(len(sets), sharex=True, squeeze=False)[:, 0]
    for axes, (title, values) in zip(panels, sets.items(), strict=True):
        axes.set_prop_cycle(color=style.SERIES_COLOURS[:6])
        lines = style.chart(axes, "", "Value", text.short(title, 80)).plot(tau, values, lw=1.1)
        if len(lines) <= 6:
            numbers = [str(number) for number in range(1, len(lines) + 1)]
            axes.legend(
                lines, numbers, title="Function", loc="center left", bbox_to_anchor=(1, 0.5)
            )
    panels[-1].set(xlabel="Fraction of the flight τ", xlim=(0, 1))
    return figure


def _draw_arrows(axes: Axes, transfer: Transfer) -> Artist:
    path, accel = position_au(transfer), transfer.trajectory[ACCEL_COLUMNS].to_numpy()
    length_au = ARROW_LENGTH * np.ptp(path[:, :2], axis=0).max()
    flown_au = np.append(0, np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1).cumsum())
    count = min(MOST_ARROWS, 2 + int(flown_au[-1] / length_au))
    rows = np.searchsorted(flown_au, np.linspace(0, flown_au[-1], count))
    # Scaled to the usual thrust where a brief spike would shrink every other arrow to nothing.
    usual, peak = np.percentile(np.linalg.norm(accel[rows], axis=1), [85, 100])
    arrows = length_au * accel[rows, :2] / (max(usual, peak / 2.5) or 1.0)
    axes.quiver(
        *path[rows, :2].T, *arrows.T, color=style.VERMILION,
        angles="xy", scale_units="xy", scale=1, width=0.004, headwidth=4, minlength=0, zorder=2.1,
    )  # fmt: skip
    axes.update_datalim(path[rows, :2] + arrows)
    return Line2D([], [], color=style.VERMILION, lw=1, marker=">", ms=3, label="Thrust")
