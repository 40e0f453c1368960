"""The solvers as values. Each imports its machinery when it runs: numba and CasADi load slowly."""

from dataclasses import dataclass
from typing import Any

from studyrunner.shaping.problem import Solutions, Transfers
from studyrunner.shaping.settings import IpoptSettings, NelderMeadSettings, NewtonSettings
from studyrunner.shaping.shapes.family import Guide, Shape
from studyrunner.spacecraft.limits import Limits


@dataclass(frozen=True)
class Newton:
    settings: NewtonSettings

    name, methods, kernel = "newton", ("bspline", "hodographic"), "minimise"

    def solve(self, shape: Shape, limits: Limits, transfers: Transfers) -> Solutions:
        from studyrunner.shaping.solvers import search

        return search.solve(shape, self.settings, limits, transfers)

    def improve(
        self, shape: Shape, limits: Limits, transfers: Transfers, guide: Guide, explore: bool
    ) -> Solutions:
        from studyrunner.shaping.solvers import search

        return search.improve(shape, self.settings, limits, transfers, guide, explore)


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
