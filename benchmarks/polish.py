"""The polish against known optima, and on random cells, where it measures the maps' accuracy.

Run: python -m benchmarks.polish DIRECTORY cells
     python -m benchmarks.polish DIRECTORY PROBLEMS.json...

The shapes are kept in DIRECTORY, and not solved again. A JSON file names problems, each with its
end states, flight time, spacecraft and an optimal or best known final mass.
"""

import json
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import studyrunner
from studyrunner.refinement.polish.polisher import polish
from studyrunner.refinement.settings import PolishSettings
from verification import pontryagin
from verification.problems import between_states

SHAPES_ONLY = {
    "spacecraft": "electric",
    "polish.enabled": False,
    "report.enabled": False,
    "tracking.enabled": False,
    "executor.workers": 1,
}
DAWN = {  # for problems that give no thrust
    "spacecraft": "solar",
    "spacecraft.array_kw": 10.3,
    "spacecraft.bus_kw": 0.25,
    "thruster": "polynomial",
    "thruster.min_kw": 0.6,
    "thruster.max_kw": 7.1,
    "thruster.thrust_mn": [7.282, 32.901],
    "thruster.flow_mg_s": [1.066, 0.699],
}
FLIGHT_DAYS = {
    "mars": (300, 1500),
    "venus": (200, 1200),
    "mercury": (600, 1500),
    "1989ml": (300, 1500),
    "tempel1": (800, 2500),
}
DRAWN, KEPT = 32, 20  # cells for each target: the first feasible ones are kept
FIRST_DEPARTURE, WINDOW_DAYS = datetime(2028, 1, 1), 2922


def problems(directory: Path, path: Path) -> None:
    for name, problem in json.loads(path.read_text()).items():
        run = studyrunner.run_study(SHAPES_ONLY | settings(problem), directory / name)
        row, polished = polish(run.transfer(), PolishSettings())
        known_kg = problem.get("optimal_final_mass_kg") or problem["best_known_final_mass_kg"]
        mass_kg, launch_kg = row["final_mass_kg"], problem["mass_kg"]
        print(
            f"{name:16} known {known_kg:9.3f} kg, shape {row['shape_final_mass_kg']:9.3f}, "
            f"polished {mass_kg:9.3f}: {mass_kg / known_kg:.6f} of the mass, "
            f"{(launch_kg - mass_kg) / (launch_kg - known_kg):.5f} of the propellant; "
            f"misses by {row.get('position_miss_km', np.nan):.2g} km; {row['seconds']:.1f} s",
            row["message"],
        )
        if polished and "optimal_final_mass_kg" in problem:
            exact_kg = pontryagin.final_mass_kg(problem, polished)
            print(f"{'':16} indirect shooting: {exact_kg:.4f} kg, {exact_kg - mass_kg:+.1e}")


def settings(problem: dict[str, Any]) -> dict[str, Any]:
    study = between_states(problem, FIRST_DEPARTURE)
    study["grid.revolutions"] = problem.get("revolutions", list(range(6)))
    return study if "thrust_n" in problem else study | DAWN


def cells(directory: Path) -> None:
    random, rows = np.random.default_rng(0), []
    for target, flight_days in FLIGHT_DAYS.items():
        departures = FIRST_DEPARTURE + pd.to_timedelta(
            random.integers(WINDOW_DAYS, size=DRAWN), "D"
        )
        drawn = pd.DataFrame(
            {"departure": departures, "tof_days": random.integers(*flight_days, DRAWN)}
        )
        drawn.to_csv(path := directory / f"{target}.csv", index=False)
        study = {"target": target, "grid": "points", "grid.path": str(path)}
        run = studyrunner.run_study(SHAPES_ONLY | study, directory / target)
        shapes = [shape for cell in drawn.to_numpy() if (shape := run.transfer(*cell)).feasible]
        rows += [{"target": target} | polish(shape, PolishSettings())[0] for shape in shapes[:KEPT]]
        pd.DataFrame(rows).to_csv(directory / "cells.csv", index=False)

    table = pd.DataFrame(rows)
    table["ΔV gap, %"] = 100 * (table["shape_delta_v_km_s"] / table["delta_v_km_s"] - 1)
    table["mass gap, %"] = 100 * (1 - table["shape_final_mass_kg"] / table["final_mass_kg"])
    print(pd.crosstab(table["target"], table["status"], margins=True), end="\n\n")
    figures = table[["ΔV gap, %", "mass gap, %", "seconds", "position_miss_km"]]
    print(figures.quantile([0, 0.5, 0.9, 0.95, 1]).round(3), end="\n\n")
    print(table.groupby("target")["ΔV gap, %"].quantile(np.array([0.5, 0.9, 1])).unstack().round(3))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for argument in sys.argv[2:]:
        if argument == "cells":
            cells(folder)
        else:
            problems(folder, Path(argument))
