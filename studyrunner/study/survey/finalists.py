"""The finalists' tables, and the command for each one's own study."""

import re
import shlex
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from studyrunner import commands
from studyrunner.campaign.rounds import Found
from studyrunner.grids.cells import Sky
from studyrunner.grids.settings import Ranges
from studyrunner.runs import storage, tables
from studyrunner.runs.ranking import cost
from studyrunner.runs.stages import ABSENT
from studyrunner.settings import flattened
from studyrunner.shaping.protocols import Method
from studyrunner.study.plan import Plan
from studyrunner.study.summary import plain_row
from studyrunner.study.survey.plan import SurveyPlan

SOURCE = ("departure", "tof_days", "delta_v_km_s")
NOT_PASSED_ON = re.compile(r"[+~]*(target|hydra\.(run|sweep)\.dir|refine\.enabled)[.=]")
NOT_FOR_A_SEQUENCE = re.compile(
    r"[+~]*(route\.(flybys|max_flybys|planets|finalists)|hydra\.(run|sweep)\.dir|refine\.enabled)="
)


def rows_of(found: Found, method: Method) -> pd.DataFrame:
    """With the columns of best.csv, indexed by body."""
    cells = found.cells
    attempts = tables.attempt_table(cells.departure, cells.tof_days, found.solutions, method)
    return tables.cell_table(attempts, method, found.solutions.coefficients).set_axis(cells.body)


def best_rows(plan: SurveyPlan, dates: Found, free: Found) -> pd.DataFrame:
    """Each finalist's row of refined.csv, by body: that of its grid, unless free dates beat it."""
    assert plan.refiner
    grid = rows_of(dates.best_of_each_body(), plan.method)
    moved = rows_of(free, plan.refiner.method)
    before = grid.loc[moved.index]
    better = cost(moved) < cost(before).fillna(np.inf)
    if "peak_limit_ratio" in grid:
        better |= cost(before).isna() & (moved["peak_limit_ratio"] < before["peak_limit_ratio"])
    best = pd.concat([moved[better], grid.drop(moved.index[better])]) if better.any() else grid
    source = {f"grid_{key}": grid[key] for key in SOURCE}
    return best.assign(**source, improved=best.index.isin(moved.index[better])).sort_index()


def write_flights(
    directory: Path, sky: Sky, flights: Found, rows: pd.DataFrame, labels: pd.DataFrame
) -> pd.DataFrame:
    """Write best.csv and its shapes, and return it. `labels` has each candidate's rank and name."""
    with storage.atomically(directory / storage.SHAPES) as scratch:
        pq.write_table(_shapes(flights, sky, np.arange(len(flights))), scratch)
    tables.write_csv(best := _labelled(rows, labels), directory / storage.BEST)
    return best


def write_tables(
    directory: Path, plan: SurveyPlan, sky: Sky, dates: Found, free: Found, labels: pd.DataFrame
) -> pd.DataFrame:
    """Write a catalogue's best.csv and refined.csv, and return the first."""
    dates = dates[np.argsort(labels["rank"][dates.cells.body].to_numpy(), kind="stable")]
    best = write_flights(directory, sky, dates, rows_of(dates, plan.method), labels)
    (directory / storage.REFINED).unlink(missing_ok=True)  # left by an interrupted run
    if len(free):
        refined = _labelled(best_rows(plan, dates, free), labels).sort_values("rank")
        numbers = refined.index.get_indexer(pd.Index(free.cells.body))
        tables.write_refined(directory, refined, _shapes(free, sky, numbers))
    return best


def list_entries(
    ranking: pd.DataFrame, best: pd.DataFrame, slugs: pd.Series, own_commands: pd.Series
) -> list[dict[str, Any]]:
    """These rows of the ranking, as summary.json lists them."""
    columns = best.columns.tolist()
    return [
        {
            "rank": row["rank"],
            "name": row["name"],
            "slug": slugs[number],
            "command": own_commands[number],
            "best": None
            if row["figure"] == ABSENT
            else plain_row({key: row[key] for key in columns}),
        }
        for number, row in zip(ranking.index, ranking.to_dict("records"), strict=True)
    ]


def own_command(plan: SurveyPlan, survey_command: str, name: str) -> str:
    """The command that studies one body alone, in the survey's window but in a study's steps."""
    words = shlex.split(survey_command.removeprefix(commands.PROGRAM))
    typed = {word.lstrip("+").partition("=")[0]: word for word in words}
    catalogue = plan.catalogue
    plain_name = re.sub(r'["\\$]', " ", name)  # a name is matched without its punctuation
    flags = 2 * sum(word.startswith("--") for word in words)  # they come first, with their values
    own = [
        *words[:flags],
        "target=file",
        typed.get("target.path", f'target.path="{catalogue.path}"'),
        f'target.name="{plain_name}"',
    ]
    told = catalogue.model_dump(include={"dynamics", "frame", "centre"}, exclude_defaults=True)
    own += [f"target.{key}={value}" for key, value in told.items()]
    own += [typed["target.sheet"]] if "target.sheet" in typed else []
    own += [word for word in words[flags:] if not NOT_PASSED_ON.match(word)]
    own += _spell_out_window(plan, words) if isinstance(plan.config.grid, Ranges) else []
    return commands.portable(*own, "refine.enabled=true")


def sequence_command(plan: Plan, survey_command: str, planets: tuple[str, ...]) -> str:
    """The command that maps one sequence, in the survey's window but in a study's steps."""
    words = shlex.split(survey_command.removeprefix(commands.PROGRAM))
    own = [word for word in words if not NOT_FOR_A_SEQUENCE.match(word)]
    own += [f"route.flybys=[{','.join(planets)}]", *_spell_out_window(plan, words)]
    if not planets:  # a route has these by default, and a direct flight may not
        is_free = isinstance(plan.config.grid, Ranges)
        own += ["spline=auto"] * ("spline=auto" not in own) + ["refine.enabled=true"] * is_free
    return commands.portable(*own)


def _spell_out_window(plan: Plan, words: list[str]) -> list[str]:
    """Overrides for the ends of the grid that these words leave to the survey's defaults."""
    typed = {word.lstrip("+").partition("=")[0] for word in words}
    return [
        f"{key}={str(value).removesuffix('T00:00:00').removesuffix('.0')}"
        for key, value in flattened({"grid": plan.config.grid.model_dump(mode="json")}).items()
        if key.endswith((".start", ".stop", ".departure", ".tof_days")) and key not in typed
    ]


def _labelled(rows: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([labels.loc[rows.index], rows], axis=1)


def _shapes(found: Found, sky: Sky, numbers: np.ndarray) -> pa.Table:
    solutions = found.solutions
    states = sky.states(found.cells)
    return tables.shape_table(numbers, *states, solutions.coefficients, solutions.stops)
