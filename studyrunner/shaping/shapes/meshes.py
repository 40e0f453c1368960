"""Meshes for a multi-leg spline: the sequence of their sizes, and where their knots go.

Knots are placed by equidistribution: each knot span gets an equal share of a monitor function,
which is larger near the Sun and where the thrust changes. Arguments have one row for each leg, and
τ runs from 0 to 1 along it.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Linkage
from studyrunner.shaping.shapes import basis
from studyrunner.shaping.shapes.multileg import MultiLegSpline
from studyrunner.shaping.shapes.spline import Spline
from studyrunner.spacecraft.limits import Limits

AUTO_DEGREE = 5  # stored runs depend on it


@dataclass(frozen=True)
class MeshOptions:
    """Found by trial on the problems of benchmarks/auto.py, where no reason is given."""

    # The knot spans of each mesh level, each half as many again as the last. Attempts of one size
    # share the SIMD lanes, so few sizes keep the lanes full.
    spans: tuple[int, ...] = (6, 9, 13, 19, 28, 42, 64, 96, 144, 216, 324, 486)
    least_growth: float = 1.25  # A level this near to a named spline's size is skipped.
    least_spans: int = 3  # An initial guess gets this many knot spans,
    spans_per_revolution: int = 4  # and this many for each turn on a circular orbit.
    uniform_share: float = 0.25  # This share of the knots is spread by time, the rest as r^-1.5.
    thrust_share: float = 0.45  # Under a thrust limit, this share then follows the thrust instead,
    thrust_exponent: float = 0.65  # by this power of its rate of change,
    most_crowding: float = 6.0  # and at most this many times as densely as the others.
    # Beside a forced coast the thrust rises over this many short spans. Each takes this share of
    # the flight, which the equal steps of trajectory.csv can still resolve.
    rise_spans: int = 3
    rise_share: float = 1 / 2500
    # The spans of a coast are sized for at most this excess speed, 9 km/s, unless it is a launch's.
    usual_v_inf: float = 0.3


@dataclass(frozen=True)
class MeshSequence:
    """Multi-leg splines of rising size: for spline=auto, or up to a named spline."""

    named: Spline | None  # with equal knot spans; None leaves size and knots to each cell
    max_speeds: tuple[float, ...]  # as in `MultiLegSpline`
    linkages: tuple[Linkage, ...]
    options: MeshOptions = field(default=MeshOptions(), compare=False)

    enforces_limit = True
    kernel_module = "multileg"

    @classmethod
    def of(
        cls,
        named: Spline | None,
        limits: Limits,
        linkages: tuple[Linkage, ...] = (),
        options: MeshOptions = MeshOptions(),
    ) -> Self:
        inner = [linkage.max_speed for linkage in linkages for _side in range(2)]
        return cls(named, (limits.v_inf, *inner, limits.arrival_v_inf), linkages, options)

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
    def largest_nc(self) -> int:
        """The largest nc."""
        return self.named.nc if self.named else self.options.spans[-1] + self.degree

    def level(self, nc: int) -> MultiLegSpline:
        return MultiLegSpline(self.degree, int(nc), self.max_speeds, self.linkages)

    def at_least(self, nc: Array | Integers) -> Integers:
        """The nc of the smallest level that has at least these control points, or the largest."""
        spans = np.array(self.options.spans)
        spans = spans[self.largest_nc - self.degree > self.options.least_growth * spans]
        sizes = np.append(spans + self.degree, self.largest_nc)
        return sizes[np.minimum(np.searchsorted(sizes, nc), len(sizes) - 1)]

    def read(self, coefficients: Array) -> tuple[MultiLegSpline, Array]:
        """The size of a stored shape, and its x. Format 1 stored no knots."""
        x, legs = coefficients[~np.isnan(coefficients)], len(self.max_speeds) // 2
        if self.named and len(x) == 3 * self.largest_nc:
            x = np.append(x, basis.knots(self.degree, self.largest_nc))
        return self.level((len(x) // legs - self.degree - 1) // 4), x

    def breaks(self, coefficients: Array) -> Array:
        spline, x = self.read(coefficients)
        return spline.knots(x[None])[0, :, self.degree : -self.degree]

    def trace(self, coefficients: Array, tau: Array, leg: int) -> Array:
        spline, x = self.read(coefficients)
        curve = _curve(spline.knots(x[None])[0, leg], spline.split(x[None]).points[leg])
        return np.stack([curve(tau, order) for order in range(3)])

    def basis(self, coefficients: Array, tau: Array) -> dict[str, Array]:
        spline, x = self.read(coefficients)
        legs = [_curve(knots, np.eye(spline.nc)) for knots in spline.knots(x[None])[0]]
        title = Spline(self.degree, spline.nc).label + " for each leg" * (spline.legs > 1)
        return {title: np.nan_to_num(np.hstack([leg(tau) for leg in legs]))}


def _curve(knots: Array, points: Array) -> Any:
    """NaN outside its knots."""
    from scipy.interpolate import BSpline  # slow to load, and workers have no use for it

    return BSpline(knots, points, len(knots) - len(points) - 1, extrapolate=False)


class Coast(NamedTuple):
    """A forced coast gets equal spans, and beside them a few short ones let the thrust rise."""

    length: Array  # (legs, 2) at the start and at the end of each leg, in its τ; 0 for none
    rise: Array  # (legs, 1) the length of each short span
    spans: Array  # (legs, 2) that each needs at least


def equal_breaks(rows: int, spans: int) -> Array:
    return np.tile(np.linspace(0, 1, spans + 1), (rows, 1))


def subdivide(breaks: Array, parts: int) -> Array:
    inner = breaks[:, :-1, None] + np.diff(breaks)[..., None] * np.arange(parts) / parts
    return np.column_stack([inner.reshape(len(breaks), -1), breaks[:, -1]])


def place_breaks(
    spans: int,
    tau: Array,
    path: Array,
    thrust: Array | None,
    coast: Coast | None,
    options: MeshOptions,
) -> Array:
    """The ends of the knot spans for a path that is sampled at τ."""
    share = _monitor(tau, path, thrust, options)
    # One interpolation serves all rows, if each is offset above the one before.
    offset = 2.0 * np.arange(len(tau))[:, None]
    passed = np.pad(np.cumsum(_normalise(share), axis=1), [(0, 0), (1, 0)])
    passed, tau = (passed + offset).ravel(), (tau + offset).ravel()
    breaks = np.interp(equal_breaks(len(offset), spans) + offset, passed, tau) - offset
    if coast:
        # Arrays of two columns measure from the start of the leg, and back from its end.
        rising = options.rise_spans * (coast.length > 0)
        risen = np.abs([0, 1] - (coast.length + rising * coast.rise))
        risen = np.interp(risen + offset, tau, passed) - offset
        count = np.maximum(np.round(np.abs([0, 1] - risen) * spans / 2), coast.spans) * (rising > 0)
        room = (spans - 1 - rising.sum(axis=1)) / np.maximum(count.sum(axis=1), 1)
        count = np.floor(count * np.minimum(room, 1)[:, None] + 1e-9).clip(rising > 0)
        place, (first, last) = np.arange(spans + 1), (count + rising).T[..., None]
        onward = np.clip((place - first) / (spans - first - last), 0, 1)
        breaks = np.interp(risen[:, :1] + np.diff(risen) * onward + offset, passed, tau) - offset
        for end, index in enumerate([place, spans - place]):
            own, length = count[:, [end]], coast.length[:, [end]]
            inward = length * np.minimum(index / np.maximum(own, 1), 1)
            inward += np.maximum(index - own, 0) * coast.rise
            breaks = np.where(index <= own + rising[:, [end]], np.abs(end - inward), breaks)
    breaks[:, 0], breaks[:, -1] = 0.0, 1.0
    return breaks


def _monitor(tau: Array, path: Array, thrust: Array | None, options: MeshOptions) -> Array:
    """The share of the knots that belongs between each two samples."""
    steps, mean_motion = np.diff(tau), (path[..., 0] ** 2 + path[..., 2] ** 2) ** -0.75
    by_angle = _normalise(steps * (mean_motion[:, 1:] + mean_motion[:, :-1]))
    share = options.uniform_share * steps + (1 - options.uniform_share) * by_angle
    if thrust is not None:
        change = np.pad(np.linalg.norm(np.diff(thrust, axis=1), axis=2), [(0, 0), (1, 1)], "edge")
        change, power = change[:, :-2] + change[:, 1:-1] + change[:, 2:], options.thrust_exponent
        by_thrust = _normalise(change**power * share ** (1 - power))
        by_thrust = np.fmin(by_thrust, options.most_crowding * share)
        share = (1 - options.thrust_share) * share + options.thrust_share * by_thrust
    return np.where(np.isfinite(share).all(axis=1, keepdims=True), share, steps)


def _normalise(weights: Array) -> Array:
    return weights / weights.sum(axis=1, keepdims=True)
