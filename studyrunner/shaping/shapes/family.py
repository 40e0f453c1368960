"""A family of trajectories, each named by a row of coefficients x. Shapes are hashable."""

from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, Protocol

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Linkage, Transfers
from studyrunner.shaping.protocols import Described
from studyrunner.shaping.shapes.quadrature import Rule

Guess = Callable[[Transfers, Array], Array]  # see guesses.py


class Ends(NamedTuple):
    """Excess velocities, as radial, transverse and axial speed, at the ends of the legs."""

    entries: Integers  # (ends, 3): which of x decide them
    at_rest: Array  # (attempts, ends, 3)
    scale: Array

    def velocities(self, x: Array) -> Array:
        return (x[:, self.entries] - self.at_rest) * self.scale


class Solvable(Protocol):
    """What the kernels need."""

    @property
    def pieces(self) -> int:
        """The path of a leg is smooth within each of this many parts."""

    @property
    def band(self) -> int:
        """Coefficients this far apart or more do not interact. See core/banded.py."""

    @property
    def kernel_module(self) -> str:
        """The name of the module of `core` that has this shape's kernels."""

    @property
    def linkages(self) -> tuple[Linkage, ...]:
        """What joins its legs. A direct flight has none."""

    def tables(self, transfers: Transfers, rule: Rule, launch: bool) -> Iterator[tuple[Any, Any]]:
        """Groups of rows, each with the tables that the kernels take for it."""

    def bounds(self, transfers: Transfers) -> tuple[Array, Array]:
        """(attempts, 3) least and greatest values, which repeat along the free coefficients."""

    def ends(self, transfers: Transfers, x: Array) -> Ends: ...


class Shape(Described, Solvable, Protocol):
    """A shape on a fixed mesh, as in the paper: the same tables serve every attempt."""

    def single_noise(self, transfers: Transfers) -> Array:
        """The error that single precision would leave in each attempt's thrust."""

    def mesh_levels(self) -> Sequence["Shape"]:
        """The coarser shapes to solve first, each as a warm start for the next, and then this."""

    def rule(self, points: int) -> Rule:
        """The optimiser's quadrature."""

    def fit(self, transfers: Transfers, guess: Guess) -> Array:
        """The members that meet the boundary conditions and lie nearest to the guess."""

    def move(self, transfers: Transfers, x: Array) -> Array:
        """Members like x, which solved nearby transfers, that meet these boundary conditions."""

    def path(self, x: Array, tau: Array, derivatives: int = 2) -> Array:
        """q = (r, θ, z) and its derivatives by τ, shaped (derivatives + 1, len(x), len(tau), 3)."""


def kernels(shape: Solvable) -> ModuleType:
    """Imported only now, because numba is slow to load."""
    return import_module(f"studyrunner.shaping.core.{shape.kernel_module}")
