"""A survey's grid: one for all its bodies, with a thinner one for the screen."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np

from studyrunner.astro.time import days_later
from studyrunner.astro.units import TIME_UNIT_DAYS, Array
from studyrunner.grids.cells import Cells
from studyrunner.grids.defaults import FIRST_DEPARTURE
from studyrunner.grids.grid import Grid
from studyrunner.grids.settings import Departures, FlightTimes, GridSettings, Ranges
from studyrunner.shaping.problem import Integers

DAY = np.timedelta64(1, "D")
WINDOW = timedelta(days=1826)
STEPS = {"coarse": (40, 3), "fine": (180, 15)}  # of departure in that window, and of flight time
ROUND_TRIP_STEPS = {"coarse": (20, 1), "fine": (60, 4)}  # each cell takes ten times as long
SCREEN_STEP_DAYS = 41  # no fraction of a year, so that each year sees other seasons
OPPORTUNITIES = 3  # of each body that are followed up, in that window
# From each good date this many flight times are tried, and the best of every three is kept.
ALL_FLIGHTS, FLIGHTS_PER_GROUP = 9, 3
SCREEN_FLIGHTS = np.array([0.4, 0.7, 1])  # of the longest


def period_days(a_au: Any) -> Any:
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
    departure_steps, flight_steps = (STEPS if stay_days is None else ROUND_TRIP_STEPS)[grid.kind]
    # Steps that end on the stop, since the best flight is often the longest.
    span_days = (stop - start) / timedelta(days=1)
    steps = math.ceil(departure_steps * np.clip(span_days / WINDOW.days, 0.25, 1.25) - 0.01)
    step_days = leave.step_days or span_days / steps or 1

    usual = period_days((origin_au + typical_au) / 2) + 2 * period_days(min(origin_au, typical_au))
    usual = usual if stay_days is None else 1.5 * usual + stay_days
    longest = fly.stop or max(100 * round(usual / 100), 2 * (fly.start or 0))
    shortest = longest / 4 if stay_days is None else (2 * longest + stay_days) / 3
    shortest = fly.start or min(math.ceil(shortest), longest)
    return Ranges(
        kind=grid.kind,
        departure=Departures(start=start, stop=stop, step_days=step_days),
        tof_days=FlightTimes(
            start=shortest, stop=longest, step=fly.step or (longest - shortest) / flight_steps or 1
        ),
        revolutions=grid.revolutions,
    )


def for_screen(grid: Grid) -> Grid:
    """The same window in steps of its own, and without its shortest flights."""
    if grid.columns is None:
        return grid
    span_days, longest = (grid.departure[-1] - grid.departure[0]) / DAY, grid.tof_days.max()
    days = np.linspace(0, span_days, 1 + math.ceil(span_days / SCREEN_STEP_DAYS))
    flights = np.unique(np.maximum(SCREEN_FLIGHTS * longest, grid.tof_days.min()))
    return Grid.lattice(days_later(grid.departure[0], days), flights, tuple(grid.revolutions))


def opportunities(grid: Grid) -> int:
    """How many launch opportunities of each body are followed up: a long window has more."""
    windows = (grid.departure[-1] - grid.departure[0]) / DAY / WINDOW.days
    return round(OPPORTUNITIES * float(np.clip(windows, 1, 3)))


def first_steps_days(grid: Grid) -> tuple[float, float]:
    """For free dates: half the gap between departures, and a third of that between flight times."""
    days = (grid.departure - grid.departure[0]) / DAY, grid.tof_days
    leave, fly = (np.ptp(each) / max(len(np.unique(each)) - 1, 1) for each in days)
    return float(leave) / 2, float(fly) / 3


def all_flights(found: Cells, grid: Grid) -> Cells:
    """Cells of every flight time from these departures, of which one in five days is kept."""
    days = (found.departure - grid.departure[0]) / DAY
    dates = found[np.unique([found.body, days // 5], axis=1, return_index=True)[1]]
    flights = np.unique(np.linspace(grid.tof_days.min(), grid.tof_days.max(), ALL_FLIGHTS))
    date, flight = np.divmod(np.arange(len(dates) * len(flights)), len(flights))
    group = np.cumsum(flight % FLIGHTS_PER_GROUP == 0)
    place = np.column_stack([2 * group, flight])
    return replace(dates[date], tof_days=flights[flight], group=group, place=place)


@dataclass(frozen=True, eq=False)
class Turns:
    """Which revolution counts are worth trying: those between the origin's and the target's."""

    origin_days: float
    targets_days: Array  # the period of every row of the catalogue

    def assign(self, cells: Cells, spare: float, grid: Grid) -> Cells:
        """The cells, each with the revolution counts to try: those, and `spare` more each way."""
        own = cells.tof_days / self.origin_days
        other = cells.tof_days / self.targets_days[cells.body]
        branches = np.minimum(np.round(abs(own - other) + 2 * spare), len(grid.revolutions))
        return replace(cells, sweep=np.pi * (own + other), branches=branches.astype(np.int64))

    def cells(self, grid: Grid, bodies: Integers, spare: float) -> Cells:
        """The grid for each body. The flights of one departure compete."""
        number, cell = np.divmod(np.arange(len(bodies) * len(grid.departure)), len(grid.departure))
        place, days = grid.place(cell), grid.tof_days[cell]
        place[:, 0] += number * (place[:, 0].max() + 2)
        cells = Cells.apart(bodies[number], grid.departure[cell], days, np.zeros_like(days))
        return self.assign(replace(cells, group=place[:, 0].copy(), place=place), spare, grid)
