"""A constraint c ≤ 0 as a smoothed exact (ℓ1) penalty: weight·(c + √(c² + δ²))/2.

As δ falls this tends to weight·max(c, 0), whose minimum meets the constraint exactly if the weight
exceeds the constraint's multiplier. The smoothed minimum approaches the limit from inside. Without
the first c, the same term holds the equality c = 0. As for the thrust's norm in objective.py, each
term keeps a dual variable that stands for c/√(c² + δ²) in the Newton matrix.
"""

from enum import IntEnum

from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, maximum, minimum, sqrt, where


class Penalty(IntEnum):
    """The entries of one penalty term."""

    VIOLATION = 0  # c
    TRIAL = 1  # c at the last trial
    CHANGE = 2  # predicted for the whole step
    DUAL = 3  # from -1, where the constraint is slack, to 1, where it is violated
    SECOND_DERIVATIVE = 4  # of the penalty, by c
    INVERSE = 5  # 1/√(c² + δ²)
    SMOOTHING_SQUARED = 6  # δ²
    WEIGHT = 7  # half of the penalty's weight


@inline
def cost(term: LaneArray, c: Lanes, one_sided: float) -> Lanes:
    term[Penalty.TRIAL] = c
    return term[Penalty.WEIGHT] * (one_sided * c + sqrt(c * c + term[Penalty.SMOOTHING_SQUARED]))


@inline
def linearise(
    term: LaneArray, c: Lanes, one_sided: float, weight: Lanes, delta: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The penalty, its slope, and the slope that the dual stands for."""
    half, dual = 0.5 * weight, term[Penalty.DUAL]
    smoothed = sqrt(c * c + delta * delta)
    inverse = 1.0 / smoothed
    term[Penalty.VIOLATION], term[Penalty.INVERSE] = c, inverse
    term[Penalty.SMOOTHING_SQUARED], term[Penalty.WEIGHT] = delta * delta, half
    term[Penalty.SECOND_DERIVATIVE] = half * (1.0 - dual * c * inverse) * inverse
    slope = half * (one_sided + c * inverse)
    return half * (one_sided * c + smoothed), slope, half * (one_sided + dual)


@inline
def multiplier(term: LaneArray) -> Lanes:
    """The multiplier of a one-sided limit."""
    return term[Penalty.WEIGHT] * (1.0 + term[Penalty.DUAL])


@inline
def predict(term: LaneArray, change: Lanes) -> Lanes:
    """Store the first-order change of c. Returns the slope that its error at the trial adds."""
    term[Penalty.CHANGE] = change
    return term[Penalty.SECOND_DERIVATIVE] * (
        term[Penalty.TRIAL] - term[Penalty.VIOLATION] - change
    )


@kernel
def move_duals(terms: LaneArray, moving: Mask) -> None:
    """Take the duals' Newton step, but at most 0.9 of the way to -1 or 1."""
    for k in range(len(terms)):
        term = terms[k]
        c, old, inverse = term[Penalty.VIOLATION], term[Penalty.DUAL], term[Penalty.INVERSE]
        new = (c + (1.0 - old * c * inverse) * term[Penalty.CHANGE]) * inverse
        new = minimum(maximum(new, 0.1 * old - 0.9), 0.1 * old + 0.9)
        term[Penalty.DUAL] = where(moving, new, old)


@kernel
def reset_duals(terms: LaneArray, lane: Mask, dual: float) -> None:
    for k in range(len(terms)):
        terms[k, Penalty.DUAL] = where(lane, dual, terms[k, Penalty.DUAL])
