"""Drafts: shapes on their way up the ladder, and the steps that take them from rung to rung."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any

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

ROUGH = 2e-2  # ε on the way up, over the thrust
COLD, SHARP, WARM = 1.0, 0.1, 2 * ROUGH  # the first ε: 1 forgets a start's detail
_SPANS, _SPANS_PER_TURN = 3, 4  # on the first rung
_STEPS, _TOLERANCE, _MOST_ITERATIONS = 4, 3e-4, 80
_OUTLINE = np.arange(1, 8) / 8

Sampler = Callable[[Array], Array]


@dataclass
class Drafts(Rows):
    attempt: Integers  # its row in the batch that is being solved
    transfers: Transfers
    x: Any  # an array for each, since sizes differ
    nc: Integers
    boost: Array
    merit: Array  # see `compiled.Descended`; infinite before the first descent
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
        merit, gain = np.full((2, count), inf)
        outline = np.full((count, 2 * legs * len(_OUTLINE)), np.nan)
        x, boost = np.empty(count, object), np.ones(count)
        return Drafts(attempt, transfers, x, whole[0], boost, merit, gain, outline, *whole[1:])

    def started(self, attempt: Integers, transfers: Transfers, guide: Guide) -> Drafts:
        """Along a guide, on the smallest splines that can follow its turns."""
        drafts = self.blank(attempt, transfers)
        turns = transfers.legs().sweep.reshape(len(transfers), -1).max(axis=1) / (2 * np.pi)
        needed = self.ladder.degree + _SPANS + _SPANS_PER_TURN * turns
        sizes = self.ladder.at_least(needed)
        for size in np.unique(sizes):
            rows, chain = np.flatnonzero(sizes == size), self.ladder.rung(size)
            legs = transfers[rows].legs()
            breaks = spacing.equal(len(legs), chain.pieces)
            if not self.ladder.named:
                tau = spacing.subdivided(breaks, 4)
                breaks = spacing.fitting(chain.pieces, tau, guide(legs, tau))
            fitted = Legs.through(chain.degree, breaks, lambda tau: guide(legs, tau))  # noqa: B023
            drafts.put(rows, chain, chain.join(transfers[rows], fitted))
            load = self._figures(chain, drafts[rows], np.stack(drafts.x[rows])).delta_v
            load = load / (self.limits.accel * transfers.duration[rows])
            drafts.boost[rows] = np.clip(np.nan_to_num(load), 1, 1e3)
        return drafts

    def resized(self, drafts: Drafts, sizes: Integers, source: Ladder | None = None) -> Drafts:
        """The same paths on splines of these sizes, with the knots where they are needed."""
        new = drafts.copy()
        for rows, x in drafts.by_size(sizes):
            old = (source or self.ladder).rung(drafts.nc[rows[0]])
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
            fitted = Legs.through(chain.degree, breaks, lambda tau: legs.path(tau)[0])  # noqa: B023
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
        """Direct flights that arrive as early as these do, and then coast with the target."""
        new = replace(self.blank(attempt, transfers), boost=drafts.boost.copy())
        turns = (transfers.sweep - drafts.transfers.sweep) / (2 * np.pi)
        sizes = self.ladder.at_least(0.8 * drafts.nc + 4 * _SPANS_PER_TURN * turns)
        sizes = np.maximum(sizes, drafts.nc)
        for rows, x in drafts.by_size(sizes):
            old, chain = self.ladder.rung(drafts.nc[rows[0]]), self.ladder.rung(sizes[rows[0]])
            fitted = self._with_coast(chain, old.split(x), drafts.transfers[rows], transfers[rows])
            new.put(rows, chain, chain.join(transfers[rows], fitted.shifted(transfers[rows])))
        return new

    def descended(
        self, drafts: Drafts, blur: Array | float, ceiling: Array | float = inf, **close: Any
    ) -> Drafts:
        """At their nearest minima: roughly, or with `close` as `finishing` says."""
        new, steps = drafts.copy(), close.pop("steps", _STEPS)
        options = {"blur": blur, "last": ROUGH, "ceiling": ceiling} | close
        tolerance = options.pop("tolerance", _TOLERANCE)
        for rows, x in drafts.by_size():
            chain, some = self.ladder.rung(drafts.nc[rows[0]]), drafts[rows]
            own = {key: np.broadcast_to(value, len(drafts))[rows] for key, value in options.items()}
            # ε is measured by the limit, unless that is far above what the transfer needs.
            mean = np.fmin(self._figures(chain, some, x).delta_v, 1.0) / some.transfers.duration
            thrust = np.minimum(self.limits.accel, 3 * mean / some.boost + 1e-5)
            end = compiled.minimise(
                chain,
                some.transfers,
                x,
                self.limits,
                rule=lobatto(chain.pieces * (steps // 4 or 1), min(steps, 4) + 1),
                first_smoothing=own.pop("blur") * thrust,
                last_smoothing=own.pop("last") * thrust,
                tolerance=tolerance,
                max_iterations=min(self.settings.max_iterations, _MOST_ITERATIONS),
                boost=some.boost,
                **own,
            )
            new.put(rows, chain, end.x)
            new.merit[rows], new.boost[rows] = end.merit, np.nan_to_num(end.boost, nan=1.0)
            new.status[rows], new.iterations[rows] = end.status, end.iterations
            new.outline[rows] = _outline(chain.split(end.x)).reshape(len(rows), -1)
        new.gain = drafts.merit - new.merit
        return new

    def _figures(self, chain: Chain, drafts: Drafts, x: Array) -> compiled.Figures:
        return compiled.figures(chain, drafts.transfers, x, self.limits, lobatto(chain.pieces, 3))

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
        share = (early.duration / late.duration)[:, None]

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


def _outline(legs: Legs) -> Array:
    """ln r, and how far θ is ahead of a steady sweep."""
    path = legs.path(np.tile(_OUTLINE, (len(legs.points), 1)))[0]
    first, last = legs.points[:, :1, 1], legs.points[:, -1:, 1]
    return np.hstack([np.log(path[..., 0]), path[..., 1] - first - _OUTLINE * (last - first)])
