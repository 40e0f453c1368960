"""Symmetric banded systems. `matrix[i, k]` holds the entry k places left of the diagonal."""

from studyrunner.shaping.core.jit import kernel
from studyrunner.shaping.core.lanes import LaneArray, Mask, spread, sqrt, where


@kernel
def factorise(matrix: LaneArray, first: int, last: int) -> Mask:
    """Cholesky in place on rows first to last - 1, with the diagonal inverted.

    Returns the lanes that are positive definite. The factors of the others are meaningless.
    """
    band = matrix.shape[1]
    definite = spread(0.0) < 1.0
    for j in range(first, last):
        known = min(band, j - first + 1)
        pivot = matrix[j, 0]
        for k in range(1, known):
            pivot -= matrix[j, k] * matrix[j, k]
        definite = definite & (pivot > 0.0)
        inverse = where(definite, 1.0 / sqrt(pivot), 0.0)
        matrix[j, 0] = inverse
        for gap in range(1, min(band, last - j)):
            entry = matrix[j + gap, gap]
            for k in range(1, min(known, band - gap)):
                entry -= matrix[j + gap, gap + k] * matrix[j, k]
            matrix[j + gap, gap] = entry * inverse
    return definite


@kernel
def solve(factor: LaneArray, first: int, last: int, vector: LaneArray) -> None:
    """Replace the right-hand side by the solution."""
    band = factor.shape[1]
    for i in range(first, last):
        value = vector[i]
        for k in range(min(band - 1, i - first), 0, -1):  # the newest unknown last: shorter waits
            value -= factor[i, k] * vector[i - k]
        vector[i] = value * factor[i, 0]
    for i in range(last - 1, first - 1, -1):
        value = vector[i]
        for k in range(min(band - 1, last - 1 - i), 0, -1):
            value -= factor[i + k, k] * vector[i + k]
        vector[i] = value * factor[i, 0]
