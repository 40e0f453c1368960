"""Whether a change to the search leaves its results as they were.

Run: python benchmarks/unchanged.py record FOLDER     before the change
     python benchmarks/unchanged.py compare FOLDER    after it (about two minutes each)

The studies are small, and between them they reach every part of the search. Each attempt's cost,
status and iterations must agree exactly, so both commands must run on the same machine.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studyrunner import run_study

QUIET = {
    "tracking.enabled": False,
    "report.enabled": False,
    "polish.enabled": False,
    "executor.workers": 1,
}
ENGINE = {"spacecraft": "electric", "spacecraft.thrust_n": 0.2}
REFINED = {"refine.enabled": True, "refine.opportunities": 1}


def window(start: str, stop: str, step_days: int, flights: tuple[int, int, int]) -> dict[str, Any]:
    return {
        "grid.departure": {"start": start, "stop": stop, "step_days": step_days},
        "grid.tof_days": dict(zip(("start", "stop", "step"), flights, strict=True)),
    }


def studies(catalogue: Path) -> dict[str, dict[str, Any]]:
    spring = window("2028-03-01", "2028-06-01", 10, (500, 1100, 50))
    autumn = window("2028-08-01", "2028-11-01", 45, (600, 1200, 200))
    single = {"grid": "single", "grid.departure": "2028-09-17", "grid.tof_days": 1300}
    return {
        "quintic10": {"target": "mercury"} | spring,
        "cubic40": {"target": "1989ml", "spline": "cubic40"} | spring,
        "hodographic": {"target": "tempel1", "method": "hodographic"} | spring,
        "lone40": {"target": "mercury", "spline.nc": 40, "spacecraft.v_inf_km_s": 2} | single,
        "refined": {"refine.nc": 30} | REFINED | autumn,
        "electric": ENGINE | REFINED | autumn,
        "named": ENGINE | {"spline.nc": 30, "spacecraft.coast_days": 30} | autumn,
        "vehicle": {"spacecraft": "solar", "launch": "atlas_v_401"} | autumn,
        "flyby": ENGINE
        | {"target": "mercury", "route.flybys": ["venus"], "spacecraft.thrust_n": 0.3}
        | window("2028-01-01", "2028-01-31", 30, (550, 650, 100)),
        "round_trip": ENGINE | {"route": "round_trip", "route.stay_days": 90} | single,
        "survey": ENGINE
        | {"target": "catalogue", "target.path": catalogue, "target.finalists": 2}
        | {"target.dynamics": "two_body"}
        | window("2028-01-01", "2029-01-01", 122, (400, 800, 400)),
    }


def write_catalogue(path: Path) -> Path:
    low, high = [0.9, 0.03, 0.5, 0, 0, 0], [1.5, 0.3, 8, 360, 360, 360]
    orbits = np.random.default_rng(0).uniform(low, high, (12, 6))
    table = pd.DataFrame(orbits, columns=["a", "e", "i", "om", "w", "ma"])
    table.assign(name=[f"Rock{n}" for n in table.index], epoch=2461587.5).to_csv(path, index=False)
    return path


def solve(settings: dict[str, Any], directory: Path) -> pd.DataFrame:
    run = run_study(QUIET | settings, directory)
    tables = [run.ranking if settings.get("target") == "catalogue" else run.attempts, run.refined]
    table = pd.concat([each for each in tables if each is not None], ignore_index=True)
    return table[["departure", "tof_days", "revolutions", "delta_v_km_s", "status", "iterations"]]


def main(action: str, folder: Path, names: list[str]) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    changed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name, settings in studies(write_catalogue(Path(scratch, "rocks.csv"))).items():
            if names and name not in names:
                continue
            began = time.process_time()
            table, path = solve(settings, Path(scratch, name)), folder / f"{name}.pickle"
            verdict = f"{len(table)} rows in {time.process_time() - began:.1f} s"
            if action == "record":
                table.to_pickle(path)
            elif not table.equals(before := pd.read_pickle(path)):
                changed += 1
                rise = table["delta_v_km_s"] / before["delta_v_km_s"] - 1
                verdict += f", CHANGED: ΔV by {rise.min():+.2e} to {rise.max():+.2e}"
            print(f"{name}: {verdict}", flush=True)
    return changed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2]), sys.argv[3:]))
