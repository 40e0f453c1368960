"""Makes candidates: from an initial guess, a coarser mesh, a nearby transfer or a shorter flight.

Each is the spline that interpolates the old path at its Greville points, on knots that suit that
path, and then moved to meet the new boundary conditions.
"""

from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array
from studyrunner.shaping.coasts import powered_spans
from studyrunner.shaping.problem import RADIUS, TAU, Integers, Transfers
from studyrunner.shaping.search.candidates import Candidates
from studyrunner.shaping.shapes import orbits
from studyrunner.shaping.shapes.family import Guess
from studyrunner.shaping.shapes.meshes import (
    Coast,
    MeshSequence,
    equal_breaks,
    place_breaks,
    subdivide,
)
from studyrunner.shaping.shapes.multileg import Legs, MultiLegSpline
from studyrunner.spacecraft.limits import Limits


@dataclass(frozen=True)
class Starter:
    meshes: MeshSequence
    limits: Limits

    def from_guess(
        self, attempt: Integers, transfers: Transfers, guess: Guess, fineness: float = 1
    ) -> Candidates:
        """On the coarsest mesh that can follow the guess's revolutions, times `fineness`."""
        candidates, degree = Candidates.empty(attempt, transfers), self.meshes.degree
        sizes = self.meshes.at_least(fineness * (self._least_nc(transfers) - degree) + degree)
        for size in np.unique(sizes):
            rows, spline = np.flatnonzero(sizes == size), self.meshes.level(size)
            path = partial(guess, legs := transfers[rows].legs())
            breaks = equal_breaks(len(legs), spline.pieces)
            if self.meshes.is_sized:
                tau = subdivide(breaks, 4)
                breaks = self._place_breaks(spline, transfers[rows], tau, path(tau), None)
            fitted = Legs.through(spline.degree, breaks, path)
            candidates.set_shapes(rows, spline, spline.join(transfers[rows], fitted))
        return candidates

    def from_stored(
        self, known: MeshSequence, coefficients: Array, transfers: Transfers
    ) -> Candidates:
        """Stored shapes on these meshes. They have yet to be moved to their transfers."""
        candidates = Candidates.empty(np.arange(len(transfers)), transfers)
        for row, (spline, x) in enumerate(map(known.read, coefficients)):
            if known != self.meshes:  # a named spline, of another size or degree
                old, spline = spline, self.meshes.level(self.meshes.largest_nc)
                breaks = equal_breaks(spline.legs, spline.pieces)
                legs = old.split(x[None]).refit(spline.degree, breaks)
                x = spline.pack(legs, old.knots(x[None])[..., [0, -1]])[0]
            candidates.set_shapes(np.array([row]), spline, x[None])
        return candidates

    def remesh(self, candidates: Candidates, sizes: Integers) -> Candidates:
        """The same paths on splines of these sizes, with the knots where they are needed."""
        new = candidates.copy()
        for rows, x in candidates.by_size(sizes):
            old = self.meshes.level(candidates.nc[rows[0]])
            spline = self.meshes.level(sizes[rows[0]])
            legs, transfers = old.split(x), candidates.transfers[rows]
            if self.meshes.is_sized:
                samples = self._sample(legs, transfers.legs().duration)
                breaks = self._place_breaks(spline, transfers, *samples)
            elif spline != old:
                breaks = equal_breaks(len(legs.points), spline.pieces)
            else:
                continue
            new.set_shapes(rows, spline, spline.join(transfers, legs.refit(spline.degree, breaks)))
        return new

    def refine_mesh(self, candidates: Candidates) -> Candidates:
        """The same paths on the next mesh level."""
        return self.remesh(candidates, self.meshes.at_least(candidates.nc + 1))

    def coarsen_mesh(self, candidates: Candidates, steps: int) -> Candidates:
        """The same paths this many mesh levels back, but on no coarser a mesh than a guess."""
        if not len(candidates):
            return candidates
        levels = np.unique(self.meshes.at_least(np.arange(self.meshes.largest_nc + 1)))
        before = levels[np.maximum(np.searchsorted(levels, candidates.nc) - steps, 0)]
        least_nc = self._least_nc(candidates.transfers)
        return self.remesh(candidates, self.meshes.at_least(np.maximum(before, least_nc)))

    def move(self, candidates: Candidates, attempt: Integers, transfers: Transfers) -> Candidates:
        """Shapes like these, which solved nearby transfers, for other boundary conditions."""
        new = Candidates.empty(attempt, transfers)
        new.thrust_scale[:] = candidates.thrust_scale
        for rows, x in candidates.by_size():
            spline, some = self.meshes.level(candidates.nc[rows[0]]), transfers[rows]
            new.set_shapes(rows, spline, spline.join(some, spline.split(x).shift(some.legs())))
        return self.fit_forced_coast(new)

    def fit_forced_coast(self, candidates: Candidates) -> Candidates:
        """Put knots at the ends of the forced coasts, if there are any."""
        if not (self.limits.has_coasts and len(candidates)):
            return candidates
        least_nc = np.maximum(candidates.nc, self._least_nc(candidates.transfers))
        return self.remesh(candidates, self.meshes.at_least(least_nc))

    def append_coast(
        self, candidates: Candidates, attempt: Integers, transfers: Transfers
    ) -> Candidates:
        """Longer flights that arrive as early as these do, and then coast with the target."""
        new = Candidates.empty(attempt, transfers)
        new.thrust_scale[:] = candidates.thrust_scale
        coasts = replace(transfers, start=candidates.transfers.end, stops=transfers.stops[:, :0])
        # A coast needs three times the spans of a guess, or following it would take thrust.
        sizes = self.meshes.at_least(0.8 * candidates.nc + 3 * self._spans_to_turn(coasts))
        sizes = np.maximum(sizes, candidates.nc)
        for rows, x in candidates.by_size(sizes):
            old = self.meshes.level(candidates.nc[rows[0]])
            spline, shorter = self.meshes.level(sizes[rows[0]]), candidates.transfers[rows].legs()
            fitted = self._coast_with_target(spline, old.split(x), shorter, transfers[rows])
            new.set_shapes(rows, spline, spline.join(transfers[rows], fitted))
        return new

    def _least_nc(self, transfers: Transfers) -> Array:
        options, coast = self.meshes.options, 0
        if self.limits.has_coasts:
            spans = self._coast_spans(transfers)
            coast = (spans + options.rise_spans * (spans > 0)).sum(axis=2).max(axis=1)
        return self.meshes.degree + options.least_spans + coast + self._spans_to_turn(transfers)

    def _spans_to_turn(self, transfers: Transfers) -> Array:
        """The knot spans that roughly follow the longest leg's revolutions.

        Eccentric orbits need more, by a power of 1 - e that was found by trial on random orbits.
        """
        legs = transfers.legs()
        ends = (orbits.elements(end) for end in (legs.start, legs.end))
        e = np.fmax(*(np.hypot(*elements[1:3, :, 0]) for elements in ends))
        spans = self.meshes.options.spans_per_revolution * legs.sweep / (2 * np.pi)
        spans = spans * np.maximum(np.abs(1 - e), 0.05) ** -0.7
        return np.nan_to_num(spans).reshape(len(transfers), -1).max(axis=1)

    def _coast_times(self, transfers: Transfers) -> Array:
        """The time without thrust at both ends of every leg, shaped (n, legs, 2)."""
        times = transfers.ends[..., TAU] * transfers.duration[:, None, None]
        return np.abs(powered_spans(self.limits, self.meshes.linkages, times) - times)

    def _coast_spans(self, transfers: Transfers) -> Array:
        """Enough knot spans to follow the orbit of each coast with what counts as no thrust.

        A quintic's error in acceleration goes as the fourth power of a span, and it rises with the
        excess speed. The factors were found by trial on the missions of benchmarks/hardware.py.
        """
        v_inf = np.minimum(self.meshes.max_speeds, self.meshes.options.usual_v_inf).reshape(-1, 2)
        v_inf[0, 0] = self.limits.v_inf
        span = 0.33 * min(self.limits.accel, 0.05) ** 0.25 / (0.6 + 3 * v_inf)
        span = span * np.minimum(transfers.ends[..., RADIUS], 1) ** 2
        return np.ceil(self._coast_times(transfers) / span)

    def _place_breaks(
        self,
        spline: MultiLegSpline,
        transfers: Transfers,
        tau: Array,
        path: Array,
        thrust: Array | None,
    ) -> Array:
        coast, options = None, self.meshes.options
        if self.limits.has_coasts:
            shares = np.diff(transfers.ends[..., TAU])  # of each leg in the flight
            length = self._coast_times(transfers) / (shares * transfers.duration[:, None, None])
            length, rise = length.reshape(-1, 2), options.rise_share / shares.reshape(-1, 1)
            rises = (length > 0).sum(axis=1, keepdims=True) + 1  # with one between them
            has_room = length.sum(axis=1, keepdims=True) < 1 - rises * options.rise_spans * rise
            spans = self._coast_spans(transfers).reshape(-1, 2)
            coast = Coast(length * has_room * (length > rise), rise, spans)
        return place_breaks(spline.pieces, tau, path, thrust, coast, options)

    def _sample(self, legs: Legs, duration: Array) -> tuple[Array, Array, Array | None]:
        """Samples of τ, of the path and, under a limit that makes it switch, of the thrust."""
        tau = subdivide(legs.breaks, 2)
        if self.limits.accel == inf and not self.limits.has_coasts:
            return tau, legs.path(tau)[0], None
        path, rate, second_rate = legs.path(tau, derivatives=2)
        duration = duration[:, None, None]
        thrust = cylindrical.thrust_acceleration(path, rate / duration, second_rate / duration**2)
        return tau, path, thrust

    def _coast_with_target(
        self, spline: MultiLegSpline, legs: Legs, early: Transfers, longer: Transfers
    ) -> Legs:
        late = longer.legs()
        share = np.minimum(early.duration / late.duration, 1)[:, None]

        # The target is not quite on a Kepler orbit, so this ends near it and is shifted there.
        def path(tau: Array) -> Array:
            flown = legs.path(np.minimum(tau / share, 1))[0]
            coast = orbits.coast(early.end, np.maximum(tau - share, 0) * late.duration[:, None])
            return np.where((tau > share)[..., None] & np.isfinite(coast), coast, flown)

        breaks = equal_breaks(len(share), spline.pieces)
        if self.meshes.is_sized:
            tau, _, thrust = self._sample(legs, early.duration)
            tau = np.hstack([tau * share, share + (1 - share) * breaks[:, 1:]])
            if thrust is not None:
                thrust = np.pad(thrust, [(0, 0), (0, spline.pieces), (0, 0)])
            breaks = self._place_breaks(spline, longer, tau, path(tau), thrust)
        return Legs.through(spline.degree, breaks, path).shift(late)
