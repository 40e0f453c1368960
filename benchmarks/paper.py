"""The paper's ΔV statistics beside ours, and refinement beside its best transfers.

Run: python -m studyrunner -m preset=paper hydra.sweep.dir=DIR
     python benchmarks/paper.py DIR
"""

import sys
import tempfile
from itertools import product
from pathlib import Path

import pandas as pd

from studyrunner import load_run, run_study

ATTEMPTS = Path(__file__).resolve().parents[2] / "shared/reference/fasttransfer_attempts.csv"

# Sanchez, table 3: mean, median and least ΔV in km/s, in the order of the preset's jobs.
PAPER = {
    "mars": [
        (8.184, 7.758, 5.762),
        (7.116, 6.693, 5.727),
        (6.498, 6.068, 5.681),
        (6.056, 5.692, 5.630),
        (6.071, 5.655, 5.591),
    ],
    "mercury": [
        (73.489, 49.774, 19.823),
        (64.529, 38.156, 19.400),
        (44.616, 27.199, 18.864),
        (21.256, 19.593, 18.093),
        (21.172, 19.198, 17.566),
    ],
    "1989ml": [
        (18.911, 12.670, 4.439),
        (14.470, 8.855, 4.152),
        (13.934, 7.867, 4.026),
        (13.299, 6.693, 3.943),
        (15.264, 6.771, 3.915),
    ],
    "tempel1": [
        (26.873, 23.332, 13.618),
        (20.355, 17.130, 13.241),
        (19.218, 15.958, 12.216),
        (17.490, 13.366, 11.402),
        (18.623, 13.409, 11.251),
    ],
}


def fine_grids(sweep: Path) -> None:
    print("| target | method | mean | median | least | ms per attempt |\n" + "| --- " * 6 + "|")
    summaries = []
    for job, theirs in enumerate(row for rows in PAPER.values() for row in rows):
        summary = load_run(sweep / str(job)).summary
        ours = (summary[f"delta_v_{name}_km_s"] for name in ("mean", "median", "min"))
        pairs = [
            f"{a:.3f} ({b:.3f}){'*' if a > 1.001 * b else ''}"
            for a, b in zip(ours, theirs, strict=True)
        ]
        time_ms = f"{1e3 * summary['seconds_per_attempt']:.2f}"
        print("|", " | ".join([summary["target"], summary["method"], *pairs, time_ms]), "|")
        summaries.append(summary)
    print("* is more than 0.1 % above the paper's value, which is in brackets.")
    print(f"Solving: {sum(s['serial_seconds'] for s in summaries) / 60:.1f} processor minutes")
    print(f"Least converged fraction: {min(s['converged_fraction'] for s in summaries):.5f}")


def sampled_cells(sweep: Path) -> None:
    """Those that the paper's program solved, as they come out within the whole grid."""
    rows = pd.read_csv(ATTEMPTS, parse_dates=["departure"]).query("converged")
    rows = rows.fillna({"degree": 0, "nc": 0})
    contenders = [(0, 0), (3, 10), (5, 10), (3, 40), (5, 40)]
    cell, ratios = ["departure", "tof_days"], []
    for job, (target, (degree, nc)) in enumerate(product(PAPER, contenders)):
        same = (rows["target"] == target) & (rows["degree"] == degree) & (rows["nc"] == nc)
        theirs = rows[same].groupby(cell)["delta_v_km_s"].min()
        ours = load_run(sweep / str(job)).best.set_index(cell)["delta_v_km_s"]
        ratios += list(ours.loc[theirs.index] / theirs)
    print(f"{len(ratios)} cells beside the paper's program: at most {max(ratios) - 1:+.4%}")


def refinement() -> None:
    settings = {"refine.enabled": True, "report.enabled": False, "tracking.enabled": False}
    for target, rows in PAPER.items():
        with tempfile.TemporaryDirectory() as directory:
            summary = run_study(settings | {"target": target}, directory).summary
        best = summary["best"]
        print(
            f"{target}: {best['delta_v_km_s']:.3f} km/s ({min(row[2] for row in rows):.3f}), "
            f"{best['departure'][:10]}, {best['tof_days']:.0f} days, N={best['revolutions']}; "
            f"{summary['wall_seconds']:.0f} s"
        )


if __name__ == "__main__":
    fine_grids(Path(sys.argv[1]))
    if ATTEMPTS.exists():
        sampled_cells(Path(sys.argv[1]))
    refinement()
