"""Hardware formulas have kinks and jumps, and Newton's method needs curves with neither.

Every corner is cut on the side of less thrust, so that what is solved can be flown.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from studyrunner.astro.units import Array
from studyrunner.spacecraft.curves import Curve

KINK_WIDTH = 0.01  # of the corner's own abscissa
JUMP_WIDTH = 0.04
STEPS_PER_CORNER = 8
NEAR = 1e-7  # how far from a corner its two sides are probed, relative to it

Formula = Callable[[Array], Array]  # from (n,) to (quantities, n); the first must not be exceeded


def rounded(formula: Formula, corners: Array, x: Array) -> Array:
    """Coefficients for `Curve.near` at the equal steps `x`, one row for each quantity."""
    step = x[1] - x[0]
    wider = np.concatenate([[x[0] - step], x, [x[-1] + step]])
    values = formula(wider)
    corners = np.sort(corners)
    for corner in corners[np.diff(corners, prepend=0) > 10 * NEAR * corners]:
        values = values + _cut(formula, corner, wider, STEPS_PER_CORNER * step)
    coefficients = values[:, 1:-1] - np.diff(values, 2) / 6  # exact for cubics
    coefficients[0] -= _overshoot(formula, corners, x, coefficients[0])
    return coefficients


def ramp(t: Array) -> Array:
    """From 0 to 1 as t goes from 0 to 1, with two continuous derivatives."""
    t = np.clip(t, 0, 1)
    return t**3 * (10 - 15 * t + 6 * t**2)


def _cut(formula: Formula, corner: float, x: Array, least_width: float) -> Array:
    """What to add to the formula to be rid of one corner. It never raises the first quantity."""
    far_left, left, right, far_right = formula(corner * (1 + NEAR * np.array([-2, -1, 1, 2]))).T
    jump = (2 * right - far_right) - (2 * left - far_left)
    bend = ((far_right - right) - (left - far_left)) / (NEAR * corner)

    width = max(JUMP_WIDTH * corner, least_width)
    without_jump = ramp((x - corner) / width + (jump[0] < 0)) - (x > corner)

    reach = max(KINK_WIDTH * corner, least_width) / 2
    away = np.minimum(abs(x - corner) / reach, 1)
    without_kink = reach * (1 - away) ** 3 * (1 / 6 if bend[0] < 0 else -away / 2)
    return np.outer(jump, without_jump) + np.outer(bend, without_kink)


def _overshoot(formula: Formula, corners: Array, x: Array, coefficients: Array) -> Array:
    """For each coefficient, the most by which the pieces that it shapes exceed the formula."""
    step = x[1] - x[0]
    probes = np.concatenate([np.arange(x[1], x[-2], step / 16), corners])
    probes = probes[(x[1] <= probes) & (probes < x[-2])]
    excess = Curve.near(x[0], step, coefficients)(probes) - formula(probes)[0]
    by_piece = np.zeros(len(x) - 1)
    np.maximum.at(by_piece, np.searchsorted(x, probes, "right") - 1, excess)
    return sliding_window_view(np.pad(by_piece, 2), 4).max(axis=1)
