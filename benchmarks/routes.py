"""Routes: the published problem, dense scans, flown missions, round trips, and their speed.

Run: python -m benchmarks.routes [PART...]    (about ten minutes for all parts)
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.auto import SCRATCH, SHARED, VESTA, solved
from verification import route_checks as checks
from verification.missions import DAWN_HARDWARE
from verification.problems import cell, electric, window
from verification.studies import DENSE_SCAN, run_tuned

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


def _random_flyby(seed: int) -> tuple[list[str], dict[str, Any]]:
    random = np.random.default_rng(seed)
    via, target, days = [
        ("Mars", "Jupiter", 2300),
        ("Earth", "Jupiter", 2100),
        ("Venus", "Mercury", 700),
    ][seed % 3]
    departure = pd.Timestamp("2028-01-01") + pd.Timedelta(days=random.integers(3000))
    craft = electric(
        1000, random.uniform(0.2, 0.4), random.uniform(2500, 5000), random.uniform(0, 3)
    )
    route = {"target": target.lower(), "route.flybys": [via]}
    return ["Earth", via, target], route | craft | cell(
        departure, round(days * random.uniform(0.9, 1.3))
    )


def dense() -> None:
    """Beside a scan of 60 dates in the planet's year, of which four times as many go on."""
    excess, found = [], []
    for names, study in map(_random_flyby, range(30)):
        run = solved(study | ALONE)
        scan = run_tuned(study, Path(tempfile.mkdtemp(dir=SCRATCH.name)), search=DENSE_SCAN).summary
        if scan["best"]:
            excess.append((run.summary["propellant_kg"] or np.inf) / scan["propellant_kg"] - 1)
        if run.summary["best"]:
            found.append(checks.encounters(run, names))
    print(
        f"{len(excess)} feasible random cells, above a dense scan: median "
        f"{np.median(excess):.2%}, worst {max(excess):.2%}"
    )
    print(pd.concat(found).agg(["min", "max"]).to_string())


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


def speed() -> None:
    jupiter = {"target": "jupiter"} | electric(1000, 0.25, 3000, 2)
    studies = {
        "One flyby": {"route.flybys": ["mars"]}
        | window(("2028-01-01", "2030-02-19", 20), (1800, 3000, 50)),
        "Two flybys": {"route.flybys": ["venus", "earth"]} | cell("2029-06-01", 2000),
        "Three flybys": {"route.flybys": ["venus", "earth", "earth"]} | cell("2029-06-01", 2400),
    }
    for name, study in studies.items():
        summary = solved(jupiter | study).summary
        print(
            f"{name}, {summary['cells']} cell(s): {summary['wall_seconds']:.0f} s, "
            f"{summary['serial_seconds']:.0f} s of solving"
        )


if __name__ == "__main__":
    for part in (published, dense, missions, round_trips, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
