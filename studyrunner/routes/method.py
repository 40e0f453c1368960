"""A route as a method: one attempt for each cell, inside which the whole chain is searched."""

from dataclasses import dataclass

from studyrunner.astro.units import TIME_UNIT_DAYS, Array
from studyrunner.ephemeris.body import Body
from studyrunner.errors import StudyError
from studyrunner.routes.chains import Chains
from studyrunner.shaping.methods import ShapingMethod, delivered
from studyrunner.shaping.problem import Solutions, Transfers
from studyrunner.shaping.protocols import Method
from studyrunner.shaping.shapes.ladder import Ladder
from studyrunner.shaping.solvers.choices import Newton

MOST_CHAINS = 50_000_000  # that one study may screen: some hours of one processor


@dataclass(frozen=True)
class RouteMethod(ShapingMethod):
    shape: Ladder
    solver: Newton
    chains: Chains

    def solve(self, transfers: Transfers) -> Solutions:
        from studyrunner.routes import search  # numba is slow to load

        drafter = self.solver.drafter(self.shape, self.limits)
        return delivered(lambda: search.solve(drafter, self.chains, transfers), self.limits)

    def improve(self, transfers: Transfers, guide: Method, coefficients: Array) -> Solutions:
        from studyrunner.routes import search

        drafter = self.solver.drafter(self.shape, self.limits)
        assert isinstance(guide.shape, Ladder)
        known = drafter.restored(guide.shape, coefficients, transfers)
        return delivered(
            lambda: search.improve(drafter, self.chains, transfers, known), self.limits
        )

    def require_feasible_search(self, longest: Transfers, cells: int) -> None:
        """`longest` is a cell of the longest flight."""
        longest_days, least_days = (
            longest.duration[0] * TIME_UNIT_DAYS,
            self.chains.least_time * TIME_UNIT_DAYS,
        )
        if longest_days <= least_days * (1 + 1e-6):
            stay_days = self.chains.stays.sum() * TIME_UNIT_DAYS
            stay = f", with route.stay_days={stay_days:g}" * bool(stay_days)
            shorten = ", or shorten the stay" * bool(stay_days)
            raise StudyError(
                f"This route takes more than {least_days:.0f} days{stay}, and the longest flight "
                f"takes {longest_days:g}. Raise grid.tof_days{shorten}."
            )
        if (count := cells * self.chains.count(longest)) > MOST_CHAINS:
            raise StudyError(
                f"This route would screen up to {count:,} chains of legs, and the limit is "
                f"{MOST_CHAINS:,}. Use longer steps, a shorter window, shorter flights or fewer "
                "flybys, or split the study."
            )


def along(
    method: ShapingMethod, bodies: list[Body], first_et_s: float, last_et_s: float
) -> ShapingMethod:
    """The method for flights between these times that visit the bodies, if it has any stops."""
    if not method.limits.stops:
        return method
    assert isinstance(method.shape, Ladder) and isinstance(method.solver, Newton)
    chains = Chains.of(bodies, method.limits.stops, first_et_s, last_et_s)
    side = 8 if len(chains.tracks) == 1 else 4
    return RouteMethod(method.shape, method.solver, method.limits, side, chains)
