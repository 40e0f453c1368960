"""Peak memory of a study of 1.5 million attempts on two workers, with its report and tracking.

Run: python benchmarks/memory.py [KEY=VALUE ...]    (needs psutil, from the `test` extra)
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from studyrunner import load_run

BUDGET_BYTES = 1.5e9
STUDY = ["grid=fine", "grid.departure.step_days=0.46", "executor.workers=2"]


def resident_bytes(parent: psutil.Process) -> int:
    """Summed over the processes, so that the libraries which they share count in each."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "studyrunner", *STUDY, *sys.argv[1:], "hydra.run.dir=run"]
        study, peak = psutil.Popen(command, cwd=scratch, stdout=subprocess.DEVNULL), 0
        while study.poll() is None:
            peak = max(peak, resident_bytes(study))
            time.sleep(0.05)
        if study.returncode:
            raise SystemExit("The study failed.")
        attempts = load_run(Path(scratch, "run")).summary["attempts"]
    print(
        f"{attempts:,} attempts: at most {peak / 1e9:.2f} GB, {peak / BUDGET_BYTES:.0%} of 1.5 GB"
    )


if __name__ == "__main__":
    main()
