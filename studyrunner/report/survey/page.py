"""The figures and the self-contained page of a survey."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from studyrunner.report import document, facts, listings, phrases, text
from studyrunner.report.document import Table
from studyrunner.report.figures import style
from studyrunner.report.page import Part
from studyrunner.report.settings import ReportSettings
from studyrunner.report.survey import figures
from studyrunner.report.survey.words import STAGES, describe_stage
from studyrunner.runs import storage
from studyrunner.runs.advice import survey_advice
from studyrunner.runs.ranking import COSTS
from studyrunner.runs.sizes import ALBEDO, diameter_km
from studyrunner.runs.stages import FAULTS, Stage
from studyrunner.runs.survey import Survey

LISTED, LISTED_FAULTS = 500, 200
CAPTIONS = {
    "cost_by_size": "Each body that has a figure, against its size. Where the catalogue gives only "
    f"H, the diameter assumes an albedo of {ALBEDO}. Numbers are ranks. To search among "
    "larger bodies, filter by H or diameter.",
    "cost_by_rank": "The catalogue gives neither H nor a diameter for these bodies, so their "
    "figures are drawn against their ranks.",
    "orbits": "The bodies by their listed elements, coloured by their figures. Lighter is better. "
    "The most extreme orbits may lie beyond the axes.",
    "launch_dates": "The best flight from each departure date of the grid, for the best finalists. "
    "Lighter is better.",
}
COLUMNS: listings.Columns = {
    "name": ("Body", text.short),
    **{key: listings.TRANSFERS[key] for key in COSTS},
    "departure": ("Departure", text.day),
    "tof_days": ("Flight [days]", "{:.0f}".format),
    "early_arrival": ("Early arrival", text.day),
    "a_au": ("a [au]", "{:.3f}".format),
    "e": ("e", "{:.3f}".format),
    "i_deg": ("i [°]", "{:.1f}".format),
    "H": ("H", "{:.1f}".format),
    "size_m": ("Size [m]", "{:.0f}".format),
    "figure": ("Figure", str),
}


def write_survey_report(
    run: Survey, settings: ReportSettings, directory: Path | None = None
) -> None:
    """Write figures/ and report.html, by default into the survey's directory."""
    directory, ranking, summary = directory or run.directory, run.ranking, run.summary
    title = f"{text.route(summary)} · {summary['bodies']:,} bodies"
    with style.paper_style():
        by_size = figures.cost_by_size(ranking, title)
        drawn = {
            "cost_by_size": by_size,
            "cost_by_rank": None if by_size else figures.cost_by_rank(ranking, title),
            "orbits": figures.orbits(ranking, title),
            "launch_dates": figures.launch_dates(ranking, run.best, title),
        }
        folder = directory / storage.FIGURES
        pictures = [
            document.publish(figure, folder / f"{name}.{settings.format}", CAPTIONS[name])
            for name, figure in drawn.items()
            if figure
        ]
    listed = ranking[~ranking["stage"].isin([*FAULTS, Stage.FILTERED])]
    listed = listed[(listed["rank"] <= LISTED) | (listed["stage"] == Stage.FINALIST)]
    listed = listed.assign(size_m=1e3 * diameter_km(listed))
    heading = f"{summary['origin']} to the bodies of {summary['target']}"
    sections = {"Where and when": pictures}
    write_page(run, directory, heading, listed, COLUMNS, sections, list(_faults(ranking)))


def write_page(
    run: Survey,
    directory: Path,
    heading: str,
    listed: pd.DataFrame,
    columns: listings.Columns,
    sections: Mapping[str, Sequence[Part]],
    faults: Sequence[Table] = (),
) -> None:
    """The page of any survey: the `listed` rows of its ranking, these sections, and its funnel."""
    summary, noun = run.summary, run.nouns[0]
    best = [(f"Best {noun}", text.short(run.winner, 48))] if run.winner else []
    document.write_page(
        directory / storage.REPORT,
        "survey.html",
        summary=summary,
        heading=heading,
        noun=noun,
        setup=phrases.line(run),
        alerts=[*_alerts(run), *survey_advice(run)],
        headline=[*best, *facts.headline(summary | {"best": _unrefined(run.best_row)})],
        ranking=_ranking(run, listed, columns),
        notes=listed[["reason", "doubts"]].fillna("").to_dict("records"),
        doubts=dict(zip(listed["rank"], listed["doubts"].fillna(""), strict=True)),
        ranks={str(entry["rank"]) for entry in summary["survey"]["finalists"]},
        sections=sections,
        tables=[_funnel(run), *faults],
        readings=run.readings,
        configuration=json.dumps(run.config, indent=2, ensure_ascii=False),
    )


def _unrefined(best: dict[str, object] | None) -> dict[str, object] | None:
    """Drop the mark of refinement: every finalist is refined, so the page need not say so."""
    return best and best | {"improved": False}


def _alerts(run: Survey) -> list[str]:
    summary = run.summary
    if summary["survey"]["finalists"]:
        return facts.alerts(run)
    return [f"No {run.nouns[0]} is within reach.", *summary["warnings"], *summary["failures"]]


def _ranking(run: Survey, rows: pd.DataFrame, columns: listings.Columns) -> Table:
    caption = f"The first {len(rows):,} of {len(run.ranking):,} {run.nouns[1]}"
    table = listings.listing(rows, columns, f"{caption}. Click a heading to sort")
    for row, rank in zip(table.rows, rows["rank"], strict=True):
        row[0] = str(rank)
    return table


def _funnel(run: Survey) -> Table:
    rows = [
        [stage, describe_stage(run, stage).meaning, f"{count:,}"]
        for stage, count in run.summary["survey"]["stages"].items()
    ]
    header = ["Stage", "Meaning", run.nouns[1].capitalize()]
    table = Table(f"How far the {run.nouns[1]} got", header, rows, text_columns=2)
    table.remark = (
        f"{run.summary['attempts']:,} attempts took {text.duration(run.summary['serial_seconds'])} "
        f"of solving, and the survey {text.duration(run.summary['wall_seconds'])}."
    )
    return table


def _faults(ranking: pd.DataFrame) -> Iterator[Table]:
    for stage in FAULTS:
        if len(rows := ranking[ranking["stage"] == stage].sort_values("line")):
            shown = rows.head(LISTED_FAULTS)[["line", "name", "reason"]].fillna("").astype(str)
            caption = f"{text.capital(STAGES[stage].brief)}: {len(rows):,}"
            remark = "ranking.csv lists the rest." * (len(rows) > LISTED_FAULTS)
            yield Table(caption, ["Line", "Name", "Reason"], shown.to_numpy().tolist(), 3, remark)
