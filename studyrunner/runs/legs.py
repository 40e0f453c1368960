"""The legs of a flight, as legs.csv has them: from its trajectory and the bodies' states alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from studyrunner.astro.time import days_later
from studyrunner.astro.units import DAY_S, Array
from studyrunner.routes.itinerary import PLANETS
from studyrunner.spacecraft.limits import Flyby, Limits

VELOCITY = ["vx_km_s", "vy_km_s", "vz_km_s"]


def leg_table(
    trajectory: pd.DataFrame,
    departure: Any,
    stop_states: Array,
    limits: Limits,
    names: Sequence[str],
) -> pd.DataFrame:
    """`names` are those of the bodies visited, and `stop_states` as in `Transfer`."""
    legs = [leg for _, leg in trajectory.groupby("leg")] if limits.stops else [trajectory]
    rows = []
    for number, leg in enumerate(legs):
        days = leg["t_days"].to_numpy()
        dates = days_later(np.datetime64(departure, "us"), days[[0, -1]])
        theta = np.unwrap(np.arctan2(leg["y_km"], leg["x_km"]))
        accel_km_s2 = np.linalg.norm(leg[["ax_m_s2", "ay_m_s2", "az_m_s2"]], axis=1) / 1e3
        row = {
            "leg": number + 1,
            "origin": names[number],
            "target": names[number + 1],
            "departure": dates[0],
            "arrival": dates[1],
            "tof_days": days[-1] - days[0],
            "revolutions": int((theta[-1] - theta[0]) // (2 * np.pi)),
            "delta_v_km_s": np.trapezoid(accel_km_s2, days * DAY_S),
        }
        if "mass_kg" in leg:
            row["initial_mass_kg"], row["final_mass_kg"] = leg["mass_kg"].to_numpy()[[0, -1]]
        flyby = np.nan, np.nan
        if number < len(limits.stops) and isinstance(limits.stops[number], Flyby):
            velocities = np.stack([leg[VELOCITY].iloc[-1], legs[number + 1][VELOCITY].iloc[0]])
            flyby = _hyperbola(velocities - stop_states[number, :, 3:], names[number + 1])
        rows.append(row | dict(zip(["flyby_v_inf_km_s", "flyby_altitude_km"], flyby, strict=True)))
    return pd.DataFrame(rows)


def _hyperbola(excess_km_s: Array, name: str) -> tuple[float, float]:
    """The excess speed, and the altitude that turns the first velocity into the second."""
    planet, speeds = PLANETS[name.lower()], np.linalg.norm(excess_km_s, axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):  # with no turn, any distance will do
        e = 2 / np.linalg.norm(np.diff(excess_km_s / speeds[:, None], axis=0))
        return speeds[0], planet.gm_km3_s2 / speeds[0] ** 2 * (e - 1) - planet.radius_km
