"""A method is a shape, a solver that fits it, and the spacecraft's limits."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from math import inf

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.shaping.core.cache import is_compiled
from studyrunner.shaping.problem import Obstacle, Solutions, Status, Transfers
from studyrunner.shaping.protocols import Method
from studyrunner.shaping.settings import (
    BSplineSettings,
    MethodSettings,
    NewtonSettings,
    SolverSettings,
    SplineSettings,
)
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.shapes.hodograph import Hodograph
from studyrunner.shaping.shapes.ladder import Ladder
from studyrunner.shaping.shapes.spline import Spline
from studyrunner.shaping.solvers.choices import Ipopt, NelderMead, Newton, Solver
from studyrunner.spacecraft.limits import Limits

_prepared: set[tuple[object, ...]] = set()


@dataclass(frozen=True)
class ShapingMethod:
    """See `protocols.Method`."""

    shape: Shape | Ladder
    solver: Solver
    limits: Limits
    tile_side: int

    @property
    def by_departure(self) -> bool:
        return isinstance(self.shape, Ladder)

    def needs_compiling(self) -> bool:
        kernel = "hold_limits" if self.by_departure or self.limits.v_inf else self.solver.kernel
        return not is_compiled(f"{self.shape.kernel_module}.{kernel}")

    def prepare(self) -> None:
        """Solve a short transfer, once in each process."""
        kind = type(self.shape), type(self.solver), self.limits.v_inf > 0, self.limits.accel < inf
        if kind in _prepared:
            return
        start, end = np.array([[[1.0, 0, 0, 0, 1, 0]], [[-1.2, 0, 0, 0, -0.9, 0]]])
        for revolutions in range(3):  # a basis may be unusable for some
            duration = np.array([2 * np.pi * revolutions + np.pi])
            with suppress(StudyError):
                self._quick().solve(Transfers.between(start, end, duration, [revolutions]))
                break
        _prepared.add(kind)

    def solve(self, transfers: Transfers) -> Solutions:
        return delivered(lambda: self.solver.solve(self.shape, self.limits, transfers), self.limits)

    def improve(self, transfers: Transfers, guide: Method, coefficients: Array) -> Solutions:
        solver, shape, limits = self.solver, self.shape, self.limits
        assert isinstance(guide, ShapingMethod) and isinstance(solver, Newton)
        return delivered(
            lambda: solver.improve(shape, limits, transfers, guide.shape, coefficients), limits
        )

    def _quick(self) -> "ShapingMethod":
        """One that uses the same kernels, with next to nothing to search."""
        if not isinstance(self.shape, Ladder):
            return self
        limits, solver = Limits(), Newton(NewtonSettings(starts=1))
        return ShapingMethod(Ladder.of(None, limits), solver, limits, 1)


def build_method(
    method: MethodSettings,
    spline: SplineSettings,
    solver: SolverSettings,
    limits: Limits,
    revolutions: Iterable[int] = (),
) -> ShapingMethod:
    """Raises StudyError if the parts do not fit, or a basis fails for one of `revolutions`."""
    chosen = _solver(solver)
    if method.name not in chosen.methods:
        fitting = [
            f"solver={each.name}"
            for each in (Newton, Ipopt, NelderMead)
            if method.name in each.methods
        ]
        raise StudyError(
            f"solver={solver.name} cannot solve method={method.name}. Use {' or '.join(fitting)}."
        )
    compiled = solver.name == "newton"
    if limits.v_inf > 0 and not compiled:
        raise StudyError(
            f"solver={solver.name} cannot choose a launch velocity. Use solver=newton, or "
            "spacecraft.v_inf_km_s=0."
        )
    if method.name == "hodographic":
        count = 3 if method.order == "low" else None
        hodograph = Hodograph(
            (method.radial[:count], method.transverse[:count], method.axial[:count])
        )
        for number in revolutions:
            hodograph.check(number)
        return ShapingMethod(hodograph, chosen, limits, 32 if compiled else 6)
    if limits.accel < inf and not compiled:
        raise StudyError(
            f"solver={solver.name} has no thrust limit. Use solver=newton, or spacecraft=ideal "
            "without spacecraft.max_accel_m_s2."
        )
    if spline.auto and not compiled:
        raise StudyError(
            f"solver={solver.name} cannot size a spline. Use solver=newton, or name a spline, as "
            "in spline=quintic40."
        )
    named = None if spline.auto else Spline(*spline.size)
    if named is None or is_limited(limits):
        return ShapingMethod(Ladder.of(named, limits), chosen, limits, 24)
    sides = (32, 4) if named.nc <= 20 else (24, 1) if named.nc <= 60 else (12, 1)
    return ShapingMethod(named, chosen, limits, sides[0] if compiled else sides[1])


def build_refiner(
    nc: int, spline: SplineSettings, solver: SolverSettings, limits: Limits
) -> ShapingMethod:
    """On the compiled solver: `auto` for a study that has it, or a quintic of at least nc."""
    newton = solver if solver.name == "newton" else NewtonSettings()
    finer = spline if spline.auto else SplineSettings(degree=5, nc=max(nc, spline.size[1]))
    return build_method(BSplineSettings(), finer, newton, limits)


def is_limited(limits: Limits) -> bool:
    """Whether there is more to hold than a launch speed."""
    others = limits.coast, limits.arrival_v_inf, limits.min_distance, limits.stops
    return limits.accel < inf or any(others)


def _solver(settings: SolverSettings) -> Solver:
    if settings.name == "ipopt":
        return Ipopt(settings)
    return Newton(settings) if settings.name == "newton" else NelderMead(settings)


def delivered(solve: Callable[[], Solutions], limits: Limits) -> Solutions:
    """Solve, share the time among the attempts by their iterations, and apply the dry mass.

    That comes last because the most mass is the aim anyway: a shape short of it is still the best.
    """
    began = time.perf_counter()
    with np.errstate(all="ignore"):  # hopeless shapes overflow, and are marked invalid
        solutions = solve()
    effort = solutions.iterations + 1.0
    solutions.seconds = (time.perf_counter() - began) * effort / effort.sum()
    short = Status.flyable(solutions.status) & (solutions.final_mass < limits.dry_mass)
    solutions.status[short], solutions.obstacle[short] = Status.INFEASIBLE, Obstacle.DRY_MASS
    solutions.cost[short] = 1 - solutions.final_mass[short]  # nearer than any that lacks thrust
    return solutions
