"""The lines of a porkchop: labelled contours, and lines of equal arrival date."""

from collections.abc import Sequence

import numpy as np
from contourpy import ContourGenerator, contour_generator
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from studyrunner.astro.units import Array
from studyrunner.report.figures import style
from studyrunner.report.figures.scales import Scale

# Lengths are in widths and heights of the map.
MOST_INK = 55.0  # the total length of contours: more would hide a finely striped map
SHORTEST = 0.06  # a shorter contour is not drawn
LABEL_ROOM = np.array([0.06, 0.05])
LABELS_PER_LEVEL = 3
ARRIVAL: style.Look = {"color": "#6b4a2b", "lw": 0.6, "ls": (0, (5, 3))}


def draw_levels(axes: Axes, columns: Array, rows: Array, image: Array, scale: Scale) -> None:
    corner, size = np.array([columns[0], rows[0]]), np.array([np.ptp(columns), np.ptp(rows)])
    across, up = (np.linspace(0, 1, count) for count in image.shape[::-1])
    tracer = contour_generator(
        across, up, np.ma.masked_invalid(image), line_type="Separate", corner_mask=False
    )
    small = axes.bbox.width < 0.6 * axes.figure.bbox.width
    taken: list[Array] = []
    for level, traced in _legible(tracer, scale.levels, MOST_INK / (1 + small)):
        fill = scale.colours(scale.norm(level))
        colour = style.INK if np.dot(fill[:3], [0.3, 0.6, 0.1]) > 0.45 else "white"
        lines = [corner + size * line for line in traced]
        collection = LineCollection(lines, colors=colour, linewidths=0.45, alpha=0.75, zorder=1)
        axes.add_collection(collection, autolim=False)
        box = {"boxstyle": "round,pad=0.12", "fc": fill, "lw": 0}
        for line in traced[: 1 if small else LABELS_PER_LEVEL]:
            if (spot := _free_spot(line, taken, LABEL_ROOM * (1 + small))) is not None:
                taken.append(spot)
                x, y = corner + size * spot
                look: style.Look = {"ha": "center", "va": "center", "in_layout": False}
                axes.text(x, y, f"{level:,.6g}", size=6.5, color=colour, bbox=box, **look)


def draw_arrivals(axes: Axes) -> Artist:
    """Lines of equal arrival date, each labelled where it leaves the map at the top or left."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    first, last = left + bottom, right + top
    margin = 0.07 * (last - first)  # no room for a label in a corner
    days = style.calendar_locator(9).tick_values(*dates.num2date([first, last]))
    days = [day for day in days if first + margin < day < last - margin]
    moments = dates.num2date(days)
    whole_months = all(moment.day == 1 for moment in moments)
    pattern = "%b %Y" if whole_months else "%d %b %Y" if last - first > 9 else "%d %b %H:%M"
    lines = [[(day - top, top), (day - bottom, bottom)] for day in days]
    for look in (ARRIVAL | {"color": "white", "ls": "-", "alpha": 0.45}, ARRIVAL):  # on any colour
        axes.add_collection(LineCollection(lines, zorder=1.5, **look), autolim=False)
    box = {"boxstyle": "round,pad=0.12", "fc": "white", "lw": 0, "alpha": 0.8}
    for day, moment in zip(days, moments, strict=True):
        x = max(left + 0.012 * (right - left), day - top + 0.025 * (top - bottom))
        axes.text(
            x, day - x, moment.strftime(pattern), size=6.5, color=ARRIVAL["color"], bbox=box,
            rotation=-45, transform_rotates_text=True, rotation_mode="anchor", va="center",
            clip_on=True,
        )  # fmt: skip
    return Line2D([], [], label="Equal arrival date", **ARRIVAL)


def _legible(
    tracer: ContourGenerator, levels: Sequence[float], most_ink: float
) -> list[tuple[float, list[Array]]]:
    """The levels to draw, each with its lines, longest first.

    If their total length exceeds `most_ink`, every second level is dropped, and then the last.
    """
    contours, inks = [], []
    for level in levels:
        lines = [np.asarray(line) for line in tracer.lines(level)]
        lengths = np.array([_length(line) for line in lines])
        contours.append((level, [lines[n] for n in np.argsort(-lengths) if lengths[n] > SHORTEST]))
        inks.append(lengths[lengths > SHORTEST].sum())
    stride = 1 if sum(inks) <= most_ink else 2
    count = int(np.count_nonzero(np.cumsum(inks[::stride]) <= most_ink))
    return contours[::stride][: max(1, count)]


def _length(line: Array) -> float:
    return float(np.hypot(*np.diff(line, axis=0).T).sum())


def _free_spot(line: Array, taken: list[Array], room: Array) -> Array | None:
    """The point of a line that is farthest from other labels, if it is far enough."""
    clearance = (np.minimum(line, [1, 0.88] - line) / room * 2).min(axis=1)  # dates go on top
    for spot in taken:
        clearance = np.minimum(clearance, (np.abs(line - spot) / room).max(axis=1))
    return line[clearance.argmax()] if clearance.max() >= 1 else None
