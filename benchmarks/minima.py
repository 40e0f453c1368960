"""The local minima on the paper's shapes, cell by cell beside release 0.1.0 (commit b271fe3).

Run: python benchmarks/minima.py grids OLD_SWEEP NEW_SWEEP
     python benchmarks/minima.py lone OLD_TREE DIRECTORY [SEED]

The sweeps are those of `-m preset=paper hydra.sweep.dir=...` in each tree. OLD_TREE holds the
release, as from `git worktree add OLD_TREE b271fe3`. Its results are kept in DIRECTORY.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import studyrunner
from verification.studies import plan

QUIET = {"report.enabled": False, "tracking.enabled": False, "executor.workers": 1}
TARGETS = ["mars", "mercury", "1989ml", "tempel1"]
LONE_CELLS = 500  # shared equally by the targets, and by cubics and quintics


def compare(name: str, old: Path, new: Path) -> pd.Series:
    """The rise of each cell's ΔV, in %."""
    before, now = (pd.read_csv(run / "best.csv")["delta_v_km_s"] for run in (old, new))
    describe(name, rise := 100 * (now.fillna(np.inf) / before - 1))
    return rise


def describe(name: str, rise: pd.Series) -> None:
    counts = [
        f"by over {bound} %: {(rise > bound).sum()} costlier, {(rise < -bound).sum()} cheaper"
        for bound in (0.1, 1)
    ]
    print(f"{name}, {len(rise)} cells", *counts, f"at most {rise.max():+.2f} %", sep="; ")


def grids(old: Path, new: Path) -> None:
    names = [studyrunner.load_run(new / str(job)).summary["name"] for job in range(20)]
    rises = [compare(name, old / str(job), new / str(job)) for job, name in enumerate(names)]
    describe("All", pd.concat(rises))


def lone(old_tree: Path, directory: Path, seed: int) -> None:
    """Random cells of the paper's fine grids, with every revolution count of those."""
    random, rises = np.random.default_rng(seed), []
    cases = [(target, degree) for target in TARGETS for degree in (3, 5)]
    for number, (target, degree) in enumerate(cases):
        grid, name = plan({"target": target, "grid": "fine"}).grid, f"{target}-p{degree}-{seed}"
        count = len(range(number, LONE_CELLS, len(cases)))
        rows = random.choice(len(grid.tof_days), count, replace=False)
        cells = pd.DataFrame({"departure": grid.departure[rows], "tof_days": grid.tof_days[rows]})
        cells.to_csv(path := directory / f"{name}.csv", index=False)
        study = QUIET | {"target": target, "spline.degree": degree, "spline.nc": 40}
        study |= {"grid": "points", "grid.path": str(path)}
        study["grid.revolutions"] = grid.revolutions.tolist()
        words = [f"{key}={value}" for key, value in study.items()]
        if not (directory / name / "summary.json").exists():
            line = [
                sys.executable,
                "-m",
                "studyrunner",
                *words,
                f"hydra.run.dir={directory / name}",
            ]
            environment = os.environ | {"PYTHONPATH": str(old_tree)}
            subprocess.run(line, cwd=old_tree, env=environment, check=True, capture_output=True)
        with tempfile.TemporaryDirectory() as new:
            studyrunner.run_study(study, new)
            rises.append(compare(name, directory / name, Path(new)))
    describe("All", pd.concat(rises))


if __name__ == "__main__":
    first, second = (Path(word).resolve() for word in sys.argv[2:4])
    if sys.argv[1] == "grids":
        grids(first, second)
    else:
        second.mkdir(parents=True, exist_ok=True)
        lone(first, second, int(sys.argv[4]) if sys.argv[4:] else 0)
