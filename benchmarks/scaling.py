"""Whole commands, timed: two workers against one, time against attempts, and a single transfer.

Run: python benchmarks/scaling.py [--small]    (on a quiet machine; --small only tries it out)
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from studyrunner import load_run

BARE = ["grid=fine", "report.enabled=false", "tracking.enabled=false"]
SINGLE = ["grid=single", "grid.departure=2028-09-17", "grid.tof_days=530"]


def timed(folder: Path, *overrides: str) -> tuple[float, dict[str, Any]]:
    """The command's seconds from start to exit, and its summary."""
    run = tempfile.mkdtemp(dir=folder)
    command = [sys.executable, "-m", "studyrunner", *overrides, f"hydra.run.dir={Path(run).name}"]
    began = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began, load_run(run).summary


def single_transfer(folder: Path) -> None:
    print("A single transfer, with figures and tracking")
    timed(folder, *SINGLE, "tracking.enabled=false")  # compile, if need be
    for store in ("new", "existing"):
        print(f"  {store} MLflow store: {timed(folder, *SINGLE)[0]:.1f} s")


def workers(folder: Path, thinned: list[str]) -> None:
    print("Two workers against one, on the fine Mars grid")
    for change in ("spline.nc=10", "spline.nc=40", "grid.departure.step_days=0.5"):
        study = [*BARE, *thinned, change]
        one, two = (timed(folder, *study, f"executor.workers={n}")[0] for n in (1, 2))
        print(f"  {change}: {one:.1f} s and {two:.1f} s, a ratio of {one / two:.2f}")


def attempts(folder: Path, thinned: list[str]) -> None:
    print("Time against attempts, for the fine Mars grid with closer departures")
    for times in (1, 2, 5, 10):
        step = f"grid.departure.step_days={5 / times}"
        seconds, summary = timed(folder, *BARE, *thinned, step, "executor.workers=2")
        print(
            f"  {summary['attempts']:>9,} attempts: {seconds:6.1f} s, per attempt "
            f"{1e6 * seconds / summary['attempts']:.0f} µs of wall time and "
            f"{1e6 * summary['seconds_per_attempt']:.0f} µs of solving"
        )


def main() -> None:
    thinned = ["grid.tof_days.step=500"] if "--small" in sys.argv else []
    with tempfile.TemporaryDirectory() as scratch:
        single_transfer(Path(scratch))
        workers(Path(scratch), thinned)
        attempts(Path(scratch), thinned)


if __name__ == "__main__":
    main()
