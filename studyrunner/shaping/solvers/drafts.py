"""Drafts: shapes on their way up the ladder, and the steps that take them from rung to rung."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Rows, Transfers
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import orbits, spacing
from studyrunner.shaping.shapes.chain import Chain, Legs
from studyrunner.shaping.shapes.family import Guide
from studyrunner.shaping.shapes.ladder import Ladder
from studyrunner.shaping.shapes.quadrature import lobatto
from studyrunner.shaping.solvers import compiled
from studyrunner.spacecraft.limits import Limits


class Precision(NamedTuple):
    smoothing: float  # the last ε, over the thrust
    steps: int  # of the quadrature, to a knot span
    tolerance: float
    iterations: int


COLD, SHARP, WARM = 1.0, 0.1, 0.04  # blurs, the first ε: 1 forgets a start's detail
_SPANS, _SPANS_PER_TURN = 3, 4  # on the first rung
_OUTLINE = np.arange(1, 8) / 8


@dataclass
class Drafts(Rows):
    attempt: Integers  # its row in the batch that is being solved
    transfers: Transfers
    x: Any  # an array for each, since sizes differ
    nc: Integers
    boost: Array
    merit: Array  # see `compiled.Descended`; infinite before the first descent
    spent: Array  # the part of it that is propellant
    gain: Array  # the merit's fall at the last rung; infinite on the first
    outline: Array  # a few points of the path, which tell one minimum from another
    status: Integers
    iterations: Integers  # of the last descent

    def by_size(self, *others: Integers) -> Iterator[tuple[Integers, Array]]:
        """The rows of each size, apart also by the other sizes, with their x."""
        key = np.ravel_multi_index([self.nc, *others], [2048] * (1 + len(others)))
        for value in np.unique(key):
            rows = np.flatnonzero(key == value)
            yield rows, np.stack(self.x[rows])

    def put(self, rows: Integers, chain: Chain, x: Array) -> None:
        self.x[rows], self.nc[rows] = np.fromiter(x, object, len(x)), chain.nc

    def copy(self) -> "Drafts":
        return self[np.arange(len(self))]


@dataclass(frozen=True)
class Drafter:
    ladder: Ladder
    settings: NewtonSettings
    limits: Limits

    def blank(self, attempt: Integers, transfers: Transfers) -> Drafts:
        count, legs = len(attempt), len(self.ladder.top_speeds) // 2
        whole = np.zeros((3, count), np.int64)
        merit, spent, gain = np.full((3, count), inf)
        outline = np.full((count, legs * (2 * len(_OUTLINE) + 1)), np.nan)
        x, boost = np.empty(count, object), np.ones(count)
        return Drafts(
            attempt, transfers, x, whole[0], boost, merit, spent, gain, outline, *whole[1:]
        )

    def started(self, attempt: Integers, transfers: Transfers, guide: Guide) -> Drafts:
        """Along a guide, on the smallest splines that can follow its turns."""
        drafts = self.blank(attempt, transfers)
        sizes = self.ladder.at_least(self.ladder.degree + _SPANS + _spans_to_turn(transfers))
        for size in np.unique(sizes):
            rows, chain = np.flatnonzero(sizes == size), self.ladder.rung(size)
            legs = transfers[rows].legs()
            breaks = spacing.equal(len(legs), chain.pieces)
            if not self.ladder.named:
                tau = spacing.subdivided(breaks, 4)
                breaks = spacing.fitting(chain.pieces, tau, guide(legs, tau))
            fitted = Legs.through(chain.degree, breaks, lambda tau: guide(legs, tau))  # noqa: B023
            drafts.put(rows, chain, chain.join(transfers[rows], fitted))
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
            if not self.ladder.named:
                breaks = spacing.fitting(
                    chain.pieces, *self._survey(legs, transfers.legs().duration)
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
        return new

    def extended(self, drafts: Drafts, attempt: Integers, transfers: Transfers) -> Drafts:
        """Flights that arrive as early as these do, and then coast with the target."""
        new = replace(self.blank(attempt, transfers), boost=drafts.boost.copy())
        coasts = replace(transfers, start=drafts.transfers.end, stops=transfers.stops[:, :0])
        sizes = self.ladder.at_least(0.8 * drafts.nc + 3 * _spans_to_turn(coasts))
        sizes = np.maximum(sizes, drafts.nc)
        for rows, x in drafts.by_size(sizes):
            old, chain = self.ladder.rung(drafts.nc[rows[0]]), self.ladder.rung(sizes[rows[0]])
            legs = transfers[rows].legs()
            fitted = self._with_coast(chain, old.split(x), drafts.transfers[rows].legs(), legs)
            new.put(rows, chain, chain.join(transfers[rows], fitted.shifted(legs)))
        return new

    def unlimited(self) -> "Drafter":
        """For the same mission with an engine of any thrust, which never makes it dearer."""
        return replace(self, limits=replace(self.limits, accel=inf, power=None, coast=0.0))

    def delta_v(self, drafts: Drafts) -> Array:
        """Roughly, as they are."""
        found = np.empty(len(drafts))
        for rows, x in drafts.by_size():
            chain, some = self.ladder.rung(drafts.nc[rows[0]]), drafts.transfers[rows]
            found[rows] = compiled.figures(
                chain, some, x, self.limits, lobatto(chain.pieces, 3)
            ).delta_v
        return found

    def descended(
        self, drafts: Drafts, blur: Array | float, precision: Precision, **options: Array | float
    ) -> Drafts:
        """At their nearest minima. `options` are those of `compiled.minimise`, for each draft."""
        new, steps = drafts.copy(), precision.steps
        for rows, x in drafts.by_size():
            chain, some = self.ladder.rung(drafts.nc[rows[0]]), drafts[rows]
            coarse = lobatto(chain.pieces, 3)
            mean = np.nan_to_num(self.delta_v(some), nan=1.0) / some.transfers.duration
            boost = np.where(
                np.isinf(some.merit),
                np.fmax(some.boost, np.fmin(mean / self.limits.accel, 1e3)),
                some.boost,
            )
            # ε is measured by the limit, unless that is far above what the transfer needs.
            thrust = np.minimum(self.limits.accel, 3 * mean / boost + 1e-5)
            end = compiled.minimise(
                chain,
                some.transfers,
                x,
                self.limits,
                rule=lobatto(chain.pieces * (steps // 4 or 1), min(steps, 4) + 1),
                first_smoothing=np.broadcast_to(blur, len(drafts))[rows] * thrust,
                last_smoothing=precision.smoothing * thrust,
                tolerance=precision.tolerance,
                max_iterations=min(self.settings.max_iterations, precision.iterations),
                boost=boost,
                **{
                    key: np.broadcast_to(value, len(drafts))[rows] for key, value in options.items()
                },
            )
            new.put(rows, chain, end.x)
            new.merit[rows], new.boost[rows] = end.merit, np.nan_to_num(end.boost, nan=1.0)
            new.status[rows], new.iterations[rows] = end.status, end.iterations
            new.outline[rows] = _outline(chain.split(end.x)).reshape(len(rows), -1)
            new.spent[rows] = compiled.figures(
                chain, some.transfers, end.x, self.limits, coarse
            ).spent
        new.gain = drafts.merit - new.merit
        return new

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

    def _with_coast(self, chain: Chain, legs: Legs, early: Transfers, late: Transfers) -> Legs:
        share = np.minimum(early.duration / late.duration, 1)[:, None]

        # The target is not quite on a Kepler orbit, so this ends near it and is shifted there.
        def path(tau: Array) -> Array:
            flown = legs.path(np.minimum(tau / share, 1))[0]
            coast = orbits.coast(early.end, np.maximum(tau - share, 0) * late.duration[:, None])
            return np.where((tau > share)[..., None] & np.isfinite(coast), coast, flown)

        breaks = spacing.equal(len(share), chain.pieces)
        if not self.ladder.named:
            tau, _, thrust = self._survey(legs, early.duration)
            tau = np.hstack([tau * share, share + (1 - share) * breaks[:, 1:]])
            if thrust is not None:
                thrust = np.pad(thrust, [(0, 0), (0, chain.pieces), (0, 0)])
            breaks = spacing.fitting(chain.pieces, tau, path(tau), thrust)
        return Legs.through(chain.degree, breaks, path)


def _spans_to_turn(transfers: Transfers) -> Array:
    """What it takes to follow the longest leg's turns roughly: more on eccentric orbits."""
    legs = transfers.legs()
    e = np.fmax(*(np.hypot(*orbits.elements(end)[1:3, :, 0]) for end in (legs.start, legs.end)))
    spans = _SPANS_PER_TURN * legs.sweep / (2 * np.pi) * np.maximum(np.abs(1 - e), 0.05) ** -0.7
    return np.nan_to_num(spans).reshape(len(transfers), -1).max(axis=1)


def _outline(legs: Legs) -> Array:
    """ln r, how far θ is ahead of a steady sweep, and a little of that sweep."""
    path = legs.path(np.tile(_OUTLINE, (len(legs.points), 1)))[0]
    first, last = legs.points[:, :1, 1], legs.points[:, -1:, 1]
    ahead = path[..., 1] - first - _OUTLINE * (last - first)
    return np.hstack([np.log(path[..., 0]), ahead, 0.1 * (last - first)])
