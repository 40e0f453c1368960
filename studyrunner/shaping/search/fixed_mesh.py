"""The search on a fixed mesh: one of the paper's shapes, with no limit but the launch speed.

Every attempt is solved coarsely from one initial guess, on a sequence of ever finer splines. Only
those that could win their cell are solved to full precision, and only they try the other guesses.
A cell that stands alone tries all of those. On a grid each cell tries one, in rotation, because the
minimum that one cell finds then reaches its neighbours as a warm start.
"""

from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.groups import above_or_nan, below_or_nan, lowest_share, min_by_group
from studyrunner.shaping.problem import Integers, Mask, Solutions, Status, Transfers
from studyrunner.shaping.search.neighbours import NONE, Neighbours
from studyrunner.shaping.search.options import FixedMeshOptions, SearchOptions
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import guesses
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.solvers import newton
from studyrunner.shaping.solvers.evaluation import evaluate
from studyrunner.shaping.solvers.newton import Minima
from studyrunner.spacecraft.limits import Limits

_UNFINISHED = [Status.ITERATION_LIMIT, Status.STALLED, Status.ROUGH]
# The cell (i, j) tries the start numbered i + 5j, so that the cells near any one try all of them.
_ROTATION = [1, 5]


@dataclass(frozen=True)
class FixedMeshSolver:
    """Runs the local solver on one shape, coarsely or to full precision."""

    shape: Shape
    limits: Limits
    settings: NewtonSettings
    options: FixedMeshOptions = FixedMeshOptions()

    def mean_thrust(self, transfers: Transfers, x: Array) -> Array:
        """An estimate of each shape's mean acceleration, against which smoothing is measured."""
        delta_v = newton.measure(self.shape, transfers, x, None, self.shape.rule(2)).delta_v
        return np.nan_to_num(delta_v, nan=1.0) / transfers.duration

    def solve_coarsely(
        self,
        transfers: Transfers,
        x: Array,
        smoothing: Array | float,
        cutoff: Array | float,
        mean_thrust: Array | None = None,
    ) -> Minima:
        """On few nodes, and only as far as it takes to tell which minimum each x leads to."""
        options = self.options
        thrust = self.mean_thrust(transfers, x) if mean_thrust is None else mean_thrust
        thrust = np.fmin(thrust, 1 / transfers.duration)  # a poor guess may need any amount
        spans = len(self.shape.rule(1).tau)
        points = max(options.coarse_points, ceil(options.coarse_nodes / spans))
        final_thrust = np.fmin(thrust, cutoff / transfers.duration)
        last = np.maximum(options.coarse_smoothing * final_thrust, self.settings.smoothing)
        above_noise = options.least_smoothing_over_noise * self.shape.single_noise(transfers) < last
        return self._minimise(
            transfers,
            x,
            rule=self.shape.rule(min(points, self.settings.quadrature_points)),
            first_smoothing=smoothing * thrust,
            last_smoothing=last,
            tolerance=max(options.coarse_tolerance, self.settings.tolerance),
            cutoff=cutoff,
            single=above_noise & options.single_precision & (not self.limits.v_inf),
        )

    def solve_precisely(
        self, transfers: Transfers, x: Array, smoothing: Array | float, cutoff: Array | float
    ) -> Solutions:
        """With the quadrature, smoothing and tolerance of the `solver` settings."""
        thrust = np.fmin(self.mean_thrust(transfers, x), 1 / transfers.duration)
        minima = self._minimise(
            transfers,
            x,
            rule=self.shape.rule(self.settings.quadrature_points),
            first_smoothing=smoothing * thrust,
            last_smoothing=self.settings.smoothing,
            tolerance=self.settings.tolerance,
            cutoff=cutoff,
        )
        return self.evaluate(transfers, minima)

    def evaluate(self, transfers: Transfers, ends: Minima) -> Solutions:
        return evaluate(self.shape, transfers, ends.x, self.limits, ends.status, ends.iterations)

    def _minimise(self, transfers: Transfers, x: Array, **options: Any) -> Minima:
        launch = Limits(v_inf=self.limits.v_inf) if self.limits.v_inf else None
        return newton.minimise(
            self.shape, transfers, x, launch, max_iterations=self.settings.max_iterations, **options
        )


class FixedMeshProblem:
    """See `multistart.SearchProblem`."""

    def __init__(
        self,
        shape: Shape,
        limits: Limits,
        settings: NewtonSettings,
        options: SearchOptions,
        transfers: Transfers,
    ) -> None:
        self.shape, self.transfers, self.options = shape, transfers, options.fixed_mesh
        self.solver = FixedMeshSolver(shape, limits, settings, self.options)
        self.shares_with_neighbours = settings.neighbours
        self.least_relative_gain = self.options.new_minimum_gain
        self.extra_starts = self.options.starts[1 : settings.starts]
        self.neighbours, self.rows = Neighbours.of(transfers), np.arange(len(transfers))
        self.is_alone = self.neighbours.is_alone | (not settings.neighbours)
        self.best = Solutions.failed(transfers.revolutions)
        self.first_minima = np.full((len(transfers), 1), np.nan)  # x from the first guess
        # Attempts prune each other within a group, which is normally their cell. An attempt is a
        # group of its own where no neighbour would mend a wrong pruning, and under a thrust limit
        # that is only checked afterwards, where the costliest attempt may be the only feasible one.
        unpruned = (self.is_alone & (settings.starts > 1)) | (limits.accel < np.inf)
        self.group = np.where(unpruned, len(transfers) + self.rows, self.neighbours.cell)

    def costs(self) -> Array:
        return self.best.rank()

    cutoffs = costs  # a branch that trails here may yet win a few cells further on

    def solve_from_guesses(self) -> None:
        options, minima = self.options, self._solve_first_guess()
        minima.status[:], self.first_minima = Status.ROUGH, minima.x
        near = below_or_nan(
            minima.merit, options.worth_finishing * min_by_group(minima.merit, self.group)
        )
        if not near.all():
            self.best[~near] = self.solver.evaluate(self.transfers[~near], minima[~near])
        self.best.iterations[near] = minima.iterations[near]
        self._solve_precisely(self.rows[near], minima.x[near], options.warm_smoothing)
        for guess, smoothing in options.sun_dive_starts:
            dives = above_or_nan(self.best.delta_v, options.sun_dive_ratio * minima.merit)
            if dives.any():
                x = self.shape.fit(self.transfers[dives], guess)
                self._solve_precisely(self.rows[dives], x, smoothing)
        self._solve_extra_guesses()

    def solve_from_known(self, known: Shape, x: Array) -> None:
        """Start each attempt from its row of x. If that is another shape's, try guesses too."""
        x = self.shape.fit(self.transfers, guesses.from_solutions(known, x))
        self._solve_precisely(self.rows, x, self.options.warm_smoothing)
        if known != self.shape:
            self._solve_precisely(self.rows, x, self.options.starts[0].smoothing, prune=False)
            self._solve_extra_guesses()

    def solve_from_neighbours(self, sources: Mask) -> None:
        best, options = self.best, self.options
        sources = sources & Status.flyable(best.status)
        margin = self._margin_for_steepness()
        sources &= self._ratio_to_winner() < options.worth_sharing + margin
        source, rows = self._pairs_that_differ(np.flatnonzero(sources), margin)
        if len(rows):
            x = self.shape.move(self.transfers[rows], best.coefficients[source])
            has_many_spans = self.shape.pieces >= options.many_spans
            solve = self._solve_in_two_stages if has_many_spans else self._solve_precisely
            solve(rows, x, options.warm_smoothing)

    def finish(self) -> Solutions:
        """An unfinished winner gets another solve, and so does any attempt that overtakes it."""
        best = self.best
        for unfinished in (_UNFINISHED, Status.ROUGH, Status.ROUGH):
            winners = best.winners(self.neighbours.cell)
            if len(rows := winners[np.isin(best.status[winners], unfinished)]):
                # A winner must be a minimum, even if its coarse shape was slightly cheaper.
                best.cost[rows[best.status[rows] == Status.ROUGH]] = np.inf
                x = best.coefficients[rows]
                self._solve_precisely(rows, x, self.options.warm_smoothing, prune=False)
        return best

    def _solve_first_guess(self) -> Minima:
        """Solve every attempt coarsely, and on each finer mesh for as long as it could win."""
        transfers, group, options = self.transfers, self.group, self.options
        (coarsest, *finer), (guess, smoothing) = self.shape.mesh_levels(), options.starts[0]
        solver, x = replace(self.solver, shape=coarsest), coarsest.fit(transfers, guess)
        thrust = solver.mean_thrust(transfers, x)
        ends = Minima(x, np.full(len(x), np.inf), np.ones(len(x)), *np.zeros((2, len(x)), np.int64))

        def solve(rows: Mask, cutoff: Array | float) -> Minima:
            return solver.solve_coarsely(transfers[rows], x[rows], smoothing, cutoff, thrust[rows])

        probes = lowest_share(thrust, group, options.probe_share)
        ends[probes] = solve(probes, np.inf)
        if not probes.all():
            ratio = options.could_win_coarsest if finer else options.could_win
            ends[~probes] = solve(~probes, ratio * min_by_group(ends.merit, group)[~probes])

        lower_bound = ends.merit * options.could_win / options.could_win_coarsest
        for level in finer:
            ends.x = level.fit(transfers, guesses.from_solutions(solver.shape, ends.x))
            solver, least = replace(solver, shape=level), min_by_group(ends.merit, group)
            rows = below_or_nan(lower_bound, options.could_win * least) | np.isinf(ends.merit)
            cutoff = options.could_win_coarsest * least[rows]
            end = solver.solve_coarsely(
                transfers[rows], ends.x[rows], options.level_smoothing, cutoff
            )
            end.iterations += ends.iterations[rows]
            # The next level is taken to gain as large a share again as this one did.
            lower_bound[:] = np.inf
            lower_bound[rows] = end.merit * np.fmin(end.merit / ends.merit[rows], 1)
            ends[rows] = end
        return ends

    def _solve_extra_guesses(self) -> None:
        if not (starts := self.extra_starts):
            return
        could_win = self._ratio_to_winner() < self.options.could_win
        period = len(starts) * (2 if self.shape.pieces >= self.options.many_spans else 1)
        turn = self.transfers.cell @ _ROTATION % period
        parts = [
            (rows, self.shape.fit(self.transfers[rows], guess), np.full(len(rows), smoothing))
            for number, (guess, smoothing) in enumerate(starts)
            if len(rows := self.rows[could_win & (self.is_alone | (turn == number))])
        ]
        if parts:
            rows, x, smoothings = map(np.concatenate, zip(*parts, strict=True))
            alone = self.is_alone[rows]
            self._solve_in_two_stages(rows[~alone], x[~alone], smoothings[~alone])
            self._solve_precisely(rows[alone], x[alone], smoothings[alone], prune=False)

    def _solve_in_two_stages(self, rows: Integers, x: Array, smoothing: Array | float) -> None:
        """Solve coarsely, and then precisely if that shows a new minimum which could win."""
        if not len(rows):
            return
        best, options, cutoff = self.best, self.options, self._least_delta_v()[rows]
        end = self.solver.solve_coarsely(self.transfers[rows], x, smoothing, cutoff)
        np.add.at(best.iterations, rows, end.iterations)
        shapes = [known[rows] for known in (best.coefficients, self.first_minima) if known.size]
        distance = np.fmin.reduce([np.abs(end.x - known).max(axis=1) for known in shapes])
        is_known = (distance < options.same_shape) & (best.status[rows] == Status.CONVERGED)
        could_win = (end.merit < options.worth_finishing * cutoff) & (end.status != Status.ROUGH)
        new = could_win & ~is_known
        self._solve_precisely(rows[new], end.x[new], options.warm_smoothing)

    def _solve_precisely(
        self, rows: Integers, x: Array, smoothing: Array | float, prune: bool = True
    ) -> None:
        if len(rows):
            cutoff = self._least_delta_v()[rows] if prune else np.inf
            found = self.solver.solve_precisely(self.transfers[rows], x, smoothing, cutoff)
            self.best.keep_better(rows, found)

    def _margin_for_steepness(self) -> Array:
        """An extra margin for pruning: an attempt that trails here may win a few cells further on.

        Where the best cost changes steeply from cell to cell, so does the order of the minima.
        That lost cells of the paper's grids only on splines of few spans: not on larger ones, nor
        on a hodograph, which is one piece.
        """
        options, adjacent = self.options, self.neighbours.adjacent
        if not 1 < self.shape.pieces < options.many_spans:
            return np.zeros(len(self.rows))
        least = np.log(min_by_group(self.best.delta_v, self.neighbours.cell))
        step = np.where(adjacent == NONE, 0, np.abs(least[adjacent] - least)).max(axis=0)
        return np.fmin(options.steps_to_catch_up * step, options.most_steepness_margin)

    def _pairs_that_differ(self, sources: Integers, margin: Array) -> tuple[Integers, Integers]:
        """Each source with each neighbour that could gain from its shape.

        A neighbour cannot gain if the coefficients run smoothly through both and a third cell in
        line, since they then share a minimum. Nor can it if the source's cost and the trend of
        that cost are both above the neighbour's best.
        """
        x, options = self.best.coefficients, self.options
        cost = np.where(self.best.status == Status.ROUGH, np.nan, self.best.delta_v)
        source, other, direction = self.neighbours.pairs(sources)
        before = self.neighbours.behind(source, direction)
        after = self.neighbours.adjacent[direction, other]
        trend = np.where(before != NONE, 2 * cost[source] - cost[before], np.nan)
        cutoff = self._least_delta_v()[other] * (1 + options.cost_ripple + margin[source])
        could_gain = below_or_nan(np.minimum(trend, cost[source]), cutoff)
        for a, b, c in ((before, source, other), (source, other, after)):
            jumps = above_or_nan(np.abs(x[a] - 2 * x[b] + x[c]).max(axis=1), options.smooth_shape)
            could_gain &= (a == NONE) | (c == NONE) | jumps
        return source[could_gain], other[could_gain]

    def _least_delta_v(self) -> Array:
        """For each attempt, the least in its group."""
        return min_by_group(self.best.delta_v, self.group)

    def _ratio_to_winner(self) -> Array:
        """Each attempt's ΔV over that of its cell's winner; 0 if it has no shape yet."""
        winner = self.best.winners(self.neighbours.cell)[self.neighbours.cell]
        return np.nan_to_num(self.best.delta_v / self.best.delta_v[winner])
