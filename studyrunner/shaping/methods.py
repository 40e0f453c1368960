"""A method is a shape, a solver that fits it, and the spacecraft's limits."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from math import inf
from types import ModuleType

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.shaping import guides
from studyrunner.shaping.bspline.spline import Spline
from studyrunner.shaping.core.cache import is_compiled
from studyrunner.shaping.hodographic.hodograph import Hodograph
from studyrunner.shaping.problem import Limits, Method, Solutions, Transfers
from studyrunner.shaping.settings import (
    MethodSettings,
    NewtonSettings,
    SolverSettings,
    SplineSettings,
)
from studyrunner.shaping.shape import Shape

# Each solver's module, imported only when it runs, and the methods that it can solve.
_SOLVERS = {
    "newton": ("newton.search", ("bspline", "hodographic")),
    "ipopt": ("bspline.ipopt", ("bspline",)),
    "nelder_mead": ("hodographic.nelder_mead", ("hodographic",)),
}


@dataclass(frozen=True)
class ShapingMethod:
    """See `problem.Method`."""

    shape: Shape
    solver: SolverSettings
    limits: Limits
    tile_side: int

    @property
    def label(self) -> str:
        return self.shape.label

    @property
    def slug(self) -> str:
        return self.shape.slug

    @property
    def parameters(self) -> dict[str, int]:
        return self.shape.parameters

    @property
    def pieces(self) -> int:
        return self.shape.pieces

    @property
    def enforces_limit(self) -> bool:
        return self.shape.enforces_limit

    def needs_compiling(self) -> bool:
        kernel = "minimise" if self.solver.name == "newton" else "measure"
        return not is_compiled(f"{self.shape.kernel_module}.{kernel}")

    def prepare(self) -> None:
        _warm_up(self)

    def solve(self, transfers: Transfers) -> Solutions:
        return _timed(lambda: self._module().solve(self.shape, self.solver, self.limits, transfers))

    def improve(self, transfers: Transfers, guide: Method, coefficients: Array) -> Solutions:
        """Start each attempt from its own row of coefficients, made by `guide` for one nearby."""
        assert isinstance(guide, ShapingMethod)
        path = guides.following(guide.shape, coefficients)
        improve, explore = self._module().improve, guide.shape != self.shape
        return _timed(
            lambda: improve(self.shape, self.solver, self.limits, transfers, path, explore)
        )

    def sample(self, transfer: Transfers, coefficients: Array, tau: Array) -> Array:
        by_tau = self.shape.path(np.reshape(coefficients, (1, -1)), tau)[:, 0]
        return by_tau / transfer.duration[0] ** np.arange(3)[:, None, None]

    def basis(self, tau: Array, revolutions: int) -> dict[str, Array]:
        return self.shape.basis(tau, revolutions)

    def _module(self) -> ModuleType:
        return import_module(f"studyrunner.shaping.{_SOLVERS[self.solver.name][0]}")


def build_method(
    method: MethodSettings,
    spline: SplineSettings,
    solver: SolverSettings,
    limits: Limits,
    revolutions: Iterable[int] = (),
) -> ShapingMethod:
    """Raises StudyError if the parts do not fit, or a basis fails for one of `revolutions`."""
    if method.name not in _SOLVERS[solver.name][1]:
        fitting = [f"solver={name}" for name, (_, fits) in _SOLVERS.items() if method.name in fits]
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
        return ShapingMethod(hodograph, solver, limits, 32 if compiled else 6)
    if limits.accel < inf and not compiled:
        raise StudyError(
            f"solver={solver.name} has no thrust limit. Use solver=newton, or spacecraft=ideal "
            "without spacecraft.max_accel_m_s2."
        )
    sides = (32, 4) if spline.nc <= 20 else (24, 1) if spline.nc <= 60 else (12, 1)
    shape = Spline(spline.degree, spline.nc)
    return ShapingMethod(shape, solver, limits, sides[0] if compiled else sides[1])


def build_refiner(nc: int, solver: SolverSettings, limits: Limits) -> ShapingMethod:
    """A quintic B-spline on the compiled solver."""
    newton = solver if solver.name == "newton" else NewtonSettings()
    return ShapingMethod(Spline(5, nc), newton, limits, 12)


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
