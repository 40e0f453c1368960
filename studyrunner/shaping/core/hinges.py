"""A limit c ≤ 0 as a smoothed exact penalty, weight·(c + √(c² + δ²))/2.

As δ falls this tends to weight·max(c, 0), and approaches the limit from inside. Without the
term c it holds c = 0. Like the thrust's norm, each hinge keeps a dual that stands in the matrix.
"""

from enum import IntEnum

from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, Mask, maximum, minimum, sqrt, where


class Hinge(IntEnum):
    """The entries of one hinge."""

    EXCESS = 0  # c
    TRIAL = 1  # c at the last trial
    CHANGE = 2  # predicted for the whole step
    PRESSURE = 3  # the dual, from -1 (slack) to 1 (exceeded)
    STIFFNESS = 4  # the penalty's second derivative
    INVERSE = 5  # 1/√(c² + δ²)
    BLUR = 6  # δ²
    WEIGHT = 7  # half of it


@inline
def cost(hinge: LaneArray, c: Lanes, one_sided: float) -> Lanes:
    hinge[Hinge.TRIAL] = c
    return hinge[Hinge.WEIGHT] * (one_sided * c + sqrt(c * c + hinge[Hinge.BLUR]))


@inline
def linearise(
    hinge: LaneArray, c: Lanes, one_sided: float, weight: Lanes, delta: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The penalty, its slope, and the slope that the dual stands for."""
    half, pressure = 0.5 * weight, hinge[Hinge.PRESSURE]
    smoothed = sqrt(c * c + delta * delta)
    inverse = 1.0 / smoothed
    hinge[Hinge.EXCESS], hinge[Hinge.INVERSE] = c, inverse
    hinge[Hinge.BLUR], hinge[Hinge.WEIGHT] = delta * delta, half
    hinge[Hinge.STIFFNESS] = half * (1.0 - pressure * c * inverse) * inverse
    slope = half * (one_sided + c * inverse)
    return half * (one_sided * c + smoothed), slope, half * (one_sided + pressure)


@inline
def force(hinge: LaneArray) -> Lanes:
    """The multiplier of a one-sided limit."""
    return hinge[Hinge.WEIGHT] * (1.0 + hinge[Hinge.PRESSURE])


@inline
def predict(hinge: LaneArray, change: Lanes) -> Lanes:
    """Store the first-order change. Returns the slope that the rest, at the last trial, adds."""
    hinge[Hinge.CHANGE] = change
    return hinge[Hinge.STIFFNESS] * (hinge[Hinge.TRIAL] - hinge[Hinge.EXCESS] - change)


@kernel
def move_duals(hinges: LaneArray, moving: Mask) -> None:
    """Their Newton step, stopping short of -1 and 1."""
    for k in range(len(hinges)):
        hinge = hinges[k]
        c, old, inverse = hinge[Hinge.EXCESS], hinge[Hinge.PRESSURE], hinge[Hinge.INVERSE]
        new = (c + (1.0 - old * c * inverse) * hinge[Hinge.CHANGE]) * inverse
        new = minimum(maximum(new, 0.1 * old - 0.9), 0.1 * old + 0.9)
        hinge[Hinge.PRESSURE] = where(moving, new, old)


@kernel
def release(hinges: LaneArray, lane: Mask, pressure: float) -> None:
    for k in range(len(hinges)):
        hinges[k, Hinge.PRESSURE] = where(lane, pressure, hinges[k, Hinge.PRESSURE])
