"""A survey's grid: one for all its bodies, with a thinner one for the screen."""

import math
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from studyrunner.astro.units import TIME_UNIT_DAYS, Array
from studyrunner.grids.cells import Cells
from studyrunner.grids.defaults import FIRST_DEPARTURE
from studyrunner.grids.grid import Grid
from studyrunner.grids.settings import Departures, FlightTimes, GridSettings, Ranges
from studyrunner.shaping.problem import Integers

DAY = np.timedelta64(1, "D")
WINDOW = timedelta(days=1826)
STEPS = {"coarse": (45, 4), "fine": (180, 15)}  # of departure, and of flight time
SCREEN_STEP_DAYS, SCREEN_FLIGHTS = 30, 5


def period_days(a_au: Array | float) -> Array:
    return 2 * np.pi * TIME_UNIT_DAYS * np.power(a_au, 1.5)


def filled(
    grid: GridSettings, origin_au: float, typical_au: float, stay_days: float | None
) -> GridSettings:
    """With a survey's defaults, which are far coarser than one body's: its dates are set free."""
    if not isinstance(grid, Ranges):
        return grid
    leave, fly = grid.departure, grid.tof_days
    start = leave.start or FIRST_DEPARTURE
    if leave.stop and leave.stop < start:
        start = leave.stop - WINDOW
    stop = leave.stop or start + WINDOW
    departure_steps, flight_steps = STEPS[grid.kind]
    # Steps that end on the stop, since the best flight is often the longest.
    span_days = (stop - start) / timedelta(days=1)
    steps = math.ceil(departure_steps * max(span_days / WINDOW.days, 0.25) - 0.01)
    step_days = leave.step_days or span_days / steps or 1

    usual = period_days((origin_au + typical_au) / 2) + 2 * period_days(min(origin_au, typical_au))
    usual = usual if stay_days is None else 1.5 * usual + stay_days
    longest = fly.stop or max(100 * math.ceil(usual / 100), 2 * (fly.start or 0))
    shortest = fly.start or min((longest + 3 * (stay_days or 0)) / 4, longest)
    return Ranges(
        kind=grid.kind,
        departure=Departures(start=start, stop=stop, step_days=step_days),
        tof_days=FlightTimes(
            start=shortest, stop=longest, step=fly.step or (longest - shortest) / flight_steps or 1
        ),
        revolutions=grid.revolutions,
    )


def thinned(grid: Grid) -> Grid:
    """For the screen."""
    if grid.columns is None:
        return grid
    departures, flights = grid.departure[:: grid.columns], grid.tof_days[: grid.columns]
    span_days = (departures[-1] - departures[0]) / DAY
    most = max(math.ceil(span_days / SCREEN_STEP_DAYS), 12) + 1
    revolutions = tuple(grid.revolutions.tolist())
    return Grid.lattice(_spread(departures, most), _spread(flights, SCREEN_FLIGHTS), revolutions)


def steps_days(grid: Grid) -> tuple[float, float]:
    """The usual gap between departures, and between flight times."""
    days = (grid.departure - grid.departure[0]) / DAY, grid.tof_days
    leave, fly = (np.ptp(each) / max(len(np.unique(each)) - 1, 1) for each in days)
    return float(leave), float(fly)


@dataclass(frozen=True, eq=False)
class Turns:
    """Which revolution counts are worth trying: those between the origin's and the target's."""

    origin_days: float
    targets_days: Array  # the period of every row of the catalogue
    most: int

    def aimed(self, cells: Cells, spare: float) -> Cells:
        """The cells, with `spare` turns to either side."""
        own, other = (
            cells.tof_days / days for days in (self.origin_days, self.targets_days[cells.body])
        )
        cells.sweep = np.pi * (own + other)
        cells.branches = np.minimum(np.round(abs(own - other) + 2 * spare), self.most).astype(
            np.int64
        )
        return cells

    def cells(self, grid: Grid, bodies: Integers, spare: float) -> Cells:
        """The grid for each body. The flights of one departure compete."""
        size = len(grid.departure)
        number, cell = np.divmod(np.arange(len(bodies) * size), size)
        cells = Cells.apart(
            bodies[number], grid.departure[cell], grid.tof_days[cell], np.zeros(len(cell))
        )
        cells.place = grid.place(cell)
        cells.group = cells.place[:, 0] + number * (cells.place[:, 0].max() + 2)
        cells.place[:, 0] = cells.group
        return self.aimed(cells, spare)


def _spread(values: np.ndarray, most: int) -> np.ndarray:
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]
