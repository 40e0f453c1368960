"""A survey's figures: cost against size, where the bodies orbit, and when they can be reached."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from studyrunner.report import text
from studyrunner.report.figures import scales, style
from studyrunner.report.measures import measure_of
from studyrunner.runs.ranking import cost
from studyrunner.runs.sizes import diameter_km
from studyrunner.runs.stages import ESTIMATE, FINAL, Stage

MOST_DOTS = 30_000
NUMBERED, ROWS = 6, 30
ESTIMATES: style.Look = {"color": style.ORANGE, "alpha": 0.45, "label": "Estimate"}
FINALS: style.Look = {"color": style.BLUE, "label": "Final"}


def cost_by_size(ranking: pd.DataFrame, title: str) -> Figure | None:
    rows = ranking.assign(x=1e3 * diameter_km(ranking))
    rows = rows[rows["x"].notna() & cost(rows).notna()]
    if rows.empty:
        return None
    figure, axes, handles = _costs(rows, "Diameter [m]", title)
    by_size = rows.iloc[np.lexsort([cost(rows), -rows["x"]])]
    front = by_size[cost(by_size) <= cost(by_size).cummin()]
    values = front[measure_of(rows).column]
    look: style.Look = {"color": style.INK, "lw": 0.8, "label": "Best of at least this size"}
    handles += axes.step(front["x"], values, where="post", **look)
    logs = np.log(front["x"].to_numpy())
    for n in np.unique(np.abs(logs - np.linspace(logs[0], logs[-1], NUMBERED)[:, None]).argmin(1)):
        place = front["x"].iloc[n], values.iloc[n]
        style.number(axes, front["rank"].iloc[n], place, (6, -9 * measure_of(rows).worse))
    style.legend_below(figure, handles)
    return figure


def cost_by_rank(ranking: pd.DataFrame, title: str) -> Figure | None:
    rows = ranking[cost(ranking).notna()]
    if rows.empty:
        return None
    figure, _, handles = _costs(rows.assign(x=rows["rank"]), "Rank", title)
    style.legend_below(figure, handles)
    return figure


def orbits(ranking: pd.DataFrame, title: str) -> Figure:
    """The bodies' eccentricity and inclination against their semi-major axis."""
    measure = measure_of(ranking)
    rows = ranking[~ranking["stage"].isin([Stage.FILTERED, Stage.UNBOUND, Stage.UNREADABLE])]
    rated = rows[rows[measure.column].notna()].iloc[::-1]
    rest = rows[rows[measure.column].isna()]
    rest = rest.iloc[:: 1 + len(rest) // MOST_DOTS]
    figure = style.heading(style.new_figure(4.0), title)
    panels = figure.subplots(1, 2, sharex=True)
    scale = scales.scale_of(measure, rated[measure.column].to_numpy()) if len(rated) else None
    is_final = (rated["figure"] == FINAL).to_numpy()
    for axes, key, label in zip(
        panels, ("e", "i_deg"), ("Eccentricity", "Inclination [°]"), strict=True
    ):
        style.chart(axes, "Semi-major axis [au]", label)
        axes.plot(
            rest["a_au"],
            rest[key],
            ".",
            ms=_size(rest),
            color="#c4c4c4",
            mew=0,
            rasterized=True,
            zorder=1,
        )
        if scale:
            axes.scatter(
                rated["a_au"], rated[key], np.where(is_final, 16, _size(rated) ** 2 / 2 + 2),
                rated[measure.column], cmap=scale.colours, norm=scale.norm, zorder=2,
                edgecolors=style.INK, linewidths=np.where(is_final, 0.4, 0), rasterized=True,
            )  # fmt: skip
        axes.set_ylim(0, 1.05 * _reach(rows[key], rated[key][is_final]) or 1)
    _frame_sizes(panels[0], rows["a_au"], rated["a_au"][is_final])
    if scale:
        scale.add_bar(figure, ax=panels)
    keys = [
        Line2D(
            [], [], ls="", marker="o", ms=4.5, mfc="white", mec=style.INK, label="Final, outlined"
        ),
        Line2D([], [], ls="", marker="o", ms=3, color="#c4c4c4", label="No figure"),
    ]
    style.legend_below(figure, keys[: 1 + bool(len(rest))])
    return figure


def launch_dates(ranking: pd.DataFrame, cells: pd.DataFrame, title: str) -> Figure | None:
    """A row for each of the best finalists, coloured by the best flight of each departure."""
    measure, best = measure_of(ranking), ranking[ranking["figure"] == FINAL].head(ROWS)
    table = cells.pivot(index="rank", columns="departure", values=measure.column).reindex(
        best["rank"]
    )
    values = table.to_numpy(float)
    if table.shape[1] < 2 or np.isnan(values).all():
        return None
    figure = style.heading(style.new_figure(max(1.7 + 0.17 * len(best), 3.0)), title)
    axes, scale = figure.add_subplot(), scales.scale_of(measure, values)
    rows, days = np.arange(len(best)), style.day_numbers(table.columns)
    middles = (days[1:] + days[:-1]) / 2
    edges = [2 * days[0] - middles[0], *middles, 2 * days[-1] - middles[-1]]
    axes.pcolormesh(
        edges,
        np.arange(len(best) + 1) - 0.5,
        values,
        cmap=scale.colours,
        norm=scale.norm,
        rasterized=True,
    )
    star: style.Look = style.STAR | {
        "ms": 9,
        "ls": "",
        "label": "Best, with free dates",
        "clip_on": False,
    }
    handles: list[Artist] = [*axes.plot(style.day_numbers(best["departure"]), rows, **star)]
    if np.isnan(values).any():
        handles.append(Patch(color=style.PALE, label="None feasible"))
    names = [f"{row['rank']}. {text.short(row['name'], 24)}" for row in best.to_dict("records")]
    axes.set_yticks(rows, names, size=7.5)
    axes.set(xlabel=style.DEPARTURE, ylim=(len(best) - 0.5, -0.5), facecolor=style.PALE)
    style.calendar_axis(axes.xaxis, 6)
    scale.add_bar(figure, ax=axes)
    style.legend_below(figure, handles)
    return figure


def _costs(rows: pd.DataFrame, xlabel: str, title: str) -> tuple[Figure, Axes, list[Artist]]:
    measure = measure_of(rows)
    figure, axes = style.fixed_chart(4.2, xlabel, measure.label, title)
    handles: list[Artist] = []
    for kind, look in ((ESTIMATE, ESTIMATES), (FINAL, FINALS)):
        if len(some := rows[rows["figure"] == kind]):
            dots: style.Look = {"ms": _size(some) + 2, "mew": 0, "rasterized": True} | look
            handles += axes.plot(some["x"], some[measure.column], ".", **dots)
    axes.set_xscale("log")
    axes.margins(y=0.08)
    style.plain_log_axis(axes.xaxis)
    return figure, axes, handles[::-1]


def _frame_sizes(axes: Axes, sizes_au: pd.Series, finals_au: pd.Series) -> None:
    largest = 1.05 * _reach(sizes_au, finals_au)
    if largest > 8 * sizes_au.min():
        axes.set_xscale("log")
    if sizes_au.max() > largest:
        axes.set_xlim(0.9 * sizes_au.min(), largest)
    if axes.get_xscale() == "log":
        style.plain_log_axis(axes.xaxis)


def _reach(values: pd.Series, finals: pd.Series) -> float:
    """The upper limit of an axis, such that a few comets do not push the rest into a corner."""
    return max([values.quantile(0.95 if len(values) > 1000 else 0.99, "higher"), *finals])


def _size(rows: pd.DataFrame) -> float:
    return 6 if len(rows) < 300 else 3 if len(rows) < 5000 else 2
