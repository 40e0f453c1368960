"""B-splines with knots of their own: one for each leg of a flight.

x holds every leg's control points, and then every leg's knots, in the whole flight's τ.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes import spline
from studyrunner.shaping.shapes.family import Ends, kernels
from studyrunner.shaping.shapes.quadrature import Rule


class Legs(NamedTuple):
    """Splines of one size, each on a τ of its own from 0 to 1."""

    points: Array  # (legs, nc, 3)
    knots: Array

    @classmethod
    def through(cls, degree: int, breaks: Array, path: Callable[[Array], Array]) -> Self:
        """The splines on these knot spans that meet a path at their Greville points."""
        from studyrunner.shaping.core.knots import interpolate  # numba is slow to load

        knots = np.pad(breaks, [(0, 0), (degree, degree)], "edge")
        tau = _greville(knots, degree)
        points, band = np.ascontiguousarray(path(tau)), np.empty((tau.shape[1], 2 * degree + 1))
        interpolate(points, knots, tau, np.zeros((degree + 1, 3)), band)
        return cls(points, knots)

    @property
    def degree(self) -> int:
        return self.knots.shape[1] - self.points.shape[1] - 1

    @property
    def breaks(self) -> Array:
        return self.knots[:, self.degree : -self.degree]

    def path(self, tau: Array, derivatives: int = 0) -> Array:
        """At each leg's own rising τ, shaped (derivatives + 1, legs, times, 3)."""
        from studyrunner.shaping.core.knots import evaluate

        path = np.empty((derivatives + 1, *tau.shape, 3))
        arrays = map(np.ascontiguousarray, (self.points, self.knots, tau))
        evaluate(*arrays, np.zeros((self.degree + 1, 3)), path)
        return path

    def refitted(self, degree: int, breaks: Array) -> "Legs":
        return Legs.through(degree, breaks, lambda tau: self.path(tau)[0])

    def shifted(self, legs: Transfers) -> "Legs":
        """Moved and stretched, to begin and end where these do."""
        tau = _greville(self.knots, self.degree)[..., None]
        first = (legs.start[:, :3] - self.points[:, 0])[:, None]
        last = (legs.end[:, :3] - self.points[:, -1])[:, None]
        return Legs(self.points + first + tau * (last - first), self.knots)


@dataclass(frozen=True)
class Chain:
    degree: int
    nc: int  # of each leg
    top_speeds: tuple[float, ...]  # the excess speed allowed at each end of each leg

    kernel_module = "chain"

    @property
    def legs(self) -> int:
        return len(self.top_speeds) // 2

    @property
    def pieces(self) -> int:
        return self.nc - self.degree

    @property
    def band(self) -> int:
        return 3 * (self.degree + 1)

    def split(self, x: Array) -> Legs:
        knots = self.knots(x).reshape(len(x) * self.legs, -1)
        knots = (knots - knots[:, :1]) / (knots[:, -1:] - knots[:, :1])
        return Legs(x[:, : 3 * self.nc * self.legs].reshape(-1, self.nc, 3), knots)

    def knots(self, x: Array) -> Array:
        return x[:, 3 * self.nc * self.legs :].reshape(len(x), self.legs, -1)

    def packed(self, legs: Legs, spans: Array) -> Array:
        """x from legs that fill these spans of τ, which are shaped (n, legs, 2)."""
        knots = spans[..., :1] + np.diff(spans) * legs.knots.reshape(len(spans), self.legs, -1)
        knots[..., -self.degree - 1 :] = spans[..., 1:]  # to the last digit
        return np.hstack([legs.points.reshape(len(spans), -1), knots.reshape(len(spans), -1)])

    def join(self, transfers: Transfers, legs: Legs) -> Array:
        """x from legs, with the boundary conditions met and no excess speed above its limit."""
        count, ends = len(transfers), transfers.ends
        lower, upper = (bound[:, None, None] for bound in self.bounds(transfers))
        points = np.clip(legs.points.reshape(count, self.legs, -1, 3), lower, upper)
        points[:, :, [0, -1]] = ends[..., 1:4]
        x = self.packed(Legs(points, legs.knots), ends[..., 0])
        excess = self.ends(transfers, x)
        speed, top = np.linalg.norm(excess.velocities(x), axis=2), np.array(self.top_speeds)
        kept = np.minimum(top / np.maximum(speed, 1e-12), 1)[..., None]
        x[:, excess.entries] = excess.at_rest + kept * (x[:, excess.entries] - excess.at_rest)
        return x

    def ends(self, transfers: Transfers, x: Array) -> Ends:
        knots, states = self.knots(x), transfers.ends[..., 1:].reshape(len(x), -1, 6)
        spans = (knots[..., [self.degree + 1, self.nc - 1]] - knots[..., [0, -1]]).reshape(
            len(x), -1
        )
        lever = (spans * transfers.duration[:, None] / self.degree)[..., None]
        scale = np.ones((*spans.shape, 3))
        scale[..., 1] = states[..., 0]
        return Ends(_end_entries(self), states[..., :3] + lever * states[..., 3:], scale / lever)

    def bounds(self, transfers: Transfers) -> tuple[Array, Array]:
        lower, upper = (b.reshape(len(transfers), -1, 3) for b in spline.bounds(transfers.legs()))
        return lower.min(axis=1), upper.max(axis=1)

    def tables(self, transfers: Transfers, rule: Rule, launch: bool) -> Iterator[tuple[Any, Any]]:
        from studyrunner.shaping.core.storage import lane_array

        shared = _shared_tables(self, rule)
        nodes = len(shared["rule"])
        own = {"weights": lane_array(nodes), "tau": lane_array(nodes)}
        own["basis"] = lane_array(nodes, self.degree + 1, 3)
        yield slice(None), kernels(self).ChainTables(**shared, **own)


def _greville(knots: Array, degree: int) -> Array:
    count = knots.shape[1] - degree - 1
    return (
        sum((knots[:, k : k + count] for k in range(2, degree + 1)), knots[:, 1 : 1 + count])
        / degree
    )


def _end_entries(chain: Chain) -> Any:
    points = chain.nc * np.arange(chain.legs)[:, None] + [1, chain.nc - 2]
    return 3 * points.reshape(-1, 1) + np.arange(3)


@lru_cache(maxsize=128)
def _shared_tables(chain: Chain, rule: Rule) -> dict[str, Any]:
    """From a rule on equal spans. A node between two spans takes half its weight from each."""
    place, weights = rule.tau * chain.pieces, rule.weights * chain.pieces
    span = np.minimum(place + 1e-9, chain.pieces - 1).astype(np.int64)
    shared = 0.5 * weights * ((place - span < 1e-9) & (span > 0))
    leg = np.arange(chain.legs)[:, None]
    held = np.tile(np.isin(np.arange(chain.nc), [0, chain.nc - 1]).repeat(3), chain.legs)
    entries = _end_entries(chain)
    held[entries] = (np.array(chain.top_speeds) == 0)[:, None]
    first_knot = 3 * chain.nc * chain.legs + leg * (chain.nc + chain.degree + 1)
    return {
        "first": 3 if chain.top_speeds[0] else 6,
        "last": len(held) - (3 if chain.top_speeds[-1] else 6),
        "held": held,
        "ends": entries[:, 0].copy(),
        "first_point": (leg * chain.nc + span).ravel(),
        "left_knot": (first_knot + chain.degree + span).ravel(),
        "rule": np.tile(np.column_stack([place - span, weights - shared, shared]), (chain.legs, 1)),
    }
