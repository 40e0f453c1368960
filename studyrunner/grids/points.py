"""grid=points: the cells listed in a user's table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from studyrunner.astro.time import Dates
from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.grids.grid import Grid, require_within_limit
from studyrunner.grids.settings import LONGEST_DAYS, MAX_REVOLUTIONS, SHORTEST_DAYS
from studyrunner.textfiles.tables import read_table

REQUIRED = {
    "departure": ["departure date", "departure utc", "launch date"],
    "tof_days": ["tof", "tof d", "time of flight", "time of flight days", "flight time days"],
}
OPTIONAL = {"revolutions": ["revs", "revolution", "N"]}


@dataclass(frozen=True, eq=False)
class Listed:
    departure: Dates
    tof_days: Array
    revolutions: Array  # NaN where the row gives none

    def grid(self, default_revolutions: tuple[int, ...]) -> Grid:
        """Rows with the same dates are one cell, and an attempt that is listed twice is one."""
        rows = pd.DataFrame({"departure": self.departure, "tof_days": self.tof_days})
        cell = rows.groupby(["departure", "tof_days"]).ngroup().to_numpy()
        first_row = np.unique(cell, return_index=True)[1]
        blank = np.isnan(self.revolutions)
        given = self.revolutions[~blank].astype(np.int64)
        default = np.array(default_revolutions if blank.any() else [], dtype=np.int64)
        require_within_limit(len(given) + int(blank.sum()) * len(default))

        counts = np.union1d(given, default)
        tried = np.zeros((len(first_row), len(counts)), dtype=bool)
        tried[cell[~blank], np.searchsorted(counts, given)] = True
        tried[np.ix_(cell[blank], np.searchsorted(counts, default))] = True
        return Grid(self.departure[first_row], self.tof_days[first_row], counts, tried)


def read_points(path: Path) -> Listed:
    table = read_table(path.expanduser(), REQUIRED, OPTIONAL)

    def require(name: str, valid: NDArray[np.bool_], rule: str) -> None:
        if not valid.all():
            row = int(np.argmin(valid))
            value = table.columns[name][row]
            raise StudyError(f"{path}, line {table.lines[row]}: {name} is {value}, but {rule}.")

    tof_days = table.numbers("tof_days")
    in_range = (tof_days >= SHORTEST_DAYS) & (tof_days <= LONGEST_DAYS)
    require("tof_days", in_range, f"it must be positive, and at most {LONGEST_DAYS:,}")
    revolutions = np.full(len(tof_days), np.nan)
    if "revolutions" in table.columns:
        revolutions = table.numbers("revolutions", blank=np.nan)
        whole = np.isnan(revolutions) | np.isin(revolutions, np.arange(MAX_REVOLUTIONS + 1))
        require("revolutions", whole, f"it must be a whole number from 0 to {MAX_REVOLUTIONS}")
    return Listed(table.dates("departure"), tof_days, revolutions)
