"""The trade curves or heat maps of a sweep over one or two numeric keys."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studyrunner.report import phrases, text
from studyrunner.report.comparison import overlays, series
from studyrunner.report.comparison.groups import Entry, Group
from studyrunner.report.comparison.outcomes import mean_key
from studyrunner.report.figures import scales, style

SPLINE = ["spline.degree", "spline.nc"]
MOST_TILES = 8, 16  # across and down
Quantity = tuple[str, str, int, str]  # key in the outcome, label, `Measure.worse` and format


def trade(group: Group, title: str) -> Figure | None:
    """Results against the swept keys. Runs that differ otherwise get separate curves or maps."""
    values = [_numbers(entry) for entry in group.entries]
    keys = [k for k in values[0] if all(k in v for v in values) and len({v[k] for v in values}) > 1]
    if len(keys) not in (1, 2) or keys == SPLINE:
        return None
    table = _table(group, keys)
    is_sweep = table.drop_duplicates(["rest", *keys]).duplicated("rest", keep=False).all()
    if not is_sweep or table[group.measure.column].isna().all():
        return None
    quantities = _quantities(group, table)
    if len(keys) == 1:
        return _curves(table, keys[0], quantities, title)
    return _maps(table, sorted(keys, key=lambda key: table[key].nunique()), quantities[:3], title)


def degree_by_nc(group: Group, title: str) -> Figure | None:
    """A row of maps for each set of runs that differ in their spline alone."""
    table = _table(group, SPLINE).dropna(subset=[*SPLINE, "delta_v_min_km_s"])
    table = table.drop_duplicates(["rest", *SPLINE])
    table = table[table.duplicated("rest", keep=False)]
    if table.empty:
        return None
    return _maps(table, SPLINE, _costs(group, table, "median", "mean"), title)


def _numbers(entry: Entry) -> dict[str, Any]:
    spline = entry.run.method.shape.parameters
    values = {key: setting.value for key, setting in entry.settings.items()}
    values |= {f"spline.{key}": spline[key] for key in ("degree", "nc") if "nc" in spline}
    return {key: value for key, value in values.items() if type(value) in (int, float)}


def _table(group: Group, keys: list[str]) -> pd.DataFrame:
    """A row for each run: its outcome, these keys, and the `rest` of its label."""
    has_spline, rows = bool({*keys} & {*SPLINE}), []
    one_method = len({outcome["method"] for outcome in group.outcomes}) == 1
    for entry, outcome in zip(group.entries, group.outcomes, strict=True):
        numbers = _numbers(entry)
        method = "" if one_method else outcome["method"]
        if has_spline:
            method = ", ".join(
                f"{k}={numbers[k]}" for k in SPLINE if k in numbers and k not in keys
            )
        rest = "; ".join(filter(None, [method, entry.variant(without=keys)]))
        rows.append(outcome | {key: numbers.get(key) for key in keys} | {"rest": rest})
    return pd.DataFrame(rows).replace({None: np.nan}).infer_objects()


def _costs(group: Group, table: pd.DataFrame, *statistics: str) -> list[Quantity]:
    measure, form = group.measure, f".{group.measure.decimals}f"
    found = [(measure.column, measure.best_label, measure.worse, form)]
    for statistic in statistics if table["common_cells"].max() > 1 else ():
        name = f"{statistic.capitalize()} {measure.name} [{measure.unit}]"
        found.append((mean_key(measure.column, statistic), name, measure.worse, form))
    return found


def _quantities(group: Group, table: pd.DataFrame) -> list[Quantity]:
    table["feasible_percent"] = 100 * table["feasible_fraction"]
    others = [
        ("feasible_percent", "Feasible cells [%]", -1, ".1f"),
        ("shortest_tof_days", "Shortest flight [days]", 1, ".0f"),
    ]
    return _costs(group, table, "mean") + [each for each in others if table[each[0]].nunique() > 1]


def _curves(table: pd.DataFrame, key: str, quantities: Sequence[Quantity], title: str) -> Figure:
    rows, columns = (2, 2) if len(quantities) == 4 else (1, len(quantities))
    labels = [textwrap.fill(text.one_line(rest), 95) for rest in table["rest"].unique()]
    figure = style.new_figure(0.9 + 2.2 * rows + overlays.legend_height_in(labels))
    panels = figure.subplots(rows, columns, sharex=True, squeeze=False).ravel()
    for place, (axes, (column, name, _, _)) in enumerate(zip(panels, quantities, strict=True)):
        style.chart(axes, key if place >= len(panels) - columns else "", name)
        handles = []
        for number, (_, runs) in enumerate(table.groupby("rest", sort=False)):
            runs, look = runs.sort_values(key), series.look(number) | {"ms": 6}
            handles += axes.plot(runs[key], runs[column], label=labels[number], **look)
        handles *= len(labels) > 1
        handles += style.mark_gaps(axes, table[key].to_numpy(), table[quantities[0][0]].to_numpy())
    if 0 < 20 * table[key].min() < table[key].max():
        axes.set_xscale("log")
        style.plain_log_axis(axes.xaxis)
    return overlays.with_legend(style.heading(figure, title), handles)


def _maps(
    table: pd.DataFrame, keys: list[str], quantities: Sequence[Quantity], title: str
) -> Figure:
    """The second key runs down the page, where a long sweep has room."""
    sets = dict(list(table.groupby("rest", sort=False)))
    heights_in = [
        1.2 + 0.38 * runs[keys[1]].nunique() if _is_tiled(runs, keys) else 3.2
        for runs in sets.values()
    ]
    figure = style.new_figure(0.4 + sum(heights_in))
    bands = figure.subfigures(len(sets), squeeze=False, height_ratios=heights_in)[:, 0]
    for band, (rest, runs) in zip(bands, sets.items(), strict=True):
        if rest:
            band.suptitle(textwrap.fill(text.one_line(str(rest)), 100), size=9)
        panels = band.subplots(1, len(quantities), squeeze=False)[0]
        for axes, quantity in zip(panels, quantities, strict=True):
            (_tiles if _is_tiled(runs, keys) else _dots)(axes, runs, keys, quantity)
            axes.set(xlabel=keys[0], ylabel=keys[1] if axes is panels[0] else "")
            axes.set_title(quantity[1], size=9)
    return style.heading(figure, title)


def _is_tiled(runs: pd.DataFrame, keys: list[str]) -> bool:
    """Whether the runs fill a small lattice. An optimiser's scattered trials are drawn as dots."""
    counts = runs[keys].nunique().to_numpy()
    return bool(counts.prod() <= max(2 * len(runs), 9) and (counts <= MOST_TILES).all())


def _tiles(axes: Axes, runs: pd.DataFrame, keys: list[str], quantity: Quantity) -> None:
    column, _, worse, form = quantity
    values = runs.drop_duplicates(keys).pivot(index=keys[1], columns=keys[0], values=column)
    axes.set_facecolor("#ececec")
    low, high = runs[column].fillna(runs[column].mean()).fillna(0).agg(["min", "max"])
    sns.heatmap(
        values, ax=axes, cmap=scales.lighter_is_better(worse), cbar=False, linewidths=1,
        vmin=low, vmax=min(high, 2 * low) if worse > 0 else high,  # or an outlier takes the scale
        annot=True, fmt=form, annot_kws={"size": min(9, 26 / values.shape[1])},
        xticklabels=[phrases.show(float(value), 4) for value in values.columns],
        yticklabels=[phrases.show(float(value), 4) for value in values.index],
    )  # fmt: skip
    axes.tick_params(length=0, labelrotation=0)


def _dots(axes: Axes, runs: pd.DataFrame, keys: list[str], quantity: Quantity) -> None:
    column, _, worse, _ = quantity
    x, y, blank = runs[keys[0]], runs[keys[1]], runs[column].isna()
    style.chart(axes, "", "").plot(x[blank], y[blank], "x", color=style.GREY)
    look: style.Look = {"cmap": scales.lighter_is_better(worse), "edgecolors": style.INK, "lw": 0.4}
    dots = axes.scatter(x, y, 40, runs[column], zorder=3, **look)
    axes.figure.colorbar(dots, ax=axes, location="bottom").ax.locator_params(nbins=3)
