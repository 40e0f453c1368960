"""Checks a recovery from missed thrust against a separate study of the same problem."""

from datetime import timedelta

import numpy as np
import pandas as pd
import spiceypy
from scipy.interpolate import CubicSpline

from verification.missions import under

GM_KM3_S2, DAY_S = 132712440041.279419, 86400
STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
MARS = {"target": "mars", "spacecraft": "electric", "grid": "single", "polish.enabled": True}
MARS |= under("spacecraft", thrust_n=0.15, propellant_margin=0.05)
MARS |= under("grid", departure="2028-09-17", tof_days=700)


def state_after(flight, start_days, days):
    """The state in km and km/s and the mass that an outage leaves, by SPICE's two-body motion."""
    burn = flight.burns[flight.burns["end_days"] > start_days].iloc[0]
    rows = flight.trajectory.drop_duplicates("t_days")
    rows = rows[rows["t_days"].between(burn["start_days"], burn["end_days"])]
    off_days = max(start_days, burn["start_days"])
    *state, mass_kg = CubicSpline(rows["t_days"], rows[[*STATE, "mass_kg"]])(off_days)
    return spiceypy.prop2b(GM_KM3_S2, state, DAY_S * (start_days + days - off_days)), mass_kg


def study_after(run, study, start_days, days, late_days=0.0):
    """The settings of a study from where an outage leaves the spacecraft, to the same target.

    `study` has those of `run`. The caller gives the stops that remain.
    """
    flight, craft, end_days = run.polished, run.config["spacecraft"], start_days + days
    state, mass_kg = state_after(flight, start_days, days)
    epoch = pd.Timestamp(flight.row["departure"]).to_pydatetime() + timedelta(end_days)
    rest = {key: value for key, value in study.items() if not key.startswith(("grid", "launch"))}
    rest |= {"origin": "state", "grid": "single", "polish.enabled": True, "outage.days": None}
    rest |= under("origin", epoch=epoch, position_km=[*state[:3]], velocity_km_s=[*state[3:]])
    rest |= {"grid.tof_days": flight.row["tof_days"] + late_days - end_days}
    rest |= under("spacecraft", mass_kg=mass_kg, v_inf_km_s=0, coast_days=0, dry_mass_kg=None)
    if "array_kw" in craft:
        aged = (1 - craft["degradation_per_year"]) ** (end_days / 365.25)
        rest["spacecraft.array_kw"] = craft["array_kw"] * aged
    return rest | {"spacecraft.max_propellant_kg": None}


def disagreement(run_study, run, study, row, days):
    """By what share a recovery's final mass is above that of the separate study; NaN if none."""
    separate = run_study(study_after(run, study, row["start_days"], days, row["late_days"])).summary
    final_kg = separate["polished_final_mass_kg"] or separate["final_mass_kg"] or np.nan
    return (run.polished.row["final_mass_kg"] - row["extra_propellant_kg"]) / final_kg - 1
