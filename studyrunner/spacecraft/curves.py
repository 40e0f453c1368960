"""Hardware formulas as smooth curves, in a table that NumPy, the kernels and CasADi all read.

The formulas have kinks and jumps, at a throttle level or where another engine lights, and Newton's
method needs two continuous derivatives. So each corner is rounded off, always on the side of less
thrust, so that what is solved can be flown. docs/internals.md gives the resulting errors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from studyrunner.astro.units import Array

# The widths over which corners are rounded, as shares of the power at the corner. They are a
# compromise, not measured optima: a wider one loses more thrust, and a narrower is harder to solve.
KINK_WIDTH = 0.01
JUMP_WIDTH = 0.04
STEPS_PER_CORNER = 8  # spline pieces across the narrowest corner: twice one B-spline's support
# A corner's slopes are differenced this far from it, relative to it: about √(machine epsilon).
PROBE_OFFSET = 1e-7

Formula = Callable[[Array], Array]  # from (n,) to (quantities, n); the first must not be exceeded

# From four coefficients of a uniform cubic B-spline to the powers of one piece.
_POWERS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


@dataclass(frozen=True, eq=False)
class Curve:
    """Cubic pieces of equal width. The first and the last also serve beyond their ends."""

    start: float
    step: float
    pieces: Array  # (n, 4): ascending powers of the distance into the piece, in steps

    @classmethod
    def polynomial(cls, *ascending: float) -> Self:
        """The curve of a polynomial of degree 3 at most, from its coefficients."""
        return cls(
            0.0, 1.0, np.pad(np.array([ascending], float), [(0, 0), (0, 4 - len(ascending))])
        )

    @classmethod
    def near(cls, start: float, step: float, values: Array) -> Self:
        """The B-spline with these coefficients at start, start + step...; flat beyond them.

        It has two continuous derivatives, and lies between the four nearest values.
        """
        windows = sliding_window_view(np.pad(values, 3, "edge"), 4)
        pieces = windows @ _POWERS.T
        pieces[[0, -1], 1:] = 0.0  # not even rounding may grow beyond the ends
        return cls(start - 2 * step, step, pieces)

    def __call__(self, x: ArrayLike) -> Array:
        place = (np.asarray(x, float) - self.start) / self.step
        piece = np.fmin(np.fmax(place, 0), len(self.pieces) - 1).astype(int)  # 0 for NaN
        (a, b, c, d), t = self.pieces.T[:, piece], place - piece
        return a + t * (b + t * (c + t * d))


def rounded(formula: Formula, corners: Array, x: Array) -> Array:
    """A formula without its corners, as coefficients for `Curve.near` at the equal steps `x`.

    There is one row for each quantity.
    """
    step = x[1] - x[0]
    wider = np.concatenate([[x[0] - step], x, [x[-1] + step]])
    values = formula(wider)
    corners = np.sort(corners)
    for corner in corners[np.diff(corners, prepend=0) > 10 * PROBE_OFFSET * corners]:
        values = values + _cut(formula, corner, wider, STEPS_PER_CORNER * step)
    coefficients = values[:, 1:-1] - np.diff(values, 2) / 6  # exact for cubics
    coefficients[0] -= _overshoot(formula, corners, x, coefficients[0])
    return coefficients


def ramp(t: Array) -> Array:
    """From 0 to 1 as t goes from 0 to 1, with two continuous derivatives."""
    t = np.clip(t, 0, 1)
    return t**3 * (10 - 15 * t + 6 * t**2)


def _cut(formula: Formula, corner: float, x: Array, least_width: float) -> Array:
    """The correction that smooths one corner's jump and kink. It never raises the thrust."""
    far_left, left, right, far_right = formula(
        corner * (1 + PROBE_OFFSET * np.array([-2, -1, 1, 2]))
    ).T
    jump = (2 * right - far_right) - (2 * left - far_left)
    bend = ((far_right - right) - (left - far_left)) / (PROBE_OFFSET * corner)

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
