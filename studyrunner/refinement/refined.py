"""What every refinement of a study shares: its window of dates, and the table that it gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from studyrunner.astro.time import Dates, days_later
from studyrunner.astro.units import Array
from studyrunner.campaign.rounds import Rounds
from studyrunner.ephemeris.bodies import Body
from studyrunner.grids.boundaries import Boundaries
from studyrunner.grids.grid import Grid
from studyrunner.refinement.options import RefinementOptions
from studyrunner.refinement.settings import RefineSettings
from studyrunner.runs import tables
from studyrunner.runs.choosing import best_first
from studyrunner.runs.ranking import cost
from studyrunner.runs.results import Results
from studyrunner.shaping.problem import Rows, Solutions, Transfers
from studyrunner.shaping.protocols import Method

DAY = np.timedelta64(1, "D")
_OF_GRID = ("departure", "tof_days", "delta_v_km_s")


@dataclass
class Point(Rows):
    """A solved transfer, as a batch of one."""

    days: Array  # from the window's first departure to its own, and of flight
    transfer: Transfers
    solution: Solutions

    @property
    def rank(self) -> float:
        """An infeasible point ranks by the thrust that it lacks, so a search can rescue it."""
        return self.solution.rank()[0]


@dataclass(frozen=True, eq=False)
class Refined:
    rows: pd.DataFrame  # of refined.csv
    shapes: pa.Table
    record: dict[str, Any]  # the summary's `refinement`
    launch_days: pd.DataFrame | None = None  # of a route


class Refiner(ABC):
    """Solves a study's best opportunities again, with the launch date and the flight time free."""

    def __init__(
        self,
        settings: RefineSettings,
        method: Method,
        bodies: tuple[Body, Body],
        grid: Grid,
        options: RefinementOptions,
    ) -> None:
        self.method, self._settings, self._options = method, settings, options
        self._bodies, self._revolutions = bodies, grid.revolutions
        self._first = grid.departure[0]
        self._lowest = np.array([0, grid.tof_days.min()])
        self._highest = np.array([(grid.departure[-1] - self._first) / DAY, grid.tof_days.max()])
        arrival_days = (grid.arrival - self._first) / DAY
        self._arrivals = arrival_days.min(), arrival_days.max()  # the target is known for these

    @abstractmethod
    def refine(self, run: Results, rounds: Rounds) -> Refined | None:
        """None if no feasible transfer is found, even with free dates."""

    def _dates(self, days: Array) -> tuple[Dates, Array]:
        return days_later(self._first, days[:, 0]), days[:, 1]

    def _boundaries(self, days: Array) -> Boundaries:
        return Boundaries(*self._bodies, *self._dates(days))

    def _cell_table(self, days: Array, solutions: Solutions) -> pd.DataFrame:
        attempts = tables.attempt_table(*self._dates(days), solutions, self.method)
        return tables.cell_table(attempts, self.method, solutions.coefficients)

    def _tabulate(self, found: list[tuple[dict[Any, Any], Point]], seconds: float) -> Refined:
        """Each point comes with the grid's row that it must beat. The index follows `found`."""
        rows, shapes = [], []
        for given, point in found:
            row = self._cell_table(point.days, point.solution).iloc[0].to_dict()
            old, new = cost(pd.DataFrame([given, row])).fillna(np.inf)
            source = {f"grid_{key}": given[key] for key in _OF_GRID}
            rows.append((row if new < old else given) | source | {"improved": new < old})
        table = best_first(pd.DataFrame(rows))
        for number, (_, point) in enumerate(found[row] for row in table.index):
            states, solution = self._boundaries(point.days).states(np.array([0])), point.solution
            shapes.append(
                tables.shape_table(
                    np.array([number]), *states, solution.coefficients, solution.stops
                )
            )
        record = {
            "nc": self.method.shape.parameters.get("nc"),
            "method": self.method.shape.label,
            "opportunities": len(found),
            "seconds": seconds,
        }
        return Refined(table, pa.concat_tables(shapes), record)
