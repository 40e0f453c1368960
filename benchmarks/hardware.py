"""Real hardware: Dawn's legs, random missions, the choice of launch energy, and what it all costs.

Run: python -m benchmarks.hardware [PART...]    (about ten minutes for all parts)

The missions and the formulas that check them are those of verification/. Dawn's legs are read
from ../shared/reference, and skipped without it.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studyrunner import run_study
from studyrunner.runs.run import Run
from verification import missions
from verification.missions import under

DAWN_LEGS = Path(__file__).resolve().parents[2] / "shared/reference/dawn_legs.json"
QUIET = {"executor.workers": 1, "report.enabled": False, "tracking.enabled": False}
SCRATCH = tempfile.TemporaryDirectory()
MISSIONS, ENERGIES = 20, 25


def solved(study: dict[str, Any], polish: bool = False) -> Run:
    return run_study(QUIET | study | {"polish.enabled": polish}, tempfile.mkdtemp(dir=SCRATCH.name))


def dawn() -> None:
    print("Dawn's legs: propellant, and how far above the best known")
    for name, leg in json.loads(DAWN_LEGS.read_text()).items() if DAWN_LEGS.exists() else ():
        summary = solved(missions.dawn_leg(leg), polish=True).summary
        best_kg = leg["mass_kg"] - leg["best_known_final_mass_kg"]
        for source, final_kg in (
            ("shape", summary["final_mass_kg"]),
            ("polished", summary["polished_final_mass_kg"]),
            ("EMTG", leg["emtg_final_mass_kg"]),
        ):
            used_kg = leg["mass_kg"] - (final_kg or np.nan)
            print(f"  {name}, {source}: {used_kg:.3f} kg, {used_kg / best_kg - 1:+.3%}")


def random(draw: Callable[[int], dict[str, Any]] = missions.random_mission) -> None:
    rows = {}
    for seed in range(MISSIONS):
        run = solved(draw(seed), polish=True)
        for file in ("trajectory.csv", "polished_trajectory.csv"):
            if (run.directory / file).exists():
                rows[file, seed] = missions.excesses(run, file)
    for file, found in pd.DataFrame(rows).T.groupby(level=0):
        print(f"{file} of {len(found)} of {MISSIONS} random missions: the worst excesses")
        for name, excess in found.items():
            print(f"  {name}: {excess.max():.1e} (seed {excess.idxmax()[1]})")


def launch() -> None:
    print(f"Mass delivered with a vehicle, over the best of {ENERGIES} fixed launch energies")
    for target, vehicle, craft in (
        ("mars", "falcon_9_asds", {"spacecraft": "solar", "spacecraft.array_kw": 15}),
        ("mars", "atlas_v_401", {"spacecraft": "electric"}),
        ("venus", "atlas_v_551", {"spacecraft": "solar", "spacecraft.thrusters": 2}),
        ("1989ml", "falcon_heavy_recovery", {"spacecraft": "solar", "thruster": "bpt4000"}),
    ):
        study = craft | {"target": target, "grid.revolutions": [0, 1, 2]}
        study |= under("grid.departure", start="2028-06-01", stop="2029-01-01", step_days=100)
        study |= under("grid.tof_days", start=500, stop=900, step=200)
        run = solved(study | {"launch": vehicle, "launch.max_declination_deg": 90})
        curve = run.config["launch"]
        speeds_km_s = np.linspace(0, curve["c3_km2_s2"][1] ** 0.5, ENERGIES)
        scan = missions.scan_of_launch_energies(solved, study, curve, speeds_km_s)
        best_kg = np.max(list(scan), axis=0)
        ratio = run.best["final_mass_kg"].fillna(0)[best_kg > 0] / best_kg[best_kg > 0]
        print(f"  {target}, {vehicle}: {ratio.min():.5f} to {ratio.max():.5f}, {len(ratio)} cells")


def hayabusa2() -> None:
    best = solved(missions.HAYABUSA2).summary["best"]
    print(
        f"Hayabusa2's return: {best['delta_v_km_s']:.4f} km/s, "
        f"arriving at {best['arrival_v_inf_km_s']:.2f} km/s"
    )


def cost() -> None:
    print("Processor time of a Mars map, and its ratio to the first")
    cells = {"grid": "fine", "grid.departure.step_days": 30, "grid.tof_days.step": 60}
    constant = {"spacecraft": "electric", "spacecraft.mass_kg": 2500, "spacecraft.v_inf_km_s": 2}
    solar = {"spacecraft": "solar", "spacecraft.array_kw": 15, "launch": "falcon_9_asds"}
    solved(missions.HAYABUSA2)  # so that no map pays for loading the kernels
    seconds = []
    for name, craft in (
        ("constant thrust", {"spacecraft": "electric"}),
        ("constant thrust, 2500 kg at up to 2 km/s", constant),
        ("solar with a vehicle", solar),
        ("the same with two engines", solar | {"spacecraft.thrusters": 2}),
    ):
        began = time.process_time()
        summary = solved(cells | craft).summary
        seconds.append(time.process_time() - began)
        print(
            f"  {name}: {seconds[-1]:.1f} s, {seconds[-1] / seconds[0]:.2f}; "
            f"{summary['feasible_fraction']:.0%} of {summary['cells']} cells feasible"
        )


if __name__ == "__main__":
    for part in (dawn, random, launch, hayabusa2, cost):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
