"""A method is a family of shapes, the solver that fits it, and the spacecraft's limits."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.shaping.core.cache import is_compiled
from studyrunner.shaping.problem import Linkage, Obstacle, Solutions, Status, Transfers, Windows
from studyrunner.shaping.protocols import Method
from studyrunner.shaping.search import (
    AdaptiveMeshProblem,
    FixedMeshProblem,
    RouteProblem,
    Schedules,
    SearchOptions,
    run_multistart,
)
from studyrunner.shaping.search.local import prepare_free_dates
from studyrunner.shaping.settings import (
    BSplineSettings,
    MethodSettings,
    NewtonSettings,
    SolverSettings,
    SplineSettings,
)
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.shapes.free_dates import FreeDateSpline
from studyrunner.shaping.shapes.hodograph import Hodograph
from studyrunner.shaping.shapes.meshes import MeshSequence
from studyrunner.shaping.shapes.spline import Spline
from studyrunner.spacecraft.limits import Limits

_SOLVERS = {"bspline": ("newton", "ipopt"), "hodographic": ("newton", "nelder_mead")}

_ROUNDING = 1e-9  # a vehicle's launch mass fills the tank exactly

_prepared: set[object] = set()


@dataclass(frozen=True)
class ShapingMethod:
    """See `protocols.Method`."""

    shape: Shape | MeshSequence
    solver: SolverSettings
    limits: Limits
    tile_side: int
    options: SearchOptions = SearchOptions()
    schedules: Schedules | None = None  # of a route, which needs them to solve but not to draw

    @property
    def by_departure(self) -> bool:
        return isinstance(self.shape, MeshSequence)

    def needs_compiling(self) -> bool:
        kernels = [f"{self.shape.kernel_module}.{name}" for name in self._kernels]
        if self.schedules:
            kernels.append(f"{FreeDateSpline.kernel_module}.minimise_constrained")
        return not all(map(is_compiled, kernels))

    @property
    def _kernels(self) -> tuple[str, ...]:
        """The entry points that take long to compile."""
        if self.by_departure or self.limits.v_inf:
            return ("minimise_constrained",)
        if self.solver.name != "newton":
            return ("measure",)
        has_single = isinstance(self.shape, Spline) and self.options.fixed_mesh.single_precision
        return ("minimise", "minimise_single") if has_single else ("minimise",)

    def prepare(self) -> None:
        """Solve a short transfer, once in each process."""
        kind = type(self.shape), self.solver.name, self._kernels, self.limits.accel < inf
        if self.schedules and FreeDateSpline not in _prepared:
            prepare_free_dates()
            _prepared.add(FreeDateSpline)
        if kind in _prepared:
            return
        start, end = np.array([[[1.0, 0, 0, 0, 1, 0]], [[-1.2, 0, 0, 0, -0.9, 0]]])
        for revolutions in range(3):  # a basis may be unusable for some
            duration = np.array([2 * np.pi * revolutions + np.pi])
            with suppress(StudyError):
                self._quick().solve(Transfers.between(start, end, duration, [revolutions]))
                break
        _prepared.add(kind)

    @np.errstate(all="ignore")  # hopeless shapes overflow, and are then marked invalid
    def solve(self, transfers: Transfers) -> Solutions:
        began = time.perf_counter()
        shape: Any = self.shape
        if self.solver.name == "ipopt":
            from studyrunner.shaping.solvers import ipopt  # CasADi is slow to load

            solutions = ipopt.solve(shape, self.solver, self.limits, transfers)
        elif self.solver.name == "nelder_mead":
            from studyrunner.shaping.solvers import nelder_mead  # and so is scipy.optimize

            solutions = nelder_mead.solve(shape, self.solver, self.limits, transfers)
        else:
            solutions = run_multistart(self._problem(transfers))
        return self._complete(solutions, began)

    @np.errstate(all="ignore")
    def improve(self, transfers: Transfers, source: Method, coefficients: Array) -> Solutions:
        began = time.perf_counter()
        problem: Any = self._problem(transfers)
        problem.solve_from_known(source.shape, coefficients)
        return self._complete(problem.finish(), began)

    @np.errstate(all="ignore")
    def find_dates(
        self, cells: Transfers, windows: Windows, known: tuple[Method, Array] | None = None
    ) -> Solutions:
        """The best flight of a route inside each window, with the `dates` that it chose.

        It starts from the ballistic scan, or else from shapes that another method found for the
        cells.
        """
        assert self.schedules and isinstance(self.shape, MeshSequence)
        assert self.solver.name == "newton"
        began, common = time.perf_counter(), (self.limits, self.solver, self.options, cells)
        problem = RouteProblem(self.shape, *common, self.schedules, windows)
        if known:
            assert isinstance(known[0].shape, MeshSequence)
            problem.solve_from_known(known[0].shape, known[1])
        elif self.options.route.lattice_in_windows:
            problem.solve_from_guesses()
        else:
            problem.solve_from_scan()
        solutions, flown = problem.finish(), problem.best.transfers
        solutions.dates = np.column_stack([flown.epoch, flown.duration])
        return self._complete(solutions, began)

    def _problem(
        self, transfers: Transfers
    ) -> FixedMeshProblem | AdaptiveMeshProblem | RouteProblem:
        assert self.solver.name == "newton"
        common = self.limits, self.solver, self.options, transfers
        if not isinstance(self.shape, MeshSequence):
            return FixedMeshProblem(self.shape, *common)
        if self.schedules:
            return RouteProblem(self.shape, *common, self.schedules)
        return AdaptiveMeshProblem(self.shape, *common)

    def _complete(self, solutions: Solutions, began: float) -> Solutions:
        """Share the time among the attempts by their iterations, and check the masses.

        At a given launch mass, the dry mass and the tank need no constraint in the solver, which
        seeks the least propellant anyway.
        """
        effort = solutions.iterations + 1.0
        solutions.seconds = (time.perf_counter() - began) * effort / effort.sum()
        burned = solutions.launch_mass - solutions.final_mass
        for obstacle, is_beyond in (
            (Obstacle.DRY_MASS, solutions.final_mass < self.limits.dry_mass),
            (Obstacle.MAX_PROPELLANT, burned > self.limits.max_burned * (1 + _ROUNDING)),
        ):
            rows = Status.flyable(solutions.status) & is_beyond
            solutions.status[rows], solutions.obstacle[rows] = Status.INFEASIBLE, obstacle
            solutions.cost[rows] = 1 - solutions.final_mass[rows]  # nearer than any short of thrust
        return solutions

    def _quick(self) -> "ShapingMethod":
        """One that uses the same kernels, with next to nothing to search."""
        if not isinstance(self.shape, MeshSequence):
            return self
        limits = Limits()
        return ShapingMethod(MeshSequence.of(None, limits), NewtonSettings(starts=1), limits, 1)


def build_method(
    method: MethodSettings,
    spline: SplineSettings,
    solver: SolverSettings,
    limits: Limits,
    linkages: tuple[Linkage, ...] = (),
    revolutions: Iterable[int] = (),
    options: SearchOptions = SearchOptions(),
) -> ShapingMethod:
    """Raises StudyError if the parts do not fit, or a basis fails for one of `revolutions`.

    The tiles are sized so that each is some seconds of work: long enough to outweigh handing it to
    a worker, and short enough that an interruption loses little.
    """
    for misfit in _misfits(method, spline, solver, limits):
        raise StudyError(f"solver={solver.name} {misfit}")
    is_newton = solver.name == "newton"
    if method.name == "hodographic":
        count = 3 if method.order == "low" else None
        hodograph = Hodograph(
            (method.radial[:count], method.transverse[:count], method.axial[:count])
        )
        for number in revolutions:
            hodograph.check(number)
        return ShapingMethod(hodograph, solver, limits, 32 if is_newton else 6, options)
    named = None if spline.auto else Spline(*spline.size)
    if named is None or is_limited(limits, linkages):
        meshes = MeshSequence.of(named, limits, linkages, options.meshes)
        return ShapingMethod(meshes, solver, limits, {0: 24, 1: 8}.get(len(linkages), 4), options)
    sides = (32, 4) if named.nc <= 20 else (24, 1) if named.nc <= 60 else (12, 1)
    return ShapingMethod(named, solver, limits, sides[0] if is_newton else sides[1], options)


def build_refiner(
    nc: int,
    spline: SplineSettings,
    solver: SolverSettings,
    limits: Limits,
    linkages: tuple[Linkage, ...],
    options: SearchOptions = SearchOptions(),
) -> ShapingMethod:
    """On the compiled solver: `auto` for a study that has it, or a quintic of at least nc."""
    newton = solver if solver.name == "newton" else NewtonSettings()
    finer = spline if spline.auto else SplineSettings(degree=5, nc=max(nc, spline.size[1]))
    return build_method(BSplineSettings(), finer, newton, limits, linkages, options=options)


def is_limited(limits: Limits, linkages: tuple[Linkage, ...]) -> bool:
    """Whether there is more to hold than a launch speed."""
    others = limits.has_coasts, limits.arrival_v_inf, limits.min_distance, linkages
    return limits.accel < inf or any(others)


def _misfits(
    method: MethodSettings, spline: SplineSettings, solver: SolverSettings, limits: Limits
) -> Iterator[str]:
    """What the solver cannot do of what is asked, each with its remedy."""
    if solver.name not in _SOLVERS[method.name]:
        fitting = " or ".join(f"solver={name}" for name in _SOLVERS[method.name])
        yield f"cannot solve method={method.name}. Use {fitting}."
    if solver.holds_limits:
        return
    if limits.v_inf > 0:
        yield "cannot choose a launch velocity. Use solver=newton, or spacecraft.v_inf_km_s=0."
    if method.is_adaptive and limits.accel < inf:
        yield (
            "has no thrust limit. Use solver=newton, or spacecraft=ideal without "
            "spacecraft.max_accel_m_s2."
        )
    if method.is_adaptive and spline.auto:
        yield "cannot size a spline. Use solver=newton, or name a spline, as in spline=quintic40."
