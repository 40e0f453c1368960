"""Routes: flown missions, routes that are ballistic by construction, maps and round trips.

Run: python -m benchmarks.routes [PART...]    (about 15 minutes for all parts)
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.auto import SCRATCH, SHARED, VESTA, solved
from verification import route_checks as checks
from verification.ballistic_routes import ballistic_route
from verification.flown_routes import FLOWN
from verification.missions import DAWN_HARDWARE
from verification.problems import cell, electric, window

ALONE = {"executor.workers": 1}


def published() -> None:
    run = solved(checks.EARTH_MARS_JUPITER | {"polish.enabled": True})
    summary, best_known_kg = run.summary, 16_021.96
    excess = summary["propellant_kg"] / (20_000 - best_known_kg) - 1
    print(
        f"Earth-Mars-Jupiter: {summary['final_mass_kg']:.2f} kg from the shape ({excess:+.2%} of "
        f"propellant), {summary['polished_final_mass_kg'] or np.nan:.2f} kg polished"
    )
    print(checks.encounters(run, ["Earth", "Mars", "Jupiter"]).to_string())


def _timed(study: dict[str, Any]) -> tuple[float, float]:
    """The ΔV, which is infinite if infeasible, and the processor seconds."""
    began = time.process_time()
    return solved(study | ALONE).summary["delta_v_min_km_s"] or np.inf, time.process_time() - began


def flown() -> None:
    """Against the best known, or else against a search that is told the flybys' real dates."""
    cases = (
        json.loads((SHARED / "reference/flown_routes.json").read_text()) if SHARED.is_dir() else {}
    )
    for name, case in cases.items():
        delta_v, seconds = _timed(study := case["settings"])
        engine = ("spacecraft", "spacecraft.mass_kg", "spacecraft.thrust_n", "spacecraft.isp_s")
        ideal, _ = _timed({key: value for key, value in study.items() if key not in engine})
        print(
            f"{name}: {delta_v:.3f} km/s in {seconds:.1f} s, and {ideal:.3f} with no thrust limit; "
            f"the best known is {case['best_known_delta_v_km_s']}"
        )
    for name, mission in FLOWN.items():
        (delta_v, seconds), (told, _) = (_timed(mission.study(days)) for days in (None, 3))
        print(f"{name}: {delta_v:.3f} km/s in {seconds:.1f} s; {told:.3f} on its real dates")


def ballistic() -> None:
    found = pd.DataFrame([_timed(ballistic_route(seed)[0]) for seed in range(100)])
    print(
        f"Of 100 routes that need no thrust, {(found[0] < 0.1).sum()} cost under 0.1 km/s. The "
        f"costliest: {found[0].nlargest(5).round(3).to_dict()}. Mean time {found[1].mean():.1f} s"
    )


def windows() -> None:
    for name, launches, flights in (
        ("Galileo", ("1988-12-01", "1990-12-01"), (1900, 2600)),
        ("Cassini", ("1997-01-01", "1999-01-01"), (2100, 2800)),
    ):
        study = {key: value for key, value in FLOWN[name].study().items() if "grid" not in key}
        summary = solved(study | window((*launches, None), (*flights, None))).summary
        best = summary["best"]
        print(
            f"{name}'s two years: {best['delta_v_km_s']:.3f} km/s, leaving "
            f"{best['departure'][:10]} for {best['tof_days']:.0f} days, in "
            f"{summary['wall_seconds']:.0f} s"
        )


def maps() -> None:
    """Each cell of a map against the same cell alone."""
    for target, via, thrust_n, departures, flights in (
        ("mercury", "venus", 0.3, ("2028-01-01", "2029-08-23", 100), (500, 1000, 100)),
        ("jupiter", "mars", 0.25, ("2028-01-01", "2029-08-23", 100), (1800, 2800, 200)),
        ("jupiter", "earth", 0.25, ("2028-01-01", "2029-02-04", 100), (1800, 2800, 200)),
    ):
        study = {"target": target, "route.flybys": [via], "refine.enabled": False}
        study |= electric(1000, thrust_n, 3000, 1) | ALONE
        best = solved(study | window(departures, flights)).best
        best[["departure", "tof_days"]].to_csv(path := Path(SCRATCH.name, "cells.csv"), index=False)
        alone = solved(study | {"grid": "points", "grid.path": path, "solver.neighbours": False})
        ours, theirs = (1000 - each["final_mass_kg"].fillna(-np.inf) for each in (best, alone.best))
        excess = (ours / theirs - 1)[np.isfinite(theirs)]
        print(
            f"{target} by {via}: of {len(excess)} cells that fly alone, {(excess > 0.01).sum()} "
            f"need over 1 % more propellant on the map (at worst {excess.max():.2%}), and "
            f"{(excess < -0.01).sum()} over 1 % less"
        )


def missions() -> None:
    study = {"target": "mercury"} | electric(1000, 0.3, 3000)
    study |= window(("2028-01-01", "2030-01-01", 30), (400, 1000, 100))
    masses = [
        solved(study | {"route.flybys": via}).summary["final_mass_kg"] for via in ([], ["venus"])
    ]
    print("Mercury over two years: {:.1f} kg direct, {:.1f} kg by way of Venus".format(*masses))
    if SHARED.is_dir():
        dawn = VESTA | DAWN_HARDWARE | cell("2007-09-27", 1404) | {"polish.enabled": True}
        dawn |= {"spacecraft.mass_kg": 1108.13, "spacecraft.v_inf_km_s": 2.294}
        summary = solved(dawn | {"route.flybys": ["mars"], "route.min_altitude_km": 600}).summary
        print(
            f"Earth-Mars-Vesta: {summary['final_mass_kg']:.2f} kg from the shape, "
            f"{summary['polished_final_mass_kg'] or np.nan:.2f} kg polished; EMTG has 904.19"
        )


def round_trips() -> None:
    craft = {"spacecraft.max_accel_m_s2": 4e-4}
    for target, departure, days, stay in (
        ("mars", "2028-09-17", 1300, 90),
        ("mars", "2030-10-01", 1800, 300),
        ("venus", "2029-09-01", 1000, 30),
        ("1989ml", "2028-06-24", 1500, 90),
        ("1989ml", "2031-03-01", 1200, 180),
    ):
        trip = {"target": target, "route": "round_trip", "route.stay_days": stay}
        ours = solved(craft | trip | cell(departure, days)).summary["delta_v_min_km_s"]
        paired = checks.best_pairing(craft, solved, target, departure, days, stay, step_days=10)
        print(
            f"To {target} and back: {ours:.3f} km/s, {ours / paired - 1:+.2%} against one-way scans"
        )


if __name__ == "__main__":
    for part in (published, flown, ballistic, windows, maps, missions, round_trips):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
