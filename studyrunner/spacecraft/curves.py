"""A smooth function of one variable, as a table that NumPy, the kernels and CasADi all read."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from studyrunner.astro.units import Array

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
        """Of degree 3 at most."""
        return cls(
            0.0, 1.0, np.pad(np.array([ascending], float), [(0, 0), (0, 4 - len(ascending))])
        )

    @classmethod
    def near(cls, start: float, step: float, values: Array) -> Self:
        """The B-spline with these coefficients at start, start + step...; flat beyond them.

        It has two continuous derivatives, and lies between the four nearest values.
        """
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 3, "edge"), 4)
        pieces = windows @ _POWERS.T
        pieces[[0, -1], 1:] = 0.0  # not even rounding may grow beyond the ends
        return cls(start - 2 * step, step, pieces)

    def __call__(self, x: ArrayLike) -> Array:
        place = (np.asarray(x, float) - self.start) / self.step
        piece = np.fmin(np.fmax(place, 0), len(self.pieces) - 1).astype(int)  # 0 for NaN
        (a, b, c, d), t = self.pieces.T[:, piece], place - piece
        return a + t * (b + t * (c + t * d))
