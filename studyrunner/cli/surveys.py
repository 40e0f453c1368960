"""What a survey says when it ends."""

from studyrunner import commands
from studyrunner.report import text
from studyrunner.report.measures import measure_of
from studyrunner.report.survey.words import STAGES
from studyrunner.runs.survey import Survey

SHOWN = 10


def survey_lines(run: Survey) -> list[str]:
    summary, survey = run.summary, run.summary["survey"]
    counts = [f"{n:,} {STAGES[stage].brief}" for stage, n in survey["stages"].items() if n]
    lines = [f"Of {summary['bodies']:,} bodies: {', '.join(counts)}."]
    flown = [entry for entry in survey["finalists"] if entry["best"]][:SHOWN]
    for entry in flown:
        name, best = text.short(entry["name"]), entry["best"]
        lines.append(
            f"{entry['rank']:>4}  {name:<{text.LONGEST_NAME}}  {measure_of(best).cell(best)}"
        )
    if flown:
        own_study = commands.to_paste(*commands.words_of(flown[0]["command"]))
        lines += [
            f"The best one's own study: {own_study}",
            f"To export a finalist: {commands.to_paste('export', run.directory, '--rank', 1)}",
        ]
    return lines
