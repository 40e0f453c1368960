"""Banded Cholesky factorisation. `matrix[i, k]` holds the entry k places left of the diagonal.

Systems are solved in blocks of 3×3, which stay in registers. So `first`, `last` and the band's
width are multiples of three, and the band holds whole blocks only.
"""

from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, broadcast, sqrt, where
from studyrunner.shaping.core.vectors import Symmetric, Vector, plus, triple

Block = tuple[Vector, Vector, Vector]  # its rows


@inline
def _block(matrix: LaneArray, i: int, skipped: int) -> Block:
    """In the three rows from i, with this many blocks between it and the diagonal one."""
    a, b, c, k = matrix[i], matrix[i + 1], matrix[i + 2], 3 * skipped
    return (
        (a[k + 3], a[k + 2], a[k + 1]),
        (b[k + 4], b[k + 3], b[k + 2]),
        (c[k + 5], c[k + 4], c[k + 3]),
    )


@inline
def _diagonal_block(matrix: LaneArray, i: int) -> Symmetric:
    a, b, c = matrix[i], matrix[i + 1], matrix[i + 2]
    return a[0], b[1], c[2], b[0], c[1], c[0]


@inline
def _less_dot(value: Lanes, a: Vector, b: Vector) -> Lanes:
    return value - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]


@inline
def _less_product(value: Vector, block: Block, a: Vector) -> Vector:
    """value - block·a"""
    x, y, z = value
    return _less_dot(x, block[0], a), _less_dot(y, block[1], a), _less_dot(z, block[2], a)


@inline
def _forward(factor: Symmetric, value: Vector) -> Vector:
    """L⁻¹·value, for a diagonal block's factor."""
    per_x, yx, zx, per_y, zy, per_z = factor
    x = value[0] * per_x
    y = (value[1] - yx * x) * per_y
    return x, y, (value[2] - zx * x - zy * y) * per_z


@inline
def _backward(factor: Symmetric, value: Vector) -> Vector:
    """L⁻ᵀ·value"""
    per_x, yx, zx, per_y, zy, per_z = factor
    z = value[2] * per_z
    y = (value[1] - zy * z) * per_y
    return (value[0] - zx * z - yx * y) * per_x, y, z


@inline
def _inverse_root(pivot: Lanes, definite: Mask) -> tuple[Lanes, Mask]:
    definite = definite & (pivot > 0.0)
    return where(definite, 1.0 / sqrt(pivot), 0.0), definite


@inline
def _factorise_diagonal(matrix: LaneArray, j: int, known: int, definite: Mask) -> Mask:
    xx, yx, zx, yy, zy, zz = _diagonal_block(matrix, j)
    for skipped in range(known):
        x, y, z = _block(matrix, j, skipped)
        xx, yx, zx = _less_product((xx, yx, zx), (x, y, z), x)
        yy, zy, zz = _less_dot(yy, y, y), _less_dot(zy, z, y), _less_dot(zz, z, z)
    matrix[j, 0], definite = _inverse_root(xx, definite)
    yx, zx = yx * matrix[j, 0], zx * matrix[j, 0]
    matrix[j + 1, 0], definite = _inverse_root(yy - yx * yx, definite)
    zy = (zy - zx * yx) * matrix[j + 1, 0]
    matrix[j + 2, 0], definite = _inverse_root(zz - zx * zx - zy * zy, definite)
    matrix[j + 1, 1], matrix[j + 2, 2], matrix[j + 2, 1] = yx, zx, zy
    return definite


@inline
def _set_row(row: LaneArray, k: int, values: Vector) -> None:
    row[k + 2], row[k + 1], row[k] = values


@kernel
def factorise(matrix: LaneArray, first: int, last: int) -> Mask:
    """Cholesky in place on rows first to last - 1, with the diagonal inverted.

    Returns the lanes that are positive definite. The factors of the others are meaningless.
    """
    reach = matrix.shape[1] // 3 - 1
    definite = broadcast(0.0, matrix[0, 0]) < 1.0
    for j in range(first, last, 3):
        known = min(reach, (j - first) // 3)
        definite = _factorise_diagonal(matrix, j, known, definite)
        for gap in range(min(reach, (last - j) // 3 - 1)):
            i = j + 3 * gap + 3
            x, y, z = _block(matrix, i, gap)
            for k in range(min(known, reach - gap - 1)):
                (a, b, c), above = _block(matrix, i, gap + k + 1), _block(matrix, j, k)
                x, y = _less_product(x, above, a), _less_product(y, above, b)
                z = _less_product(z, above, c)
            factor = _diagonal_block(matrix, j)
            _set_row(matrix[i], 3 * gap + 1, _forward(factor, x))
            _set_row(matrix[i + 1], 3 * gap + 2, _forward(factor, y))
            _set_row(matrix[i + 2], 3 * gap + 3, _forward(factor, z))
    return definite


@kernel
def solve(factor: LaneArray, first: int, last: int, vector: LaneArray) -> None:
    """Replace the right-hand side by the solution.

    Each sum takes the most recent unknowns last, so that the processor waits less for them.
    """
    reach = factor.shape[1] // 3 - 1
    for i in range(first, last, 3):
        value = triple(vector, i)
        for gap in range(min(reach, (i - first) // 3) - 1, -1, -1):
            value = _less_product(value, _block(factor, i, gap), triple(vector, i - 3 * gap - 3))
        vector[i], vector[i + 1], vector[i + 2] = _forward(_diagonal_block(factor, i), value)
    for i in range(last - 3, first - 3, -3):
        value = triple(vector, i)
        for gap in range(min(reach, (last - i) // 3 - 1) - 1, -1, -1):
            below = i + 3 * gap + 3
            (a, b, c), (x, y, z) = _block(factor, below, gap), triple(vector, below)
            value = plus(plus(plus(value, -z, c), -y, b), -x, a)
        vector[i], vector[i + 1], vector[i + 2] = _backward(_diagonal_block(factor, i), value)
