"""One page, with figures and tables beside it, that compares runs target by target."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from studyrunner.errors import StudyError
from studyrunner.report import document, facts, text
from studyrunner.report.comparison import heatmap, maps, overlays
from studyrunner.report.comparison.groups import Group, group_runs
from studyrunner.report.comparison.series import Series
from studyrunner.report.comparison.tables import write_tables
from studyrunner.report.figures import style
from studyrunner.report.settings import ReportSettings
from studyrunner.runs import storage
from studyrunner.runs.run import Run

PAGE = "comparison.html"
# Each draws nothing where it has nothing to show.
FIGURES = {
    "porkchops": (maps.porkchops, "The least ΔV of each cell, on one colour scale."),
    "differences": (
        maps.differences,
        "The difference in ΔV on the cells that two runs share. Blue is where the run "
        "is cheaper than the one subtracted from it.",
    ),
    "final_mass": (maps.final_masses, "The mass delivered from each cell, on one colour scale."),
    "least_delta_v": (overlays.least_delta_v, "The least ΔV over the departure dates."),
    "pareto": (overlays.fronts, "Pareto fronts of peak acceleration against ΔV."),
    "trajectories": (
        overlays.trajectories,
        "Each run's best transfer from ecliptic north, leaving at the circle and arriving at "
        "the square.",
    ),
    "thrust": (overlays.thrust_profiles, "The thrust of each run's best transfer."),
    "degree_nc": (
        heatmap.degree_by_nc,
        "ΔV over spline degree and size. Each map has its own colours; lighter is cheaper.",
    ),
    "computing_time": (overlays.cost_of_quality, "What the ΔV costs to compute."),
}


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
        _section(group, directory / storage.FIGURES / prefix, settings)
        for group, prefix in zip(groups, _prefixes(groups), strict=True)
    ]
    page = directory / PAGE
    document.write_page(page, "comparison.html", runs=len(runs), tables=tables, sections=sections)
    return page


def _prefixes(groups: Sequence[Group]) -> list[str]:
    """A start for each group's file names, safe and unique whatever its target is called."""
    slugs = [
        re.sub(r"[^a-z0-9]+", "-", g.target.lower())[:40].strip("-") or "target" for g in groups
    ]
    return [slug if slugs.count(slug) == 1 else f"{slug}_{n}" for n, slug in enumerate(slugs, 1)]


def _section(group: Group, prefix: Path, settings: ReportSettings) -> Section:
    """Only one group's cells are in memory at a time, and never the attempts."""
    series = [Series.load(entry, number) for number, entry in enumerate(group.entries)]
    pictures = []
    with style.paper_style():
        for name, (draw, caption) in FIGURES.items():
            if figure := draw(series, text.route(series[0].summary)):
                path = prefix.with_name(f"{prefix.name}_{name}.{settings.format}")
                pictures.append(document.publish(figure, path, caption))
    return Section(f"{group.origin} to {group.target}", _alerts(group), _runs(group), pictures)


def _alerts(group: Group) -> list[str]:
    found = []
    if group.grids_differ:
        found.append(
            "The grids differ between these runs. Their statistics, curves and fronts cover "
            "different cells, and difference maps show only the cells that two runs share."
        )
    concerned: dict[str, list[str]] = {}
    for entry in group.entries:
        for alert in facts.alerts(entry.run):
            concerned.setdefault(alert, []).append(entry.label)
    for alert, labels in concerned.items():
        is_common = len(labels) == len(group.entries)
        found.append(alert if is_common else f"{' | '.join(labels)}: {alert}")
    return found


def _runs(group: Group) -> document.Table:
    rows = []
    for entry in group.entries:
        summary, best = entry.run.summary, entry.run.summary["best"]
        rows.append(
            [
                entry.label,
                "/".join(entry.run.directory.parts[-2:]),
                text.cell(best) if best else "none feasible",
                f"{best['delta_v_km_s']:.3f}" if best else "–",
                f"{summary['cells']:,}",
            ]
        )
    header = ["Run", "Directory", "Best transfer", "ΔV [km/s]", "Cells"]
    return document.Table("Runs", header, rows, text_columns=3)
