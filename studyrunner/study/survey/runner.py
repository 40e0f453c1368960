"""The steps of a survey, between claiming its directory and reporting on it."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from studyrunner.campaign.campaign import Harvest, Progress
from studyrunner.campaign.checkpoints import Checkpoints
from studyrunner.campaign.rounds import Found, Rounds
from studyrunner.runs import storage, tables
from studyrunner.runs.stages import FAULTS, FINAL, Stage
from studyrunner.runs.survey import Share
from studyrunner.study.polishing import polish_study
from studyrunner.study.summary import plain_row, summarise
from studyrunner.study.survey import finalists, ranking
from studyrunner.study.survey.funnel import Funnel
from studyrunner.study.survey.plan import SurveyPlan

MOST_CHUNKS = 10_000  # so that the executor starts all its workers

log = logging.getLogger(__name__)


def solve_survey(
    plan: SurveyPlan,
    study: dict[str, Any],
    directory: Path,
    checkpoints: Checkpoints,
    progress: Progress,
) -> dict[str, Any]:
    """Write the tables, and return the summary."""
    if checkpoints.has_rounds:
        log.info("Continuing: what is already solved is read back.")
    with plan.config.executor.pool(MOST_CHUNKS) as pool:
        funnel = Funnel(plan, rounds := Rounds(checkpoints, pool, progress))
        bodies = funnel.narrow()
        dates, free = funnel.solve_in_full(bodies) if len(bodies) else (Found.none(), Found.none())

    table = ranking.rank(plan, funnel, finalists.best_rows(plan, dates, free))
    last = table[table["stage"] == Stage.FINALIST]
    commands = last["name"].map(lambda name: finalists.own_command(plan, study["command"], name))
    tables.write_csv(table.assign(command=commands), directory / storage.RANKING)
    for name in (storage.REFINED, storage.TRAJECTORY, *storage.POLISH):  # of an earlier sitting
        (directory / name).unlink(missing_ok=True)
    labels = last[["rank", "name"]]
    best = finalists.write_tables(
        directory, plan, plan.sky(funnel.bodies.exact), dates, free, labels
    )

    leader, polishes, warnings = None, [], _fault_warnings(table)
    if len(last) and pd.notna(last["peak_accel_m_s2"].iloc[0]):
        winner = Share(directory, int(last["rank"].iloc[0]), last["name"].iloc[0])
        leader = winner.transfer()
        if leader.feasible:
            tables.write_csv(leader.trajectory, directory / storage.TRAJECTORY)
            if plan.limits.stops:
                tables.write_csv(leader.legs, directory / storage.LEGS)
            warnings += funnel.bodies.exact[last.index[0]].warnings(*plan.span_et_s)
            if plan.config.polish.applies_to(plan.limits):
                polishes = polish_study(winner, plan.config.polish)

    assert plan.refiner
    refinement = {"method": plan.refiner.method.shape.label} if len(free) else None
    harvest = Harvest(best, rounds.attempts, rounds.serial_seconds, rounds.failures)
    summary = summarise(plan, study, harvest, leader, refinement, polishes)
    counts = {stage.value: int((table["stage"] == stage).sum()) for stage in Stage}
    listed = [
        {
            "rank": row["rank"],
            "name": row["name"],
            "slug": funnel.bodies.exact[body].slug,
            "command": commands[body],
            "best": plain_row({str(key): row[key] for key in best})
            if row["figure"] == FINAL
            else None,
        }
        for body, row in zip(last.index, last.to_dict("records"), strict=True)
    ]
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
