"""The B-spline shape. x holds the control points as r, θ, z, r, θ, z..."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes import basis
from studyrunner.shaping.shapes.family import Ends, Guess, kernels
from studyrunner.shaping.shapes.quadrature import Rule, gauss

WARM_START_NC = 10  # the paper solves every larger spline from one of this size
_DEGREE_NAMES = {3: "Cubic", 4: "Quartic", 5: "Quintic", 6: "Sextic", 7: "Septic"}
_OUTER = [0, 1, -2, -1]


@dataclass(frozen=True)
class Spline:
    degree: int
    nc: int

    enforces_limit, is_sized = True, False
    linkages = ()
    kernel_module = "bspline"

    @property
    def label(self) -> str:
        return f"{_DEGREE_NAMES[self.degree]} B-spline, nc={self.nc}"

    @property
    def slug(self) -> str:
        return f"bspline-p{self.degree}-nc{self.nc}"

    @property
    def parameters(self) -> dict[str, int]:
        return {"degree": self.degree, "nc": self.nc}

    @property
    def pieces(self) -> int:
        return self.nc - self.degree

    @property
    def band(self) -> int:
        return 3 * (self.degree + 1)

    def coarser(self) -> "Spline | None":
        """The paper's first stage."""
        return Spline(self.degree, WARM_START_NC) if self.nc > WARM_START_NC else None

    def mesh_levels(self) -> list["Spline"]:
        """Each has half the points of the next. One barely above the first would gain nothing."""
        sizes = [self.nc]
        while sizes[0] > 1.3 * WARM_START_NC:
            sizes.insert(0, max(WARM_START_NC, sizes[0] // 2))
        return [Spline(self.degree, nc) for nc in sizes]

    def single_noise(self, transfers: Transfers) -> Array:
        """The rounding error of r·θ, as a second difference over one knot span."""
        reach = np.maximum(transfers.start[:, 0], transfers.end[:, 0])
        last_digit = np.finfo(np.float32).eps * reach * np.maximum(transfers.end[:, 1], 1)
        return last_digit * (self.pieces / transfers.duration) ** 2

    def rule(self, points: int) -> Rule:
        return gauss(self.pieces, points)

    def tables(self, transfers: Transfers, rule: Rule, launch: bool) -> Iterator[tuple[Any, Any]]:
        yield slice(None), _tables(self, rule, launch)

    def bounds(self, transfers: Transfers) -> tuple[Array, Array]:
        return bounds(transfers)

    def outer_points(self, transfers: Transfers) -> Array:
        """The first two and last two control points, which meet the boundary conditions."""
        start, end, lever = transfers.start, transfers.end, self._lever(transfers)
        second, last_but_one = start[:, :3] + lever * start[:, 3:], end[:, :3] - lever * end[:, 3:]
        return np.stack([start[:, :3], second, last_but_one, end[:, :3]], axis=1)

    def ends(self, transfers: Transfers, x: Array) -> Ends:
        scale = np.ones((len(transfers), 1, 3))
        scale[:, 0, 1] = transfers.start[:, 0]
        at_rest = self.outer_points(transfers)[:, 1:2]
        return Ends(np.arange(3, 6)[None], at_rest, scale / self._lever(transfers)[:, None])

    def fit(self, transfers: Transfers, guess: Guess) -> Array:
        tau, from_path, from_outer = _least_squares(self)
        outer = self.outer_points(transfers)
        return self._assemble(
            transfers, outer, from_path @ guess(transfers, tau) - from_outer @ outer
        )

    def move(self, transfers: Transfers, x: Array) -> Array:
        points, outer = x.reshape(len(x), -1, 3), self.outer_points(transfers)
        knots = basis.knots(self.degree, self.nc)
        tau = np.convolve(knots[1:-1], np.ones(self.degree), "valid")[2:-2, None] / self.degree
        shift = outer[:, ::3] - points[:, [0, -1]]
        return self._assemble(transfers, outer, points[:, 2:-2] + np.hstack([1 - tau, tau]) @ shift)

    def path(self, x: Array, tau: Array, derivatives: int = 2) -> Array:
        points = x.reshape(len(x), self.nc, 3).swapaxes(0, 1).reshape(self.nc, -1)
        matrices = basis.matrices(self.degree, self.nc, tau)[: derivatives + 1]
        path = np.stack([matrix @ points for matrix in matrices])
        return path.reshape(derivatives + 1, len(tau), len(x), 3).swapaxes(1, 2)

    def trace(self, coefficients: Array, tau: Array, leg: int) -> Array:
        from scipy.interpolate import BSpline  # workers never trace, and it is slow to load

        curve = BSpline(basis.knots(self.degree, self.nc), coefficients.reshape(-1, 3), self.degree)
        return np.stack([curve(tau, order) for order in range(3)])

    def breaks(self, coefficients: Array) -> Array:
        return np.linspace(0, 1, self.pieces + 1)[None]

    def basis(self, coefficients: Array, tau: Array) -> dict[str, Array]:
        return {self.label: basis.matrices(self.degree, self.nc, tau)[0].toarray()}

    def _lever(self, transfers: Transfers) -> Array:
        """How far the second control point lies from the first, per unit of velocity."""
        return transfers.duration[:, None] / (self.pieces * self.degree)

    def _assemble(self, transfers: Transfers, outer: Array, inner: Array) -> Array:
        lower, upper = self.bounds(transfers)
        inner = np.clip(inner, lower[:, None], upper[:, None])
        return np.hstack([outer[:, :2], inner, outer[:, 2:]]).reshape(len(outer), 3 * self.nc)


def bounds(transfers: Transfers) -> tuple[Array, Array]:
    """The paper's bounds on a free control point, widened for bodies beyond 10 au."""
    start, end = transfers.start, transfers.end
    reach = np.abs(np.hstack([start[:, [0, 2]], end[:, [0, 2]]])).max(axis=1)
    far = np.maximum(20.0, 2 * reach)
    lower = np.column_stack([np.full_like(far, 1e-4), start[:, 1] - 2 * np.pi, -far])
    return lower, np.column_stack([far, end[:, 1] + 2 * np.pi, far])


@lru_cache(maxsize=16)
def _least_squares(spline: Spline) -> tuple[Array, Array, Array]:
    """Sample times, and the maps from samples and outer points to the best inner points."""
    tau = gauss(spline.pieces, max(2, -(-20 // spline.pieces))).tau
    values = basis.matrices(spline.degree, spline.nc, tau)[0].toarray()
    inverse = np.linalg.pinv(values[:, 2:-2])
    return tau, inverse, inverse @ values[:, _OUTER]


@lru_cache(maxsize=32)
def _tables(spline: Spline, rule: Rule, launch: bool) -> Any:
    first_point, values = basis.nonzero(spline.degree, spline.nc, rule.tau)
    first, last = 3 if launch else 6, 3 * (spline.nc - 2)
    held, ends = np.zeros(last, bool), np.array([3])
    return kernels(spline).SplineTables(
        rule.weights, first, last, rule.tau, held, ends, values, first_point
    )
