"""A multi-leg spline: one B-spline for each leg of a flight, each with knots of its own.

A row x holds every leg's control points, and then every leg's knots in the whole flight's τ. The
first and last control point of a leg are the positions of its bodies. The points next to those set
the excess velocities, and are free wherever an excess speed is allowed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import POSITION, STATE, TAU, Linkage, Transfers
from studyrunner.shaping.shapes.family import Ends, kernels
from studyrunner.shaping.shapes.quadrature import Rule
from studyrunner.shaping.shapes.spline import bounds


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

    @property
    def sweeps(self) -> Array:
        return self.points[:, -1, 1] - self.points[:, 0, 1]

    def path(self, tau: Array, derivatives: int = 0) -> Array:
        """At each leg's own rising τ, shaped (derivatives + 1, legs, times, 3)."""
        from studyrunner.shaping.core.knots import evaluate

        path = np.empty((derivatives + 1, *tau.shape, 3))
        arrays = map(np.ascontiguousarray, (self.points, self.knots, tau))
        evaluate(*arrays, np.zeros((self.degree + 1, 3)), path)
        return path

    def refit(self, degree: int, breaks: Array) -> "Legs":
        return Legs.through(degree, breaks, lambda tau: self.path(tau)[0])

    def shift(self, legs: Transfers) -> "Legs":
        """Add the linear function of τ that makes the splines begin and end where `legs` do."""
        tau = _greville(self.knots, self.degree)[..., None]
        first = (legs.start[:, :3] - self.points[:, 0])[:, None]
        last = (legs.end[:, :3] - self.points[:, -1])[:, None]
        return Legs(self.points + first + tau * (last - first), self.knots)


@dataclass(frozen=True)
class MultiLegSpline:
    degree: int
    nc: int  # of each leg
    max_speeds: tuple[float, ...]  # the excess speed allowed at each end of each leg
    linkages: tuple[Linkage, ...]

    kernel_module = "multileg"

    @property
    def legs(self) -> int:
        return len(self.max_speeds) // 2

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

    def pack(self, legs: Legs, spans: Array) -> Array:
        """x from legs that fill these spans of τ, which are shaped (n, legs, 2)."""
        knots = spans[..., :1] + np.diff(spans) * legs.knots.reshape(len(spans), self.legs, -1)
        knots[..., -self.degree - 1 :] = spans[..., 1:]  # to the last digit
        return np.hstack([legs.points.reshape(len(spans), -1), knots.reshape(len(spans), -1)])

    def join(self, transfers: Transfers, legs: Legs) -> Array:
        """x from legs, with the boundary conditions met and no excess speed above its limit."""
        count, ends = len(transfers), transfers.ends
        lower, upper = (bound[:, None, None] for bound in self.bounds(transfers))
        points = np.clip(legs.points.reshape(count, self.legs, -1, 3), lower, upper)
        points[:, :, [0, -1]] = ends[..., POSITION]
        x = self.pack(Legs(points, legs.knots), ends[..., TAU])
        excess = self.ends(transfers, x)
        speed, top = np.linalg.norm(excess.velocities(x), axis=2), np.array(self.max_speeds)
        kept = np.minimum(top / np.maximum(speed, 1e-12), 1)[..., None]
        x[:, excess.entries] = excess.at_rest + kept * (x[:, excess.entries] - excess.at_rest)
        return x

    def ends(self, transfers: Transfers, x: Array) -> Ends:
        knots, states = self.knots(x), transfers.ends[..., STATE].reshape(len(x), -1, 6)
        spans = (knots[..., [self.degree + 1, self.nc - 1]] - knots[..., [0, -1]]).reshape(
            len(x), -1
        )
        lever = (spans * transfers.duration[:, None] / self.degree)[..., None]
        scale = np.ones((*spans.shape, 3))
        scale[..., 1] = states[..., 0]
        return Ends(_end_entries(self), states[..., :3] + lever * states[..., 3:], scale / lever)

    def bounds(self, transfers: Transfers) -> tuple[Array, Array]:
        lower, upper = (b.reshape(len(transfers), -1, 3) for b in bounds(transfers.legs()))
        return lower.min(axis=1), upper.max(axis=1)

    def tables(self, transfers: Transfers, rule: Rule, launch: bool) -> Iterator[tuple[Any, Any]]:
        from studyrunner.shaping.core.lane_arrays import lane_array

        shared = shared_tables(self, rule)
        nodes = len(shared["rule"])
        own = {"weights": lane_array(nodes), "tau": lane_array(nodes)}
        own["basis"] = lane_array(nodes, self.degree + 1, 3)
        yield slice(None), kernels(self).MultiLegTables(**shared, **own)


def _greville(knots: Array, degree: int) -> Array:
    """The τ at which each control point acts: the mean of its inner knots."""
    count = knots.shape[1] - degree - 1
    return (
        sum((knots[:, k : k + count] for k in range(2, degree + 1)), knots[:, 1 : 1 + count])
        / degree
    )


def _end_entries(spline: MultiLegSpline) -> Any:
    points = spline.nc * np.arange(spline.legs)[:, None] + [1, spline.nc - 2]
    return 3 * points.reshape(-1, 1) + np.arange(3)


@lru_cache(maxsize=128)
def shared_tables(spline: MultiLegSpline, rule: Rule) -> dict[str, Any]:
    """The tables that do not depend on the knots, made from a quadrature on equal spans.

    A node that lies between two spans takes half its weight from each.
    """
    place, weights = rule.tau * spline.pieces, rule.weights * spline.pieces
    span = np.minimum(place + 1e-9, spline.pieces - 1).astype(np.int64)
    shared = 0.5 * weights * ((place - span < 1e-9) & (span > 0))
    leg = np.arange(spline.legs)[:, None]
    held = np.tile(np.isin(np.arange(spline.nc), [0, spline.nc - 1]).repeat(3), spline.legs)
    entries = _end_entries(spline)
    held[entries] = (np.array(spline.max_speeds) == 0)[:, None]
    first_knot = 3 * spline.nc * spline.legs + leg * (spline.nc + spline.degree + 1)
    return {
        "first": 3 if spline.max_speeds[0] else 6,
        "last": len(held) - (3 if spline.max_speeds[-1] else 6),
        "held": held,
        "ends": entries[:, 0].copy(),
        "first_point": (leg * spline.nc + span).ravel(),
        "left_knot": (first_knot + spline.degree + span).ravel(),
        "rule": np.tile(
            np.column_stack([place - span, weights - shared, shared]), (spline.legs, 1)
        ),
    }
