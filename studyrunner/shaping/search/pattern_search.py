"""Pattern search (compass search), for many points at once.

It minimises a cost that has no usable derivative, here that of a transfer as its dates move. Each
round polls a stencil of trial points around every point. A point moves to its best trial if that is
cheaper, and otherwise its step is halved. All trials of a round are solved as one batch, which
keeps the solver's lanes and the workers busy.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.groups import argmin_by_group
from studyrunner.shaping.problem import Integers, Mask, Rows
from studyrunner.shaping.search.options import PatternOptions

Points = TypeVar("Points", bound=Rows)


def run_pattern_search(
    points: Points,
    steps: Array,
    cost: Callable[[Points], Array],
    poll: Callable[[Points, Array], tuple[Integers, Points] | None],
    options: PatternOptions,
    is_promising: Callable[[Points, int], Mask] | None = None,
) -> Points:
    """Each point after its search. `steps` has a row for each point, and a column for each date.

    `poll` takes some points and their steps. It returns solved trials, each with the row of the
    point that it belongs to, or None if no trial is allowed. `is_promising` takes the points and
    the number of the round, and says which are worth polling.
    """
    points, steps = points[np.arange(len(points))], np.array(steps, float)
    for number in range(options.most_rounds):
        costs = cost(points)
        polled = np.isfinite(costs) & (steps > options.last_step).any(axis=1)
        if is_promising:
            polled &= is_promising(points, number)
        if not len(rows := np.flatnonzero(polled)):
            break
        gain = np.zeros(len(points))
        if found := poll(points[rows], steps[rows]):
            owner, trials = rows[found[0]], found[1]
            rise = cost(trials) / costs[owner] - 1
            best = argmin_by_group(rise, owner)
            best = best[rise[best] < 0]
            points[owner[best]], gain[owner[best]] = trials[best], -rise[best]
        steps[gain <= options.gain_to_keep_step] /= 2
    return points
