"""Candidates: multi-leg splines during the search, each on the mesh level that it has reached."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Mask, Rows, Transfers
from studyrunner.shaping.shapes.multileg import Legs, MultiLegSpline

_SIGNATURE_TAU = np.arange(1, 8) / 8  # the τ of each leg at which paths are compared
_SWEEP_WEIGHT = 0.1  # so that another count of revolutions differs, but a neighbouring cell not
_SIZES = 2048  # more than any nc


@dataclass
class Candidates(Rows):
    attempt: Integers  # its row in the batch that is being solved
    transfers: Transfers
    x: Any  # an array of coefficients for each, since their sizes differ
    nc: Integers  # control points of each leg
    thrust_scale: Array
    merit: Array  # the propellant plus the penalties; infinite before its first solve
    propellant: Array  # the first part of that, as a ΔV
    gain: Array  # how much the merit fell at the last mesh level; infinite on the first
    signature: Array  # a few numbers along the path, which tell one minimum from another
    status: Integers
    iterations: Integers  # of the last solve

    @classmethod
    def empty(cls, attempt: Integers, transfers: Transfers) -> Self:
        """One for each of these attempts, with no shape yet."""
        count, legs = len(attempt), transfers.stops.shape[1] + 1
        nc, status, iterations = np.zeros((3, count), np.int64)
        merit, propellant, gain = np.full((3, count), np.inf)
        signature = np.full((count, legs * (2 * len(_SIGNATURE_TAU) + 1)), np.nan)
        x, scale = np.empty(count, object), np.ones(count)
        return cls(
            attempt, transfers, x, nc, scale, merit, propellant, gain, signature, status, iterations
        )

    @property
    def has_shape(self) -> Mask:
        return self.nc > 0

    def by_size(self, *other_sizes: Integers) -> Iterator[tuple[Integers, Array]]:
        """Each set of rows that agree in nc, and in the other sizes too, with their x."""
        key = np.ravel_multi_index([self.nc, *other_sizes], [_SIZES] * (1 + len(other_sizes)))
        for value in np.unique(key):
            rows = np.flatnonzero(key == value)
            yield rows, np.stack(self.x[rows])

    def set_shapes(self, rows: Integers, spline: MultiLegSpline, x: Array) -> None:
        self.x[rows], self.nc[rows] = np.fromiter(x, object, len(x)), spline.nc

    def copy(self) -> Self:
        return self[np.arange(len(self))]

    def distance(self, rows: Integers, others: Integers) -> Array:
        """The largest difference between the signatures of each row and the other."""
        return np.abs(self.signature[rows] - self.signature[others]).max(axis=1)

    def distinct(self, same_minimum: float) -> Self:
        """The best candidate at each minimum of each attempt, by attempt and then by merit."""
        order = np.lexsort([self.merit, self.attempt])
        attempt, repeats = self.attempt[order], np.zeros(len(order), bool)
        for gap in range(1, np.bincount(attempt, minlength=1).max()):
            near = self.distance(order[gap:], order[:-gap]) < same_minimum
            repeats[gap:] |= near & (attempt[gap:] == attempt[:-gap])
        return self[order[~repeats]]


def path_signature(legs: Legs) -> Array:
    """For each leg: ln r and the lead of θ over a uniform sweep at a few times, and that sweep."""
    path = legs.path(np.tile(_SIGNATURE_TAU, (len(legs.points), 1)))[0]
    first, last = legs.points[:, :1, 1], legs.points[:, -1:, 1]
    lead = path[..., 1] - first - _SIGNATURE_TAU * (last - first)
    return np.hstack([np.log(path[..., 0]), lead, _SWEEP_WEIGHT * (last - first)])
