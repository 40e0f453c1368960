"""Evaluates and interpolates B-splines on unequal knots, by the Cox-de Boor recursion."""

from typing import Any

from studyrunner.astro.units import Array
from studyrunner.shaping.core.jit import entry_point, inline


@inline
def fill_basis(x: Any, left: int, tau: Any, basis: Any) -> None:
    """B, B' and B'' on the span that begins at x[left], by Cox-de Boor; in lanes or for one."""
    degree, zero = len(basis) - 1, 0.0 * tau
    basis[0, 0], basis[0, 1] = zero + 1.0, zero
    for p in range(1, degree + 1):
        value = slope = curvature = zero
        for i in range(p):
            start = x[left + 1 - p + i]
            inverse = 1.0 / (x[left + 1 + i] - start)
            lower = basis[i, 0]
            rise = (tau - start) * inverse * lower
            basis[i, 0], value = value + lower - rise, rise
            if p >= degree - 1:
                first, second = p * inverse * lower, p * inverse * basis[i, 1]
                basis[i, 1], slope = slope - first, first
                basis[i, 2], curvature = curvature - second, second
        basis[p, 0], basis[p, 1], basis[p, 2] = value, slope, curvature


@inline
def _span(knots: Array, nc: int, tau: float, left: int) -> int:
    while left < nc - 1 and knots[left + 1] <= tau:
        left += 1
    return left


@entry_point
def evaluate(points: Array, knots: Array, tau: Array, basis: Array, path: Array) -> None:
    """Fill path[derivative, row, sample, component], for each row's own rising τ."""
    degree, nc = len(basis) - 1, points.shape[1]
    for row in range(len(points)):
        left = degree
        for sample in range(tau.shape[1]):
            left = _span(knots[row], nc, tau[row, sample], left)
            fill_basis(knots[row], left, tau[row, sample], basis)
            for order in range(len(path)):
                for c in range(3):
                    total = 0.0
                    for i in range(degree + 1):
                        total += basis[i, order] * points[row, left - degree + i, c]
                    path[order, row, sample, c] = total


@entry_point
def interpolate(points: Array, knots: Array, tau: Array, basis: Array, band: Array) -> None:
    """Replace values at each row's Greville points τ by the control points that give them.

    The matrix is totally positive, so elimination needs no pivoting.
    """
    degree, nc = len(basis) - 1, points.shape[1]
    for row in range(len(points)):
        left, values = degree, points[row]
        for i in range(nc):  # band[i, degree + k - i] multiplies point k
            left = _span(knots[row], nc, tau[row, i], left)
            fill_basis(knots[row], left, tau[row, i], basis)
            for k in range(band.shape[1]):
                band[i, k] = 0.0
            for k in range(degree + 1):
                band[i, left - i + k] = basis[k, 0]
            for above in range(left - degree, i):
                factor = band[i, degree + above - i] / band[above, degree]
                for k in range(1, degree + 1):
                    band[i, degree + above - i + k] -= factor * band[above, degree + k]
                for c in range(3):
                    values[i, c] -= factor * values[above, c]
        for i in range(nc - 1, -1, -1):
            for c in range(3):
                for k in range(1, min(degree + 1, nc - i)):
                    values[i, c] -= band[i, degree + k] * values[i + k, c]
                values[i, c] /= band[i, degree]
