"""The numbers by which runs are compared.

Means are over the cells that all runs can fly. Over its own feasible cells, a stronger engine
would look worse, because it adds the costly ones.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import pandas as pd

from studyrunner.runs.ranking import COSTS
from studyrunner.runs.run import Run

Outcome = dict[str, Any]  # a run's summary, with the keys that `outcomes` adds
CELL = ["departure", "tof_days"]


def outcomes(runs: Sequence[Run]) -> list[Outcome]:
    """One for each run. Runs with no feasible cell are ignored in finding the common cells."""
    flown = [_feasible(run) for run in runs]
    indices = [cells.index for cells in flown if len(cells)] or [flown[0].index]
    common = reduce(lambda a, b: a.intersection(b), indices)
    return [_outcome(run, cells, common) for run, cells in zip(runs, flown, strict=True)]


def mean_key(column: str, statistic: str = "mean") -> str:
    return f"common_{statistic}_{column}"


def _feasible(run: Run) -> pd.DataFrame:
    best = replace(run).best  # from a copy, so that the caller's run does not cache the table
    cells = best.dropna(subset="delta_v_km_s").round({"tof_days": 6})
    return cells.set_index(CELL).reindex(columns=COSTS)


def _outcome(run: Run, cells: pd.DataFrame, common: pd.Index) -> Outcome:
    best, shared = run.best_row or {}, cells[cells.index.isin(common)]
    added = {
        **{key: best.get(key) for key in (*CELL, "early_arrival", "delta_v_km_s", "v_inf_km_s")},
        "net_mass_kg": best.get("net_mass_kg"),
        **{f"polished_{column}": run.summary.get(f"polished_{column}") for column in COSTS},
        "shortest_tof_days": cells.index.get_level_values("tof_days").min(),
        "common_cells": len(shared),
        "feasible_cells": len(cells),
    }
    for column in COSTS:
        for statistic in ("mean", "median"):
            added[mean_key(column, statistic)] = shared[column].dropna().agg(statistic)
    return run.summary | {key: None if pd.isna(value) else value for key, value in added.items()}
