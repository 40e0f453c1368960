"""The final solve: with little smoothing and on a dense quadrature, right up to the limits.

The optimiser holds the limits only at its own nodes. A shape that exceeds one between them fails
its evaluation, and is then repaired: solved again with a little less throttle, or on more nodes.
"""

from dataclasses import replace

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.groups import above_or_nan
from studyrunner.shaping.problem import Integers, Solutions, Status
from studyrunner.shaping.search.candidates import Candidates
from studyrunner.shaping.search.continuation import Continuation
from studyrunner.shaping.search.local import LocalSolver
from studyrunner.shaping.search.options import Precision
from studyrunner.shaping.solvers.newton import PENALTY_WEIGHT

_NEGLIGIBLE_COST = 1e-4  # 3 m/s


def final_solve(continuation: Continuation, candidates: Candidates) -> Solutions:
    solver, meshes = replace(continuation.solver, dates=None), continuation.solver.meshes
    options = solver.options.final_solve
    solutions = _solve_within_limits(solver, candidates, options.precise)
    was_feasible = (candidates.thrust_scale == 1) | (solver.limits.launcher is not None)
    expected = candidates.merit * options.lost_ratio + _NEGLIGIBLE_COST
    if len(lost := np.flatnonzero(was_feasible & above_or_nan(solutions.rank(), expected))):
        again = _solve_within_limits(solver, candidates[lost], options.fallback)
        solutions.keep_better(lost, again)
    is_largest = (candidates.nc == meshes.largest_nc) & meshes.is_sized
    unsettled = is_largest & continuation.is_gaining(candidates) & Status.flyable(solutions.status)
    solutions.status[unsettled] = Status.UNSETTLED
    return solutions


def _solve_within_limits(
    solver: LocalSolver, candidates: Candidates, precision: Precision
) -> Solutions:
    solutions, meshes = Solutions.failed(candidates.transfers.revolutions), solver.meshes
    options, least_nc = solver.options.final_solve, 0 if meshes.is_sized else meshes.largest_nc
    candidates = solver.starter.remesh(candidates, np.maximum(candidates.nc, least_nc))
    # With a vehicle, a slightly lighter launch takes the place of a lower throttle.
    has_launcher = solver.limits.launcher is not None
    rows, smoothing = np.arange(len(candidates)), solver.options.continuation.coarse.smoothing
    throttle = np.full(len(rows), 1.0 if has_launcher else options.first_throttle)
    density = np.ones_like(rows)  # of the quadrature, against that of `precision`
    for _ in range(1 + options.repairs):
        weights = _penalty_weights(solver, candidates, density)
        for factor in np.unique(density):
            some = density == factor
            candidates[some] = solver.solve(
                candidates[some],
                smoothing,
                precision._replace(steps=precision.steps * factor),
                least_thrust_scale=throttle[some],
                penalty_weight=weights[some],
            )
        found = solver.evaluate(candidates)
        solutions.keep_better(rows, found)

        scale, small = candidates.thrust_scale, options.small_overshoot
        lifted = found.launch_mass / candidates.transfers.mass  # below 1 only with a vehicle
        overshoot = np.nan_to_num(found.limit_ratio / lifted / scale - 1)
        needs_nodes = (overshoot > small) & (density < options.most_density)
        nearly_feasible = (found.status == Status.INFEASIBLE) & (scale < 1 + small)
        again = nearly_feasible | (needs_nodes & (has_launcher | (overshoot > 2 * small)))
        again &= (scale < options.far_from_feasible) | (density == 1) | has_launcher
        if not again.any():
            break
        if not has_launcher:
            # Twice the nodes leave a quarter of the overshoot, and throttling removes the rest.
            left = np.where(needs_nodes, np.fmin(overshoot / 4, small), overshoot)
            throttle = throttle / (1 + np.clip(left, 0, options.most_throttling))
        rows, candidates, throttle = rows[again], candidates[again], throttle[again]
        density = np.where(needs_nodes, 2 * density, density)[again]
        smoothing = 5 * precision.smoothing  # one step of the continuation above its end
    return solutions


def _penalty_weights(solver: LocalSolver, candidates: Candidates, density: Integers) -> Array:
    """Above the thrust limit's multipliers, but not far above, which would slow the descent."""
    limits, most = solver.limits, solver.options.final_solve.infeasible_penalty_weight
    weights = np.where(candidates.thrust_scale > 1, most, PENALTY_WEIGHT)
    if limits.launcher:
        # More thrust then allows a heavier launch, so the multipliers are about the ratio of the
        # launch mass to the propellant.
        weights = np.minimum(4 * limits.exhaust_speed / (candidates.propellant + 0.05), most)
    # A single node bears the multiplier of a narrow peak, and a denser rule weighs it less.
    return np.maximum(weights, PENALTY_WEIGHT * density**2)
