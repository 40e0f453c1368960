"""Three-vectors of Lanes, and symmetric 3×3 matrices stored as (00, 01, 02, 11, 12, 22)."""

from studyrunner.shaping.core.jit import inline
from studyrunner.shaping.core.lanes import LaneArray, Lanes

Vector = tuple[Lanes, Lanes, Lanes]
Symmetric = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inline
def triple(row: LaneArray, first: int) -> Vector:
    return row[first], row[first + 1], row[first + 2]


@inline
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def scaled(factor: Lanes, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def plus(a: Vector, factor: Lanes, b: Vector) -> Vector:
    """a + factor·b"""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline
def identity_plus_outer(diagonal: Lanes, a: Vector, b: Vector) -> Symmetric:
    """diagonal·I + a bᵀ + b aᵀ"""
    return (
        diagonal + 2.0 * a[0] * b[0],
        a[0] * b[1] + a[1] * b[0],
        a[0] * b[2] + a[2] * b[0],
        diagonal + 2.0 * a[1] * b[1],
        a[1] * b[2] + a[2] * b[1],
        diagonal + 2.0 * a[2] * b[2],
    )


@inline
def times(m: Symmetric, a: Vector) -> Vector:
    return dot((m[0], m[1], m[2]), a), dot((m[1], m[3], m[4]), a), dot((m[2], m[4], m[5]), a)
