"""The porkchops of several runs on one colour scale, and their differences."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studyrunner.astro.units import Array
from studyrunner.report.comparison.outcomes import CELL
from studyrunner.report.comparison.series import Series
from studyrunner.report.figures import cells, maps, scales, style
from studyrunner.report.measures import DELTA_V, MASS, Measure
from studyrunner.runs.ranking import leader


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    cells: pd.DataFrame
    values: Array


def porkchops(runs: Sequence[Series], title: str) -> Figure | None:
    return _side_by_side(runs, DELTA_V, title)


def final_masses(runs: Sequence[Series], title: str) -> Figure | None:
    with_mass = [run for run in runs if MASS.column in run.best]
    return _side_by_side(with_mass, runs[0].mass, title)


def differences(runs: Sequence[Series], title: str) -> Figure | None:
    """Maps of each run minus the first earlier run that shares feasible cells with it."""
    pairs, measure = [], runs[0].measure
    for number, run in enumerate(runs):
        for reference in runs[:number]:
            shared = difference(run.best, reference.best, measure.column)
            if shared["difference"].notna().any():
                pairs.append((run, reference, shared))
                break
    if not pairs:
        return None
    width, one_reference = _title_width(len(pairs)), len({pair[1] for pair in pairs}) == 1
    panels = []
    for run, reference, shared in pairs:
        less = "" if one_reference else f"\nminus {reference.label(width - 6)}"
        panels.append(Panel(run.label(width) + less, shared, shared["difference"].to_numpy()))
    if one_reference:
        title += f"\nEach run minus {pairs[0][1].label(70)}"
    figure, _, blanks = _sheet(panels, partial(scales.difference_scale, measure), title)
    for blank in blanks:
        blank.set_label("Infeasible in one run or both")
    style.legend_below(figure, blanks[:1])
    return figure


def difference(best: pd.DataFrame, reference: pd.DataFrame, column: str) -> pd.DataFrame:
    """The cells that both tables have, with the `difference` in a column."""
    own, other = (table[[*CELL, column]].round({"tof_days": 6}) for table in (best, reference))
    shared = own.merge(other, on=CELL, suffixes=("", "_reference"))
    return shared[CELL].assign(difference=shared[column] - shared[f"{column}_reference"])


def _side_by_side(runs: Sequence[Series], measure: Measure, title: str) -> Figure | None:
    if not any(run.has_cells for run in runs):
        return None
    width = _title_width(len(runs))
    panels = [
        Panel(run.label(width), run.best, run.best[measure.column].to_numpy()) for run in runs
    ]
    figure, grid, blanks = _sheet(panels, partial(scales.scale_of, measure), title)
    stars = [
        maps.mark(axes, leader(run.best), "Best cell", ms=10)
        for axes, run in zip(grid, runs, strict=True)
        if run.has_cells
    ]
    if blanks:
        unsolved = pd.concat(run.best[run.best["delta_v_km_s"].isna()] for run in runs)
        blanks[0].set_label(maps.blank_label(unsolved))
    style.legend_below(figure, stars[:1] + blanks[:1])
    return figure


def _columns(panels: int) -> int:
    return 1 if panels <= 1 else 2 if panels <= 8 else 3


def _title_width(panels: int) -> int:
    """The characters that fit above a panel."""
    return {1: 88, 2: 42, 3: 26}[_columns(panels)]


def _sheet(
    panels: Sequence[Panel], scale_of: Callable[[Array], scales.Scale], title: str
) -> tuple[Figure, list[Axes], list[Artist]]:
    columns = _columns(len(panels))
    rows = math.ceil(len(panels) / columns)
    title_lines = max(panel.title.count("\n") for panel in panels) + 1
    figure = style.new_figure(1.0 + rows * (0.7 + 2.4 / columns + 0.14 * title_lines))
    scale = scale_of(np.concatenate([panel.values for panel in panels]))
    grid, blanks = [], []
    for number, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, number + 1)
        axes.set_title(panel.title, size=8)
        axes.tick_params(labelsize=8 if columns < 3 else 7)
        blank = cells.paint(axes, panel.cells, panel.values, scale, most_dates=7 - columns)
        blanks += [blank] if blank else []
        if number + columns >= len(panels):
            axes.set_xlabel(style.DEPARTURE)
        if number % columns == 0:
            axes.set_ylabel(style.FLIGHT_TIME)
        grid.append(axes)
    scale.add_bar(figure, ax=grid, pad=0.02, aspect=5 + 15 * rows)
    return style.heading(figure, title), grid, blanks
