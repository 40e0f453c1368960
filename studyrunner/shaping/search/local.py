"""Runs the local solver on candidates, each at its present mesh size."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.groups import above_or_nan, lowest_share, min_by_group
from studyrunner.shaping.problem import Integers, Solutions, Transfers, Windows
from studyrunner.shaping.search import tank
from studyrunner.shaping.search.candidates import Candidates, path_signature
from studyrunner.shaping.search.options import Precision, SearchOptions
from studyrunner.shaping.search.schedules import Schedules
from studyrunner.shaping.search.warm_starts import Starter
from studyrunner.shaping.shapes import guesses
from studyrunner.shaping.shapes.free_dates import Ephemeris, FreeDateSpline
from studyrunner.shaping.shapes.meshes import MeshSequence
from studyrunner.shaping.shapes.multileg import MultiLegSpline
from studyrunner.shaping.shapes.quadrature import Rule, lobatto
from studyrunner.shaping.solvers import newton
from studyrunner.shaping.solvers.evaluation import evaluate
from studyrunner.spacecraft.limits import Limits

_MOST_FIRST_SCALE = 1e3  # a guess that needs more thrust than this is hopeless anyway
_PEAK_OVER_MEAN = 3  # a transfer whose engine is on for a third of the time peaks at about this
_LEAST_THRUST = 1e-5  # keeps the smoothing of a ballistic flight above zero
_MOST_DATE_VIOLATION = 0.1  # about six days. Less is clipped, and the next solve makes up for it


class FreeDates(NamedTuple):
    schedules: Schedules
    windows: Windows  # of each attempt


@dataclass(frozen=True)
class LocalSolver:
    meshes: MeshSequence
    limits: Limits
    max_iterations: int
    options: SearchOptions
    dates: FreeDates | None = None  # with these, a route's dates are unknowns too

    @property
    def starter(self) -> Starter:
        return Starter(self.meshes, self.limits)

    @property
    def relaxed(self) -> "LocalSolver":
        """For the same mission with unlimited thrust, whose cost is a lower bound."""
        return replace(self, limits=self.limits.with_unlimited_thrust())

    def solve(
        self,
        candidates: Candidates,
        smoothing: Array | float,
        precision: Precision,
        **per_candidate: Array | float,
    ) -> Candidates:
        """The candidates at their nearest minima. The keywords are those of `newton.minimise`."""
        limits, options = self.limits, self.options.tank
        if not (limits.launcher and limits.max_burned < inf):
            return self._descend(candidates, smoothing, precision, **per_candidate)

        def descend(rows: Integers, some: Candidates, bounds: Array, first: Any) -> Candidates:
            own = {
                key: np.broadcast_to(value, len(candidates))[rows]
                for key, value in per_candidate.items()
            }
            found = self._descend(some, first, precision, **own | {"least_thrust_scale": bounds})
            return replace(found, propellant=self.measure(found, precision.steps).propellant)

        bounds = tank.first_bounds(candidates, limits)
        solved = descend(np.arange(len(candidates)), candidates, bounds, smoothing)
        again = partial(descend, first=options.smoothing_ratio * precision.smoothing)
        tolerance = options.tolerance_ratio * precision.tolerance
        solved = tank.fit_to_tank(solved, bounds, again, limits, tolerance, options)
        return replace(solved, gain=candidates.merit - solved.merit)

    def _descend(
        self,
        candidates: Candidates,
        smoothing: Array | float,
        precision: Precision,
        **per_candidate: Array | float,
    ) -> Candidates:
        new, steps = candidates.copy(), precision.steps
        per_candidate["first_smoothing"] = smoothing
        for rows, x in candidates.by_size():
            spline, some = self.meshes.level(candidates.nc[rows[0]]), candidates[rows]
            own: Any = {
                key: np.broadcast_to(value, len(candidates))[rows]
                for key, value in per_candidate.items()
            }
            thrust_scale, thrust = self._first_scale_and_thrust(some)
            own["first_smoothing"] = own["first_smoothing"] * thrust
            end, new.transfers[rows] = self._minimise(
                spline,
                some,
                x,
                rule=_rule(spline, steps),
                last_smoothing=precision.smoothing * thrust,
                tolerance=precision.tolerance,
                max_iterations=min(self.max_iterations, precision.iterations),
                thrust_scale=thrust_scale,
                **own,
            )
            new.set_shapes(rows, spline, end.x)
            new.merit[rows] = end.merit
            new.thrust_scale[rows] = np.nan_to_num(end.thrust_scale, nan=1.0)
            new.status[rows], new.iterations[rows] = end.status, end.iterations
            new.signature[rows] = path_signature(spline.split(end.x)).reshape(len(rows), -1)
            new.propellant[rows] = self.measure(new[rows]).propellant
        new.gain = candidates.merit - new.merit
        return new

    def solve_relaxed(self, candidates: Candidates, group: Integers) -> Candidates:
        """Solve quickly with no thrust limit, to rank the candidates of each group.

        The few with the cheapest guesses go first. The others give up as soon as they are sure to
        end far above the best of those.
        """
        solver, options = self.relaxed, self.options.continuation
        probes = lowest_share(solver.measure(candidates).delta_v, group, options.probe_share)
        for rows in (probes, ~probes):
            least = min_by_group(candidates.merit, group)[rows]
            candidates[rows] = solver.solve(
                candidates[rows],
                options.relaxed_smoothing,
                options.relaxed,
                penalty_weight=options.relaxed_penalty_weight,
                cutoff=options.probe_factor * least + options.probe_margin,
            )
        return candidates

    def restore_limits(self, relaxed: Candidates) -> Candidates:
        """Relaxed solutions as warm starts under the limits, where their merit means nothing."""
        return self.starter.fit_forced_coast(replace(relaxed, merit=np.full(len(relaxed), inf)))

    def evaluate(self, candidates: Candidates) -> Solutions:
        """The candidates as they are, but those of a named spline are first put on that spline."""
        if self.meshes.named:
            sizes = np.full(len(candidates), self.meshes.largest_nc)
            candidates = self.starter.remesh(candidates, sizes)
        solutions = Solutions.failed(candidates.transfers.revolutions)
        for rows, x in candidates.by_size():
            spline, some = self.meshes.level(candidates.nc[rows[0]]), candidates[rows]
            solutions[rows] = evaluate(
                spline, some.transfers, x, self.limits, some.status, some.iterations
            )
        return solutions

    def _minimise(
        self, spline: MultiLegSpline, some: Candidates, x: Array, **options: Any
    ) -> tuple[newton.Minima, Transfers]:
        """The minima, and the transfers on the dates where they ended."""
        transfers = some.transfers
        if not self.dates:
            return newton.minimise(spline, transfers, x, self.limits, **options), transfers
        schedules, windows = self.dates.schedules, self.dates.windows[some.attempt]
        free = FreeDateSpline(spline, schedules.ephemeris)
        x = free.add_dates(transfers, x, schedules.date_bounds(windows))
        end = newton.minimise(free, transfers, x, self.limits, **options)
        legs, tau = free.split(np.where(np.isnan(end.x), x, end.x))
        times = transfers.epoch[:, None] + tau * transfers.duration[:, None]
        sweeps = np.nan_to_num(legs.sweeps.reshape(len(x), -1))
        moved = schedules.transfers(transfers, windows, times, sweeps)
        # A hopeless descent can push a date through its bound, even to a leg of negative length.
        strayed = above_or_nan(np.abs(moved.end_times - times).max(axis=1), _MOST_DATE_VIOLATION)
        x = spline.join(moved, legs.shift(moved.legs()))
        return replace(end, x=x, merit=np.where(strayed, inf, end.merit)), moved

    def measure(self, candidates: Candidates, steps: int = 2) -> newton.Metrics:
        """By default roughly, with Simpson's rule on each knot span."""
        found = np.empty((len(newton.Metrics._fields), len(candidates)))
        for rows, x in candidates.by_size():
            spline, some = self.meshes.level(candidates.nc[rows[0]]), candidates.transfers[rows]
            found[:, rows] = newton.measure(spline, some, x, self.limits, _rule(spline, steps))
        return newton.Metrics(*found)

    def _first_scale_and_thrust(self, candidates: Candidates) -> tuple[Array, Array]:
        """The thrust scale to start from, and the thrust against which smoothing is measured.

        A new candidate starts with a scale that covers its mean thrust. Smoothing is measured
        against the limit, unless that is far above what the transfer needs.
        """
        delta_v = self.measure(candidates).delta_v
        accel = self.limits.accel / candidates.transfers.mass
        if self.dates:  # a guess of conics needs no thrust, but its flybys do not match yet
            delta_v = np.fmax(delta_v, np.nan_to_num(candidates.propellant, posinf=0))
        mean = np.nan_to_num(delta_v, nan=1.0) / candidates.transfers.duration
        covering = np.fmax(candidates.thrust_scale, np.fmin(mean / accel, _MOST_FIRST_SCALE))
        scale = np.where(np.isinf(candidates.merit), covering, candidates.thrust_scale)
        return scale, np.minimum(accel, _PEAK_OVER_MEAN * mean / scale + _LEAST_THRUST)


def _rule(spline: MultiLegSpline, steps: int) -> Rule:
    """A quadrature with this many steps in each knot span."""
    return lobatto(spline.pieces * (steps // 4 or 1), min(steps, 4) + 1)


def prepare_free_dates() -> None:
    """Load or compile the kernel with free dates, by one step on a quarter of a circle."""
    times, limits = np.linspace(0, np.pi / 2, 9), Limits()
    cos, sin, zero = np.cos(times), np.sin(times), 0 * times
    states = np.column_stack([cos, sin, zero, -sin, cos, zero])
    transfers = Transfers.between(states[:1], states[-1:], times[-1:], [0])
    meshes, attempt = MeshSequence.of(None, limits), np.zeros(1, np.int64)
    guess = Starter(meshes, limits).from_guess(attempt, transfers, guesses.spiral)
    ((_, x),), spline = guess.by_size(), meshes.level(guess.nc[0])
    free = FreeDateSpline(spline, Ephemeris.through(0.0, times[1], np.stack([states, states])))
    x = free.add_dates(transfers, x, np.array([[[0, 0, -inf, inf], [*times[[-1, -1]], 0, inf]]]))
    smoothing: Any = {"first_smoothing": np.ones(1), "last_smoothing": 1.0}
    rule = lobatto(spline.pieces, 3)
    newton.minimise(
        free, transfers, x, limits, rule=rule, tolerance=1, max_iterations=1, **smoothing
    )
