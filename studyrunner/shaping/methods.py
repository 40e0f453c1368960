"""A method is a shape, a solver that fits it, and the spacecraft's limits."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from math import inf

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.shaping.core.cache import is_compiled
from studyrunner.shaping.problem import Method, Solutions, Transfers
from studyrunner.shaping.settings import (
    MethodSettings,
    NewtonSettings,
    SolverSettings,
    SplineSettings,
)
from studyrunner.shaping.shapes import guides
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.shapes.hodograph import Hodograph
from studyrunner.shaping.shapes.spline import Spline
from studyrunner.shaping.solvers.choices import Ipopt, NelderMead, Newton, Solver
from studyrunner.spacecraft.limits import Limits


@dataclass(frozen=True)
class ShapingMethod:
    """See `problem.Method`."""

    shape: Shape
    solver: Solver
    limits: Limits
    tile_side: int

    def needs_compiling(self) -> bool:
        return not is_compiled(f"{self.shape.kernel_module}.{self.solver.kernel}")

    def prepare(self) -> None:
        _warm_up(self)

    def solve(self, transfers: Transfers) -> Solutions:
        return _timed(lambda: self.solver.solve(self.shape, self.limits, transfers))

    def improve(self, transfers: Transfers, guide: Method, coefficients: Array) -> Solutions:
        solver = self.solver
        assert isinstance(guide, ShapingMethod) and isinstance(solver, Newton)
        path, explore = guides.following(guide.shape, coefficients), guide.shape != self.shape
        return _timed(lambda: solver.improve(self.shape, self.limits, transfers, path, explore))

    def sample(self, transfer: Transfers, coefficients: Array, tau: Array) -> Array:
        by_tau = self.shape.path(np.reshape(coefficients, (1, -1)), tau)[:, 0]
        return by_tau / transfer.duration[0] ** np.arange(3)[:, None, None]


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
    sides = (32, 4) if spline.nc <= 20 else (24, 1) if spline.nc <= 60 else (12, 1)
    shape = Spline(spline.degree, spline.nc)
    return ShapingMethod(shape, chosen, limits, sides[0] if compiled else sides[1])


def build_refiner(nc: int, solver: SolverSettings, limits: Limits) -> ShapingMethod:
    """A quintic B-spline on the compiled solver."""
    newton = solver if solver.name == "newton" else NewtonSettings()
    return ShapingMethod(Spline(5, nc), Newton(newton), limits, 12)


def _solver(settings: SolverSettings) -> Solver:
    if settings.name == "ipopt":
        return Ipopt(settings)
    return Newton(settings) if settings.name == "newton" else NelderMead(settings)


def _timed(solve: Callable[[], Solutions]) -> Solutions:
    """Share the batch's time among its attempts by their iterations."""
    began = time.perf_counter()
    with np.errstate(all="ignore"):  # hopeless shapes overflow, and are marked invalid
        solutions = solve()
    effort = solutions.iterations + 1.0
    solutions.seconds = (time.perf_counter() - began) * effort / effort.sum()
    return solutions


@cache
def _warm_up(method: ShapingMethod) -> None:
    """Solve a coast along a circle, once in each process."""
    circle = np.array([[1.0, 0, 0, 0, 1, 0]])
    for revolutions in range(3):  # a basis may be unusable for some
        duration = np.array([2 * np.pi * revolutions + np.pi])
        try:
            method.solve(Transfers.between(circle, -circle, duration, [revolutions]))
        except StudyError:
            continue
        return
