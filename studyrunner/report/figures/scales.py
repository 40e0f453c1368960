"""How the values of a map become colours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Colormap, FuncNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from studyrunner.astro.units import Array
from studyrunner.report.figures import style
from studyrunner.report.figures.colours import gradient
from studyrunner.report.measures import DELTA_V, MASS, Measure

Extend = Literal["neither", "min", "max", "both"]  # the ends of a bar that values go beyond

MARKS = 10  # ticks along a colour bar, and so the greatest number of contour levels


@dataclass(frozen=True)
class Scale:
    label: str
    colours: Colormap
    norm: Normalize
    extend: Extend = "neither"
    ticks: Sequence[float] | None = None
    levels: Sequence[float] = ()  # of the contours, those nearest the best value first
    names: Sequence[str] = ()  # of the ticks, if not their values

    def add_bar(self, figure: Figure, **place: Any) -> None:
        mappable = ScalarMappable(self.norm, self.colours)
        bar = figure.colorbar(
            mappable, extend=self.extend, ticks=self.ticks, format="{x:,.6g}", **place
        )
        bar.set_label(self.label)
        if self.names:
            bar.set_ticklabels(list(self.names))
        bar.minorticks_off()


def cost_scale(delta_v_km_s: Array) -> Scale:
    # The Earth's motion about the Earth-Moon barycentre makes monthly ripples of 0.024 km/s.
    fine_km_s = max(0.05 * np.nanmin(delta_v_km_s), 0.1)
    return _scale_from_best(delta_v_km_s, 1, fine_km_s, DELTA_V.label, lighter_is_better(1))


def mass_scale(mass_kg: Array, measure: Measure = MASS) -> Scale:
    return _scale_from_best(
        mass_kg, -1, 0.012 * np.nanmax(abs(mass_kg)), measure.label, lighter_is_better(-1)
    )


def scale_of(measure: Measure, values: Array) -> Scale:
    return mass_scale(values, measure) if measure.is_mass else cost_scale(values)


def thrust_scale(values: Array, label: str) -> Scale:
    return _scale_from_best(values, 1, 0.5 * np.nanmin(values), label, gradient("rocket", 1, 0.25))


def linear_scale(values: Array, label: str, least_span: float) -> Scale:
    """A scale from zero to at least `least_span`, so that rounding noise does not fill it."""
    top = max(float(np.nanmax(values)), least_span)
    ticks = [tick for tick in MaxNLocator(7).tick_values(0, top) if tick <= top]
    levels = [tick for tick in ticks if 0 < tick < 0.98 * top]  # many cells lie on the cap
    return Scale(label, gradient("rocket", 1, 0.25), Normalize(0, top), "neither", ticks, levels)


def revolution_scale(revolutions: Array) -> Scale:
    counts = np.arange(np.nanmin(revolutions), np.nanmax(revolutions) + 1)
    colours = [style.revolution_colour(int(count)) for count in counts]
    return _steps(counts, colours, "Revolutions N")


def size_scale(nc: Array) -> Scale:
    sizes = np.unique(nc[~np.isnan(nc)])
    colours = gradient("rocket", 0.95, 0.35)(np.linspace(0, 1, len(sizes)))
    return _steps(sizes, colours, "Control points nc")


def difference_scale(measure: Measure, differences: Array) -> Scale:
    """White at no difference and blue for better. Rounding noise stays white."""
    sizes = np.abs(differences)
    reach = max(float(np.nanpercentile(sizes, 90)), 10.0**-measure.decimals)
    extend: Extend = "both" if np.nanmax(sizes) > reach else "neither"
    colours = gradient("vlag", *(0, 1)[:: measure.worse])
    label = f"Difference in {measure.name} [{measure.unit}]"
    return Scale(label, colours, Normalize(-reach, reach), extend)


def lighter_is_better(worse: int) -> Colormap:
    return gradient("mako", *(1, 0.2)[::worse])


def _steps(values: Array, colours: Any, label: str) -> Scale:
    """One colour for each of a few whole numbers."""
    edges = np.array([values[0] - 0.5, *(values[1:] + values[:-1]) / 2, values[-1] + 0.5])
    some = slice(None, None, 1 + len(values) // 15)
    ticks, names = list((edges[1:] + edges[:-1])[some] / 2), [f"{n:.0f}" for n in values[some]]
    norm = BoundaryNorm(edges, len(values))
    return Scale(label, ListedColormap(colours), norm, ticks=ticks, names=names)


def _scale_from_best(
    values: Array, worse: int, fine: float, label: str, colours: Colormap
) -> Scale:
    """Brightest at the best value; `worse` is the sign of a step away from it.

    The scale is linear within `fine` of the best, so that ripples stay faint, and
    logarithmic beyond, so that costly cells still differ. Only outliers share the last colour.
    """
    best = worse * float(np.nanmin(worse * values))
    middle, tail, top = np.nanpercentile(np.abs(values - best), [50, 99, 100])
    knee = max(fine, middle / 5, 1e-6)
    reach = max(min(top if top <= 1.5 * tail else tail, max(10 * middle, 4 * abs(best))), knee / 2)
    extend: Extend = "neither" if top <= reach else "max" if worse > 0 else "min"

    def stretch(value: Array) -> Array:
        return np.sign(value - best) * np.log1p(np.abs(value - best) / knee)

    def unstretch(place: Array) -> Array:
        return best + np.sign(place) * knee * np.expm1(np.abs(place))

    marks = np.sort(unstretch(worse * np.linspace(0, np.log1p(reach / knee), MARKS)))
    ticks = _round_ticks(marks)
    levels = [tick for tick in ticks[::worse] if abs(tick - best) > knee / 3]
    norm = FuncNorm((stretch, unstretch), marks[0], marks[-1])
    return Scale(label, colours, norm, extend, ticks, levels)


def _round_ticks(marks: Array) -> list[float]:
    """Round each mark as coarsely as its distance from its neighbours allows."""
    spacing = np.gradient(marks)
    decade = 10 ** np.floor(np.log10(spacing))
    step = np.where(spacing >= 5 * decade, 5, 1) * decade
    rounded = np.unique((np.round(marks / step) * step).round(10))
    return [float(tick) for tick in rounded if marks[0] <= tick <= marks[-1]]
