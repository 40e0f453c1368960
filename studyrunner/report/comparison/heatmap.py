"""ΔV over the degree and size of the spline."""

import textwrap
from collections.abc import Sequence

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from studyrunner.report import text
from studyrunner.report.comparison.series import Series
from studyrunner.report.figures import style

STATISTICS = {"min": "Least", "median": "Median", "mean": "Mean"}


def degree_by_nc(runs: Sequence[Series], title: str) -> Figure | None:
    """A row of maps for each set of runs that differ in their spline alone."""
    sweeps: dict[str, list[Series]] = {}
    for run in runs:
        is_spline = {"degree", "nc"} <= run.entry.run.method.shape.parameters.keys()
        if is_spline and run.has_cells and run.entry.repeat <= 1:
            sweeps.setdefault(run.entry.variant, []).append(run)
    tables = {variant: _table(members) for variant, members in sweeps.items() if len(members) > 1}
    if not tables:
        return None
    # nc runs down the page, where a long sweep has room.
    heights_in = [1.1 + 0.38 * table["nc"].nunique() for table in tables.values()]
    figure = style.new_figure(0.4 + sum(heights_in))
    bands = figure.subfigures(len(tables), squeeze=False, height_ratios=heights_in)[:, 0]
    colours = sns.color_palette("mako_r", as_cmap=True)
    for band, (variant, table) in zip(bands, tables.items(), strict=True):
        if variant:
            band.suptitle(textwrap.fill(text.one_line(variant), 100), size=9)
        for axes, (key, name) in zip(band.subplots(1, 3), STATISTICS.items(), strict=True):
            values = table.pivot(index="nc", columns="degree", values=key)
            worst = min(table[key].max(), 2 * table[key].min())  # one hopeless size hides the rest
            sns.heatmap(
                values, ax=axes, cmap=colours, vmax=worst, cbar=False, linewidths=1,
                annot=True, fmt=".3f", annot_kws={"size": min(9, 26 / values.shape[1])},
                xticklabels=True, yticklabels=True,
            )  # fmt: skip
            axes.set(title=f"{name} ΔV [km/s]", xlabel="Degree", ylabel="Control points nc")
            axes.tick_params(length=0, labelrotation=0)
    return style.heading(figure, title)


def _table(runs: Sequence[Series]) -> pd.DataFrame:
    return pd.DataFrame(
        run.entry.run.method.shape.parameters
        | {key: run.summary[f"delta_v_{key}_km_s"] for key in STATISTICS}
        for run in runs
    )
