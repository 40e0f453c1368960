"""The study's dates, cut into windows inside which a flight's own dates are free."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.grids.grid import Grid
from studyrunner.grids.settings import GridSettings, Ranges
from studyrunner.shaping.problem import Integers
from studyrunner.study.survey.sequences.options import SequenceOptions
from studyrunner.study.survey.window import DAY


@dataclass(frozen=True, eq=False)
class Partition:
    """Ranges are cut into intervals of launch dates and bands of flight times.

    Any other grid keeps its cells: each is an interval of its own, with one band. A window is an
    array [[first launch, shortest flight], [last launch, longest flight]], in days, with launches
    counted from the study's first.
    """

    windows: Array  # (intervals, bands, 2, 2)
    limits_days: Array  # the front's limits on the flight time, among them the ends of the bands
    is_free: bool

    @classmethod
    def of(cls, settings: GridSettings, grid: Grid, options: SequenceOptions) -> Self:
        if not isinstance(settings, Ranges):
            days = np.column_stack([(grid.departure - grid.departure[0]) / DAY, grid.tof_days])
            return cls(np.stack([days, days], axis=1)[:, None], np.unique(grid.tof_days), False)
        leave, fly, front = settings.departure, settings.tof_days, options.front
        assert leave.stop and fly.start and fly.stop
        finer = 2 if settings.kind == "fine" else 1
        span_days = (np.datetime64(leave.stop) - grid.departure[0]) / DAY
        intervals = max(math.ceil(finer * span_days / options.interval_days), 1)
        bands = math.ceil(finer * (fly.stop - fly.start) / options.interval_days)
        bands = min(max(bands, 1), finer * options.bands)
        steps = min((fly.stop - fly.start) / front.step_days, front.most_steps)
        limits_days = np.linspace(fly.start, fly.stop, bands * math.ceil(steps / bands) + 1)
        edges = (
            np.linspace(0, span_days, intervals + 1),
            np.linspace(fly.start, fly.stop, bands + 1),
        )
        corners = np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1)
        return cls(np.stack([corners[:-1, :-1], corners[1:, 1:]], axis=2), limits_days, True)

    @property
    def intervals(self) -> Array:
        """A window for each interval of launch dates, with every flight time."""
        return np.stack([self.windows[:, 0, 0], self.windows[:, -1, 1]], axis=1)

    @property
    def longest_days(self) -> float:
        return float(self.limits_days[-1])

    def interval_of(self, days: Array) -> Integers:
        """For (n, 2) launch days and flight times."""
        lowest, highest = self.intervals.swapaxes(0, 1)
        outside = np.maximum(lowest - days[:, None], days[:, None] - highest)
        return np.maximum(outside, 0).sum(axis=2).argmin(axis=1)

    def limit_of(self, tof_days: Array) -> Integers:
        """The shortest of `limits_days` that each flight keeps."""
        return np.searchsorted(self.limits_days[:-1], tof_days - 1e-3)

    def around(self, days: Array, longest_days: Array | float) -> Array:
        """Windows as wide as an interval, centred on these launches. A cell stays what it is."""
        windows = np.stack([days, days], axis=1)
        if self.is_free:
            (first, shortest), (last, _) = self.intervals[0, 0], self.intervals[-1, 1]
            reach = np.ptp(self.intervals[0, :, 0]) * np.array([-0.5, 0.5])
            windows[..., 0] = np.clip(windows[..., 0] + reach, first, last)
            windows[:, 0, 1], windows[:, 1, 1] = shortest, longest_days
        return windows
