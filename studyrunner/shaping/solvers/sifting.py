"""The first start of every attempt on one of the paper's shapes, with little spent on losers."""

from dataclasses import replace

import numpy as np

from studyrunner.shaping.problem import Integers, Transfers
from studyrunner.shaping.shapes import guides
from studyrunner.shaping.solvers.compiled import Descended
from studyrunner.shaping.solvers.descent import COLD, Descent
from studyrunner.shaping.solvers.rivals import least, scouts

# ΔV over the cell's best, up to which another minimum of a branch could win; and the same on the
# first of several rungs, which overrates many revolutions.
COULD_WIN, _FIRST_RUNG = 1.7, 4.0
_RUNG_BLUR = 0.1


def rough_minima(descent: Descent, transfers: Transfers, rivals: Integers) -> Descended:
    """Every attempt from a spiral, and up the shape's rungs for as long as it could win."""
    first, *rungs = descent.shape.rungs()
    descent, x = replace(descent, shape=first), first.fit(transfers, guides.spiral)
    thrust = descent.mean_thrust(transfers, x)
    ahead = scouts(thrust, rivals)
    ends = Descended(x, np.full(len(x), np.inf), np.ones(len(x)), *np.zeros((2, len(x)), np.int64))
    ends[ahead] = descent.rough(transfers[ahead], x[ahead], COLD, np.inf, thrust[ahead])
    if not ahead.all():
        ceiling = (_FIRST_RUNG if rungs else COULD_WIN) * least(ends.merit, rivals)[~ahead]
        ends[~ahead] = descent.rough(transfers[~ahead], x[~ahead], COLD, ceiling, thrust[~ahead])
    hope = ends.merit * COULD_WIN / _FIRST_RUNG
    for rung in rungs:
        ends.x = rung.fit(transfers, guides.following(descent.shape, ends.x))
        descent, leader = replace(descent, shape=rung), least(ends.merit, rivals)
        rows = np.flatnonzero(~(hope > COULD_WIN * leader) | np.isinf(ends.merit))
        end = descent.rough(transfers[rows], ends.x[rows], _RUNG_BLUR, _FIRST_RUNG * leader[rows])
        end.iterations += ends.iterations[rows]
        hope[:] = np.inf
        hope[rows] = end.merit * np.fmin(end.merit / ends.merit[rows], 1)  # gaining as much again
        ends[rows] = end
    return ends
