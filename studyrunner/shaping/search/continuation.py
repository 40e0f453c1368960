"""Mesh continuation with pruning: candidates are solved on ever finer meshes while they could win.

A coarse mesh overrates a transfer's cost by an unknown amount, so it never decides alone. A
candidate is pruned only when it trails its cell's best by more than it could plausibly still gain,
judging by what it gained at its last mesh level.
"""

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.groups import above_or_nan, argmin_by_group, min_by_group
from studyrunner.shaping.problem import Integers, Mask, Transfers
from studyrunner.shaping.search.candidates import Candidates
from studyrunner.shaping.search.local import LocalSolver


class Continuation:
    """Solves candidates, and keeps the incumbent of each attempt in `best`."""

    def __init__(self, solver: LocalSolver, transfers: Transfers, cell: Integers) -> None:
        """`cell` numbers the attempts' cells."""
        self.solver, self.cell, self.options = solver, cell, solver.options.continuation
        self.best = Candidates.empty(np.arange(len(transfers)), transfers).copy()
        self.iterations = np.zeros(len(transfers), np.int64)

    def leaders(self) -> Integers:
        """The best attempt of each cell."""
        return argmin_by_group(self.best.merit, self.cell)

    def cutoffs(self) -> Array:
        """For each attempt, the least merit in its cell."""
        return min_by_group(self.best.merit, self.cell)

    def solve(
        self, candidates: Candidates, smoothing: Array | float, cutoff: Array | float = np.inf
    ) -> Candidates:
        """Solve coarsely on their present meshes, and update the incumbents."""
        candidates = self.solver.solve(candidates, smoothing, self.options.coarse, cutoff=cutoff)
        np.add.at(self.iterations, candidates.attempt, candidates.iterations)
        new = candidates[argmin_by_group(candidates.merit, candidates.attempt)]
        old = self.best[new.attempt]
        # A finer mesh is more accurate, so it replaces the incumbent that it came from in any case.
        is_successor = (new.nc > old.nc) & (new.merit + new.gain <= old.merit * (1 + 1e-12))
        new = new[is_successor | (new.merit < old.merit) | ~old.has_shape]
        self.best[new.attempt] = new
        return candidates

    def solve_on_next_mesh(self, candidates: Candidates) -> Candidates:
        return self.solve(self.solver.starter.refine_mesh(candidates), self.options.warm_smoothing)

    def refine(self, candidates: Candidates) -> None:
        """Take solved candidates to finer meshes, until each has settled or been pruned."""
        margin = self.options.pruning_margin
        while (goes_on := self.could_win(candidates, margin) & self._grows(candidates)).any():
            distinct = candidates[goes_on].distinct(self.options.same_minimum)
            candidates = self.solve_on_next_mesh(distinct)

    def is_gaining(self, candidates: Candidates) -> Mask:
        """Whether the last mesh level gained enough to make another worth while."""
        limits, options, scale = self.solver.limits, self.options, candidates.merit
        if limits.launcher:
            scale = np.minimum(scale, options.launcher_gain_scale * limits.exhaust_speed)
        else:
            # An infeasible transfer's merit rises faster than the thrust that it needs, and that
            # thrust is wanted only to a percent.
            scale = scale * np.clip(candidates.thrust_scale**10, 1, 3)
        is_hopeless = candidates.propellant > options.hopeless_burn * limits.exhaust_speed
        is_hopeless |= (candidates.thrust_scale > options.hopeless_scale) & (not limits.launcher)
        enough = options.settled_gain * scale + options.least_absolute_gain
        return ~is_hopeless & above_or_nan(np.abs(candidates.gain), enough)

    def could_win(self, candidates: Candidates, margin: float) -> Mask:
        """Whether finer meshes might bring each within this share of its cell's best."""
        options, merit, gain = self.options, candidates.merit, candidates.gain
        lower_bound = np.where(
            np.isfinite(gain),
            merit - options.future_gain * np.abs(gain),
            merit / options.first_level_error,
        )
        cutoff = self.cutoffs()[candidates.attempt]
        is_open = (cutoff > options.negligible_cost) | (not self.solver.meshes.is_sized)
        return is_open & (lower_bound < cutoff * (1 + margin))

    def _grows(self, candidates: Candidates) -> Mask:
        """A named spline is always taken to its own size."""
        meshes = self.solver.meshes
        is_large = candidates.nc >= self.options.least_settled_spans + meshes.degree
        has_settled = is_large & ~self.is_gaining(candidates) & meshes.is_sized
        return (candidates.nc != meshes.largest_nc) & ~has_settled
