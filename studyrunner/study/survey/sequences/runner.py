"""The steps of a search for a sequence, between claiming its directory and reporting on it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studyrunner.astro.units import SPEED_UNIT_KM_S
from studyrunner.campaign.campaign import Harvest
from studyrunner.campaign.rounds import Found, Rounds
from studyrunner.runs import storage, tables
from studyrunner.runs.flight_times import time_front
from studyrunner.runs.ranking import cost
from studyrunner.runs.stages import ABSENT, ESTIMATE, FINAL, SEQUENCE_STAGES, Stage
from studyrunner.runs.survey import Share
from studyrunner.study.concluding import conclude
from studyrunner.study.summary import summarise
from studyrunner.study.survey import finalists
from studyrunner.study.survey.ranking import list_obstacles
from studyrunner.study.survey.sequences.funnel import SequenceFunnel
from studyrunner.study.survey.sequences.plan import SequencePlan
from studyrunner.study.survey.sequences.search import WindowSearch


def choose_sequence(
    plan: SequencePlan, study: dict[str, Any], directory: Path, rounds: Rounds
) -> dict[str, Any]:
    """Write the tables, and return the summary."""
    search = WindowSearch(plan, rounds)
    (funnel := SequenceFunnel(search)).run()
    flights = funnel.distinct_flights()
    table = _rank(plan, funnel, _rows_of(search, flights.best_of_each_body()))
    flown = table[table["status"].notna()]
    commands = pd.Series(
        {
            n: finalists.sequence_command(plan, study["command"], plan.sequences[n])
            for n in flown.index
        }
    )
    is_finalist = table["stage"] == Stage.FINALIST
    tables.write_csv(table.assign(command=commands), directory / storage.RANKING)

    cells = flights.cells
    keys: list[Any] = [cells.tof_days, cells.departure, table["rank"][cells.body]]
    flights = flights[np.lexsort(keys)]
    rows = _rows_of(search, flights)
    best = finalists.write_flights(directory, search.sky, flights, rows, table[["rank", "name"]])
    tables.write_csv(time_front(best.reset_index(drop=True)), directory / storage.FRONT)

    share = Share(directory, 1, table["name"].iloc[0])
    winner = replace(plan, route=plan.route_of(table.index[0]))
    leader, polishes = conclude(winner, share, plan.target)
    harvest = Harvest(best, rounds.attempts, rounds.serial_seconds, rounds.failures)
    summary = summarise(plan, study, harvest, leader, None, polishes)
    counts = {stage.value: int((table["stage"] == stage).sum()) for stage in SEQUENCE_STAGES}
    listed, others = (
        finalists.list_entries(some, best, some["name"], commands)
        for some in (table[is_finalist], flown[flown["stage"] != Stage.FINALIST])
    )
    return summary | {
        "sequences": len(table),
        **{f"sequences_{stage}": count for stage, count in counts.items()},
        "best_sequence": share.name if summary["best"] else None,
        "survey": {
            "stages": counts,
            "planets": plan.planets,
            "finalists": listed,
            "others": others,
        },
    }


def _rows_of(search: WindowSearch, flights: Found) -> pd.DataFrame:
    """With the columns of best.csv, indexed by sequence. Each one's flights must lie together."""
    numbers = flights.cells.body
    parts = [flights[numbers == number] for number in pd.unique(numbers)]
    rows = [finalists.rows_of(part, search.method(part.cells.body[0])) for part in parts]
    return pd.concat(rows)


def _rank(plan: SequencePlan, funnel: SequenceFunnel, best: pd.DataFrame) -> pd.DataFrame:
    """ranking.csv, indexed by sequence. Those that were flown come first."""
    whole = best.columns.intersection(["revolutions", "iterations", "nc"])
    table = best.astype(dict.fromkeys(whole, "Int64")).reindex(range(len(plan.sequences)))
    ballistic, is_absent = funnel.ballistic_cost, cost(table).isna().to_numpy()
    is_final = np.isin(table.index, funnel.finalists)
    reached = [is_final, funnel.is_screened, ~np.isnan(ballistic)]
    depth = np.select(reached, range(len(reached)), len(reached))
    costlier = "is costlier than the last finalist"
    reason: Any = np.select(
        [
            is_final & ~is_absent,
            funnel.is_screened & is_absent,
            funnel.is_screened,
            np.isinf(ballistic),
            np.isfinite(ballistic),
            np.array(plan.obstacles) != "",
        ],
        [
            "",
            np.array(list_obstacles(table, "on the dates tried")),
            f"on the dates tried, it {costlier}",
            "the scan found no ballistic flight, and it extends no leading sequence",
            "the scan found too many sequences with cheaper ballistic flights",
            np.array(plan.obstacles),
        ],
        f"its bound {costlier}",
    )
    table = table.assign(
        flybys=[*map(len, plan.sequences)],
        figure=np.select([is_absent, is_final], [ABSENT, FINAL], ESTIMATE),
        stage=np.array([stage.value for stage in SEQUENCE_STAGES])[depth],
        reason=reason,
        scan_delta_v_km_s=np.where(np.isinf(ballistic), np.nan, ballistic) * SPEED_UNIT_KM_S,
        bound_delta_v_km_s=plan.bound * SPEED_UNIT_KM_S,
    )
    flown, standing = funnel.flights.best_of_each_body(), np.full(len(table), np.inf)
    standing[flown.cells.body] = flown.solutions.rank()
    table.insert(0, "name", plan.names)
    table = table.iloc[np.lexsort([plan.bound, ballistic, depth, standing])]
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table
