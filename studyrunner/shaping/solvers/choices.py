"""The solvers as values. Each imports its machinery when it runs: numba and CasADi load slowly."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Solutions, Transfers
from studyrunner.shaping.settings import IpoptSettings, NelderMeadSettings, NewtonSettings
from studyrunner.shaping.shapes import guides
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.shapes.ladder import Ladder
from studyrunner.spacecraft.limits import Limits

if TYPE_CHECKING:
    from studyrunner.shaping.solvers.drafter import Drafter


@dataclass(frozen=True)
class Newton:
    settings: NewtonSettings

    name, methods, kernel = "newton", ("bspline", "hodographic"), "minimise"

    def solve(self, shape: Shape | Ladder, limits: Limits, transfers: Transfers) -> Solutions:
        from studyrunner.shaping.solvers import climb, search

        if isinstance(shape, Ladder):
            return climb.solve(self.drafter(shape, limits), transfers)
        return search.solve(shape, self.settings, limits, transfers)

    def drafter(self, ladder: Ladder, limits: Limits) -> "Drafter":
        from studyrunner.shaping.solvers.drafter import Drafter

        return Drafter(ladder, self.settings, limits)

    def improve(
        self, shape: Shape | Ladder, limits: Limits, transfers: Transfers, known: Any, x: Array
    ) -> Solutions:
        """From rows x of the `known` shape. If that is another, other minima are sought too."""
        from studyrunner.shaping.solvers import climb, search

        if isinstance(shape, Ladder):
            return climb.improve(self.drafter(shape, limits), transfers, known, x)
        guide = guides.following(known, x)
        return search.improve(shape, self.settings, limits, transfers, guide, known != shape)


@dataclass(frozen=True)
class Ipopt:
    settings: IpoptSettings

    name, methods, kernel = "ipopt", ("bspline",), "measure"

    def solve(self, shape: Any, limits: Limits, transfers: Transfers) -> Solutions:
        from studyrunner.shaping.solvers import ipopt

        return ipopt.solve(shape, self.settings, limits, transfers)


@dataclass(frozen=True)
class NelderMead:
    settings: NelderMeadSettings

    name, methods, kernel = "nelder_mead", ("hodographic",), "measure"

    def solve(self, shape: Any, limits: Limits, transfers: Transfers) -> Solutions:
        from studyrunner.shaping.solvers import nelder_mead

        return nelder_mead.solve(shape, self.settings, limits, transfers)


Solver = Newton | Ipopt | NelderMead
