"""A multi-leg spline whose dates are unknowns too. core/free_dates.py has the method."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple, Self

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array
from studyrunner.shaping.problem import TAU, Linkage, Transfers
from studyrunner.shaping.shapes.family import Ends, kernels
from studyrunner.shaping.shapes.multileg import Legs, MultiLegSpline, shared_tables
from studyrunner.shaping.shapes.quadrature import Rule


class Ephemeris(NamedTuple):
    """The (r, θ, z) of every body along a route, as cubic pieces in time."""

    start: float
    step: float
    pieces: Array  # (bodies, 3, steps, 4): ascending powers of the distance into each step

    @classmethod
    def through(cls, start: float, step: float, states: Array) -> Self:
        """The Hermite cubics through Cartesian states, shaped (bodies, times, 6)."""
        q = cylindrical.from_cartesian(states).swapaxes(1, 2)
        q[:, 1] = np.unwrap(q[:, 1])
        value, slope, rise = q[:, :3, :-1], step * q[:, 3:], np.diff(q[:, :3])
        first, last = slope[..., :-1], slope[..., 1:]
        powers = value, first, 3 * rise - 2 * first - last, first + last - 2 * rise
        return cls(start, step, np.stack(powers, axis=-1))


@dataclass(frozen=True, eq=False)
class FreeDateSpline:
    """See `family.Solvable`."""

    spline: MultiLegSpline
    ephemeris: Ephemeris

    kernel_module = "free_dates"

    @property
    def pieces(self) -> int:
        return self.spline.pieces

    @property
    def band(self) -> int:
        return self.spline.band

    @property
    def linkages(self) -> tuple[Linkage, ...]:
        return self.spline.linkages

    @property
    def _points(self) -> int:
        return 3 * self.spline.nc * self.spline.legs

    @property
    def _ends(self) -> int:
        return 2 * self.spline.legs

    def add_dates(self, transfers: Transfers, x: Array, date_bounds: Array) -> Array:
        """The spline's x with its dates as unknowns.

        `date_bounds` is shaped (n, ends, 4). For each end of each leg it has the earliest and the
        latest time after J2000, and the least and the most time after the end before.
        """
        spline, count, duration = self.spline, len(x), transfers.duration[:, None, None]
        dates, knots = transfers.ends[..., TAU].reshape(count, -1), spline.knots(x)
        spans = knots[..., [spline.degree + 1, spline.nc - 1]] - knots[..., [0, -1]]
        levers = spans / spline.degree / (knots[..., -1:] - knots[..., :1])
        bounds = (date_bounds - transfers.epoch[:, None, None] * [1, 1, 0, 0]) / duration
        rows = np.dstack([bounds, levers.reshape(count, -1), dates]).reshape(count, -1)
        unknown = np.tile(dates + kernels(self).DATE_OFFSET, 2)
        points, knots = np.hsplit(x, [self._points])
        return np.column_stack([points, unknown, knots, rows, transfers.epoch, transfers.duration])

    def split(self, x: Array) -> tuple[Legs, Array]:
        """Its legs, and the τ of their ends, shaped (n, ends)."""
        dates = x[:, self._points : self._points + self._ends] - kernels(self).DATE_OFFSET
        return self.spline.split(self._without_dates(x)), dates

    def ends(self, transfers: Transfers, x: Array) -> Ends:
        return self.spline.ends(transfers, self._without_dates(x))

    def bounds(self, transfers: Transfers) -> tuple[Array, Array]:
        return self.spline.bounds(transfers)

    def tables(self, transfers: Transfers, rule: Rule, launch: bool) -> Iterator[tuple[Any, Any]]:
        from studyrunner.shaping.core.constraints import CurveTable
        from studyrunner.shaping.core.lane_arrays import lane_array

        spline, points, ends = self.spline, self._points, self._ends
        shared, (start, step, pieces) = shared_tables(spline, rule), self.ephemeris
        nodes, dense = len(shared["rule"]), 3 * ceil(ends / 3)  # the factorisation needs threes
        changed = {
            "first": 0,
            "last": points + 2 * ends,
            "held": np.concatenate([shared["held"], np.arange(2 * ends) >= ends]),
            "left_knot": shared["left_knot"] + 2 * ends,
        }
        tables = kernels(self).FreeDateTables(
            **shared | changed,
            **{name: lane_array(nodes) for name in ("weights", "tau", "base_weights")},
            **{name: lane_array(ends, points) for name in ("border", "response")},
            **{name: lane_array(dense, dense) for name in ("schur", "factor")},
            basis=lane_array(nodes, spline.degree + 1, 3),
            leg=shared["first_point"] // spline.nc,
            dates=points,
            rows=points + 2 * ends + spline.legs * (spline.nc + spline.degree + 1),
            ephemeris=CurveTable(start, 1 / step, pieces.reshape(-1, 4)),
            curve_length=step * pieces.shape[2],
            end_rows=lane_array(ends, 9),
            lengths=lane_array(spline.legs, 2),
            point_slopes=lane_array(2, points),
            node_slopes=lane_array(nodes, 2, tuples_of=7),
            date_step=lane_array(dense),
            active=lane_array(ends, 2),
        )
        yield slice(None), tables

    def _without_dates(self, x: Array) -> Array:
        spline, knots = self.spline, self._points + 2 * self._ends
        count = spline.legs * (spline.nc + spline.degree + 1)
        return np.hstack([x[:, : self._points], x[:, knots : knots + count]])
