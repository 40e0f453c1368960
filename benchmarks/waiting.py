"""What a user waits for, beside commit 93529e5: one transfer, the polish and a one-cell command.

Run: python benchmarks/waiting.py OLD_TREE [transfer] [polish] [command]

OLD_TREE holds that commit, as from `git worktree add OLD_TREE 93529e5`. All figures are processor
seconds, those of child processes included. Each tree is measured in a process of its own.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

TREE = Path(__file__).resolve().parents[1]
ELECTRIC = {"spacecraft": "electric"}
WEAK = ELECTRIC | {"spacecraft.thrust_n": 0.15}
HEAVY = ELECTRIC | {
    "spacecraft.mass_kg": 20000,
    "spacecraft.thrust_n": 2.26,
    "spacecraft.isp_s": 6000,
}
POLISHED = {  # target, departure, days and settings
    "Mars, 0.15 N": ("mars", "2028-09-17", 530, WEAK),
    "Mars": ("mars", "2031-01-01", 900, ELECTRIC),
    "Venus": ("venus", "2029-11-01", 600, ELECTRIC),
    "Mercury": ("mercury", "2030-01-01", 1000, ELECTRIC),
    "1989 ML": ("1989ml", "2030-01-01", 900, ELECTRIC),
    "Tempel 1": ("tempel1", "2028-05-25", 1500, ELECTRIC),
    "Mars, solar": ("mars", "2028-09-17", 700, {"spacecraft": "solar"}),
    "Mars, a vehicle": ("mars", "2028-10-17", 500, ELECTRIC | {"launch": "falcon_9_asds"}),
    "Jupiter by Mars": ("jupiter", "2021-11-16", 2201, HEAVY | {"route.flybys": ["mars"]}),
}
ONE_CELL = ["grid=single", "grid.departure=2028-09-17", "grid.tof_days=530"]

Figures = dict[str, tuple[float, float]]  # the seconds and the result of each case


def transfer(scratch: Path) -> Figures:
    """The mean of five warm calls, each for another flight time."""
    import studyrunner

    figures = {}
    for name, settings in {"no limit": {}, "0.15 N": WEAK}.items():
        studyrunner.solve_transfer("mars", "2028-09-17", 540, settings=settings)
        began = time.process_time()
        for days in range(534, 529, -1):
            best, _ = studyrunner.solve_transfer("mars", "2028-09-17", days, settings=settings)
        figures[name] = (time.process_time() - began) / 5, best["delta_v_km_s"]
    return figures


def polish(scratch: Path) -> Figures:
    """Both trees polish the same shapes, which the old one solves."""
    import studyrunner
    import studyrunner.refinement.polish.polisher  # so that loading CasADi is not timed

    figures, quiet = {}, {f"{step}.enabled": False for step in ("polish", "report", "tracking")}
    for name, (target, departure, days, settings) in POLISHED.items():
        cell = {"grid": "single", "grid.departure": departure, "grid.tof_days": days}
        if not (scratch / name).exists():
            studyrunner.run_study(settings | quiet | cell | {"target": target}, scratch / name)
        began = time.process_time()
        row = studyrunner.polish_transfer(scratch / name).row
        figures[name] = time.process_time() - began, row["final_mass_kg"]
    return figures


def command(scratch: Path) -> Figures:
    """First with no cache and no MLflow store, then with both, and then without MLflow."""
    folder, figures = Path(tempfile.mkdtemp(dir=scratch)), {}
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    runs = {"first run": [], "second run": [], "untracked": ["tracking.enabled=false"]}
    for name, words in runs.items():
        line = [sys.executable, "-m", "studyrunner", *ONE_CELL, *words, f"hydra.run.dir='{name}'"]
        before = os.times()
        subprocess.run(line, cwd=folder, env=environment, check=True, capture_output=True)
        seconds = sum(os.times()[2:4]) - sum(before[2:4])
        summary = json.loads((folder / name / "summary.json").read_text())
        figures[name] = seconds, summary["delta_v_min_km_s"]
    return figures


def measure(tree: Path, part: str, scratch: str) -> Any:
    line = [sys.executable, __file__, "--measure", part, scratch]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return json.loads(subprocess.check_output(line, env=environment).splitlines()[-1])


if __name__ == "__main__":
    parts = {function.__name__: function for function in (transfer, polish, command)}
    if sys.argv[1] == "--measure":
        print(json.dumps(parts[sys.argv[2]](Path(sys.argv[3]))))
        sys.exit()
    for part in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            old, new = (
                measure(tree, part, scratch) for tree in (Path(sys.argv[1]).resolve(), TREE)
            )
        print(f"{part}: seconds before and now, times as fast, and the change in the result")
        for name in old:
            (before, was), (now, result) = old[name], new[name]
            print(f"  {name}: {before:.2f}, {now:.2f}, {before / now:.1f}, {result - was:+.1e}")
        before, now = (np.sum(list(each.values()), axis=0)[0] for each in (old, new))
        print(f"  in all: {before:.2f}, {now:.2f}, {before / now:.1f}", flush=True)
