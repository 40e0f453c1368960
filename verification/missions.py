"""Whole missions, and how far they stray from the stated formulas. The benchmark runs more."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from verification import formulas

AU_KM = 149_597_870.7
OBLIQUITY = np.radians(84381.448 / 3600)
HAYABUSA2 = {
    "origin": "elements",  # Ryugu, from JPL's orbit 120
    "origin.epoch": 2455907.5,
    "origin.q_au": 0.9633081094119196,
    "origin.e": 0.1902257533711703,
    "origin.i_deg": 5.883742390778817,
    "origin.node_deg": 251.6197109778495,
    "origin.peri_deg": 211.4258497031505,
    "origin.perihelion_time": 2455902.2563366606,
    "target": "earth",
    "grid": "single",
    "grid.departure": "2019-11-13",
    "grid.tof_days": 388,
    "spacecraft": "electric",
    "spacecraft.mass_kg": 609,
    "spacecraft.thrust_n": 0.028,
    "spacecraft.isp_s": 2900,
    "spacecraft.arrival_v_inf_km_s": 8,
}


def under(group, **keys):
    return {f"{group}.{key}": value for key, value in keys.items()}


DAWN_HARDWARE = (
    {"spacecraft": "solar", "thruster": "polynomial"}
    | under("spacecraft", array_kw=10.3, bus_kw=0.25)
    | under("thruster", min_kw=0.6, max_kw=7.1, thrust_mn=[7.282, 32.901], flow_mg_s=[1.066, 0.699])
)
# Dawn's own launch date and total time. EMTG delivers 804.48 kg.
DAWN_TOUR = (
    {"target": "examples/ceres", "grid": "single"}
    | {
        "route.stops": [
            {"body": "mars", "min_altitude_km": 600},
            {"body": "examples/vesta", "stay_days": 270},
        ]
    }
    | DAWN_HARDWARE
    | under("spacecraft", mass_kg=1108.13, v_inf_km_s=2.294, coast_days=46)
    | under("grid", departure="2007-09-27", tof_days=2711)
)


# Thrust is scarce, so more power is worth some mass. The vehicle can trade mass for launch energy.
CARGO = {"spacecraft": "solar", "grid": "single", "launch": "atlas_v_401"}
CARGO |= under("grid", departure="2028-10-20", tof_days=600, revolutions=[0, 1])
CARGO |= under("spacecraft", array_kg_per_kw=15, thruster_kg=50, array_kw=15)
CARGO |= under("spacecraft", tank_fraction=0.3, propellant_margin=0.2)
CARGO |= {"launch.max_declination_deg": 90}


def dawn_leg(leg):
    study = {"grid": "single"} | DAWN_HARDWARE | under("spacecraft", mass_kg=leg["mass_kg"])
    for body, end, days in (("origin", "departure", 0), ("target", "arrival", leg["tof_days"])):
        state = {key: leg[f"{end}_{key}"] for key in ("position_km", "velocity_km_s")}
        study |= {body: "state"} | under(
            body, epoch=datetime(2030, 1, 1) + timedelta(days), **state
        )
    return study


def random_mission(seed):
    """A few cells with every kind of hardware and limit, most of them feasible."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def between(low, high):
        return round(random.uniform(low, high), 3)

    target, nearest_au = pick(("mars", 0.97), ("venus", 0.715), ("1989ml", 0.96))
    start, days = datetime(2028, 1, 1) + timedelta(int(between(0, 2000))), int(between(450, 900))
    study = {"target": target, "grid.revolutions": [0, 1, 2, 3]}
    study |= under("grid.departure", start=start, stop=start + timedelta(500), step_days=250)
    study |= under("grid.tof_days", start=days, stop=days, step=1)
    craft = {
        "duty_cycle": between(0.8, 1),
        "coast_days": pick(0, between(10, 60)),
        "arrival_v_inf_km_s": pick(0, between(0.3, 2)),
        "min_sun_distance_au": pick(None, nearest_au),
        "dry_mass_kg": pick(None, 500),
    }
    if pick(True, True, False):
        thruster = pick("next", "next_high_isp", "xips25", "bpt4000", "aeps", "nstar")
        study |= {"spacecraft": "solar", "thruster": thruster}
        craft |= {"array_kw": between(10, 22), "array_law": pick("inverse_square", "empirical")}
        craft |= {"degradation_per_year": between(0, 0.04), "bus_kw": between(0, 1)}
        craft |= {"thrusters": pick(1, 2, 3) + 2 * (thruster == "nstar")}
    else:
        study |= {"spacecraft": "electric"}
        craft |= {"thrust_n": between(0.3, 0.6), "isp_s": between(1800, 4000)}
        craft |= {"thrust_law": "inverse_square", "max_thrust_n": between(0.3, 0.6)}
    if vehicle := pick(None, "atlas_v_401", "falcon_9_asds", "falcon_9_rtls", "vulcan_vc2"):
        study |= {"launch": vehicle}
        study |= under("launch", margin=between(0, 0.2), max_declination_deg=pick(28.5, 10))
        craft |= {"mass_kg": pick(None, between(1200, 2200))}
    else:
        craft |= {"mass_kg": between(700, 1200), "v_inf_km_s": pick(0, between(0.5, 2))}
    return study | under("spacecraft", **craft)


def random_design(seed):
    """`random_mission` with a mass budget, margins and coasts. Every third has a flyby."""
    random, study = np.random.default_rng([seed, 1]), random_mission(seed)

    def between(low, high):
        return round(random.uniform(low, high), 3)

    craft = {"tank_fraction": between(0.02, 0.2), "propellant_margin": between(0, 0.15)}
    craft |= {"thruster_kg": between(20, 60), "arrival_coast_days": between(5, 45)}
    craft |= {"dry_mass_kg": None, "flyby_coast_days": between(5, 25)}
    if study["spacecraft"] == "solar":
        craft |= {"array_kg_per_kw": between(8, 20), "power_margin": between(0.03, 0.2)}
    if "launch" in study:
        craft |= {"max_propellant_kg": between(40, 200)}
    if seed % 3 == 0:
        days, start = study["grid.tof_days.start"] + 400, study["grid.departure.start"]
        study |= under("grid.tof_days", start=days, stop=days) | {"grid.departure.stop": start}
        study |= {"route.flybys": ["earth"], "grid.revolutions": [0]}
    return study | under("spacecraft", **craft)


def net_mass_kg(craft, launch_kg, final_kg):
    """As docs/spacecraft.md states it."""
    loaded_kg = (1 + (craft["propellant_margin"] or 0)) * (launch_kg - final_kg)
    array_kg = (craft.get("array_kg_per_kw") or 0) * craft.get("array_kw", 0)
    thrusters_kg = craft.get("thrusters", 1) * (craft["thruster_kg"] or 0)
    return launch_kg - loaded_kg * (1 + (craft["tank_fraction"] or 0)) - array_kg - thrusters_kg


def excesses(run, file="trajectory.csv"):
    """By what share of itself the flight in the file breaks each limit, or misses each formula."""
    craft, launch, transfer = run.config["spacecraft"], run.config["launch"], run.transfer()
    flight = pd.read_csv(run.directory / file)
    days, mass_kg = flight["t_days"].to_numpy(), flight["mass_kg"].to_numpy()
    r_au = np.linalg.norm(flight[["x_km", "y_km", "z_km"]], axis=1) / AU_KM
    accel = np.linalg.norm(flight[["ax_m_s2", "ay_m_s2", "az_m_s2"]], axis=1)
    velocity = flight[["vx_km_s", "vy_km_s", "vz_km_s"]].to_numpy()
    v_inf = velocity[0] - transfer.origin_state[3:]
    speed, arrival = np.linalg.norm([v_inf, velocity[-1] - transfer.target_state[3:]], axis=1)

    available_n, exhaust_m_s = _engine(run.config, r_au, days)
    burnt = cumulative_trapezoid(accel / exhaust_m_s, days * 86400, initial=0)
    recomputed_kg = mass_kg[0] * np.exp(-burnt)
    thrust_n, coasting = accel * recomputed_kg, days < craft["coast_days"] - 1e-6
    near_planet, near_arrival = _in_coasts(flight, run.route, craft)
    loaded_kg = (1 + (craft["propellant_margin"] or 0)) * (mass_kg[0] - recomputed_kg[-1])
    found = {
        "mass": abs(mass_kg / recomputed_kg - 1).max(),
        "thrust column": abs(flight["thrust_n"] - thrust_n).max() / available_n.max(),
        "thrust": (thrust_n - available_n).max() / available_n.max(),
        "coast": thrust_n[coasting].max(initial=0) / available_n.max(),
        "flyby coast": thrust_n[near_planet].max(initial=0) / available_n.max(),
        "arrival coast": thrust_n[near_arrival].max(initial=0) / available_n.max(),
        "tank": loaded_kg / (craft["max_propellant_kg"] or np.inf) - 1,
        "dry mass": (craft["dry_mass_kg"] or 0) / recomputed_kg[-1] - 1,
        "sun distance": (craft["min_sun_distance_au"] or 0) / r_au.min() - 1,
        "arrival speed": _over(arrival, craft["arrival_v_inf_km_s"]),
        "launch mass": mass_kg[0] / (craft["mass_kg"] or np.inf) - 1,
    }
    if "net_mass_kg" in (row := run.polished.row if "polished" in file else transfer.row):
        net_kg = net_mass_kg(craft, mass_kg[0], recomputed_kg[-1])
        found["net mass"] = abs(row["net_mass_kg"] - net_kg) / mass_kg[0]
    if launch["kind"] == "none":
        return found | {"launch speed": _over(speed, craft["v_inf_km_s"])}
    north = v_inf[1] * np.sin(OBLIQUITY) + v_inf[2] * np.cos(OBLIQUITY)
    declination_deg = np.degrees(np.arcsin(north / speed)) if speed > 1e-6 else 0
    return found | {
        "launch mass": max(
            found["launch mass"], mass_kg[0] / formulas.lift_kg(launch, speed**2) - 1
        ),
        "launch speed": _over(speed, launch["c3_km2_s2"][1] ** 0.5),
        "declination": abs(declination_deg) / launch["max_declination_deg"] - 1,
    }


def scan_of_launch_energies(run_study, study, launch, speeds_km_s):
    """The net or final mass with no vehicle, from fixed excess speeds and what it would lift."""
    for v_inf in speeds_km_s:
        fixed = under("spacecraft", v_inf_km_s=v_inf, mass_kg=formulas.lift_kg(launch, v_inf**2))
        best = run_study(study | fixed).best
        yield best.get("net_mass_kg", best["final_mass_kg"]).fillna(0).to_numpy()


def speed_that_lifts(launch, mass_kg):
    """The excess speed in km/s at which the vehicle lifts this much and no more."""
    return brentq(lambda c3: formulas.lift_kg(launch, c3) - mass_kg, *launch["c3_km2_s2"]) ** 0.5


def without_vehicle(study):
    return {key: value for key, value in study.items() if not key.startswith("launch")}


def _in_coasts(flight, route, craft):
    """Which rows lie in a coast around a planet, and which in one before an arrival."""
    days = flight["t_days"].to_numpy()
    near_planet, near_arrival = days < 0, days > days[-1] - craft["arrival_coast_days"] + 1e-6
    for number, stop in enumerate(route.encounters, 1):
        until = days[flight["leg"] == number].max() - days
        if stop.linkage.gm:
            near_planet |= abs(until) < craft["flyby_coast_days"] - 1e-6
        if stop.is_rendezvous:
            near_arrival |= (until >= 0) & (until < craft["arrival_coast_days"] - 1e-6)
    return near_planet, near_arrival


def _over(speed_km_s, limit_km_s):
    return (speed_km_s - limit_km_s) / (limit_km_s or 1e-3)


def _engine(config, r_au, days):
    """The available thrust in N, and the exhaust speed in m/s."""
    craft, thruster = config["spacecraft"], config["thruster"]
    if thruster is None:
        thrust_n = craft["thrust_n"] / r_au ** (2 * (craft["thrust_law"] == "inverse_square"))
        thrust_n = np.minimum(thrust_n, craft["max_thrust_n"] or np.inf)
        return craft["duty_cycle"] * thrust_n, craft["isp_s"] * 9.80665
    left_kw, installed = formulas.power_left_kw(craft, r_au, days), craft["thrusters"]
    left_kw = left_kw * (1 - craft["power_margin"])
    thrust_mn = np.array([formulas.engines(thruster, installed, kw)[0] for kw in left_kw])
    lit_kw = np.maximum(left_kw, formulas.power_range_kw(thruster)[0])
    mn, mg_s = np.transpose([formulas.ramped_engines(thruster, installed, kw) for kw in lit_kw])
    return craft["duty_cycle"] * thrust_mn / 1e3, 1e3 * mn / mg_s
