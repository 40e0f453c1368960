"""The spacecraft as the solvers see it, in canonical units: the one description of its hardware."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from studyrunner.astro.units import ACCEL_UNIT_M_S2, G0_M_S2, SPEED_UNIT_KM_S, Array
from studyrunner.spacecraft.budget import MassBudget
from studyrunner.spacecraft.curves import Curve


@dataclass(frozen=True, eq=False)
class Power:
    """How thrust and exhaust speed follow from sunlight. Throttling leaves the latter as it is."""

    light: Curve  # the array's power at launch, against 1/distance
    thrust: Curve  # against the power left, as a share of `Limits.accel`
    # The mass flow per thrust against the power left, in units of 1/`Limits.exhaust_speed`.
    flow_per_thrust: Curve
    decay: float = 0.0  # the array's power falls as exp(-decay·time)
    bus: float = 0.0
    in_kw: bool = False  # whether the power is a real one, and not only a factor on thrust

    def left(self, distance: Array, time: Array) -> Array:
        """For the thrusters. It may be negative."""
        return self.light(1 / distance) * np.exp(-self.decay * time) - self.bus


@dataclass(frozen=True, eq=False)
class Launcher:
    """A vehicle: each transfer chooses its excess speed, up to `Limits.v_inf`, and its mass."""

    mass: Curve  # the most that it lifts against C3, less the margin, over `Limits.mass_kg`
    least_v_inf: float = 0.0
    max_declination: float = np.pi / 2  # either side of the equator of J2000


@dataclass(frozen=True)
class Limits:
    """What the spacecraft and its launcher can do, and what the mission allows."""

    accel: float = np.inf  # full thrust, less the duty cycle, over `mass_kg`: at 1 au, at launch
    exhaust_speed: float = np.inf  # infinite where mass is not modelled
    power: Power | None = None  # None: both of those are constant
    v_inf: float = 0.0
    mass_kg: float | None = None  # at launch; with a launcher, the most that is allowed
    launcher: Launcher | None = None
    dry_mass: float = 0.0  # over `mass_kg`
    coast: float = 0.0  # time without thrust after launch
    arrival_v_inf: float = 0.0
    min_distance: float = 0.0  # from the Sun
    rated_thrust_n: float | None = None  # before the duty cycle, where the user states one
    flyby_coast: float = 0.0  # time without thrust before and after each planet
    arrival_coast: float = 0.0  # and before each rendezvous and the end
    max_burned: float = np.inf  # what the tank holds less the margin, over `mass_kg`
    budget: MassBudget | None = None  # None: the final mass is what counts

    @property
    def has_coasts(self) -> bool:
        return bool(self.coast or self.flyby_coast or self.arrival_coast)

    @property
    def overhead(self) -> float:
        """See `MassBudget`."""
        return self.budget.overhead if self.budget else 0.0

    def with_unlimited_thrust(self) -> Self:
        without_coasts = replace(self, coast=0.0, flyby_coast=0.0, arrival_coast=0.0)
        return replace(without_coasts, accel=np.inf, power=None, max_burned=np.inf)

    def cost(self, launch_mass: Array, propellant: Array | float) -> Array:
        """The ΔV that would leave as much net mass if all of `mass_kg` were launched.

        `propellant` is a ΔV at `exhaust_speed`. Only a vehicle trades it against the launch mass.
        """
        if not self.launcher:
            return propellant + np.zeros_like(launch_mass)
        final_mass = launch_mass * np.exp(-propellant / self.exhaust_speed)
        # Propellant that is not launched would need no tank and no margin.
        saved = self.overhead * (1 - launch_mass) / np.maximum(final_mass, 1e-300)
        return propellant - self.exhaust_speed * np.log(launch_mass * (1 + saved))

    def least_cost(self, delta_v: Array) -> Array:
        """A lower bound on `cost`, given one on the sum of `launch_cost` and the propellant."""
        if not (self.launcher and self.overhead):
            return delta_v
        # At best, all the mass that is lost stays on the ground, and so needs no tank.
        return self.cost(np.maximum(np.exp(-delta_v / self.exhaust_speed), 1e-300), 0.0)

    def tank_load(self, propellant: Array) -> Array:
        """The share of the tank that this ΔV would need if all of `mass_kg` were launched."""
        return -np.expm1(-propellant / self.exhaust_speed) / self.max_burned

    def engine(self, distance: Array, time: Array) -> tuple[Array, Array]:
        """The available thrust over `mass_kg`, and the exhaust speed."""
        thrust = flow_per_thrust = np.ones_like(distance)
        if self.power:
            left = self.power.left(distance, time)
            thrust, flow_per_thrust = self.power.thrust(left), self.power.flow_per_thrust(left)
        return np.where(
            time < self.coast, 0.0, self.accel * thrust
        ), self.exhaust_speed / flow_per_thrust

    def launch_cost(self, v_inf: Array) -> Array:
        """What leaving at these excess speeds costs, as a ΔV.

        That is any speed beyond the limit, and the mass which a vehicle leaves on the ground: as
        the propellant that would lose as much net mass, to first order in it.
        """
        beyond = np.maximum(v_inf - self.v_inf, 0)
        if not self.launcher:
            return beyond
        lifted = self.launcher.mass(np.clip(v_inf, self.launcher.least_v_inf, self.v_inf) ** 2)
        return beyond - (1 - self.overhead) * self.exhaust_speed * np.log(np.clip(lifted, 1e-9, 1))

    def engine_columns(
        self, distance: Array, time: Array, may_run: np.ndarray | bool = True
    ) -> dict[str, Array]:
        """What a trajectory's table says of the engine, where mass is modelled."""
        if self.mass_kg is None:
            return {}
        accel, exhaust_speed = self.engine(distance, time)
        columns = {"available_thrust_n": may_run * accel * ACCEL_UNIT_M_S2 * self.mass_kg}
        if self.power and self.power.in_kw:
            columns["power_kw"] = np.maximum(self.power.left(distance, time), 0.0)
            columns["isp_s"] = exhaust_speed * SPEED_UNIT_KM_S * 1e3 / G0_M_S2
        return columns
