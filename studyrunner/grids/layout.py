"""From the `grid` settings to the grid itself."""

import math
from datetime import datetime, timedelta

import numpy as np

from studyrunner.astro.time import days_later
from studyrunner.grids.defaults import Defaults
from studyrunner.grids.grid import Grid, require_within_limit
from studyrunner.grids.points import read_points
from studyrunner.grids.settings import GridSettings, Points, Ranges, Single
from studyrunner.textfiles.tables import Reading


def first_departure(settings: GridSettings) -> datetime | None:
    if isinstance(settings, Points):
        return read_points(settings.path, settings.sheet).departure.min().item()
    return settings.departure if isinstance(settings, Single) else settings.departure.start


def lay_out(
    settings: GridSettings, defaults: Defaults, arrival: datetime | None
) -> tuple[GridSettings, Grid, list[Reading]]:
    """The settings with their defaults filled in, their grid, and how any table of points was read.

    A single flight ends at `arrival`.
    """
    if isinstance(settings, Points):
        points = read_points(settings.path, settings.sheet)
        revolutions = settings.revolutions or defaults.revolutions(points.tof_days.max())
        settings = settings.model_copy(update={"revolutions": revolutions})
        return settings, points.grid(revolutions), [points.reading]
    if isinstance(settings, Single):
        single = defaults.single(settings, arrival)
        assert single.revolutions
        departure = np.array([single.departure], "datetime64[us]")
        return single, Grid.lattice(departure, np.array([single.tof_days]), single.revolutions), []
    ranges = defaults.ranges(settings)
    return ranges, _lattice(ranges), []


def _lattice(ranges: Ranges) -> Grid:
    leave, fly = ranges.departure, ranges.tof_days
    assert leave.start and leave.stop and leave.step_days and ranges.revolutions
    assert fly.start and fly.stop and fly.step
    rows = _count((leave.stop - leave.start) / timedelta(days=1), leave.step_days)
    columns = _count(fly.stop - fly.start, fly.step)
    require_within_limit(rows * columns * len(ranges.revolutions))
    departures = days_later(np.datetime64(leave.start, "us"), np.arange(rows) * leave.step_days)
    tof_days = (fly.start + np.arange(columns, dtype=float) * fly.step).round(9)
    return Grid.lattice(departures, tof_days, ranges.revolutions)


def _count(span: float, step: float) -> int:
    return math.floor(span / step + 1e-9) + 1  # rounding must not lose the last value
