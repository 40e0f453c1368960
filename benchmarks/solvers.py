"""The compiled solver beside the paper's solvers, and what a thrust limit and a larger nc cost.

Run: python benchmarks/solvers.py    (about eight minutes, on a quiet machine)

Times are `seconds_per_attempt` of whole studies in this process: seeds, every start, the nc=10
stage and the final ΔV are counted. The slow solvers get a thinned grid over the same window.
"""

import tempfile
from typing import Any

from studyrunner import run_study

FINE_MARS = {
    "grid": "fine",
    "executor.workers": 1,
    "polish.enabled": False,
    "report.enabled": False,
    "tracking.enabled": False,
}
ENGINE = {"spacecraft": "electric", "spacecraft.mass_kg": 1000, "spacecraft.thrust_n": 0.15}


def thinned(departure_step_days: float, tof_step_days: float) -> dict[str, float]:
    return {"grid.departure.step_days": departure_step_days, "grid.tof_days.step": tof_step_days}


def measure(changes: dict[str, Any]) -> dict[str, Any]:
    """A study's summary, with its iterations per attempt."""
    with tempfile.TemporaryDirectory() as directory:
        run = run_study(FINE_MARS | changes, directory)
        return run.summary | {"iterations": run.attempts["iterations"].mean()}


def cost(summary: dict[str, Any]) -> str:
    return f"{1e3 * summary['seconds_per_attempt']:.4g} ms ({summary['attempts']:,} attempts)"


def against_the_papers_solvers() -> None:
    print("Per attempt on Earth-Mars: newton on the fine grid and on the other solver's own cells")
    for name, study, solver, cells in (
        ("quintic nc=10", {"spline.nc": 10}, "ipopt", thinned(85, 150)),
        ("quintic nc=40", {"spline.nc": 40}, "ipopt", thinned(380, 750)),
        ("hodographic", {"method": "hodographic"}, "nelder_mead", thinned(85, 150)),
    ):
        slow = measure(study | cells | {"solver": solver})
        print(f"  {name}: {solver} {cost(slow)}")
        for fast in (measure(study), measure(study | cells)):
            ratio = slow["seconds_per_attempt"] / fast["seconds_per_attempt"]
            print(f"    newton {cost(fast)}: {ratio:.0f} times as fast")


def thrust_limit() -> None:
    study = {"spline.nc": 40} | thinned(20, 40)
    free = measure(study)
    print(f"Quintic nc=40 without a limit: {cost(free)}")
    for law in ("constant", "inverse_square"):
        limited = measure(study | ENGINE | {"spacecraft.thrust_law": law})
        ratio = limited["seconds_per_attempt"] / free["seconds_per_attempt"]
        print(
            f"  0.15 N, {law}: {cost(limited)}, {ratio:.1f} times as much; "
            f"{limited['feasible_fraction']:.0%} of cells feasible"
        )


def spline_size() -> None:
    print("Time per iteration against nc, from one start")
    for nc in (10, 25, 50, 100, 200, 400):
        one_start = {"spline.nc": nc, "solver.starts": 1, "solver.neighbours": False}
        run = measure(one_start | thinned(70, 130))
        each_us = 1e6 * run["seconds_per_attempt"] / run["iterations"]
        print(f"  nc={nc}: {each_us:.1f} µs, or {each_us / (nc - 5):.2f} µs per knot span")


if __name__ == "__main__":
    against_the_papers_solvers()
    thrust_limit()
    spline_size()
