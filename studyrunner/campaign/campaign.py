"""One grid solved by one method: from tiles, through checkpoints, to the run's tables."""

import logging
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from studyrunner.campaign.checkpoints import Checkpoints
from studyrunner.campaign.chunks import Chunk
from studyrunner.campaign.dispatch import dispatch
from studyrunner.campaign.forecast import Forecast, Progress, scatter
from studyrunner.campaign.pools import ExecutorSettings
from studyrunner.grids.boundaries import Boundaries
from studyrunner.grids.grid import Grid
from studyrunner.runs import storage, tables
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.protocols import Method

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Harvest:
    best: pd.DataFrame
    attempts: int
    serial_seconds: float
    failures: list[str]


class Campaign:
    def __init__(self, grid: Grid, boundaries: Boundaries, method: Method) -> None:
        self._grid, self._boundaries = grid, boundaries
        self._method = method
        # The tiles depend on the study alone, so results do not depend on who solves them.
        bands = grid.bands(method.tile_side, method.by_departure)
        self._tiles = [tile for band in bands for tile in band]
        self._bands = np.split(np.arange(len(self._tiles)), np.cumsum(list(map(len, bands)))[:-1])

    def solve(self, checkpoints: Checkpoints, executor: ExecutorSettings, show: Progress) -> None:
        """Solve and save the chunks that are not yet on disk."""
        pending = [n for n in range(len(self._tiles)) if n not in checkpoints.done]
        total = self._grid.attempts
        solved = sum(int(self._grid.tried[self._tiles[n]].sum()) for n in checkpoints.done)
        if solved:
            log.info(f"Continuing: {solved:,} of {total:,} attempts are already solved.")
        if not pending:
            return
        with executor.pool(len(pending)) as pool:
            show(solved, total)
            forecast = Forecast(pool.workers)
            for chunk in dispatch(pool, self._batch, scatter(pending)):
                checkpoints.save(chunk)
                solved += (count := len(chunk.solutions))
                show(solved, total, forecast.seconds_left(count, chunk.seconds, total - solved))

    def harvest(self, checkpoints: Checkpoints, directory: Path) -> Harvest:
        """Merge the chunks into the tables, a few departures at a time to save memory."""
        best, serial_seconds, failed = [], 0.0, []
        with ExitStack() as stack:
            writers: dict[str, pq.ParquetWriter] = {}

            def append(name: str, table: pa.Table) -> None:
                if name not in writers:
                    path = stack.enter_context(storage.atomically(directory / name))
                    writer = pq.ParquetWriter(path, table.schema, use_dictionary=["status"])
                    writers[name] = stack.enter_context(writer)
                writers[name].write_table(table)

            for band in self._bands:
                chunks = [checkpoints.load(number) for number in band]
                parts = [(chunk, self._attempts(chunk)) for chunk in chunks]
                attempts = pd.concat([part for _, part in parts]).sort_index(kind="stable")
                append(storage.ATTEMPTS, pa.Table.from_pandas(attempts, preserve_index=False))
                append(storage.SHAPES, pa.concat_tables(map(self._shapes, chunks)))
                serial_seconds += attempts["solve_seconds"].sum()
                for chunk, part in parts:
                    winners = part.iloc[chunk.winners]
                    best.append(tables.cell_table(winners, self._method, chunk.shapes))
                    failed += [(why, part.iloc[row]) for row, why in chunk.errors.items()]
        cells = pd.concat(best).sort_index()
        tables.write_csv(cells, directory / storage.BEST)
        return Harvest(
            cells, self._grid.attempts, float(serial_seconds), _describe_failures(failed)
        )

    def _batch(self, number: int) -> tuple[Method, Transfers]:
        cells, revolutions = self._grid.attempts_in(self._tiles[number])
        return self._method, self._boundaries.transfers(cells, revolutions, self._grid.place(cells))

    def _attempts(self, chunk: Chunk) -> pd.DataFrame:
        """Indexed by cell number."""
        grid = self._grid
        cells, _ = grid.attempts_in(self._tiles[chunk.number])
        where = grid.departure[cells], grid.tof_days[cells]
        return tables.attempt_table(*where, chunk.solutions, self._method).set_axis(cells)

    def _shapes(self, chunk: Chunk) -> pa.Table:
        cells = self._tiles[chunk.number]
        stops = chunk.solutions.stops[chunk.winners]
        return tables.shape_table(cells, *self._boundaries.states(cells), chunk.shapes, stops)


def _describe_failures(failed: list[tuple[str, pd.Series]]) -> list[str]:
    """One line for each cause. Every failed attempt is marked in attempts.parquet."""
    first = dict(reversed(failed))
    return [
        f"{count:,} attempt(s) failed, among them departure {first[why]['departure']}, "
        f"{first[why]['tof_days']:g} days, {first[why]['revolutions']} revolution(s): {why}"
        for why, count in Counter(why for why, _ in failed).items()
    ]
