"""Fits the launch mass to a tank of limited size, where a vehicle leaves that mass free.

At a given launch mass, the least propellant gives both the most net mass and the emptiest tank. So
the tank needs no constraint of its own in the local solver. It only bounds the thrust scale b,
which is 1/launch mass, from below. That bound is the root of `tank load(b) - b`, where the load is
that of the minimum at b, and the secant method finds it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Status
from studyrunner.shaping.search.candidates import Candidates
from studyrunner.shaping.search.options import TankOptions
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
    options: TankOptions,
) -> Candidates:
    """Move the bounds under which these were solved, until each tank is full or limits nothing.

    An engine's corners make minima that differ a little in their propellant, and the root is then
    never met. So the best solve of each is kept, and one that stops gaining is given up.
    """
    best, rows = _lighten(solved, limits), np.arange(len(solved))
    last_scale, last_excess = np.full((2, len(solved)), np.nan)
    idle, iterations = np.zeros(len(solved), np.int64), solved.iterations.copy()
    for _ in range(options.most_solves):
        scale = solved.thrust_scale
        excess = limits.tank_load(solved.propellant) - scale
        is_held = (bounds > 1) & (scale <= bounds * (1 + 1e-9))
        is_open = np.where(is_held, np.abs(excess), excess) > tolerance * scale
        # A rough one could not win even with a larger tank.
        is_open &= (solved.status != Status.ROUGH) & (idle[rows] < options.most_idle_solves)
        if not is_open.any():
            break

        # A lighter launch saves most propellant at the optimum with no tank, where that saving
        # just pays for the mass given up. The first step assumes so, and therefore falls short.
        net_share = np.exp(-solved.propellant / limits.exhaust_speed) - limits.overhead
        steepest = 1 + np.maximum(net_share, 0) / (limits.max_burned * scale)
        secant = (last_excess[rows] - excess) / (scale - last_scale[rows])
        bounds = np.fmax(scale + excess / np.fmin(np.maximum(secant, 1), steepest), 1)[is_open]
        last_scale[rows], last_excess[rows] = scale, excess

        rows = rows[is_open]
        solved = descend(rows, solved[is_open], bounds)
        found = _lighten(solved, limits)
        is_better = found.merit < best.merit[rows]
        best[rows[is_better]] = found[is_better]
        idle[rows] += ~is_better
        iterations[rows] += solved.iterations
    return replace(best, iterations=iterations)


def _lighten(solved: Candidates, limits: Limits) -> Candidates:
    """The evaluation lightens a launch that overfills its tank, so the merit must too."""
    scale, propellant = solved.thrust_scale, solved.propellant
    lighter = np.fmax(scale, limits.tank_load(propellant))
    loss = limits.cost(1 / lighter, propellant) - limits.cost(1 / scale, propellant)
    return replace(solved.copy(), merit=solved.merit + np.nan_to_num(loss))
