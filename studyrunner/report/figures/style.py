"""One look for every figure, kept apart from the caller's own matplotlib settings."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure

from studyrunner.report.figures.colours import COLOURBLIND

Look = dict[str, Any]  # keyword arguments that style an artist

PAGE_WIDTH_IN = 7.0  # the text width of a two-column journal
LEFT_IN, BELOW_IN = 0.75, 0.58  # room for an axis's ticks and label
PALETTE = COLOURBLIND
BLUE, ORANGE, GREEN, VERMILION = PALETTE[:4]
SERIES_COLOURS = [PALETTE[index] for index in (0, 1, 2, 4, 9, 5, 7, 8, 6)]  # vermilion is the star
INK, GREY, PALE = "#222222", "#808080", "#dcdcdc"
STAR: Look = {"marker": "*", "ms": 13, "mfc": VERMILION, "mec": "white", "mew": 0.8}
DIAMOND: Look = {"marker": "D", "ms": 5, "mfc": "white", "mec": INK}

DEPARTURE = "Departure date [UTC]"
FLIGHT_TIME = "Time of flight [days]"
PEAK_ACCEL = "Peak acceleration [mm/s²]"
NOTHING_FEASIBLE = "No feasible transfer"

# Tried in turn for the characters of a name that DejaVu Sans lacks.
FALLBACK_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Microsoft YaHei", "Arial Unicode MS")
SETTINGS = {
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], ".15"),
    **dict.fromkeys(["xtick.color", "ytick.color"], ".15"),
    "axes.axisbelow": True,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "text.parse_math": False,  # a $ in a name stays a $
    "text.hinting": "no_hinting",  # slow, and of no use at this resolution
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # or matplotlib measures every tick to place the title
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.7,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.4,
    "lines.linewidth": 1.4,
    "hatch.color": "#9c9c9c",
    "hatch.linewidth": 0.5,
    "figure.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "studyrunner",
}


@contextmanager
def paper_style() -> Iterator[None]:
    """Figures must be both drawn and saved inside this: matplotlib makes ticks late."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = {"font.family": ["DejaVu Sans", *(f for f in FALLBACK_FONTS if f in installed)]}
    styles: list[Any] = ["default", SETTINGS | fonts]
    with matplotlib.style.context(styles), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(
    height_in: float = 4.0, width_in: float = PAGE_WIDTH_IN, layout: Any = "constrained"
) -> Figure:
    """A figure that pyplot never sees, so that a notebook neither shows nor keeps it."""
    figure = Figure(figsize=(width_in, height_in), layout=layout)
    FigureCanvasAgg(figure)
    return figure


def fixed_figure(
    height_in: float, title: str = "", above_in: float = 0.0, right_in: float = 0.25
) -> Figure:
    """A figure with fixed margins, which draws in half the time of a fitted layout."""
    figure = new_figure(height_in, layout="none")
    left, top = LEFT_IN / PAGE_WIDTH_IN, 1 - 0.08 / height_in
    size = min(10, 790 / max(len(line) + 1 for line in title.split("\n")))  # to fit the width
    figure.suptitle(title, x=left, y=top, ha="left", size=size, linespacing=1.3)
    figure.subplots_adjust(
        left=left,
        right=1 - right_in / PAGE_WIDTH_IN,
        top=1 - (0.32 + 0.18 * title.count("\n") + above_in) / height_in,
        bottom=BELOW_IN / height_in,
        hspace=0.14,
        wspace=0.37,
    )
    return figure


def fixed_chart(height_in: float, xlabel: str, ylabel: str, title: str) -> tuple[Figure, Axes]:
    figure = fixed_figure(height_in, title)
    return figure, chart(figure.add_subplot(), xlabel, ylabel)


def chart(axes: Axes, xlabel: str, ylabel: str, title: str = "") -> Axes:
    """Label axes for lines and points, and give them a grid."""
    axes.set(xlabel=xlabel, ylabel=ylabel, title=title)
    axes.grid(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def legend_below(figure: Figure | SubFigure, handles: Sequence[Artist], columns: int = 3) -> None:
    """Put a legend below the axes, where it hides no data, in up to `columns` columns."""
    if not handles:
        return
    labels = [str(handle.get_label()) for handle in handles]
    legend = figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, handlelength=2.6
    )
    box = legend.get_window_extent()
    if columns > 1 and box.width > figure.bbox.width:
        legend.remove()
        legend_below(figure, handles, columns - 1)
    elif not figure.get_constrained_layout():
        figure.subplots_adjust(bottom=(box.y1 + BELOW_IN * figure.dpi) / figure.bbox.height)


def number(axes: Axes, rank: int, place: tuple[float, float], offset_pt: tuple[int, int]) -> None:
    ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": INK, "lw": 0.5}
    axes.annotate(
        str(rank), place, offset_pt, textcoords="offset points", zorder=4,
        size=6.5, weight="bold", ha="center", va="center", bbox=ring, annotation_clip=False,
    )  # fmt: skip


def mark_gaps(axes: Axes, x: np.ndarray, y: np.ndarray) -> list[Artist]:
    """Draw crosses along the foot of the axes, where `y` has no value."""
    if not len(gaps := x[np.isnan(y)]):
        return []
    rug: Look = {"transform": axes.get_xaxis_transform(), "color": GREY, "ms": 4}
    return [*axes.plot(gaps, np.full(len(gaps), 0.025), "x", label="None feasible", **rug)]


def notice(axes: Axes, message: str) -> None:
    """Say why there is nothing to see."""
    box = {"facecolor": "white", "edgecolor": PALE, "boxstyle": "round,pad=0.5"}
    axes.text(0.5, 0.5, message, transform=axes.transAxes, ha="center", va="center", bbox=box)


def day_numbers(moments: Any) -> np.ndarray:
    """Dates as matplotlib's day numbers, ignoring any converters that the caller registered."""
    return dates.date2num(np.asarray(moments, dtype="datetime64[us]"))


def calendar_locator(most_ticks: int) -> dates.AutoDateLocator:
    locator = dates.AutoDateLocator(tz=UTC, minticks=max(2, most_ticks // 2), maxticks=most_ticks)
    # Automatic steps leave gaps, and warn, when the two limits above are this close.
    locator.intervald[dates.MONTHLY] = [1, 2, 3, 4, 6, 12]
    locator.intervald[dates.DAILY] = [1, 2, 4, 7, 14, 31]
    locator.intervald[dates.HOURLY] = [1, 2, 3, 6, 12, 24]
    locator.intervald[dates.MINUTELY] = [1, 5, 10, 15, 30, 60]
    return locator


def calendar_axis(axis: Axis, most_ticks: int = 7) -> None:
    """Tick an axis of day numbers with dates that each carry their year."""
    locator = calendar_locator(most_ticks)
    formatter = dates.AutoDateFormatter(locator, tz=UTC)
    formatter.scaled = {365: "%Y", 30: "%b %Y", 1: "%d %b\n%Y", 1 / 24: "%H:%M\n%Y-%m-%d"}
    axis.set_major_locator(locator)
    axis.set_major_formatter(formatter)


def plain_log_axis(axis: Axis) -> None:
    """Label a logarithmic axis with ordinary numbers, however few decades it spans."""
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(6))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(lambda value, _: f"{value:.6g}")
    axis.set_minor_locator(ticker.NullLocator())


def value_axis(axes: Axes, values: np.ndarray) -> None:
    """Make the y axis logarithmic if large values would flatten the small ones."""
    if 0 < 5 * np.nanmin(values) < np.nanmax(values):
        axes.set_yscale("log")
        plain_log_axis(axes.yaxis)


def revolution_colour(revolutions: int) -> tuple[float, float, float]:
    return SERIES_COLOURS[revolutions % len(SERIES_COLOURS)]


def heading(figure: Figure, *lines: str) -> Figure:
    figure.suptitle("\n".join(lines), size=10, linespacing=1.4)
    return figure
