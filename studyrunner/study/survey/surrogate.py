"""Cheap estimates of a body's cost: a lower bound, and the screen's surrogate method."""

from dataclasses import dataclass

import numpy as np

from studyrunner.astro.bounds import least_delta_v_km_s
from studyrunner.astro.units import SPEED_UNIT_KM_S, Array
from studyrunner.shaping.methods import ShapingMethod, build_method
from studyrunner.shaping.problem import Solutions, Transfers
from studyrunner.shaping.protocols import Method
from studyrunner.shaping.settings import BSplineSettings, NewtonSettings, SplineSettings
from studyrunner.spacecraft.limits import Limits

# The screen launches at the speed where a vehicle lifts this share of its greatest mass.
LIFTED = 0.8
# The screen needs costs only to about a percent.
COARSE = NewtonSettings(
    starts=1, neighbours=False, tolerance=1e-3, smoothing=1e-4, quadrature_points=4
)
DISTANCES_AU = np.geomspace(0.2, 5, 50)  # where a solar engine's best performance is sought


@dataclass(frozen=True)
class SurrogateMethod(ShapingMethod):
    """Solves with no thrust limit, and estimates the loss from finite burns.

    That loss grows as the square of the share of the flight for which the engine must run.
    """

    accel: float = np.inf
    launch_cost: float = 0.0  # of its excess speed

    def solve(self, transfers: Transfers) -> Solutions:
        return self._add_losses(super().solve(transfers), transfers)

    def improve(self, transfers: Transfers, source: Method, coefficients: Array) -> Solutions:
        return self._add_losses(super().improve(transfers, source, coefficients), transfers)

    def _add_losses(self, solutions: Solutions, transfers: Transfers) -> Solutions:
        load = solutions.delta_v / (self.accel * transfers.duration)
        solutions.cost = solutions.delta_v * (1 + load**2) + self.launch_cost
        return solutions


@dataclass(frozen=True)
class Surrogate:
    """Its costs are those of `Solutions.cost`: a canonical ΔV that leaves the same net mass."""

    limits: Limits
    is_round_trip: bool = False

    @np.errstate(invalid="ignore")  # a close pass of a planet may have made an orbit unbound
    def bound(self, origin_state: Array, conics: Array) -> Array:
        """A heuristic lower bound on the cost of any transfer to each of these orbits."""
        limits = self.limits
        launch_km_s, arrival_km_s = SPEED_UNIT_KM_S * np.array([limits.v_inf, limits.arrival_v_inf])
        out = least_delta_v_km_s(origin_state, conics, launch_km_s, self._launch_cost_km_s)
        if self.is_round_trip:
            out += least_delta_v_km_s(origin_state, conics, arrival_km_s)
        else:
            out = np.maximum(out - arrival_km_s, 0)
        return limits.least_cost(out / SPEED_UNIT_KM_S / self.best_economy())

    def reach(self, duration: float) -> float:
        """No transfer that the spacecraft can fly in this time costs more."""
        limits, most = self.limits, np.inf
        if np.isfinite(limits.accel) and not limits.launcher:  # a lighter launch goes farther
            accel, exhaust_speed = limits.engine(
                DISTANCES_AU, np.full(len(DISTANCES_AU), limits.coast)
            )
            most = accel.max() * duration
            if limits.mass_kg:
                burned = (accel / exhaust_speed).max() * duration
                most = -limits.exhaust_speed * np.log1p(-burned) if burned < 1 else np.inf
        lightest = max(limits.dry_mass, 0 if limits.launcher else 1 - limits.max_burned)
        return min(most, -limits.exhaust_speed * np.log(lightest)) if lightest else most

    def method(self, turns: float, is_first: bool, is_last: bool) -> Method:
        """A small spline with one start and no limit on thrust, for legs of so many turns."""
        spline = SplineSettings(auto=False, degree=5, nc=int(np.clip(6 + 6 * turns, 12, 36)))
        ends = Limits(
            v_inf=self._v_inf * is_first, arrival_v_inf=self.limits.arrival_v_inf * is_last
        )
        plain = build_method(BSplineSettings(), spline, COARSE, ends)
        launch_cost = float(self.limits.launch_cost(np.array(self._v_inf))) * is_first
        return SurrogateMethod(**vars(plain), accel=self.limits.accel, launch_cost=launch_cost)

    @property
    def margin(self) -> float:
        """How far a cost may fall between two dates. A fast launch makes its minima narrow."""
        return 0.01 + 0.2 * self._v_inf

    @property
    def _v_inf(self) -> float:
        if not (launcher := self.limits.launcher):
            return self.limits.v_inf
        speeds = np.linspace(launcher.least_v_inf, self.limits.v_inf, 100)
        lifted = np.minimum(launcher.mass(speeds**2), 1)
        return float(speeds[lifted >= LIFTED * lifted.max()].max())

    def _launch_cost_km_s(self, v_inf_km_s: Array) -> Array:
        return self.limits.launch_cost(v_inf_km_s / SPEED_UNIT_KM_S) * SPEED_UNIT_KM_S

    def best_economy(self) -> float:
        """The highest exhaust speed at any distance, over the one in which costs are expressed."""
        if not (self.limits.power and self.limits.mass_kg):
            return 1.0
        _, exhaust_speed = self.limits.engine(DISTANCES_AU, np.zeros(len(DISTANCES_AU)))
        return max(float(exhaust_speed.max()) / self.limits.exhaust_speed, 1.0)
