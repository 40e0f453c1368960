"""The search inside each cell of a route: for its inner dates, and each leg's revolutions.

Candidates come from two sources. The ballistic scan proposes schedules with a conic for each leg,
and a lattice of dates proposes schedules that start as spirals. Each source is ranked on its own
with no thrust limit, since a coarse mesh overrates fast conics more than spirals. Ever fewer of the
best are then solved under the limits and on finer meshes, always with their dates as unknowns.

Every cell of a map gets the whole search. With half of them starting only from their neighbours,
some needed up to a fifth more propellant, and little time was saved.

A cell has one attempt, so here the two are the same. Given `windows`, the launch date and the
flight time are unknowns too.
"""

from dataclasses import replace

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.groups import min_by_group, place_in_group
from studyrunner.shaping.problem import Integers, Mask, Solutions, Status, Transfers, Windows
from studyrunner.shaping.search.candidates import Candidates
from studyrunner.shaping.search.continuation import Continuation
from studyrunner.shaping.search.final_solve import final_solve
from studyrunner.shaping.search.local import FreeDates, LocalSolver
from studyrunner.shaping.search.neighbours import Neighbours, costlier_than_shorter
from studyrunner.shaping.search.options import SearchOptions, Selection
from studyrunner.shaping.search.schedules import Schedules
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import guesses, orbits
from studyrunner.shaping.shapes.meshes import MeshSequence
from studyrunner.spacecraft.limits import Limits


class RouteProblem:
    """See `multistart.SearchProblem`."""

    def __init__(
        self,
        meshes: MeshSequence,
        limits: Limits,
        settings: NewtonSettings,
        options: SearchOptions,
        cells: Transfers,
        schedules: Schedules,
        windows: Windows | None = None,
    ) -> None:
        self.neighbours = Neighbours.of(replace(cells, end=cells.start))  # no branches to match
        if settings.neighbours and (~self.neighbours.is_alone).sum() >= options.route.least_cells:
            options = options.for_map(bool(limits.coast))
        self.cells, self.schedules, self.options = cells, schedules, options.route
        self.windows = Windows.of_cells(cells) if windows is None else windows
        self.fixed_dates = LocalSolver(meshes, limits, settings.max_iterations, options)
        self.solver = replace(self.fixed_dates, dates=FreeDates(schedules, self.windows))
        stops = np.zeros((len(cells), len(meshes.linkages), 2, 7))
        self.continuation = Continuation(
            self.solver, replace(cells, stops=stops), np.arange(len(cells))
        )
        self.starter, self.best = self.solver.starter, self.continuation.best
        self.shares_with_neighbours = settings.neighbours
        self.least_relative_gain = options.continuation.clear_gain
        self.size = max(len(meshes.linkages), 1)  # its stops; a direct flight counts as one
        self.is_possible = schedules.is_possible(self.windows)

    def costs(self) -> Array:
        return self.best.merit

    def cutoffs(self) -> Array:
        return self.continuation.cutoffs()

    def solve_from_guesses(self) -> None:
        """The more promising source goes first, and gives cutoffs by which to prune the other."""
        options, rows = self.options, np.flatnonzero(self.is_possible)
        conics = self._relax_conics(rows)
        is_cheap = conics.merit < options.cheap_cost
        self._solve_under_limits(conics[is_cheap])
        conics = conics[~is_cheap]
        if len(rows := rows[self.best.merit[rows] > options.ballistic_cost]):
            spirals, least = self._relax_spirals(rows), np.full(len(self.cells), np.inf)
            np.minimum.at(least, spirals.attempt, spirals.merit)
            leads = conics.merit < options.conic_lead * least[conics.attempt]
            self._solve_under_limits(conics[leads])
            self._solve_under_limits(spirals)
            conics = conics[~leads]
        factor, margin = options.conic_error
        could_win = conics.merit < factor * self.cutoffs()[conics.attempt] + margin
        self._solve_under_limits(conics[could_win])

    def solve_from_scan(self) -> None:
        """Start only from the ballistic scan."""
        self._solve_under_limits(self._relax_conics(np.flatnonzero(self.is_possible)))

    def solve_from_known(self, known: MeshSequence, x: Array) -> None:
        """Start each cell from its row of x, which solved the same route on nearby dates."""
        if not len(rows := np.flatnonzero(self.is_possible)):
            return
        cells, legs = self.cells[rows], len(known.linkages) + 1
        stored = self.starter.from_stored(known, x[rows], cells)
        tau, sweeps = np.empty((len(rows), 2 * legs)), np.empty((len(rows), legs))
        for some, shapes in stored.by_size():
            spline = self.solver.meshes.level(stored.nc[some[0]])
            tau[some] = spline.knots(shapes)[..., [0, -1]].reshape(len(some), -1)
            sweeps[some] = spline.split(shapes).sweeps.reshape(len(some), -1)
        times = cells.epoch[:, None] + tau * cells.duration[:, None]
        moved = self.starter.move(stored, rows, self._schedule(rows, times, sweeps))
        self.continuation.solve(moved, self.continuation.options.warm_smoothing)

    def solve_from_neighbours(self, sources: Mask) -> None:
        """Offer each cell's route, on the same calendar days, to neighbours that have another."""
        best, options, before = self.best, self.options, self.cutoffs()
        source, rows, _ = self.neighbours.pairs(np.flatnonzero(sources & np.isfinite(best.merit)))
        offered = self.is_possible[rows] & ~(best.distance(source, rows) < options.other_path)
        offered &= best.merit[source] < best.merit[rows] * options.neighbour_ratio
        if offered.any():
            source, rows, known = source[offered], rows[offered], best.transfers[source[offered]]
            transfers = self._schedule(rows, known.end_times, known.leg_sweeps)
            found = self.continuation.solve(
                self.starter.move(best[source], rows, transfers),
                self.continuation.options.neighbour_smoothing,
                before[rows] * options.neighbour_ratio,
            )
            self.continuation.refine(replace(found, gain=best.gain[source]))
        self._solve_from_shorter_flights(sources | (best.merit < before))

    def finish(self) -> Solutions:
        solutions = Solutions.failed(self.cells.revolutions)
        solutions.status[:] = Status.INVALID
        if len(rows := np.flatnonzero(self.best.has_shape)):
            self._settle_dates(rows)
            solutions[rows] = final_solve(self.continuation, self.best[rows])
        solutions.iterations += self.continuation.iterations
        return solutions

    def _settle_dates(self, rows: Integers) -> None:
        """Solve once more with little smoothing, where the time in flight is free to change."""
        has_stay = any(not linkage.max_speed for linkage in self.solver.meshes.linkages)
        if len(rows := rows[(np.ptp(self.windows.flight[rows], axis=1) > 0) | has_stay]):
            before, smoothing = self.best[rows], self.continuation.options.coarse.smoothing
            after = replace(
                self.solver.solve(
                    self.starter.fit_forced_coast(before), smoothing, self.options.last_dates
                ),
                gain=before.gain,
            )
            is_better = after.merit < before.merit
            self.best[rows[is_better]] = after[is_better]

    def _solve_under_limits(self, relaxed: Candidates) -> None:
        continuation, options = self.continuation, self.options
        if not len(relaxed):
            return
        smoothing = continuation.options.relaxed_smoothing
        found = continuation.solve(self.solver.restore_limits(relaxed), smoothing)
        if len(found := self._select(found, options.on_finer_mesh, self.cutoffs())):
            found = continuation.solve_on_next_mesh(found)
            continuation.refine(self._select(found, options.to_the_end, self.cutoffs()))

    def _relax_conics(self, rows: Integers) -> Candidates:
        """The best of the ballistic scan's schedules, after a solve with no thrust limit."""
        options, count = self.options, self.options.proposals * self.size
        if not len(rows):
            return self.best[rows]
        proposed = self.schedules.ballistic(self.cells[rows], self.windows[rows], count)
        cost, cell = proposed.cost, rows[proposed.cell]
        if not len(proposed):
            return Candidates.empty(cell, proposed.transfers)
        conics = self._fit_conics(cell, proposed.conics)
        conics = self.solver.relaxed.starter.move(conics, cell, proposed.transfers)
        found = self.solver.relaxed.solve(
            replace(conics, propellant=cost + options.scan_error),
            options.conic_smoothing,
            options.conic_precision,
            penalty_weight=self.continuation.options.relaxed_penalty_weight,
        )
        np.add.at(self.continuation.iterations, cell, found.iterations)
        return self._select(found, options.conics_under_limits)

    def _fit_conics(self, cell: Integers, conics: Transfers) -> Candidates:
        """Each on a mesh that follows it with little thrust. Near the Sun, that is a fine one."""
        solver, (first, *finer) = self.solver.relaxed, self.options.conic_spans
        fitted = solver.starter.from_guess(cell, conics, guesses.conics, first)
        rows, delta_v = np.arange(len(cell)), solver.measure(fitted).delta_v
        for spans in finer:
            new = solver.starter.from_guess(cell[rows], conics[rows], guesses.conics, spans)
            less = solver.measure(new).delta_v
            gains = delta_v - less > self.options.conic_mesh_error
            rows, delta_v = rows[gains], less[gains]
            fitted[rows] = new[gains]
            if not len(rows):
                break
        return fitted

    def _relax_spirals(self, rows: Integers) -> Candidates:
        """The best of the lattice's schedules, after a solve with no thrust limit on those dates.

        The best get a second guess, since each schedule may have several minima that differ in the
        velocity at a flyby.
        """
        solver, selection = self.fixed_dates, self.options.spirals_under_limits
        lattices = [self.schedules.lattice(self.cells[[row]]) for row in rows]
        cell, starter = rows.repeat([*map(len, lattices)]), solver.relaxed.starter
        first = starter.from_guess(cell, Transfers.joined(lattices), guesses.spiral)
        first = solver.solve_relaxed(first, cell)
        np.add.at(self.continuation.iterations, cell, first.iterations)
        first = self._select(first, selection)
        second = starter.from_guess(first.attempt, first.transfers, guesses.Drift())
        second = solver.solve_relaxed(second, np.arange(len(second)))
        return self._select(Candidates.joined([first, second]), selection)

    def _select(
        self, candidates: Candidates, selection: Selection, cutoffs: Array | None = None
    ) -> Candidates:
        """The best of each cell, measured against its cutoff or else against each other."""
        candidates = candidates.distinct(self.continuation.options.same_minimum)
        merit, cell = candidates.merit, candidates.attempt
        least = min_by_group(merit, cell) if cutoffs is None else cutoffs[cell]
        places = selection.per_stop * self.size
        is_near = merit < selection.within * least + selection.margin
        return candidates[is_near & (place_in_group(merit, cell) < places)]

    def _solve_from_shorter_flights(self, sources: Mask) -> None:
        """A longer flight can end as a shorter one does, and then coast with the last body."""
        best, continuation, options = self.best, self.continuation, self.continuation.options
        pairs = costlier_than_shorter(
            self.cells, best.merit, self.least_relative_gain, options.least_absolute_gain
        )
        source, rows = (each[sources[pairs[0]]] for each in pairs)
        if not len(rows) or self.solver.limits.arrival_v_inf:
            return
        known = best.transfers[source]
        waited, sweeps = self.cells.duration[rows] - known.duration, known.leg_sweeps
        sweeps[:, -1] += orbits.coasted_angle(known.end, waited) - known.end[:, 1]
        transfers = self._schedule(rows, known.end_times, sweeps)
        longer = self.starter.append_coast(best[source], rows, transfers)
        continuation.refine(continuation.solve(longer, options.warm_smoothing))

    def _schedule(self, rows: Integers, times: Array, sweeps: Array) -> Transfers:
        return self.schedules.transfers(self.cells[rows], self.windows[rows], times, sweeps)
