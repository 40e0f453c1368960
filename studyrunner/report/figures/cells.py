"""Paint one value for each cell over departure date and time of flight."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from studyrunner.astro.units import Array
from studyrunner.report import text
from studyrunner.report.figures import contours, style
from studyrunner.report.figures.scales import Scale

HATCHED: style.Look = {"facecolor": "#cfcfcf", "hatch": "////", "linewidth": 0}
PLAIN: style.Look = {
    "facecolor": "#cfe3ee",
    "linewidth": 0,
}  # for feasible cells on a map of failures
FEW = 5  # with no more flight times than this, each gets a tick


def is_lattice(cells: pd.DataFrame) -> bool:
    """Whether the cells fill an evenly spaced grid."""
    columns, rows = np.unique(style.day_numbers(cells["departure"])), np.unique(cells["tof_days"])
    return len(cells) == len(columns) * len(rows) and _is_even(columns) and _is_even(rows)


def paint(
    axes: Axes,
    cells: pd.DataFrame,
    values: Array,
    scale: Scale | None,
    most_dates: int = 8,
    blank: style.Look = HATCHED,
) -> Artist | None:
    """Tiles and contours for a regular grid, dots for scattered points.

    Cells without a value are marked; if there are any, the mark's legend handle is returned.
    """
    x, y = style.day_numbers(cells["departure"]), cells["tof_days"].to_numpy()
    if is_lattice(cells):
        handle = _tiles(axes, x, y, values, scale, blank)
    else:
        handle = _dots(axes, x, y, values, scale)
    columns, rows = np.unique(x), np.unique(y)
    style.calendar_axis(axes.xaxis, most_dates)
    if len(columns) <= most_dates // 2 and _is_even(columns):
        axes.set_xticks(columns, [text.date(day) for day in np.unique(cells["departure"])])
    if len(rows) <= FEW and _is_even(rows):
        axes.set_yticks(rows, [text.days(days) for days in rows])
    return handle if np.isnan(values).any() else None


def _tiles(
    axes: Axes, x: Array, y: Array, values: Array, scale: Scale | None, blank: style.Look
) -> Artist:
    (columns, column), (rows, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    image = np.empty((len(rows), len(columns)))
    image[row, column] = values
    (left, right), (bottom, top) = _edges(columns), _edges(rows)
    look: style.Look = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    if scale:  # coloured here, cell by cell: matplotlib would do it for every pixel
        colours = scale.colours(scale.norm(np.ma.masked_invalid(image)), bytes=True)
    else:
        colours = np.zeros((*image.shape, 4), dtype=np.uint8)
    axes.imshow(colours, extent=(left, right, bottom, top), **look)
    if scale and min(image.shape) >= FEW:
        contours.draw_levels(axes, columns, rows, image, scale)
    if np.isnan(values).any():
        axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, zorder=-1, **blank))
    # Leave room round a single row or column, which would otherwise fill the axes.
    if len(columns) == 1:
        axes.set_xlim(left - 2, right + 2)
    if len(rows) == 1:
        axes.set_ylim(bottom - 1, top + 1)
    return Patch(**blank)


def _dots(axes: Axes, x: Array, y: Array, values: Array, scale: Scale | None) -> Artist:
    size, dense, blank = float(np.clip(20_000 / len(x), 2, 70)), len(x) > 2000, np.isnan(values)
    cross: style.Look = {"marker": "x", "color": style.GREY, "ls": ""}
    axes.plot(x[blank], y[blank], ms=0.7 * size**0.5, rasterized=dense, **cross)
    if scale:
        colouring: style.Look = {"cmap": scale.colours, "norm": scale.norm}
        rim: style.Look = {"edgecolors": style.INK, "linewidths": 0 if dense else 0.4}
        axes.scatter(x, y, size, values, rasterized=dense, zorder=3, **rim, **colouring)
    for limit, centres in ((axes.set_xlim, x), (axes.set_ylim, y)):
        margin = 0.05 * np.ptp(centres) or 0.5
        limit(centres.min() - margin, centres.max() + margin)
    return Line2D([], [], **cross)


def _is_even(centres: Array) -> bool:
    steps = np.diff(centres)
    return bool(np.allclose(steps, steps[:1], rtol=1e-3))


def _edges(centres: Array) -> tuple[float, float]:
    half_step = (centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
    return centres[0] - half_step, centres[-1] + half_step
