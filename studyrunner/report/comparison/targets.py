"""The best transfer to each of several targets, in order."""

import textwrap
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from studyrunner.report import text
from studyrunner.report.comparison import overlays, series
from studyrunner.report.comparison.groups import Group, names_of
from studyrunner.report.figures import style
from studyrunner.report.measures import measure_of_runs, result, standing


def ranking(groups: Sequence[Group]) -> Figure | None:
    """A row for each target, with a mark for each of its runs."""
    entries = [entry for group in groups for entry in group.entries]
    measure = measure_of_runs(entry.run for entry in entries)
    if len(groups) < 2 or all(result(entry.run, measure) is None for entry in entries):
        return None
    rows = [
        (name, sorted(group.entries, key=lambda entry: standing(entry.run, measure)))
        for name, group in zip(names_of(groups), groups, strict=True)
    ]
    rows.sort(key=lambda row: standing(row[1][0].run, measure))
    labels = list(dict.fromkeys(entry.short_label(entries) for entry in entries))
    wrapped = [textwrap.fill(text.one_line(label), 95) for label in labels]
    figure = style.new_figure(1.3 + 0.36 * len(rows) + overlays.legend_height_in(wrapped))
    axes = style.chart(
        figure.add_subplot(), measure.best_label, "", "The best transfer to each target"
    )
    handles: dict[int, Artist] = {}
    notes = []
    for place, (_, members) in enumerate(rows):
        for entry in members:
            if (value := result(entry.run, measure)) is not None:
                n = labels.index(entry.short_label(entries))
                shift = 0.5 * ((n + 0.5) / len(labels) - 0.5)  # so that ties all show
                look: style.Look = series.look(n) | {"ls": "", "ms": 7, "label": wrapped[n]}
                (handles[n],) = axes.plot(value, place + shift, **look)
        best = members[0].run.best_row
        notes.append(
            f"{measure.amount(best[measure.column])}, {best['tof_days']:.0f} days{text.early(best)}"
            if best
            else "none feasible"
        )
    axes.set_yticks(range(len(rows)), [text.short(name) for name, _ in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    right = axes.secondary_yaxis("right")
    right.set_ticks(range(len(rows)), notes)
    right.tick_params(length=0)
    right.spines["right"].set_visible(False)
    return overlays.with_legend(figure, [handles[n] for n in sorted(handles)])
