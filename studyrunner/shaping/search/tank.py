"""Fits the launch mass to a tank of limited size, where a vehicle leaves that mass free.

At a given launch mass, the least propellant gives both the most net mass and the emptiest tank. So
the tank needs no constraint of its own in the local solver. It only bounds the thrust scale b,
which is 1/launch mass, from below. That bound is the root of `tank load(b) - b`, where the load is
that of the minimum at b, and the secant method finds it.
"""

from collections.abc import Callable

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Status
from studyrunner.shaping.search.candidates import Candidates
from studyrunner.spacecraft.limits import Limits

# Solves these rows again from these candidates, with these least thrust scales.
Descent = Callable[[Integers, Candidates, Array], Candidates]


def first_bounds(candidates: Candidates, limits: Limits) -> Array:
    """A candidate that filled its tank before starts at the same launch mass."""
    return np.clip(limits.tank_load(candidates.propellant), 1, candidates.thrust_scale)


def fit_to_tank(
    solved: Candidates,
    bounds: Array,
    descend: Descent,
    limits: Limits,
    tolerance: float,
    most_solves: int,
) -> Candidates:
    """Move the bounds under which these were solved, until each tank is full or limits nothing."""
    rows, solved, bounds = np.arange(len(solved)), solved.copy(), bounds.copy()
    last_scale, last_excess = np.full((2, len(solved)), np.nan)
    for _ in range(most_solves):
        scale, propellant = solved.thrust_scale[rows], solved.propellant[rows]
        excess = limits.tank_load(propellant) - scale
        is_held = (bounds[rows] > 1) & (scale <= bounds[rows] * (1 + 1e-9))
        is_off = np.where(is_held, np.abs(excess), excess) > tolerance * scale
        is_off &= solved.status[rows] != Status.ROUGH  # it cannot win even with a larger tank

        # A lighter launch saves most propellant at the optimum with no tank, where that saving
        # just pays for the mass given up. The first step assumes so, and therefore falls short.
        net_share = np.exp(-propellant / limits.exhaust_speed) - limits.overhead
        steepest = 1 + np.maximum(net_share, 0) / (limits.max_burned * scale)
        secant = (last_excess[rows] - excess) / (scale - last_scale[rows])
        bounds[rows] = np.fmax(scale + excess / np.fmin(np.maximum(secant, 1), steepest), 1)
        last_scale[rows], last_excess[rows] = scale, excess
        if not len(rows := rows[is_off]):
            break
        iterations = solved.iterations[rows]
        solved[rows] = descend(rows, solved[rows], bounds[rows])
        solved.iterations[rows] += iterations

    # The evaluation lightens a launch that still overfills its tank, so the merit does too.
    scale, propellant = solved.thrust_scale, solved.propellant
    lighter = np.fmax(scale, limits.tank_load(propellant))
    loss = limits.cost(1 / lighter, propellant) - limits.cost(1 / scale, propellant)
    solved.merit += np.nan_to_num(loss)
    return solved
