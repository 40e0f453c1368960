"""One descent of every draft, on the rung where it stands."""

from typing import Any, NamedTuple

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.shapes.chain import Legs
from studyrunner.shaping.shapes.quadrature import lobatto
from studyrunner.shaping.solvers import compiled
from studyrunner.shaping.solvers.drafter import Drafter
from studyrunner.shaping.solvers.drafts import OUTLINE, Drafts


class Precision(NamedTuple):
    smoothing: float  # the last ε, over the thrust
    steps: int  # of the quadrature, to a knot span
    tolerance: float
    iterations: int = 1_000_000  # at most, and never more than the settings allow


COLD, SHARP, WARM = 1.0, 0.1, 0.04  # blurs, the first ε: 1 forgets a start's detail


def delta_v(drafter: Drafter, drafts: Drafts) -> Array:
    """Roughly, as they are."""
    found = np.empty(len(drafts))
    for rows, x in drafts.by_size():
        chain, some = drafter.ladder.rung(drafts.nc[rows[0]]), drafts.transfers[rows]
        found[rows] = compiled.figures(
            chain, some, x, drafter.limits, lobatto(chain.pieces, 3)
        ).delta_v
    return found


def descended(
    drafter: Drafter,
    drafts: Drafts,
    blur: Array | float,
    precision: Precision,
    **options: Array | float,
) -> Drafts:
    """At their nearest minima. `options` are those of `compiled.minimise`, for each draft."""
    new, steps = drafts.copy(), precision.steps
    for rows, x in drafts.by_size():
        chain, some = drafter.ladder.rung(drafts.nc[rows[0]]), drafts[rows]
        coarse = lobatto(chain.pieces, 3)
        mean = np.nan_to_num(delta_v(drafter, some), nan=1.0) / some.transfers.duration
        boost = np.where(
            np.isinf(some.merit),
            np.fmax(some.boost, np.fmin(mean / drafter.limits.accel, 1e3)),
            some.boost,
        )
        # ε is measured by the limit, unless that is far above what the transfer needs.
        thrust = np.minimum(drafter.limits.accel, 3 * mean / boost + 1e-5)
        own: Any = {key: np.broadcast_to(each, len(drafts))[rows] for key, each in options.items()}
        end = compiled.minimise(
            chain,
            some.transfers,
            x,
            drafter.limits,
            rule=lobatto(chain.pieces * (steps // 4 or 1), min(steps, 4) + 1),
            first_smoothing=np.broadcast_to(blur, len(drafts))[rows] * thrust,
            last_smoothing=precision.smoothing * thrust,
            tolerance=precision.tolerance,
            max_iterations=min(drafter.settings.max_iterations, precision.iterations),
            boost=boost,
            **own,
        )
        new.put(rows, chain, end.x)
        new.merit[rows], new.boost[rows] = end.merit, np.nan_to_num(end.boost, nan=1.0)
        new.status[rows], new.iterations[rows] = end.status, end.iterations
        new.outline[rows] = _outline(chain.split(end.x)).reshape(len(rows), -1)
        new.spent[rows] = compiled.figures(
            chain, some.transfers, end.x, drafter.limits, coarse
        ).spent
    new.gain = drafts.merit - new.merit
    return new


def _outline(legs: Legs) -> Array:
    """ln r, how far θ is ahead of a steady sweep, and a little of that sweep."""
    path = legs.path(np.tile(OUTLINE, (len(legs.points), 1)))[0]
    first, last = legs.points[:, :1, 1], legs.points[:, -1:, 1]
    ahead = path[..., 1] - first - OUTLINE * (last - first)
    return np.hstack([np.log(path[..., 0]), ahead, 0.1 * (last - first)])
