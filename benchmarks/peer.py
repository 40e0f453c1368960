"""Single transfers and batches of legs beside ASSET, in processor seconds on one thread.

Run: python -m benchmarks.peer [transfer] [hops]    (after pip install ".[asset]")

ASSET is set up as in its example DionysusLowThrust: modified equinoctial elements, a guess that
interpolates them, piecewise constant controls, and that example's line search and tolerances. It is
given the revolutions, and its model is built outside the timing where the legs can share it.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import asset_asrl
import numpy as np
import pandas as pd
from asset_asrl.Astro.AstroModels import MEETwoBody_CSI
from asset_asrl.Astro.Extensions.ThrusterModels import CSIThruster

import studyrunner
from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array

SHARED = Path(__file__).resolve().parents[2] / "shared"
STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
MESHES = [("LGL3", 32), ("LGL3", 160), ("LGL5", 160)]  # the last is the example's
MASS, TIME, CONTROLS = 6, 7, range(8, 11)  # in a row of ASSET's trajectory


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = time.process_time()
    return function(*arguments), time.process_time() - began


def build_model(thrust_n: float, isp_s: float, mass_kg: float) -> Any:
    return MEETwoBody_CSI(GM_SUN_KM3_S2 * 1e9, AU_KM * 1e3, CSIThruster(thrust_n, isp_s, mass_kg))


def solve_with_asset(
    model: Any, ends: Array, days: float, revolutions: int, mass: float, mesh: tuple[str, int]
) -> float:
    """The final mass, or NaN if it did not converge. Both masses are shares of the model's."""
    first, last = (
        np.array(asset_asrl.Astro.cartesian_to_modified(state / STATE_UNIT_KM_KM_S, 1.0))
        for state in ends
    )
    last[5] = first[5] + (last[5] - first[5]) % (2 * np.pi) + 2 * np.pi * revolutions
    duration, along_track = days / TIME_UNIT_DAYS, [0, 0.5, 0]
    guess = np.linspace([*first, mass, 0, *along_track], [*last, mass, duration, *along_track], 50)
    phase = model.phase(mesh[0], list(guess), mesh[1])
    phase.setControlMode("BlockConstant")
    phase.addBoundaryValue("Front", range(TIME + 1), guess[0, : TIME + 1])
    phase.addBoundaryValue("Back", [*range(6), TIME], [*last, duration])
    phase.addLUNormBound("Path", CONTROLS, 1e-6, 1.0, 1.0)
    phase.addValueObjective("Back", MASS, -1.0)
    phase.setThreads(1, 1)
    options = {"OptLSMode": "AUGLANG", "MaxLSIters": 2, "MaxAccIters": 200, "BoundFraction": 0.997}
    options |= {"deltaH": 1e-6, "EContol": 1e-9, "PrintLevel": 3}
    for name, value in options.items():
        getattr(phase.optimizer, f"set_{name}")(value)
    converged = int(phase.optimize()) <= 1  # fully, or to its acceptable tolerances
    return phase.returnTraj()[-1][MASS] if converged else np.nan


def transfer() -> None:
    print("1000 kg on 0.15 N to Mars, leaving 2028-09-17 for 530 days: final mass, and seconds")
    engine = {"spacecraft": "electric", "spacecraft.thrust_n": 0.15, "spacecraft.isp_s": 3000}
    for name, settings in {"shape": engine, "polished": engine | {"polish.enabled": True}}.items():
        cell = "mars", "2028-09-17", 530, None, settings
        studyrunner.solve_transfer(*cell)
        (best, trajectory), seconds = timed(studyrunner.solve_transfer, *cell)
        mass_kg = best.get("polished_final_mass_kg", best["final_mass_kg"])
        print(f"  solve_transfer, {name}: {mass_kg:.3f} kg, {seconds:.3f} s")
    problem = build_model(0.15, 3000, 1000), trajectory[STATE].to_numpy()[[0, -1]], 530
    solve_with_asset(*problem, best["revolutions"], 1.0, MESHES[0])
    for mesh in MESHES:
        mass, seconds = timed(solve_with_asset, *problem, best["revolutions"], 1.0, mesh)
        print(f"  ASSET, {mesh[1]} segments of {mesh[0]}: {1000 * mass:.3f} kg, {seconds:.3f} s")


def hops() -> None:
    rows = pd.read_csv(SHARED / "reference/gtoc12_heaviest_hops.csv").to_numpy()
    ends, days, heaviest_kg = rows[:, :12].reshape(-1, 2, 6), rows[:, 12], rows[:, 13]
    settings = {"spacecraft": "electric", "spacecraft.thrust_n": 0.6, "spacecraft.isp_s": 4000}
    settings["executor.workers"] = 1

    def ours(share: float, revolutions: int | None, count: int | None = None) -> Array:
        legs = ends[:count, 0], ends[:count, 1], days[:count], share * heaviest_kg[:count]
        return studyrunner.solve_legs(*legs, revolutions, settings)["final_mass_kg"].to_numpy()

    def theirs() -> Array:
        model, legs = build_model(0.6, 4000, 2000), zip(ends, days, heaviest_kg, strict=True)
        found = [solve_with_asset(model, e, d, 0, 0.99 * m / 2000, MESHES[0]) for e, d, m in legs]
        return 2000 * np.array(found)

    ours(0.99, 0, count=1)
    print(f"{len(rows)} hops of GTOC12, at a share of the heaviest mass that flies each")
    results = {
        "ASSET, 99 %": timed(theirs),
        "solve_legs, 99 %": timed(ours, 0.99, 0),
        "solve_legs, 99 %, revolutions not given": timed(ours, 0.99, None),
        "solve_legs, 103 %": timed(ours, 1.03, 0),
    }
    for name, (masses_kg, seconds) in results.items():
        print(
            f"  {name}: {np.isfinite(masses_kg).sum()} fly, {1e3 * seconds / len(rows):.1f} ms each"
        )
    gain_kg = results["solve_legs, 99 %"][0] - results["ASSET, 99 %"][0]
    print("  kg above ASSET: least, median, most", np.nanpercentile(gain_kg, [0, 50, 100]).round(2))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["transfer", "hops"]:
        {"transfer": transfer, "hops": hops}[part]()
