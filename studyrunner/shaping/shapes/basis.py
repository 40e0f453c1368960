"""The clamped B-spline basis on equal knot spans of [0, 1]."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers


def knots(degree: int, nc: int) -> Array:
    return np.clip(np.arange(-degree, nc + 1) / (nc - degree), 0.0, 1.0)


def nonzero(degree: int, nc: int, tau: Array) -> tuple[Integers, Array]:
    """The first function that is not zero at each τ, and B, B', B'' of it and the next p.

    The values, shaped (len(tau), p + 1, 3), follow the Cox-de Boor recursion.
    """
    spans, knot = nc - degree, knots(degree, nc)
    first = np.minimum((tau * spans).astype(np.int64), spans - 1)
    values = np.zeros((len(tau), 1, 3))
    values[:, 0, 0] = 1.0
    for p in range(1, degree + 1):
        index = first[:, None] + degree - p + 1 + np.arange(p)
        left, width = knot[index], knot[index + p] - knot[index]
        rise = (tau[:, None] - left) / width
        slopes = p * values[..., :2] / width[..., None]
        lower_degree, values = values[..., 0], np.zeros((len(tau), p + 1, 3))
        values[:, 1:] += np.dstack([rise * lower_degree, slopes])
        values[:, :-1] += np.dstack([(1 - rise) * lower_degree, -slopes])
    return first, values


def matrices(degree: int, nc: int, tau: Array) -> list[Any]:
    """B, B' and B'' of every function, as three sparse (len(tau), nc) matrices."""
    first, values = nonzero(degree, nc, tau)
    columns = (first[:, None] + np.arange(degree + 1)).ravel()
    row_starts = np.arange(len(tau) + 1) * (degree + 1)
    return [
        csr_array((values[..., order].ravel(), columns, row_starts), shape=(len(tau), nc))
        for order in range(3)
    ]
