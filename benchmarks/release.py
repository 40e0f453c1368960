"""The working tree beside release 0.1.0, which is taken from git.

Run: python benchmarks/release.py [solver] [haswell] [first] [paper]    (on a quiet machine)

`solver` and `haswell` take about ten minutes each, `first` two and `paper` twenty.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import pandas as pd

from studyrunner import load_run

RELEASE = "b271fe3"
TREE = Path(__file__).resolve().parents[1]
SCRATCH = tempfile.TemporaryDirectory()
OLD = Path(SCRATCH.name, "release")
HASWELL = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi,+bmi2,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sse4.2",
}
ONE_CORE = ["grid=fine", "executor.workers=1", "report.enabled=false", "tracking.enabled=false"]
PART = ["grid.departure.start=2028-06-01", "grid.departure.stop=2028-09-24"]  # a band of tiles
ENGINE = [*PART, "spacecraft=electric", "spacecraft.thrust_n=0.15"]
CASES = {  # the release's words, and the tree's where they differ
    "quintic nc=10": ([], None),
    "quintic nc=40": ([*PART, "spline.nc=40"], None),
    "quintic nc=40, 0.15 N": (
        [*ENGINE, "spline.nc=40"],
        [*ENGINE, "spline.nc=40", "polish.enabled=false"],
    ),
    "auto against nc=40, 0.15 N": ([*ENGINE, "spline.nc=40"], [*ENGINE, "polish.enabled=false"]),
}
REPEATS = 3


def command(tree: Path, words: list[str], environment: dict[str, str]) -> tuple[Path, float]:
    """Where it wrote, and the seconds that it took."""
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    line = [sys.executable, "-m", "studyrunner", *words, f"hydra.run.dir={folder / 'run'}"]
    began = time.perf_counter()
    environment = os.environ | environment | {"PYTHONPATH": str(tree)}
    subprocess.run(line, cwd=folder, env=environment, check=True, capture_output=True)
    return folder / "run", time.perf_counter() - began


def solver(environment: dict[str, str]) -> None:
    print("Seconds of solving on the fine Mars grid, on one core: the release, the tree")
    for name, (old, new) in CASES.items():
        seconds: dict[Path, list[float]] = {OLD: [], TREE: []}
        for tree, words in [(OLD, old), (TREE, new or old)] * REPEATS:
            run = load_run(command(tree, ONE_CORE + words, environment)[0])
            seconds[tree].append(run.summary["serial_seconds"])
        before, now = map(min, seconds.values())
        print(f"  {name}: {before:.2f}, {now:.2f}: {before / now:.2f} times as fast", flush=True)


def whole(name: str, words: list[str]) -> list[Path]:
    """With an empty cache, so that compilation counts."""
    caches = [{"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=SCRATCH.name)} for _ in range(2)]
    (old, before), (new, now) = map(command, (OLD, TREE), [words] * 2, caches)
    print(f"{name}: {before:.0f} s, {now:.0f} s: {now / before:.2f} of the time", flush=True)
    return [old, new]


def paper() -> None:
    old, new = whole("preset=paper", ["-m", "preset=paper"])
    rises, cells = {}, []
    for job in map(str, range(20)):
        before, now = load_run(old / job), load_run(new / job)
        for key in ("delta_v_mean_km_s", "delta_v_median_km_s", "delta_v_min_km_s"):
            rises[now.summary["name"], key] = now.summary[key] / before.summary[key] - 1
        cells.append(now.best["delta_v_km_s"] / before.best["delta_v_km_s"] - 1)
    for key in sorted(rises, key=rises.__getitem__)[-3:]:
        print(f"  {' '.join(key)}: {rises[key]:+.4%}")
    rise = pd.concat(cells)
    print(
        f"  Of {len(rise)} cells, {(rise > 1e-3).sum()} are over 0.1 % costlier and "
        f"{(rise < -1e-3).sum()} cheaper: from {rise.min():+.1%} to {rise.max():+.1%}",
        flush=True,
    )
    subprocess.run([sys.executable, TREE / "benchmarks/paper.py", new], check=True)


if __name__ == "__main__":
    archive = subprocess.run(["git", "archive", RELEASE], cwd=TREE, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(OLD)
    parts = sys.argv[1:] or ["solver", "haswell", "first", "paper"]
    if "solver" in parts:
        solver({})
    if "haswell" in parts:
        solver(HASWELL)
    if "first" in parts:
        whole("The README's first study", ["target=tempel1", "method=bspline", "spline.nc=40"])
    if "paper" in parts:
        paper()
