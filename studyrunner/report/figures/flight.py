"""One transfer: its path, and the basis that shaped it."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from studyrunner.astro.elements import orbit_trace_km
from studyrunner.astro.units import AU_KM, Array
from studyrunner.report import text
from studyrunner.report.figures import route, style
from studyrunner.report.measures import DELTA_V, measure_of
from studyrunner.runs.polished import Polished
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS, Transfer

ARROW_LENGTH = 0.1  # of a thrust arrow and between two, as a share of the path's extent
MOST_ARROWS = 150
ORBIT_DASHES = [(5, 2), (1, 1.5), (6, 2, 1, 2), (12, 3), (2.5, 4)]
ELAPSED = "Time since departure [days]"


def position_au(table: pd.DataFrame) -> Array:
    return table[STATE_COLUMNS[:3]].to_numpy() / AU_KM


def accel_mm_s2(table: pd.DataFrame) -> Array:
    """Thrust acceleration in the method's cylindrical axes: radial, transverse and along z."""
    x, y, _ = position_au(table).T
    ax, ay, az = 1e3 * table[ACCEL_COLUMNS].to_numpy().T
    radius = np.hypot(x, y)
    return np.column_stack([(x * ax + y * ay) / radius, (x * ay - y * ax) / radius, az])


def height_in(transfer: Transfer) -> float:
    return 4.8 + 0.2 * len(transfer.route.encounters)


def headline(transfer: Transfer, polished: Polished | None = None) -> str:
    row, measure = transfer.row, measure_of(transfer.row)
    if not transfer.feasible:
        return f"{text.cell(row)}: infeasible"
    shown = dict.fromkeys([DELTA_V, measure])
    when = row | {"departure": row["departure"].floor("D"), "tof_days": round(row["tof_days"], 1)}
    del when["early_arrival"]  # the legend below has it
    words = [text.cell(when), *(f"{m.name} {m.amount(row[m.column])}" for m in shown)]
    if polished:
        words[-1] += f" (polished {measure.number(polished.row[measure.column])})"
    return ", ".join(words)


def draw_orbits(axes: Axes, transfers: Sequence[Transfer]) -> list[Artist]:
    """The Sun and each body's osculating orbit, from ecliptic north. Call after drawing paths."""
    reach_au = max(np.linalg.norm(position_au(t.trajectory), axis=1).max() for t in transfers)
    axes.plot(0, 0, "o", color="#f2b800", mec=style.INK, mew=0.4, ms=8)
    bodies: dict[str, Array] = {}
    for transfer in transfers:
        states = [transfer.origin_state, *transfer.stop_states[:, 0], transfer.target_state]
        for name, state in zip(transfer.route.names, states, strict=True):
            bodies.setdefault(name, state)
    colours: dict[str, str] = {}
    if len(bodies) > len(ORBIT_DASHES) and len(transfers) == 1:  # dashes alone would repeat
        colours = dict(zip(transfers[0].route.names[1:-1], route.STOP_COLOURS, strict=False))
    handles: list[Artist] = []
    for (name, state), dashes in zip(bodies.items(), cycle(ORBIT_DASHES)):
        trace = orbit_trace_km(state, 720) / AU_KM
        distance_au = np.linalg.norm(trace, axis=1)
        if distance_au.max() > 3 * reach_au:  # the whole of a comet's orbit would dwarf the path
            trace[distance_au > 1.5 * reach_au] = np.nan
        label = f"Orbit of {text.short(name, 24)}"
        colour = colours.get(name, "#555555")
        handles += axes.plot(*trace.T[:2], dashes=dashes, lw=0.9, c=colour, label=label, zorder=1)
    axes.set(xlabel="x [au]", ylabel="y [au]")
    axes.set_aspect("equal", adjustable="datalim")
    return handles


def trajectory(
    figure: Figure | SubFigure,
    transfer: Transfer,
    polished: Polished | None = None,
) -> None:
    grid = figure.add_gridspec(2, 2, width_ratios=(1.55, 1))
    plan, distance = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[0, 1])
    height = figure.add_subplot(grid[1, 1], sharex=distance)
    table = (polished or transfer).trajectory
    drawn = route.with_gaps(table)
    path, elapsed = position_au(drawn), drawn["t_days"]
    label = "Polished transfer" if polished else "Transfer"
    handles: list[Artist] = [*plan.plot(*path.T[:2], color=style.BLUE, label=label)]
    if polished:
        burning = np.where(drawn[ACCEL_COLUMNS].any(axis=1), path.T[:2], np.nan)
        handles += plan.plot(*burning, color=style.ORANGE, lw=2.6, label="Engine on")
    handles += [_draw_arrows(plan, table), *draw_orbits(plan, [transfer])]
    for event in route.encounters(transfer, polished):
        day, (x, y, z) = table["t_days"].iloc[event.row], position_au(table)[event.row]
        handles += plan.plot(x, y, label=event.label, **event.look)
        if transfer.route.encounters:
            small: style.Look = event.look | {"ms": 4.5, "clip_on": False}
            for axes, value in ((distance, np.linalg.norm([x, y, z])), (height, z)):
                axes.plot(day, value, **small)
    style.chart(distance, "", "Distance from Sun [au]").tick_params(labelbottom=False)
    distance.plot(elapsed, np.linalg.norm(path, axis=1), color=style.BLUE)
    style.chart(height, ELAPSED, "z [au]").plot(elapsed, path[:, 2], color=style.BLUE)
    height.set_xlim(0, transfer.row["tof_days"])
    style.legend_below(figure, handles)


def basis(transfer: Transfer) -> Figure:
    tau = np.linspace(0, 1, 801)
    sets = transfer.basis(tau)
    figure = style.fixed_figure(0.9 + 1.7 * len(sets), right_in=0.9)
    figure.subplots_adjust(hspace=0.3)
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


def _draw_arrows(axes: Axes, table: pd.DataFrame) -> Artist:
    path, accel = position_au(table), table[ACCEL_COLUMNS].to_numpy()
    length_au = ARROW_LENGTH * np.ptp(path[:, :2], axis=0).max()
    steps_au = np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1)
    flown_au = np.append(0, np.minimum(steps_au, length_au).cumsum())  # a stay is one long step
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
