"""Tours: the whole of Dawn, random tours, pairings of one-way scans, and a sample return.

Run: python -m benchmarks.tours [PART...]    (about ten minutes for all parts)
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.auto import SCRATCH, solved
from verification import tours
from verification.missions import DAWN_TOUR
from verification.problems import cell, electric

POLISHED = {"polish.enabled": True}
ALONE = {"executor.workers": 1}


def _folder() -> Path:
    return Path(tempfile.mkdtemp(dir=SCRATCH.name))


def _alone(study: dict[str, Any]) -> Any:
    return solved(study | ALONE)


def _outcome(summary: dict[str, Any]) -> str:
    return (
        f"{summary['final_mass_kg']:.2f} kg from the shape, "
        f"{summary['polished_final_mass_kg'] or np.nan:.2f} kg polished, "
        f"{summary['cells']} cell(s) in {summary['wall_seconds']:.0f} s"
    )


def dawn() -> None:
    print(
        f"Dawn on its own dates: {_outcome(_alone(DAWN_TOUR | POLISHED).summary)}; EMTG has 804.48"
    )


def preset() -> None:
    print(f"preset=dawn_tour: {_outcome(solved({'preset': 'dawn_tour'} | POLISHED).summary)}")


def random_tours() -> None:
    """Sixteen tours, two of each length."""
    shapes, polishes = [], []
    for seed in range(16):
        asteroids, study = tours.random_tour(seed, seed % 8 + 1, _folder())
        run = _alone(study | POLISHED)
        flight = study["grid.departure"], study["route.stops"], asteroids
        if run.summary["best"]:
            shapes.append(tours.measure(pd.read_csv(run.directory / "trajectory.csv"), *flight))
        if run.polished:
            polishes.append(tours.measure(run.polished.trajectory, *flight))
    print(
        f"Of 16 random tours, {len(shapes)} are feasible and {len(polishes)} polished. The worst:"
    )
    print(pd.DataFrame({"shape": pd.concat(shapes).max(), "polish": pd.concat(polishes).max()}))


def pairings() -> None:
    for seed in range(10):
        random, asteroids = np.random.default_rng(seed), tours.Asteroids.random(seed, 2, _folder())
        names = ["Rock1", "Rock2", *["earth"] * (seed >= 8)]
        launch = pd.Timestamp("2028-01-01") + pd.Timedelta(days=random.integers(3000))
        days, stay = len(names) * int(random.integers(550, 800)), int(random.integers(30, 200))
        tour = asteroids, names, launch, days, stay
        ours = _alone(tours.rendezvous_tour(*tour)).summary["delta_v_min_km_s"] or np.inf
        paired = tours.best_pairing(_alone, *tour, step_days=15 if len(names) == 2 else 50)
        print(f"{'-'.join(names)}: {ours:.3f} km/s, {ours / paired - 1:+.2%} against one-way scans")


def free_flybys() -> None:
    """A body is put in the way of the best direct transfer, so passing it need cost nothing."""
    for seed in range(8):
        random = np.random.default_rng(seed)
        launch = pd.Timestamp("2028-01-01") + pd.Timedelta(days=random.integers(3000))
        study = {"target": ["mars", "venus", "1989ml", "tempel1"][seed % 4]}
        study |= electric(1000, 0.45, 3000, 1) | cell(launch, 1600 if seed % 4 == 3 else 900)
        direct = _alone(study | {"spline": "auto"})
        place = random.uniform(0.2, 0.8), random.normal(0, 2, 3), _folder() / "rock.csv"
        ours = _alone(study | tours.on_the_way(direct, *place)).summary["delta_v_min_km_s"]
        excess = (ours or np.inf) / direct.summary["delta_v_min_km_s"] - 1
        print(f"To {study['target']}, past a body in the way: {excess:+.2%} of ΔV")


def sample_return() -> None:
    """At the defaults."""
    for planet in ("venus", "earth"):
        stops = [{"body": "1989ml", "stay_days": 90}, planet]
        run = solved({"target": "earth", "route.stops": stops, "spacecraft": "solar"} | POLISHED)
        print(f"From 1989 ML by way of {planet}: {_outcome(run.summary)}")


if __name__ == "__main__":
    for part in (dawn, preset, random_tours, pairings, free_flybys, sample_return):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
