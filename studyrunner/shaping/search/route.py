"""The search inside each cell of a route: for its inner dates, and each leg's revolutions.

A schedule fixes both. Every likely schedule is solved with no thrust limit on a coarse mesh. Ever
fewer of the best are then solved under the limits, get a finer mesh, have their dates moved by a
pattern search, and go through mesh continuation. A cell has one attempt, so here the two are one.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.groups import argmin_by_group, min_by_group, place_in_group
from studyrunner.shaping.problem import TAU, THETA, Integers, Mask, Solutions, Status, Transfers
from studyrunner.shaping.search.candidates import Candidates
from studyrunner.shaping.search.continuation import Continuation
from studyrunner.shaping.search.final_solve import final_solve
from studyrunner.shaping.search.local import LocalSolver
from studyrunner.shaping.search.neighbours import Neighbours, costlier_than_shorter
from studyrunner.shaping.search.options import SearchOptions
from studyrunner.shaping.search.pattern_search import run_pattern_search
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import guesses, orbits
from studyrunner.shaping.shapes.meshes import MeshSequence
from studyrunner.spacecraft.limits import Limits


class Schedules(Protocol):
    """What the search asks of a route. Dates are the τ of reaching and leaving each stop."""

    @property
    def least_stays(self) -> Array:
        """The least time at each stop."""

    def is_possible(self, cells: Transfers) -> Mask:
        """Which cells are long enough for the route."""

    def allows(self, cells: Transfers, dates: Array) -> Mask:
        """Which dates, shaped (cells, stops, 2), leave every leg and stay its time."""

    def date_step(self, duration: float) -> float:
        """The time between the dates of `lattice`."""

    def lattice(self, cell: Transfers) -> Transfers:
        """One cell with every likely schedule."""

    def transfers(self, cells: Transfers, dates: Array, sweeps: Array) -> Transfers:
        """The cells with these dates, and the angle of each leg that is nearest to `sweeps`."""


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
    ) -> None:
        self.cells, self.schedules, self.options = cells, schedules, options.route
        self.solver = LocalSolver(meshes, limits, settings.max_iterations, options)
        stops = np.zeros((len(cells), len(meshes.linkages), 2, 7))
        self.continuation = Continuation(
            self.solver, replace(cells, stops=stops), np.arange(len(cells))
        )
        self.starter, self.best = self.solver.starter, self.continuation.best
        self.neighbours = Neighbours.of(replace(cells, end=cells.start))  # no branches to match
        self.shares_with_neighbours = settings.neighbours
        self.least_gain = options.continuation.clear_gain
        self.possible = np.flatnonzero(schedules.is_possible(cells))
        self.date_step = np.zeros(len(cells))
        self.date_step[self.possible] = [*map(schedules.date_step, cells.duration[self.possible])]
        is_alone = self.neighbours.is_alone | (not settings.neighbours)
        self.width = np.where(is_alone, self.options.lone_factor, 1) * len(meshes.linkages)

    def costs(self) -> Array:
        return self.best.merit

    def cutoffs(self) -> Array:
        return self.continuation.cutoffs()

    def solve_from_guesses(self) -> None:
        if not len(self.possible):
            return
        continuation = self.continuation
        relaxed = Candidates.joined([*map(self._solve_lattice, self.possible.tolist())])
        smoothing = continuation.options.relaxed_smoothing
        found = self._select(continuation.solve(self.solver.restore_limits(relaxed), smoothing), 1)
        found = self._select(continuation.solve_on_next_mesh(found), 2)
        found = self._select(self._move_dates(found, first_step=1 / 2), 3)
        gain = np.fmax(np.abs(found.gain), self.options.least_future_gain * found.merit)
        continuation.refine(replace(found, gain=gain))
        self._move_dates(self.best[self.best.has_shape])  # a finer mesh may prefer other dates

    def solve_from_known(self, known: MeshSequence, x: Array) -> None:
        """Start each cell from its row of x, which solved the same route on nearby dates."""
        cells, stored = self.cells, self.starter.from_stored(known, x, self.cells)
        legs = len(known.linkages) + 1
        ends, sweeps = np.empty((len(cells), 2 * legs)), np.empty((len(cells), legs))
        for rows, some in stored.by_size():
            spline = self.solver.meshes.level(stored.nc[rows[0]])
            ends[rows] = spline.knots(some)[..., [0, -1]].reshape(len(rows), -1)
            sweeps[rows] = np.diff(spline.split(some).points[:, [0, -1], 1]).reshape(len(rows), -1)
        dates = ends[:, 1:-1].reshape(len(cells), -1, 2)
        stays = self.schedules.least_stays / cells.duration[:, None]
        dates[..., 1] = np.maximum(dates[..., 1], dates[..., 0] + stays)
        if len(rows := np.flatnonzero(self.schedules.allows(cells, dates))):
            transfers = self.schedules.transfers(cells[rows], dates[rows], sweeps[rows])
            moved = self.starter.move(stored[rows], rows, transfers)
            self._move_dates(
                self.continuation.solve(moved, self.continuation.options.warm_smoothing)
            )

    def solve_from_neighbours(self, sources: Mask) -> None:
        """Offer each cell's route, on the same calendar days, to neighbours that have another."""
        best, options, before = self.best, self.options, self.cutoffs()
        source, rows, _ = self.neighbours.pairs(np.flatnonzero(sources & np.isfinite(best.merit)))
        dates = self._same_days(source, rows)
        apart = np.abs(dates - best.transfers.stops[rows, ..., TAU]).max(axis=(1, 2))
        is_other = apart * self.cells.duration[rows] > options.other_dates * self.date_step[rows]
        is_other |= best.distance(source, rows) > options.other_path
        offered = is_other & (best.merit[source] < best.merit[rows] * options.neighbour_ratio)
        if (offered := offered & self.schedules.allows(self.cells[rows], dates)).any():
            source, rows, dates = source[offered], rows[offered], dates[offered]
            sweeps = _sweeps(best.transfers[source])
            transfers = self.schedules.transfers(self.cells[rows], dates, sweeps)
            found = self.continuation.solve(
                self.starter.move(best[source], rows, transfers),
                self.continuation.options.neighbour_smoothing,
                before[rows] * options.neighbour_ratio,
            )
            found = found[argmin_by_group(found.merit, found.attempt)]
            self._move_dates(found[found.merit < before[found.attempt] * (1 - self.least_gain / 2)])
        self._solve_from_shorter_flights(sources | (best.merit < before))

    def finish(self) -> Solutions:
        solutions = Solutions.failed(self.cells.revolutions)
        solutions.status[:] = Status.INVALID
        if len(rows := np.flatnonzero(self.best.has_shape)):
            solutions[rows] = final_solve(self.continuation, self.best[rows])
        solutions.iterations += self.continuation.iterations
        return solutions

    def _solve_lattice(self, cell: int) -> Candidates:
        """The best relaxed solutions of one cell.

        The best schedules get a second guess, since each may have several minima that differ in
        the velocity at a flyby.
        """
        transfers, starter = self.schedules.lattice(self.cells[[cell]]), self.solver.relaxed.starter
        attempt = np.full(len(transfers), cell)
        first = starter.from_guess(attempt, transfers, guesses.spiral)
        first = self.solver.solve_relaxed(first, np.zeros_like(attempt))
        self.continuation.iterations[cell] += first.iterations.sum()
        first = self._select(first, 0)
        second = starter.from_guess(first.attempt, first.transfers, guesses.Drift())
        second = self.solver.solve_relaxed(second, np.arange(len(second)))
        return self._select(Candidates.joined([first, second]), 0)

    def _select(self, candidates: Candidates, stage: int) -> Candidates:
        """The candidates of each cell that go on to this stage of `RouteOptions.survivors`."""
        options = self.options
        candidates = candidates.distinct(self.continuation.options.same_minimum)
        merit, cell = candidates.merit, candidates.attempt
        place = place_in_group(merit, cell)
        is_near = merit < options.within[stage] * min_by_group(merit, cell) + options.margin
        has_place = place < options.survivors[stage] * self.width[cell]
        return candidates[(place == 0) | (is_near & has_place)]

    def _move_dates(self, candidates: Candidates, first_step: float = 1 / 4) -> Candidates:
        """By a pattern search, whose first step is this share of the lattice's."""
        steps = first_step * self.date_step[candidates.attempt, None]
        return run_pattern_search(
            candidates, steps, lambda some: some.merit, self._poll_dates, self.options.dates
        )

    def _poll_dates(self, centres: Candidates, steps: Array) -> tuple[Integers, Candidates] | None:
        moves = _date_moves([not each.max_speed for each in self.solver.meshes.linkages])
        source = np.arange(len(centres)).repeat(len(moves))
        known, shift = centres.transfers[source], np.tile(moves, (len(centres), 1, 1))
        dates = known.stops[..., TAU] + shift * (steps[source, 0] / known.duration)[:, None, None]
        if not (allowed := self.schedules.allows(known, dates)).any():
            return None
        source, known, centres = source[allowed], known[allowed], centres[source[allowed]]
        transfers = self.schedules.transfers(known, dates[allowed], _sweeps(known))
        trials = self.starter.move(centres, centres.attempt, transfers)
        smoothing = self.continuation.options.warm_smoothing
        trials = self.continuation.solve(trials, smoothing, cutoff=centres.merit)
        return source, replace(trials, gain=centres.gain)  # a finer mesh would gain as before

    def _solve_from_shorter_flights(self, sources: Mask) -> None:
        """A longer flight can end as a shorter one does, and then coast with the last body."""
        best, continuation, options = self.best, self.continuation, self.continuation.options
        pairs = costlier_than_shorter(self.cells, best.merit, self.least_gain, options.least_gain)
        source, rows = (each[sources[pairs[0]]] for each in pairs)
        if not len(rows) or self.solver.limits.arrival_v_inf:
            return
        known, cells = best.transfers[source], self.cells[rows]
        coasted = replace(known, end=known.end.copy())
        coasted.end[:, 1] = orbits.coasted_angle(known.end, cells.duration - known.duration)
        transfers = self.schedules.transfers(cells, self._same_days(source, rows), _sweeps(coasted))
        longer = self.starter.append_coast(best[source], rows, transfers)
        continuation.refine(continuation.solve(longer, options.warm_smoothing))

    def _same_days(self, sources: Integers, rows: Integers) -> Array:
        """The dates of each source's stops, as τ of the other cell."""
        known, cells = self.best.transfers[sources], self.cells[rows]
        times = known.stops[..., TAU] * known.duration[:, None, None]
        return (times + (known.epoch - cells.epoch)[:, None, None]) / cells.duration[:, None, None]


def _sweeps(transfers: Transfers) -> Array:
    """The angle that each leg sweeps."""
    return np.diff(transfers.ends[..., THETA])[..., 0]


def _date_moves(is_stay: list[bool]) -> Array:
    """The stencil: each stop alone, each with all that follow, and either end of a stay."""
    alone = np.eye(len(is_stay))
    stops = np.unique(np.vstack([alone, np.cumsum(alone, axis=1)]), axis=0)
    moves = [stops[..., None] * [1, 1]]
    moves += [row[None, :, None] * np.eye(2)[:, None] for row in alone[is_stay]]
    return np.vstack([*moves, *(-move for move in moves)])
