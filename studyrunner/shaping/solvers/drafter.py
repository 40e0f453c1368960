"""Makes drafts: from a guide, from a smaller spline, from a neighbour or a shorter flight."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Transfers
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import orbits, spacing
from studyrunner.shaping.shapes.chain import Chain, Legs
from studyrunner.shaping.shapes.family import Guide
from studyrunner.shaping.shapes.ladder import Ladder
from studyrunner.shaping.solvers.drafts import OUTLINE, Drafts
from studyrunner.spacecraft.limits import Limits

_SPANS, _SPANS_PER_TURN = 3, 4  # on the first rung
_RISE = 1 / 2500  # of the flight: trajectory.csv's equal steps can still follow it


@dataclass(frozen=True)
class Drafter:
    ladder: Ladder
    settings: NewtonSettings
    limits: Limits

    def blank(self, attempt: Integers, transfers: Transfers) -> Drafts:
        count, legs = len(attempt), len(self.ladder.top_speeds) // 2
        whole = np.zeros((3, count), np.int64)
        merit, spent, gain = np.full((3, count), inf)
        outline = np.full((count, legs * (2 * len(OUTLINE) + 1)), np.nan)
        x, boost = np.empty(count, object), np.ones(count)
        return Drafts(
            attempt, transfers, x, whole[0], boost, merit, spent, gain, outline, *whole[1:]
        )

    def started(self, attempt: Integers, transfers: Transfers, guide: Guide) -> Drafts:
        """Along a guide, on the smallest splines that can follow its turns."""
        drafts = self.blank(attempt, transfers)
        sizes = self.ladder.at_least(self._least_nc(transfers))
        for size in np.unique(sizes):
            rows, chain = np.flatnonzero(sizes == size), self.ladder.rung(size)
            path = partial(guide, legs := transfers[rows].legs())
            breaks = spacing.equal(len(legs), chain.pieces)
            if self.ladder.is_sized:
                tau = spacing.subdivided(breaks, 4)
                breaks = self._breaks(chain, transfers[rows], tau, path(tau), None)
            drafts.put(
                rows, chain, chain.join(transfers[rows], Legs.through(chain.degree, breaks, path))
            )
        return drafts

    def restored(self, known: Ladder, coefficients: Array, transfers: Transfers) -> Drafts:
        """Stored shapes on this ladder's sizes, yet to be carried to their transfers."""
        drafts = self.blank(np.arange(len(transfers)), transfers)
        for row, (chain, x) in enumerate(map(known.read, coefficients)):
            if known != self.ladder:  # a named spline, of another size or degree
                old, chain = chain, self.ladder.rung(self.ladder.top)
                breaks = spacing.equal(chain.legs, chain.pieces)
                legs = old.split(x[None]).refitted(chain.degree, breaks)
                x = chain.packed(legs, old.knots(x[None])[..., [0, -1]])[0]
            drafts.put(np.array([row]), chain, x[None])
        return drafts

    def resized(self, drafts: Drafts, sizes: Integers) -> Drafts:
        """The same paths on splines of these sizes, with the knots where they are needed."""
        new = drafts.copy()
        for rows, x in drafts.by_size(sizes):
            old = self.ladder.rung(drafts.nc[rows[0]])
            chain = self.ladder.rung(sizes[rows[0]])
            legs, transfers = old.split(x), drafts.transfers[rows]
            if self.ladder.is_sized:
                breaks = self._breaks(
                    chain, transfers, *self._survey(legs, transfers.legs().duration)
                )
            elif chain != old:
                breaks = spacing.equal(len(legs.points), chain.pieces)
            else:
                continue
            fitted = legs.refitted(chain.degree, breaks)
            new.put(rows, chain, chain.join(transfers, fitted))
        return new

    def carried(self, drafts: Drafts, attempt: Integers, transfers: Transfers) -> Drafts:
        """Shapes like these, which solved nearby transfers, for other boundary conditions."""
        new = replace(self.blank(attempt, transfers), boost=drafts.boost.copy())
        for rows, x in drafts.by_size():
            chain, some = self.ladder.rung(drafts.nc[rows[0]]), transfers[rows]
            new.put(rows, chain, chain.join(some, chain.split(x).shifted(some.legs())))
        return self.fitted_to_coast(new)

    def fitted_to_coast(self, drafts: Drafts) -> Drafts:
        """With knots at the end of the coast after launch, if there is one."""
        if not (self.limits.coast and len(drafts)):
            return drafts
        return self.resized(
            drafts, self.ladder.at_least(np.maximum(drafts.nc, self._least_nc(drafts.transfers)))
        )

    def extended(self, drafts: Drafts, attempt: Integers, transfers: Transfers) -> Drafts:
        """Flights that arrive as early as these do, and then coast with the target."""
        new = replace(self.blank(attempt, transfers), boost=drafts.boost.copy())
        coasts = replace(transfers, start=drafts.transfers.end, stops=transfers.stops[:, :0])
        sizes = self.ladder.at_least(0.8 * drafts.nc + 3 * _spans_to_turn(coasts))
        sizes = np.maximum(sizes, drafts.nc)
        for rows, x in drafts.by_size(sizes):
            old, chain = self.ladder.rung(drafts.nc[rows[0]]), self.ladder.rung(sizes[rows[0]])
            fitted = self._with_target(
                chain, old.split(x), drafts.transfers[rows].legs(), transfers[rows]
            )
            new.put(rows, chain, chain.join(transfers[rows], fitted))
        return new

    def unlimited(self) -> "Drafter":
        """For the same mission with an engine of any thrust, which never makes it dearer."""
        return replace(self, limits=replace(self.limits, accel=inf, power=None, coast=0.0))

    def _least_nc(self, transfers: Transfers) -> Array:
        coast = self._coast_spans(transfers) + spacing.RISE_SPANS if self.limits.coast else 0
        return self.ladder.degree + _SPANS + coast + _spans_to_turn(transfers)

    def _coast_spans(self, transfers: Transfers) -> Array:
        """Enough to follow the launch orbit with what counts as no thrust for this engine.

        The error goes as the fourth power of a span, and rises with the launch speed.
        """
        span = 0.33 * min(self.limits.accel, 0.05) ** 0.25 / (0.6 + 3 * self.limits.v_inf)
        return np.ceil(self.limits.coast / (span * np.minimum(transfers.start[:, 0], 1) ** 2))

    def _breaks(
        self, chain: Chain, transfers: Transfers, tau: Array, path: Array, thrust: Array | None
    ) -> Array:
        coast = None
        if self.limits.coast:
            begin, finish = transfers.ends[..., 0].reshape(-1, 2).T
            end = self.limits.coast / transfers.duration.repeat(chain.legs) - begin
            end, rise = end / (finish - begin), _RISE / (finish - begin)
            inside = (end > rise) & (end < 1 - 2 * spacing.RISE_SPANS * rise)
            coast = spacing.Coast(
                end * inside, rise, self._coast_spans(transfers).repeat(chain.legs)
            )
        return spacing.fitting(chain.pieces, tau, path, thrust, coast)

    def _survey(self, legs: Legs, duration: Array) -> tuple[Array, Array, Array | None]:
        """Samples of τ, the path and, where its switches deserve knots, the thrust."""
        tau = spacing.subdivided(legs.breaks, 2)
        if self.limits.accel == inf and not self.limits.coast:
            return tau, legs.path(tau)[0], None
        path, rate, second_rate = legs.path(tau, derivatives=2)
        duration = duration[:, None, None]
        return (
            tau,
            path,
            cylindrical.thrust_acceleration(path, rate / duration, second_rate / duration**2),
        )

    def _with_target(self, chain: Chain, legs: Legs, early: Transfers, longer: Transfers) -> Legs:
        late = longer.legs()
        share = np.minimum(early.duration / late.duration, 1)[:, None]

        # The target is not quite on a Kepler orbit, so this ends near it and is shifted there.
        def path(tau: Array) -> Array:
            flown = legs.path(np.minimum(tau / share, 1))[0]
            coast = orbits.coast(early.end, np.maximum(tau - share, 0) * late.duration[:, None])
            return np.where((tau > share)[..., None] & np.isfinite(coast), coast, flown)

        breaks = spacing.equal(len(share), chain.pieces)
        if self.ladder.is_sized:
            tau, _, thrust = self._survey(legs, early.duration)
            tau = np.hstack([tau * share, share + (1 - share) * breaks[:, 1:]])
            if thrust is not None:
                thrust = np.pad(thrust, [(0, 0), (0, chain.pieces), (0, 0)])
            breaks = self._breaks(chain, longer, tau, path(tau), thrust)
        return Legs.through(chain.degree, breaks, path).shifted(late)


def _spans_to_turn(transfers: Transfers) -> Array:
    """What it takes to follow the longest leg's turns roughly: more on eccentric orbits."""
    legs = transfers.legs()
    e = np.fmax(*(np.hypot(*orbits.elements(end)[1:3, :, 0]) for end in (legs.start, legs.end)))
    spans = _SPANS_PER_TURN * legs.sweep / (2 * np.pi) * np.maximum(np.abs(1 - e), 0.05) ** -0.7
    return np.nan_to_num(spans).reshape(len(transfers), -1).max(axis=1)
