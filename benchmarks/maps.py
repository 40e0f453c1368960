"""Direct maps under a thrust limit: their time beside commit 93529e5, and their accuracy.

Run: python benchmarks/maps.py speed OLD_TREE [MAP...]
     python benchmarks/maps.py accuracy [MAP...]

OLD_TREE holds that commit, as from `git worktree add OLD_TREE 93529e5`. Each map is a window of the
default grid, whole tiles wide. Times are processor seconds on one core, with the solver compiled.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import studyrunner
from studyrunner.errors import StudyError
from studyrunner.runs.run import Run

TREE = Path(__file__).resolve().parents[1]
SCRATCH = tempfile.TemporaryDirectory()
COMMON = {f"{step}.enabled": False for step in ("polish", "report", "tracking")} | {
    "spacecraft": "electric",
    "executor.workers": 1,
}
MAPS: dict[str, tuple[dict[str, Any], str, str, int]] = {  # settings, and the departures
    "mars": ({"target": "mars", "spacecraft.thrust_n": 0.15}, "2031-01-01", "2033-01-01", 20),
    "jupiter": ({"target": "jupiter"}, "2031-01-01", "2031-04-21", 10),
    "tempel1": ({"target": "tempel1"}, "2030-01-01", "2030-06-30", 20),
}
ALONE, POLISHED = 100, 15  # random cells of each map


def study(settings: dict[str, Any]) -> Run:
    return studyrunner.run_study(COMMON | settings, Path(tempfile.mkdtemp(dir=SCRATCH.name)))


def solve_map(name: str) -> Run:
    settings, *window = MAPS[name]
    keys = [f"grid.departure.{key}" for key in ("start", "stop", "step_days")]
    return study(settings | dict(zip(keys, window, strict=True)))


def seconds(name: str) -> None:
    study(MAPS[name][0] | {"grid": "single"})  # loads or compiles the solver
    began = time.process_time()
    cells = len(solve_map(name).best)
    print(time.process_time() - began, cells)


def speed(old: Path, name: str) -> None:
    line, figures = [sys.executable, __file__, "seconds", name], []
    for tree in (old.resolve(), TREE):
        output = subprocess.check_output(line, env=os.environ | {"PYTHONPATH": str(tree)})
        figures.append([*map(float, output.splitlines()[-1].split())])
    (before, cells), (now, _) = figures
    print(
        f"{name}, {cells:.0f} cells: {before:.1f} s, {now:.1f} s, {before / now:.2f} times as fast"
    )


def polished_delta_v(run: Run, departure: Any, tof_days: float) -> float:
    try:
        return float(studyrunner.polish_transfer(run, departure, tof_days).row["delta_v_km_s"])
    except StudyError as error:
        print(f"  {departure}, {tof_days:g} days: {error}")
        return np.nan


def accuracy(name: str) -> pd.DataFrame:
    """The best known is the polish of the better shape: the map's, or that from all starts."""
    run, path = solve_map(name), Path(SCRATCH.name, f"{name}.csv")
    where = ["departure", "tof_days"]
    drawn = run.best.sample(ALONE, random_state=0)
    drawn[where].to_csv(path, index=False)
    alone = study(MAPS[name][0] | {"grid": "points", "grid.path": str(path)})
    both = drawn.merge(alone.best, on=where, suffixes=("", "_alone"))
    launch_kg = run.config["spacecraft"]["mass_kg"]
    burned, burned_alone = (launch_kg - both[f"final_mass_kg{end}"] for end in ("", "_alone"))
    excess = 100 * (burned / burned_alone - 1)
    print(
        f"{name}: of {len(both)} cells, {burned_alone.count()} fly alone. On the map, "
        f"{(burned.isna() & burned_alone.notna()).sum()} of those do not, and {(excess > 1).sum()} "
        f"need over 1 % more propellant: a median {excess.median():.2f} %, "
        f"and at most {excess.max():.2f} %",
        flush=True,
    )
    cells = both[excess.notna()].head(POLISHED)
    shapes = cells[["delta_v_km_s", "delta_v_km_s_alone"]].to_numpy()
    polished = [
        polished_delta_v((run, alone)[better], *cell)
        for better, cell in zip(shapes.argmin(axis=1), cells[where].to_numpy(), strict=True)
    ]
    known = np.column_stack([polished, shapes])
    gap = 100 * (cells["delta_v_km_s"] / np.nanmin(known, axis=1) - 1)
    return pd.DataFrame({"map": name, "gap": gap})


if __name__ == "__main__":
    part, *words = sys.argv[1:]
    if part == "seconds":
        seconds(*words)
    elif part == "speed":
        for name in words[1:] or MAPS:
            speed(Path(words[0]), name)
    else:
        gaps = pd.concat(map(accuracy, words or MAPS))
        print("The map's ΔV above the best known, in %")
        print(gaps.groupby("map")["gap"].describe(percentiles=[0.5, 0.9]).round(2))
        print(gaps["gap"].describe(percentiles=[0.5, 0.9]).round(2))
