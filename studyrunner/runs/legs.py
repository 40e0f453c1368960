"""The legs of a flight, as legs.csv has them: from its trajectory and the bodies' states alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from studyrunner.astro.time import days_later
from studyrunner.astro.units import DAY_S, Array
from studyrunner.routes.route import Flyby, Rendezvous, Route
from studyrunner.runs import early_arrival

VELOCITY = ["vx_km_s", "vy_km_s", "vz_km_s"]


def leg_table(
    trajectory: pd.DataFrame,
    flight: Mapping[str, Any],
    stop_states: Array,
    route: Route,
) -> pd.DataFrame:
    """`flight` is its row of best.csv or polished.csv, and `stop_states` are as in `Transfer`."""
    names, encounters = route.names, route.encounters
    legs = [leg for _, leg in trajectory.groupby("leg")] if encounters else [trajectory]
    rows = []
    for number, leg in enumerate(legs):
        days = leg["t_days"].to_numpy()
        dates = days_later(np.datetime64(flight["departure"], "us"), days[[0, -1]])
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
        if number < len(encounters):
            velocities = np.stack([leg[VELOCITY].iloc[-1], legs[number + 1][VELOCITY].iloc[0]])
            flyby = encounters[number].measure_flyby(velocities - stop_states[number, :, 3:])
        rows.append(row | dict(zip(["flyby_v_inf_km_s", "flyby_altitude_km"], flyby, strict=True)))
    early = early_arrival.find_in_legs(legs, flight, route)
    if "early_arrival" in flight:  # found on other samples, which could put it a day apart
        early[-1] = pd.Timestamp(flight["early_arrival"]).to_datetime64()
    last = Rendezvous if early_arrival.ends_at_rest(flight) else Flyby
    ends_in = [*(stop.kind for stop in encounters), last.kind]
    return pd.DataFrame(rows).assign(early_arrival=early, ends_in=ends_in)
