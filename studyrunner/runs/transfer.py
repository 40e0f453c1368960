"""One stored transfer, flown again from its shape with no ephemeris and no solving."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from studyrunner.astro import cylindrical
from studyrunner.astro.units import ACCEL_UNIT_M_S2, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.routes.route import Route
from studyrunner.runs.legs import leg_table
from studyrunner.shaping.flight import Flight, fly
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.protocols import Method
from studyrunner.spacecraft.limits import Limits

SAMPLES = 8001
STATE_COLUMNS = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
ACCEL_COLUMNS = ["ax_m_s2", "ay_m_s2", "az_m_s2"]


@dataclass(frozen=True, eq=False)
class Transfer:
    row: dict[str, Any]  # its row of best.csv or refined.csv
    origin_state: Array  # at departure; km and km/s, heliocentric ECLIPJ2000
    target_state: Array  # at arrival
    coefficients: Array
    method: Method
    limits: Limits
    mass_kg: float | None  # at departure, where mass is modelled
    stops: Array  # as a row of `Transfers.stops`
    route: Route

    @property
    def feasible(self) -> bool:
        return not np.isnan(self.row["delta_v_km_s"])

    @cached_property
    def boundary(self) -> Transfers:
        """The boundary conditions at departure and arrival, without any stops between."""
        return Transfers.between(
            self.origin_state[None] / STATE_UNIT_KM_KM_S,
            self.target_state[None] / STATE_UNIT_KM_KM_S,
            np.array([self.row["tof_days"] / TIME_UNIT_DAYS]),
            [self.row["revolutions"]],
        )

    @property
    def stop_states(self) -> Array:
        """(stops, 2, 6): the body's state on arriving at each stop of a route, and on leaving."""
        states = cylindrical.to_cartesian(self.stops[..., 1:4], self.stops[..., 4:])
        return states * STATE_UNIT_KM_KM_S

    @cached_property
    def trajectory(self) -> pd.DataFrame:
        """The columns of trajectory.csv."""
        flight = self._flight
        accel_m_s2 = flight.accel * ACCEL_UNIT_M_S2
        table = pd.DataFrame({"t_days": flight.tau * self.row["tof_days"]})
        table[STATE_COLUMNS] = flight.state * STATE_UNIT_KM_KM_S
        table[ACCEL_COLUMNS] = accel_m_s2
        if self.mass_kg is not None:
            table["mass_kg"] = self.mass_kg * flight.mass_fraction
            table["thrust_n"] = table["mass_kg"] * np.linalg.norm(accel_m_s2, axis=1)
        distance = np.linalg.norm(flight.state[:, :3], axis=1)
        table = table.assign(**self.limits.engine_columns(distance, flight.time, flight.may_run))
        return table.assign(leg=flight.leg + 1) if len(self.stops) else table

    @cached_property
    def legs(self) -> pd.DataFrame:
        """The columns of legs.csv."""
        return leg_table(self.trajectory, self.row, self.stop_states, self.route)

    @property
    def accel_limit_m_s2(self) -> Array:
        """The acceleration available at each row of `trajectory`; infinite without a limit."""
        lightened = (
            self.mass_kg / self.limits.mass_kg if self.mass_kg and self.limits.mass_kg else 1
        )
        with np.errstate(divide="ignore"):  # a hopeless transfer uses up all the mass
            accel = self._flight.available / (lightened * self._flight.mass_fraction)
        return accel * ACCEL_UNIT_M_S2

    def basis(self, tau: Array) -> dict[str, Array]:
        """The functions that shape it: a title for each set, and its (len(tau), n) values."""
        return self.method.shape.basis(self.coefficients, tau)

    @cached_property
    def _flight(self) -> Flight:
        duration = self.row["tof_days"] / TIME_UNIT_DAYS
        return fly(self.method.shape, self.coefficients, duration, self.limits, SAMPLES)
