"""One page that sets surveys side by side: whether the best candidates stay the best."""

from collections.abc import Sequence
from pathlib import Path

from studyrunner.report import document, phrases, text
from studyrunner.report.compare import PAGE
from studyrunner.report.document import Table
from studyrunner.report.measures import measure_of
from studyrunner.runs.identity import is_free_to_change
from studyrunner.runs.stages import FINAL
from studyrunner.runs.survey import Survey
from studyrunner.settings import flattened

LEADERS = 20  # how many of each survey's best candidates are compared
MOST_TOLD = 4


def compare_surveys(surveys: Sequence[Survey], directory: Path) -> Path:
    """Write the comparison into `directory` and return its page."""
    noun = surveys[0].nouns[0]
    columns = [f"Survey {number}" for number in range(1, len(surveys) + 1)]
    rows = [
        [column, label, "/".join(run.directory.parts[-2:]), _winner(run)]
        for column, label, run in zip(columns, _labels(surveys), surveys, strict=True)
    ]
    overview = Table("Surveys", ["", "Settings", "Directory", f"Best {noun}"], rows, text_columns=4)
    leaders = sorted(
        (entry["rank"], entry["name"])
        for run in surveys
        for entry in run.summary["survey"]["finalists"][:LEADERS]
    )
    names = list(dict.fromkeys(name for _, name in leaders))
    standings = [_standings(run, names) for run in surveys]
    body = [[text.short(name), *(each.get(name, "–") for each in standings)] for name in names]
    bodies = Table(
        f"The best {LEADERS} of each survey, in all of them", [noun.capitalize(), *columns], body, 1
    )
    bodies.remark = (
        f"The rank is in brackets. ≈ marks an estimate, and a dash a {noun} with no figure."
    )
    document.write_page(directory / PAGE, "surveys.html", tables=[overview, bodies])
    return directory / PAGE


def _labels(surveys: Sequence[Survey]) -> list[str]:
    """Label each survey by the settings that differ or, if those are many, by its mission."""
    settings = [flattened(run.config) for run in surveys]
    keys = [
        key
        for key in dict.fromkeys(key for each in settings for key in each)
        if not is_free_to_change(key) and len({str(each.get(key)) for each in settings}) > 1
    ]
    if not 0 < len(keys) <= MOST_TOLD:
        return [phrases.line(run) for run in surveys]
    return [", ".join(f"{key}={phrases.show(each.get(key))}" for key in keys) for each in settings]


def _winner(run: Survey) -> str:
    if not (best := run.summary["best"]):
        return "none feasible"
    return f"{text.short(run.winner or '')}: {measure_of(best).cell(best)}"


def _standings(run: Survey, names: list[str]) -> dict[str, str]:
    ranking = Survey(run.directory, run.summary).ranking  # one in memory at a time
    measure = measure_of(ranking)
    rows = ranking[ranking["name"].isin(names)].dropna(subset=measure.column)
    standings = {}
    for row in rows.drop_duplicates("name").to_dict("records"):
        amount = "≈ " * (row["figure"] != FINAL) + measure.amount(row[measure.column])
        standings[row["name"]] = f"{amount} ({row['rank']})"
    return standings
