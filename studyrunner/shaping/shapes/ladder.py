"""B-splines of rising size, for flights under limits: spline=auto, or up to a named spline."""

from dataclasses import dataclass
from math import inf
from typing import Any, Self

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers
from studyrunner.shaping.shapes import basis
from studyrunner.shaping.shapes.chain import Chain
from studyrunner.shaping.shapes.spline import Spline
from studyrunner.spacecraft.limits import Flyby, Limits

AUTO_DEGREE = 5
# Few sizes keep the lanes full.
SPANS = np.array([6, 9, 13, 19, 28, 42, 64, 96, 144, 216, 324, 486])


@dataclass(frozen=True)
class Ladder:
    named: Spline | None  # with equal knot spans; None leaves size and knots to each cell
    top_speeds: tuple[float, ...]  # as in `Chain`

    enforces_limit = True
    kernel_module = "chain"

    @classmethod
    def of(cls, named: Spline | None, limits: Limits) -> Self:
        inner = [inf if isinstance(stop, Flyby) else 0.0 for stop in limits.stops for _ in "io"]
        return cls(named, (limits.v_inf, *inner, limits.arrival_v_inf))

    @property
    def label(self) -> str:
        return self.named.label if self.named else "Quintic B-spline, sized for each cell"

    @property
    def slug(self) -> str:
        return self.named.slug if self.named else "bspline-auto"

    @property
    def parameters(self) -> dict[str, int]:
        return self.named.parameters if self.named else {}

    @property
    def is_sized(self) -> bool:
        return self.named is None

    @property
    def degree(self) -> int:
        return self.named.degree if self.named else AUTO_DEGREE

    @property
    def top(self) -> int:
        """The largest nc."""
        return self.named.nc if self.named else int(SPANS[-1]) + self.degree

    def rung(self, nc: int) -> Chain:
        return Chain(self.degree, int(nc), self.top_speeds)

    def at_least(self, nc: Array | Integers) -> Integers:
        """The next sizes. One just below the top would be solved twice for nothing."""
        sizes = SPANS + self.degree
        sizes = np.append(sizes[self.top - self.degree > 1.25 * SPANS], self.top)
        return sizes[np.minimum(np.searchsorted(sizes, nc), len(sizes) - 1)]

    def read(self, coefficients: Array) -> tuple[Chain, Array]:
        """The size of a stored shape, and its x. Format 1 stored no knots."""
        x, legs = coefficients[~np.isnan(coefficients)], len(self.top_speeds) // 2
        if self.named and len(x) == 3 * self.top:
            x = np.append(x, basis.knots(self.degree, self.top))
        return self.rung((len(x) // legs - self.degree - 1) // 4), x

    def breaks(self, coefficients: Array) -> Array:
        chain, x = self.read(coefficients)
        return chain.knots(x[None])[0, :, self.degree : -self.degree]

    def trace(self, coefficients: Array, tau: Array, leg: int) -> Array:
        chain, x = self.read(coefficients)
        curve = _curve(chain.knots(x[None])[0, leg], chain.split(x[None]).points[leg])
        return np.stack([curve(tau, order) for order in range(3)])

    def basis(self, coefficients: Array, tau: Array) -> dict[str, Array]:
        chain, x = self.read(coefficients)
        legs = [_curve(knots, np.eye(chain.nc)) for knots in chain.knots(x[None])[0]]
        title = Spline(self.degree, chain.nc).label + " for each leg" * (chain.legs > 1)
        return {title: np.nan_to_num(np.hstack([leg(tau) for leg in legs]))}


def _curve(knots: Array, points: Array) -> Any:
    """NaN outside its knots."""
    from scipy.interpolate import BSpline  # slow to load, and workers have no use for it

    return BSpline(knots, points, len(knots) - len(points) - 1, extrapolate=False)
