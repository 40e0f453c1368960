"""The finalists' tables, and the command for each one's own study."""

import re
import shlex
from pathlib import Path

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
from studyrunner.settings import flattened
from studyrunner.shaping.protocols import Method
from studyrunner.study.survey.plan import SurveyPlan

SOURCE = ("departure", "tof_days", "delta_v_km_s")
NOT_PASSED_ON = re.compile(r"[+~]*(target|hydra\.(run|sweep)\.dir|refine\.enabled)[.=]")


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


def write_tables(
    directory: Path, plan: SurveyPlan, sky: Sky, dates: Found, free: Found, labels: pd.DataFrame
) -> pd.DataFrame:
    """Returns best.csv. `labels` has the rank and name of each body."""

    def labelled(rows: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([labels.loc[rows.index], rows], axis=1)

    dates = dates[np.argsort(labels["rank"][dates.cells.body].to_numpy(), kind="stable")]
    with storage.atomically(directory / storage.SHAPES) as scratch:
        pq.write_table(_shapes(dates, sky, np.arange(len(dates))), scratch)
    tables.write_csv(best := labelled(rows_of(dates, plan.method)), directory / storage.BEST)
    (directory / storage.REFINED).unlink(missing_ok=True)  # that of an earlier sitting
    if len(free):
        refined = labelled(best_rows(plan, dates, free)).sort_values("rank")
        numbers = refined.index.get_indexer(pd.Index(free.cells.body))
        tables.write_refined(directory, refined, _shapes(free, sky, numbers))
    return best


def own_command(plan: SurveyPlan, survey_command: str, name: str) -> str:
    """The survey's, for one body and with its window spelt out. The steps are a study's own."""
    words = shlex.split(survey_command.removeprefix(commands.PROGRAM))
    typed = {word.lstrip("+").partition("=")[0]: word for word in words}
    catalogue, grid = plan.catalogue, plan.config.grid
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
    if isinstance(grid, Ranges):
        ends = flattened({"grid": grid.model_dump(mode="json")})
        own += [
            f"{key}={str(value).removesuffix('T00:00:00').removesuffix('.0')}"
            for key, value in ends.items()
            if key.endswith((".start", ".stop")) and key not in typed
        ]
    return commands.portable(*own, "refine.enabled=true")


def _shapes(found: Found, sky: Sky, numbers: np.ndarray) -> pa.Table:
    solutions = found.solutions
    states = sky.states(found.cells)
    return tables.shape_table(numbers, *states, solutions.coefficients, solutions.stops)
