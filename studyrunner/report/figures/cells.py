"""Paint one value for each cell over departure date and time of flight."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Colormap, FuncNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from studyrunner.astro.units import Array
from studyrunner.report import text
from studyrunner.report.figures import style

Extend = Literal["neither", "min", "max", "both"]  # the ends of a bar that values go beyond

BLANK: style.Look = {"facecolor": "#ececec", "hatch": "////", "linewidth": 0}
MEDIAN_PLACE = 0.4  # along a colour bar, from its best end
FEW = 5  # this many dates or flight times get a tick each


@dataclass(frozen=True)
class Scale:
    """How values become colours."""

    label: str
    colours: Colormap
    norm: Normalize
    extend: Extend = "neither"
    ticks: list[float] | None = None

    def add_bar(self, figure: Figure, axes: Axes | list[Axes], aspect: float = 25) -> None:
        mappable = ScalarMappable(self.norm, self.colours)
        bar = figure.colorbar(
            mappable, ax=axes, extend=self.extend, ticks=self.ticks, pad=0.02, aspect=aspect
        )
        bar.set_label(self.label)
        bar.minorticks_off()


def cost_scale(values: Array, label: str = style.DELTA_V) -> Scale:
    return _scale_from_best(values, 1, label, "mako_r")


def mass_scale(mass_kg: Array) -> Scale:
    return _scale_from_best(mass_kg, -1, "Final mass [kg]", "rocket")


def revolution_scale(revolutions: Array) -> Scale:
    counts = np.arange(np.nanmin(revolutions), np.nanmax(revolutions) + 1)
    colours = ListedColormap([style.revolution_colour(int(count)) for count in counts])
    norm = BoundaryNorm(np.append(counts, counts[-1] + 1) - 0.5, len(counts))
    return Scale("Revolutions N", colours, norm, ticks=list(counts[:: 1 + len(counts) // 15]))


def difference_scale(differences_km_s: Array) -> Scale:
    """White at no difference. Rounding noise, below 1 m/s, stays white."""
    sizes = np.abs(differences_km_s)
    reach = max(float(np.nanpercentile(sizes, 90)), 1e-3)
    extend: Extend = "both" if np.nanmax(sizes) > reach else "neither"
    colours = sns.color_palette("vlag", as_cmap=True)
    return Scale("Difference in ΔV [km/s]", colours, Normalize(-reach, reach), extend)


def _scale_from_best(values: Array, worse: int, label: str, palette: str) -> Scale:
    """Brightest and finest at the best value; `worse` is the sign of a step away from it.

    The scale bends until the better half of the cells has its share of the colours, and the
    long tail of huge values takes the last one.
    """
    colours = sns.color_palette(palette, as_cmap=True)
    best = worse * float(np.nanmin(worse * values))
    middle, tail, top = np.nanpercentile(np.abs(values - best), [50, 95, 100])
    reach = min(top if top <= 1.5 * tail else tail, max(10 * middle, 0.3 * abs(best)))
    extend: Extend = "neither" if top <= reach else "max" if worse > 0 else "min"
    if reach <= 1e-6 * abs(best):
        margin = 0.01 * abs(best) or 0.01
        norm = Normalize(best - margin, best + margin)
        return Scale(label, colours, norm, extend, [round(best, 3)])
    share = np.clip(middle / reach, 0.03, 0.99 * MEDIAN_PLACE)
    knee = reach * share * (1 - MEDIAN_PLACE) / (MEDIAN_PLACE - share)

    def stretch(value: Array) -> Array:
        return (value - best) / (np.abs(value - best) + knee)

    def unstretch(place: Array) -> Array:
        # A bar asks for places beyond its ends, to colour its arrowhead.
        return best + knee * place / np.maximum(1 - np.abs(place), 1e-9)

    marks = np.sort(unstretch(worse * np.linspace(0, reach / (reach + knee), 9)))
    norm = FuncNorm((stretch, unstretch), marks[0], marks[-1])
    return Scale(label, colours, norm, extend, _round_ticks(marks))


def _round_ticks(marks: Array) -> list[float]:
    """Each mark to the decimals that its distance from its neighbours calls for."""
    decimals = -np.floor(np.log10(np.gradient(marks))).astype(int)
    rounded = {round(float(mark), int(n)) for mark, n in zip(marks, decimals, strict=True)}
    return sorted(tick for tick in rounded if marks[0] <= tick <= marks[-1])


def is_lattice(cells: pd.DataFrame) -> bool:
    """Whether the cells fill an evenly spaced grid."""
    columns, rows = np.unique(style.day_numbers(cells["departure"])), np.unique(cells["tof_days"])
    return len(cells) == len(columns) * len(rows) and _is_even(columns) and _is_even(rows)


def paint(
    axes: Axes, cells: pd.DataFrame, values: Array, scale: Scale | None, most_dates: int = 8
) -> Artist | None:
    """Tiles for a regular grid, dots for scattered points.

    Cells without a value are marked; if there are any, the mark's legend handle is returned.
    """
    x, y = style.day_numbers(cells["departure"]), cells["tof_days"].to_numpy()
    colouring = {"cmap": scale.colours, "norm": scale.norm} if scale else {}
    handle = (_tiles if is_lattice(cells) else _dots)(axes, x, y, values, colouring)
    columns, rows = np.unique(x), np.unique(y)
    style.calendar_axis(axes.xaxis, most_dates)
    if len(columns) <= most_dates // 2 and _is_even(columns):
        axes.set_xticks(columns, [text.date(day) for day in np.unique(cells["departure"])])
    if len(rows) <= FEW and _is_even(rows):
        axes.set_yticks(rows, [text.days(days) for days in rows])
    return handle if np.isnan(values).any() else None


def _tiles(axes: Axes, x: Array, y: Array, values: Array, colouring: style.Look) -> Artist:
    (columns, column), (rows, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    image = np.empty((len(rows), len(columns)), dtype=np.float32)
    image[row, column] = values
    (left, right), (bottom, top) = _edges(columns), _edges(rows)
    look: style.Look = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    axes.imshow(image, extent=(left, right, bottom, top), **look, **colouring)
    if np.isnan(values).any():
        axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, zorder=-1, **BLANK))
    # A lone row or column is a band, and a lone cell a tile: not a slab that fills the axes.
    if len(columns) == 1:
        axes.set_xlim(left - 2, right + 2)
    if len(rows) == 1:
        axes.set_ylim(bottom - 1, top + 1)
    return Patch(**BLANK)


def _dots(axes: Axes, x: Array, y: Array, values: Array, colouring: style.Look) -> Artist:
    size, dense, blank = float(np.clip(20_000 / len(x), 2, 70)), len(x) > 2000, np.isnan(values)
    cross: style.Look = {"marker": "x", "color": style.GREY, "ls": ""}
    axes.plot(x[blank], y[blank], ms=0.7 * size**0.5, rasterized=dense, **cross)
    if colouring:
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
