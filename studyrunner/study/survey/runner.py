"""The steps of a survey, between claiming its directory and reporting on it."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from studyrunner.campaign.campaign import Harvest
from studyrunner.campaign.checkpoints import Checkpoints
from studyrunner.campaign.forecast import Progress
from studyrunner.campaign.rounds import Found, Rounds
from studyrunner.runs import storage, tables
from studyrunner.runs.stages import BODY_STAGES, FAULTS, Stage
from studyrunner.runs.survey import Share
from studyrunner.study.concluding import Polishes, conclude
from studyrunner.study.summary import summarise
from studyrunner.study.survey import finalists, ranking
from studyrunner.study.survey.funnel import Funnel
from studyrunner.study.survey.plan import SurveyPlan
from studyrunner.study.survey.sequences.plan import SequencePlan
from studyrunner.study.survey.sequences.runner import choose_sequence

MOST_CHUNKS = 10_000  # so that the executor starts all its workers

log = logging.getLogger(__name__)


def solve_survey(
    plan: SurveyPlan | SequencePlan,
    study: dict[str, Any],
    directory: Path,
    checkpoints: Checkpoints,
    progress: Progress,
) -> dict[str, Any]:
    """Write the tables, and return the summary."""
    if checkpoints.has_rounds:
        log.info("Continuing: what is already solved is read back.")
    with plan.config.executor.pool(MOST_CHUNKS) as pool:
        rounds = Rounds(checkpoints, pool, progress)
        if isinstance(plan, SequencePlan):
            return choose_sequence(plan, study, directory, rounds)
        return _rank_bodies(plan, study, directory, rounds)


def _rank_bodies(
    plan: SurveyPlan, study: dict[str, Any], directory: Path, rounds: Rounds
) -> dict[str, Any]:
    funnel = Funnel(plan, rounds)
    bodies = funnel.narrow()
    dates, free = funnel.solve_in_full(bodies) if len(bodies) else (Found.none(), Found.none())

    table = ranking.rank(plan, funnel, finalists.best_rows(plan, dates, free))
    last = table[table["stage"] == Stage.FINALIST]
    commands = last["name"].map(lambda name: finalists.own_command(plan, study["command"], name))
    tables.write_csv(table.assign(command=commands), directory / storage.RANKING)
    sky = plan.sky(funnel.bodies.exact)
    best = finalists.write_tables(directory, plan, sky, dates, free, last[["rank", "name"]])

    leader, warnings = None, _fault_warnings(table)
    polishes = Polishes()
    if len(last):
        winner = funnel.bodies.exact[last.index[0]]
        results = Share(directory, int(last["rank"].iloc[0]), last["name"].iloc[0])
        leader, polishes = conclude(plan, results, winner)
        warnings += winner.warnings(*plan.span_et_s)

    assert plan.refiner
    refinement = {"method": plan.refiner.method.shape.label} if len(free) else None
    harvest = Harvest(best, rounds.attempts, rounds.serial_seconds, rounds.failures)
    summary = summarise(plan, study, harvest, leader, refinement, polishes)
    counts = {stage.value: int((table["stage"] == stage).sum()) for stage in BODY_STAGES}
    slugs = pd.Series({body: funnel.bodies.exact[body].slug for body in last.index})
    listed = finalists.list_entries(last, best, slugs, commands)
    return summary | {
        "bodies": len(table),
        **{f"bodies_{stage}": count for stage, count in counts.items()},
        "best_body": listed[0]["name"] if summary["best"] else None,
        "survey": {"stages": counts, "finalists": listed},
        "warnings": list(dict.fromkeys([*summary["warnings"], *warnings])),
    }


def _fault_warnings(table: pd.DataFrame) -> list[str]:
    words = ("row(s) cannot be read", "orbit(s) are unbound", "body(ies) hit the Sun or a planet")
    found = []
    for stage, fault in zip(FAULTS, words, strict=True):
        if len(rows := table[table["stage"] == stage]):
            found.append(
                f"{len(rows):,} {fault}, from line {rows['line'].min()} on. They are left out, and "
                "listed in ranking.csv."
            )
    return found
