"""One page, with figures and tables beside it, that compares runs target by target."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from studyrunner.errors import StudyError
from studyrunner.report import document, facts, text
from studyrunner.report.comparison import maps, overlays, series, targets, trades
from studyrunner.report.comparison.groups import Group, group_runs
from studyrunner.report.comparison.series import Series
from studyrunner.report.comparison.tables import write_tables
from studyrunner.report.figures import style
from studyrunner.report.measures import standing
from studyrunner.report.settings import ReportSettings
from studyrunner.runs import storage
from studyrunner.runs.advice import realism
from studyrunner.runs.run import Run

PAGE = "comparison.html"
TARGETS = "Each run's best transfer. The best of each row is written on the right."
# Each figure's function and caption. A function returns None if it has nothing to show.
SWEEPS = {
    "trade": (
        trades.trade,
        "The results against what was swept. Means are over the cells that all runs can fly. "
        "On a map lighter is better, and grey or a cross has no result.",
    ),
    "degree_nc": (
        trades.degree_by_nc,
        "The results over spline degree and size. Each map has its own colours; lighter is better.",
    ),
}
FIGURES = {
    "final_mass": (maps.final_masses, "The mass delivered from each cell, on one colour scale."),
    "porkchops": (maps.porkchops, "The ΔV of each cell, on one colour scale."),
    "differences": (
        maps.differences,
        "The difference on the cells that two runs share. Blue is where the run is better than "
        "the one subtracted from it.",
    ),
    "launch_dates": (overlays.launch_dates, "The best cell of each launch date."),
    "mass_front": (overlays.mass_fronts, "The most mass at each flight time."),
    "least_delta_v": (overlays.least_delta_v, "The least ΔV at each flight time."),
    "pareto": (overlays.fronts, "Pareto fronts of peak acceleration against cost."),
    "trajectories": (
        overlays.trajectories,
        "Each run's best transfer from ecliptic north, leaving at the open circle and arriving at "
        "the open square. An open diamond is a flyby, and open triangles bound a stay.",
    ),
    "thrust": (overlays.thrust_profiles, "The thrust of each run's best transfer."),
    "computing_time": (overlays.cost_of_quality, "What the result costs to compute."),
}
# The only figures on the page for a target that has a single run, in a comparison of several.
ALONE = ("final_mass", "porkchops", "trajectories")


@dataclass
class Section:
    title: str
    alerts: list[str]
    runs: document.Table
    pictures: list[document.Picture]


def compare(runs: Sequence[Run], directory: Path, settings: ReportSettings) -> Path:
    """Write the comparison into `directory` and return its page."""
    if not runs:
        raise StudyError("There are no runs to compare. Give one or more run directories.")
    groups = group_runs(runs)
    tables = write_tables(groups, directory / "tables")
    sections = [
        _section(
            group,
            directory / storage.FIGURES / prefix,
            settings,
            len(group.entries) == 1 < len(runs),
        )
        for group, prefix in zip(groups, _prefixes(groups), strict=True)
    ]
    overview = []
    with style.paper_style():
        if figure := targets.ranking(groups):
            path = directory / storage.FIGURES / f"targets.{settings.format}"
            overview.append(document.publish(figure, path, TARGETS))
    if (
        len(sections) == 1
        and sections[0].pictures
        and sections[0].pictures[0].name.endswith("_trade")
    ):
        overview.append(sections[0].pictures.pop(0))  # a sweep's main result goes on top
    page = directory / PAGE
    content = {"runs": len(runs), "tables": tables, "overview": overview, "sections": sections}
    document.write_page(page, "comparison.html", **content)
    return page


def _prefixes(groups: Sequence[Group]) -> list[str]:
    """A prefix for each group's file names, safe and unique whatever its target is called."""
    slugs = [
        re.sub(r"[^a-z0-9]+", "-", g.target.lower())[:40].strip("-") or "target" for g in groups
    ]
    return [slug if slugs.count(slug) == 1 else f"{slug}_{n}" for n, slug in enumerate(slugs, 1)]


def _section(group: Group, prefix: Path, settings: ReportSettings, is_alone: bool) -> Section:
    """Draw one target's figures. To save memory, it loads only the cells of the runs shown."""
    runs, pictures = [entry.run for entry in group.entries], []
    order = sorted(range(len(runs)), key=lambda n: standing(runs[n], group.measure))
    shown = [Series.load(group, index, n) for n, index in enumerate(sorted(order[: series.MOST]))]
    title = text.route(runs[0].summary)
    if len({run.summary["method"] for run in runs}) == 1 and not is_alone:
        title += f" · {runs[0].summary['method']}"
    drawings = [(name, partial(draw, group), words) for name, (draw, words) in SWEEPS.items()]
    drawings += [(name, partial(draw, shown), words) for name, (draw, words) in FIGURES.items()]
    with style.paper_style():
        for name, draw, caption in drawings:
            if figure := draw(title):
                path = prefix.with_name(f"{prefix.name}_{name}.{settings.format}")
                picture = document.publish(figure, path, caption)
                pictures += [picture] * (name in ALONE or not is_alone)
    return Section(f"{group.origin} to {group.target}", _alerts(group), _runs(group), pictures)


def _alerts(group: Group) -> list[str]:
    found = []
    if group.grids_differ:
        found.append(
            "The grids differ between these runs. Their best transfers, curves and fronts come "
            "from different cells. Means and difference maps use only the cells that runs share."
        )
    if len(group.entries) > series.MOST:
        found.append(f"Figures with a map or a line for each run show the best {series.MOST} runs.")
    concerned: dict[str, list[str]] = {}
    for entry in group.entries:
        for alert in [*facts.alerts(entry.run), *realism(entry.run.summary)]:
            concerned.setdefault(alert, []).append(entry.short_label(group.entries))
    for alert, labels in concerned.items():
        is_common = len(labels) == len(group.entries)
        found.append(alert if is_common else f"{' | '.join(labels)}: {alert}")
    return found


def _runs(group: Group) -> document.Table:
    rows, measure = [], group.measure
    for entry in group.entries:
        summary, best = entry.run.summary, entry.run.best_row
        rows.append(
            [
                entry.label,
                "/".join(entry.run.directory.parts[-2:]),
                text.cell(best) if best else "none feasible",
                measure.number(best[measure.column]) if best else "–",
                f"{summary['cells']:,}",
            ]
        )
    header = ["Run", "Directory", "Best transfer", measure.label, "Cells"]
    return document.Table("Runs", header, rows, text_columns=3)
