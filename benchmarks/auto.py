"""How right spline=auto is: reference problems, random orbits, holes, and the thrust needed.

Run: python -m benchmarks.auto [PART...]    (about ten minutes for all parts)

The parts that read ../shared are skipped without it. benchmarks/release.py has the speed.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studyrunner import run_study
from studyrunner.astro.units import DAY_S, G0_M_S2
from studyrunner.runs.run import Run
from studyrunner.shaping.problem import Status
from verification import problems
from verification.problems import best_of, cell, electric, random_cell, window

SHARED = Path(__file__).resolve().parents[2] / "shared"
QUIET = {"report.enabled": False, "tracking.enabled": False, "polish.enabled": False}
SCRATCH = tempfile.TemporaryDirectory()
VESTA = {
    "target": "file",
    "target.path": SHARED / "orbit-files/MPCORB_excerpt.DAT",
    "target.name": "Vesta",
}
RANDOM_CELLS = 40


def solved(study: dict[str, Any]) -> Run:
    return run_study(QUIET | study, tempfile.mkdtemp(dir=SCRATCH.name))


def reference() -> None:
    print("Propellant above the best known")
    for file in ("thrust_limited", "hard_rendezvous"):
        for name, problem in json.loads((SHARED / f"reference/{file}.json").read_text()).items():
            summary = solved(problems.between_states(problem)).summary
            excess = problems.propellant_excess(problem, summary["final_mass_kg"])
            print(f"  {name}: {excess:.2%} at nc={summary['best']['nc']}")


def hops() -> None:
    rows = pd.read_csv(SHARED / "reference/gtoc12_heaviest_hops.csv").to_numpy()
    for share in (0.99, 1.03):
        found = [best_of(problems.hop(row), share * row[13], 0.6, 4000).status[0] for row in rows]
        flies = Status.flyable(np.array(found))
        print(f"Hops feasible at {share:.0%} of the heaviest mass: {flies.sum()} of {len(rows)}")
    for row in rows[flies]:  # either the shape cheats, or the reference is not the heaviest
        ends = ("departure_position_km", "departure_velocity_km_s", "arrival_position_km")
        problem = dict(zip((*ends, "arrival_velocity_km_s"), row[:12].reshape(4, 3), strict=True))
        problem |= {"tof_days": row[12], "mass_kg": 1.03 * row[13], "thrust_n": 0.6, "isp_s": 4000}
        run = solved(problems.between_states(problem))
        burning = (row[13] - row[14]) * 4000 * G0_M_S2 / (0.6 * row[12] * DAY_S)
        print(
            f"  {row[12]:.1f} days: propagated, it misses by {run.summary['position_miss_km']:.2g} "
            f"km on at most {run.trajectory()['thrust_n'].max():.4f} N. The reference's engine "
            f"runs for {burning:.1%} of the time"
        )


def flown() -> None:
    ryugu = {
        "target": "file",
        "target.path": SHARED / "orbit-files/horizons_ryugu_vectors_equatorial_km.txt",
    }
    summary = solved(ryugu | electric(609, 0.028, 2900, 4.6) | cell("2015-12-03", 937)).summary
    print(f"Hayabusa2's leg: {summary['delta_v_min_km_s']:.3f} km/s")
    for nc in (20, 30, 40, 44, None):
        study = VESTA | electric(1218, 0.092, 3100, 3.36) | cell("2007-11-27", 1800)
        print(
            f"Vesta, nc={nc or 'auto'}: "
            f"{solved(study | {'spline.nc': nc}).summary['delta_v_min_km_s']:.3f} km/s"
        )


def random() -> None:
    excess = []
    for seed in range(100, 100 + RANDOM_CELLS):
        auto, large = (best_of(random_cell(seed), 1000, 0.25, nc=nc) for nc in (None, 600))
        excess.append(auto.rank()[0] / large.rank()[0] - 1)
    print(
        f"{RANDOM_CELLS} random cells, above nc=600: median {np.median(excess):.2%}, worst "
        f"{max(excess):.2%}"
    )


def needed() -> None:
    outcomes = []
    for seed in range(200, 200 + RANDOM_CELLS):
        transfers = random_cell(seed)
        if (weak := best_of(transfers, 1000, 0.04)).status[0] == Status.INFEASIBLE:
            tried = (
                best_of(transfers, 1000, 0.04 * share * weak.limit_ratio[0])
                for share in (1.02, 0.95)
            )
            outcomes.append([Status.flyable(each.status)[0] for each in tried])
    more, less = np.sum(outcomes, axis=0)
    print(
        f"Of {len(outcomes)} infeasible cells, {more} fly at 1.02 times the thrust needed, "
        f"{less} at 0.95"
    )


def holes() -> None:
    engine = electric(1000, 0.3, 3000)
    maps = {
        "Mars": electric(1000, 0.15, 3000) | {"grid.departure.stop": "2030-03-01"},
        "Mercury": engine
        | {"target": "mercury", "grid.departure.stop": "2028-04-30", "grid.tof_days.step": 40},
        "Tempel 1": engine | {"target": "tempel1", "grid.departure.stop": "2029-12-31"},
        "1989 ML, 24 kg": electric(24, 0.0011, 2100, 1.5)
        | {"target": "1989ml"}
        | window(("2028-01-01", "2031-04-01", 30), (400, 2000, 40)),
    }
    if SHARED.is_dir():
        maps["Vesta"] = VESTA | electric(1218, 0.092, 3100, 3.36)
        maps["Vesta"] |= window(("2007-05-01", "2008-02-01", 10), (1100, 2000, 20))
    for name, study in maps.items():
        run = solved(study)
        ratio, summary = problems.against_shorter_flights(run.best), run.summary
        print(
            f"{name}: {summary['cells']} cells, {summary['feasible_fraction']:.0%} feasible, "
            f"{np.isinf(ratio).sum()} holes, {(ratio > 1.01).sum()} over 1 % above a shorter "
            f"flight (worst {np.nanmax(ratio) - 1:.2%}); median nc {run.best['nc'].median():.0f}, "
            f"{1e3 * summary['serial_seconds'] / summary['cells']:.1f} ms a cell"
        )


if __name__ == "__main__":
    for part in [reference, hops, flown] * SHARED.is_dir() + [random, needed, holes]:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
