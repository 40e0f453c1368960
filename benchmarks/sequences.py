"""route.flybys=auto: against flown missions, against solving every sequence, and its speed.

Run: python -m benchmarks.sequences TASK [NAME or SEED ...]
TASK is flown, seeded, front or speed. `flown` and `front` read shared/, beside the checkout.
"""

import json
import logging
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.survey import SHARED, measure
from studyrunner.astro.units import G0_M_S2, YEAR_DAYS
from verification.problems import cell
from verification.sequences import seeded_mission, solve_every_sequence
from verification.studies import run_tuned

AUTO = {"route.flybys": "auto"}
CASSINI = cell("1997-10-15", 2451) | {
    "target": "saturn",
    "route.flybys": ["venus", "venus", "earth", "jupiter"],
    "route.max_flybys": 4,
    "spacecraft.v_inf_km_s": 4.1,
    "spacecraft.arrival_v_inf_km_s": 6,
}
MOLTO = {  # as in the example of MOLTO-IT, whose thrust is unlimited
    "target": "jupiter",
    "route.min_altitude_km": 200,
    "spacecraft.v_inf_km_s": 2,
    "spacecraft.arrival_v_inf_km_s": 50,
    "grid.departure": {"start": "2029-01-01", "stop": "2030-12-31"},
    "grid.tof_days": {"start": 600, "stop": 1500},
}
MOLTO_ISP_S = 3000
JUPITER = """
    target=jupiter route.flybys=auto spacecraft=solar launch=atlas_v_551
    spacecraft.arrival_v_inf_km_s=7
"""


def solve(settings: dict[str, Any]) -> Any:
    return run_tuned(settings, Path(tempfile.mkdtemp(dir=FOLDER.name)))


def flown(names: list[str]) -> None:
    missions = json.loads((SHARED / "reference/flown_routes.json").read_text())
    missions["cassini"] = {"settings": CASSINI, "best_known_delta_v_km_s": 0.453}
    for name in names or ["galileo", "clipper_electric", "bepicolombo_to_mercury", "cassini"]:
        settings, began = missions[name]["settings"], time.process_time()
        ranking = solve(settings | AUTO).ranking.set_index("name")
        real = ranking.loc["-".join(settings["route.flybys"])]
        print(
            f"{name}: {ranking.index[0]} with {ranking['delta_v_km_s'].iloc[0]:.3f} km/s, of "
            f"{len(ranking)}. The flown {real.name} has rank {real['rank']} with "
            f"{real['delta_v_km_s']:.3f} km/s, and its best known is "
            f"{missions[name]['best_known_delta_v_km_s']}. {time.process_time() - began:.0f} s",
            flush=True,
        )


def seeded(seeds: list[str]) -> None:
    """The search may take only two flybys too, or a third could hide a miss."""
    excesses = []
    for seed in [*map(int, seeds)] or range(10):
        (settings, planets), began = seeded_mission(seed), time.process_time()
        ours = solve(settings | AUTO | {"route.max_flybys": 2}).summary
        seconds = time.process_time() - began
        every = solve_every_sequence(solve, settings, planets, 2)
        name = min(every, key=lambda name: every[name]["propellant_kg"], default=None)
        least_kg, our_kg = every[name]["propellant_kg"] if name else np.nan, ours["propellant_kg"]
        excesses.append((our_kg or np.inf) / least_kg - 1)
        print(
            f"{seed}, {settings['target']}: {ours['best_sequence']} burns {our_kg or np.nan:.1f} "
            f"kg ({seconds:.0f} s). Of all, {name} burns {least_kg:.1f} kg "
            f"({time.process_time() - began - seconds:.0f} s): {excesses[-1]:+.2%}",
            flush=True,
        )
    print(f"Within 1 %: {np.sum(np.array(excesses) <= 0.01)} of {len(excesses)}")


def front(_: list[str]) -> None:
    """Each of their points against our best flight that takes no longer."""
    began, ours = time.process_time(), solve(MOLTO | AUTO).front
    theirs = pd.read_csv(SHARED / "reference/molto_jupiter_front.csv")
    theirs["tof_days"] = theirs["tof_years"] * YEAR_DAYS
    both = pd.merge_asof(theirs, ours, on="tof_days")
    both["ours"] = -np.expm1(-1e3 * both["delta_v_km_s"] / (MOLTO_ISP_S * G0_M_S2))
    print(both[["tof_days", "flybys", "propellant_fraction", "name", "ours"]].round(4).to_string())
    ratio = both["ours"] / both["propellant_fraction"]
    print(
        f"At or below {(ratio <= 1).sum()} of {len(both)} points, with {ratio.min():.0%} to "
        f"{ratio.max():.0%} of their propellant. {time.process_time() - began:.0f} s"
    )


def speed(words: list[str]) -> None:
    """The whole command, with its polish, report and tracking."""
    directory = Path(FOLDER.name) / "jupiter"
    measure([*JUPITER.split(), *words], directory)
    print(pd.read_csv(directory / "ranking.csv").filter(regex="name|mass_kg|stage").head(8))


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # about made-up orbits
    with (FOLDER := tempfile.TemporaryDirectory()):
        {task.__name__: task for task in (flown, seeded, front, speed)}[sys.argv[1]](sys.argv[2:])
