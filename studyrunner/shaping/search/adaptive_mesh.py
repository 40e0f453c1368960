"""The search for a direct flight under limits, or with spline=auto.

Every attempt is first solved with no thrust limit, which is quick and gives a lower bound. Those
whose bound could win their cell are solved under the limits, from that solution and from other
initial guesses, and go through mesh continuation. After the final solve, a flight that costs more
than a shorter one from its date starts again from that one, followed by a coast with the target.

On a map, only a sparse lattice of seed cells starts from guesses. The other cells start from their
neighbours' shapes, in waves that spread from the seeds.
"""

from dataclasses import replace

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.groups import above_or_nan, argmin_by_group, below_or_nan, min_by_group
from studyrunner.shaping.problem import Integers, Mask, Solutions, Status, Transfers
from studyrunner.shaping.search.candidates import Candidates
from studyrunner.shaping.search.continuation import Continuation
from studyrunner.shaping.search.final_solve import final_solve
from studyrunner.shaping.search.local import LocalSolver
from studyrunner.shaping.search.multistart import share_with_neighbours
from studyrunner.shaping.search.neighbours import Neighbours, costlier_than_shorter
from studyrunner.shaping.search.options import SearchOptions
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import guesses, orbits
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.shapes.meshes import MeshSequence
from studyrunner.spacecraft.limits import Limits

# The cell (i, j) tries the start numbered i + 4j, so that the cells near any one try all of them.
_ROTATION = [1, 4]


class AdaptiveMeshProblem:
    """See `multistart.SearchProblem`."""

    def __init__(
        self,
        meshes: MeshSequence,
        limits: Limits,
        settings: NewtonSettings,
        options: SearchOptions,
        transfers: Transfers,
    ) -> None:
        self.transfers, self.neighbours = transfers, Neighbours.of(transfers)
        adjoining = np.unique(self.neighbours.cell[~self.neighbours.is_alone])
        self.is_map = settings.neighbours and len(adjoining) >= options.map.least_cells
        options = options.for_map(limits.has_coasts) if self.is_map else options
        self.options, self.map_options = options.adaptive_mesh, options.map
        self.solver = LocalSolver(meshes, limits, settings.max_iterations, options)
        self.starter = self.solver.starter
        self.continuation = Continuation(self.solver, transfers, self.neighbours.cell)
        self.best, self.rows = self.continuation.best, np.arange(len(transfers))
        self.shares_with_neighbours = settings.neighbours
        self.least_relative_gain = options.continuation.clear_gain
        self.extra_starts = self.options.starts[1 : settings.starts]
        self.solutions = Solutions.failed(transfers.revolutions)
        self.finished_merit = np.full(len(transfers), np.inf)  # of the candidate last finished
        self.is_started = np.zeros(len(transfers), bool)  # from guesses, or from a neighbour
        self.is_global = True  # or only a descent from known shapes

    def costs(self) -> Array:
        return self.best.merit

    def cutoffs(self) -> Array:
        return self.continuation.cutoffs()

    def solve_from_guesses(self) -> None:
        """On a map only the seeds start from guesses, and any attempts that they do not reach."""
        if self.is_map:
            # This lattice is the sparsest that has a seed within `reach` steps of every cell.
            reach = self.map_options.seed_reach
            place, period = self.transfers.cell @ [1, 2 * reach + 1], 2 * reach * (reach + 1) + 1
            self._solve_cold(self.rows[place % period == 0], self.map_options.seed_starts)
            for _ in range(reach + 1):  # At a tile's edge, the nearest seed may be in another tile.
                self._extend_to_neighbours()
        self._solve_cold(self.rows[~self.is_started], 1)

    def solve_from_known(self, known: Shape | MeshSequence, x: Array) -> None:
        """Start each attempt from its row of x. If that is another shape's, try guesses too."""
        starter, transfers = self.starter, self.transfers
        if isinstance(known, MeshSequence):
            candidates = starter.move(
                starter.from_stored(known, x, transfers), self.rows, transfers
            )
        else:  # one by one, since each gets knots of its own
            candidates = Candidates.joined(
                [
                    starter.from_guess(row, transfers[row], guesses.from_solutions(known, x[row]))
                    for row in self.rows[:, None]
                ]
            )
        candidates = self.continuation.solve(candidates, self.continuation.options.warm_smoothing)
        if known != self.solver.meshes:
            self.continuation.refine(candidates)
            self.solve_from_guesses()
        self.is_global = False

    def solve_from_neighbours(self, sources: Mask) -> None:
        """Each cell's best goes to the costlier cells around it that are in another minimum."""
        best, continuation, options = self.best, self.continuation, self.continuation.options
        leaders = continuation.leaders()
        source, rows, _ = self.neighbours.pairs(leaders[sources[leaders]])
        cutoff = self.cutoffs()[rows]
        # The same minimum shifts a little from cell to cell, hence twice the usual distance.
        is_other = above_or_nan(best.distance(source, rows), 2 * options.same_minimum)
        if (offered := is_other & (best.merit[source] < cutoff)).any():
            source, rows, cutoff = source[offered], rows[offered], cutoff[offered]
            gain = best.gain[source]  # or every step from cell to cell would add a mesh level
            candidates = self.starter.move(best[source], rows, self.transfers[rows])
            candidates = continuation.solve(candidates, options.neighbour_smoothing, cutoff)
            is_incumbent, candidates.gain = candidates.merit == best.merit[rows], gain
            best.gain[rows[is_incumbent]] = gain[is_incumbent]
            continuation.refine(
                candidates[candidates.merit < cutoff * (1 - self.least_relative_gain)]
            )

    def finish(self) -> Solutions:
        self._finish_near_leaders(self.options.close_second if self.is_global else 1.0)
        if self.is_global:
            self._solve_from_shorter_flights()
        solutions, best = self.solutions, self.best
        if len(rest := np.flatnonzero(np.isinf(self.finished_merit))):
            best.status[rest], best.iterations[rest] = Status.ROUGH, 0
            solutions[rest] = self.solver.evaluate(best[rest])
        winners = solutions.winners(self.neighbours.cell)
        self._finish(best[winners[solutions.status[winners] == Status.ROUGH]])
        solutions.iterations += self.continuation.iterations
        return solutions

    def _solve_cold(self, rows: Integers, starts: int) -> None:
        """The attempts with the least relaxed costs go first, and then any that may yet win."""
        if not len(rows):
            return
        options, cell, best = self.options, self.neighbours.cell[rows], self.best
        is_new_cell = ~np.isin(cell, self.neighbours.cell[self.is_started])
        self.is_started[rows], guess = True, options.starts[0].guess
        relaxed = self.solver.relaxed.starter.from_guess(rows, self.transfers[rows], guess)
        relaxed = self.solver.solve_relaxed(relaxed, cell)
        self.continuation.iterations[rows] += relaxed.iterations
        # An attempt that goes no further is reported with this shape, as `rough` or infeasible.
        unsolved = ~best.has_shape[rows]
        best[rows[unsolved]] = replace(relaxed, merit=np.full(len(cell), np.inf))[unsolved]

        first = below_or_nan(relaxed.merit, options.first_wave * min_by_group(relaxed.merit, cell))
        first &= is_new_cell
        self._solve_under_limits(relaxed[first], starts)
        leaders = best[self.continuation.leaders()[cell]]
        cutoff = leaders.merit
        if not self.solver.limits.launcher:
            # An attempt that needs more ΔV than an infeasible leader would need more thrust too.
            cutoff = np.fmin(cutoff, leaders.propellant)
        could_win = relaxed.merit < options.relaxed_error * cutoff + options.relaxed_margin
        self._solve_under_limits(relaxed[~first & could_win], starts)

    def _extend_to_neighbours(self) -> None:
        """Give each attempt next to a started one its shape, and solve those that could win."""
        best, continuation, options = self.best, self.continuation, self.map_options
        source, rows, _ = self.neighbours.pairs(self.rows[self.is_started])
        angles = np.column_stack([self.transfers.start[:, 1], self.transfers.end[:, 1]])
        step = np.arccos(np.cos(angles[source] - angles[rows])).sum(axis=1)
        if not (is_open := ~best.has_shape[rows] & (step < options.largest_step_rad)).any():
            return
        source, rows, step = source[is_open], rows[is_open], step[is_open]
        could_win = continuation.could_win(best, options.contender_margin)
        # Each takes the nearest source that could win its own cell, or else the nearest of all.
        chosen = argmin_by_group(step + options.largest_step_rad * ~could_win[source], rows)
        source, rows = source[chosen], rows[chosen]
        self.is_started[rows] = True
        best[rows] = self.starter.move(best[source], rows, self.transfers[rows])
        coarser = self.starter.coarsen_mesh(best[rows[could_win[source]]], options.levels_back)
        if len(coarser):
            continuation.refine(continuation.solve(coarser, continuation.options.relaxed_smoothing))

    def _solve_under_limits(self, relaxed: Candidates, starts: int) -> None:
        """From the relaxed shapes, and from `starts` other guesses. A lone cell tries them all."""
        if not len(relaxed):
            return
        rows, continuation, count = relaxed.attempt, self.continuation, len(self.extra_starts)
        is_alone = self.neighbours.is_alone[rows] | (not self.shares_with_neighbours)
        turn = starts * (self.transfers.cell[rows] @ _ROTATION)
        parts = [self.solver.restore_limits(relaxed)]
        smoothings = [np.full(len(rows), continuation.options.relaxed_smoothing)]
        for number, (guess, smoothing) in enumerate(self.extra_starts):
            if len(some := rows[is_alone | ((number - turn) % count < starts)]):
                parts.append(self.starter.from_guess(some, self.transfers[some], guess))
                smoothings.append(np.full(len(some), smoothing))
        continuation.refine(
            continuation.solve(Candidates.joined(parts), np.concatenate(smoothings))
        )

    def _solve_from_shorter_flights(self) -> None:
        """No flight need cost more than a shorter one from its date, since it can arrive early."""
        continuation, best = self.continuation, self.best
        tried: set[tuple[int, int]] = set()
        while pairs := sorted(self._pairs_with_shorter_flights() - tried):
            tried.update(pairs)
            (source, rows), before = np.array(pairs).T, self.cutoffs()
            longer = self.starter.append_coast(best[source], rows, self.transfers[rows])
            continuation.refine(continuation.solve(longer, continuation.options.warm_smoothing))
            share_with_neighbours(self, best.merit < before * (1 - self.least_relative_gain))
            self._finish_near_leaders(self.options.close_second)
            # Another attempt may have led by its merit, and then lost that lead in its final solve.
            still_costlier = [row for _, row in self._pairs_with_shorter_flights()]
            rows = np.intersect1d(rows, still_costlier).astype(np.int64)
            self._finish(best[rows[best.merit[rows] < self.finished_merit[rows]]])

    def _pairs_with_shorter_flights(self) -> set[tuple[int, int]]:
        """Each flight that beats a longer one, with the longer one's attempt that continues it."""
        transfers, cell, options = self.transfers, self.neighbours.cell, self.continuation.options
        winners = self.solutions.winners(cell)
        pairs = costlier_than_shorter(
            transfers[winners],
            self.solutions.rank()[winners],
            self.least_relative_gain,
            options.least_absolute_gain,
        )
        source, costlier = winners[[*pairs]]
        waited = transfers.duration[costlier] - transfers.duration[source]
        theta = orbits.coasted_angle(transfers.end[source], waited)
        same_branch = np.abs(transfers.end[:, 1] - theta[:, None]) < np.pi
        pair, rows = np.nonzero((cell[costlier, None] == cell) & same_branch)
        return set(zip(source[pair].tolist(), rows.tolist(), strict=True))

    def _finish_near_leaders(self, ratio: float) -> None:
        """Finish each incumbent within this ratio of its cell's best, unless that has been done."""
        merit = self.best.merit
        is_new = merit < self.finished_merit * (1 - self.least_relative_gain / 2)
        self._finish(self.best[(merit <= self.cutoffs() * ratio) & is_new])

    def _finish(self, candidates: Candidates) -> None:
        if len(candidates):
            found = final_solve(self.continuation, candidates)
            self.solutions.keep_better(candidates.attempt, found)
            self.finished_merit[candidates.attempt] = candidates.merit
