"""Net mass, margins and missed thrust: how near the best they come, and how long outages take.

Run: python -m benchmarks.budget [PART...]    (about ten minutes for all parts)

The missions and the formulas that check them are those of verification/. `array` needs the extra
`optuna`. `dawn` uses every core, and the other parts one.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import hardware
from benchmarks.hardware import QUIET, SCRATCH, solved
from studyrunner import assess_outages, load_run, run_study
from studyrunner.composition.composer import Composer
from studyrunner.composition.overrides import from_python
from verification import missions, outages
from verification.missions import CARGO

ENERGIES, TRIALS, OUTAGE_DAYS = 21, 20, 14
# The preset's spacecraft on one cell, in keys that a separate study can take over.
DAWN = {"target": "examples/vesta", "spacecraft": "solar", "thruster": "nstar", "grid": "single"}
DAWN |= {"launch": "atlas_v_401", "launch.margin": 0.1}
DAWN |= missions.under("grid", departure="2028-12-26", tof_days=2000)
DAWN |= missions.under("spacecraft", mass_kg=1218, array_kw=10.3, array_law="empirical", bus_kw=0.6)
DAWN |= missions.under("spacecraft", degradation_per_year=0.02, duty_cycle=0.9, coast_days=60)


def array() -> None:
    sweep = {kw: solved(CARGO | {"spacecraft.array_kw": kw}).summary for kw in range(5, 41)}
    best_kw = max(sweep, key=lambda kw: sweep[kw]["net_mass_kg"])
    print(f"Sweep of 5 to 40 kW: {sweep[best_kw]['net_mass_kg']:.1f} kg net at {best_kw} kW")
    directory = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    study = {key: value for key, value in CARGO.items() if key != "spacecraft.array_kw"}
    words = from_python(study | QUIET | {"polish.enabled": False}, Composer(None).groups)
    words += ["hydra/sweeper=optuna", f"hydra.sweeper.n_trials={TRIALS}"]
    words += [f"hydra.sweep.dir={directory}", "spacecraft.array_kw=interval(5,40)"]
    subprocess.run(
        [sys.executable, "-m", "studyrunner", "-m", *words], check=True, capture_output=True
    )
    print(
        f"Optuna, {TRIALS} trials:", *(directory / "optimization_results.yaml").read_text().split()
    )


def vehicle() -> None:
    print(f"Net mass with a vehicle, against the best of {ENERGIES} fixed launch energies near it")
    for tank_kg in (None, 300, 150):
        study = CARGO | {"spacecraft.max_propellant_kg": tank_kg}
        run = solved(study)
        fixed, launch = missions.without_vehicle(study), run.config["launch"]
        chosen = missions.speed_that_lifts(launch, run.summary["best"]["launch_mass_kg"])
        speeds = chosen * (1 + 0.3 * np.linspace(-1, 1, ENERGIES) ** 3)
        (best_kg,) = max(missions.scan_of_launch_energies(solved, fixed, launch, speeds))
        net_kg = run.summary["net_mass_kg"]
        print(f"  tank {tank_kg}: {net_kg:.2f} kg, {net_kg / best_kg - 1:+.3%}")


def random() -> None:
    hardware.random(missions.random_design)


def recoveries() -> None:
    print("Recoveries against separate studies, on every third date that loses thrust")
    for name, study in (("Mars", outages.MARS), ("Vesta", DAWN)):
        run = solved(study, polish=True)
        table = assess_outages(run, days=OUTAGE_DAYS)
        rows = table[table["extra_propellant_kg"].abs() > 0][::-3].copy()
        rows["above"] = [
            outages.disagreement(lambda each: solved(each, True), run, study, row, OUTAGE_DAYS)
            for row in rows.to_dict("records")
        ]
        print(f"  {name}: {table['status'].value_counts().to_dict()}")
        for status, above in rows.groupby("status")["above"]:
            print(
                f"    {status}: {above.min():+.4%} to {above.max():+.4%} of the mass, on the "
                f"{above.count()} of {len(above)} dates where the study finds a flight"
            )


def dawn() -> None:
    study = QUIET | {"preset": "dawn", "executor.workers": None}
    directory = run_study(study, tempfile.mkdtemp(dir=SCRATCH.name)).directory
    began = time.perf_counter()
    table = assess_outages(load_run(directory), days=OUTAGE_DAYS)
    print(f"preset=dawn: {len(table)} outages in {time.perf_counter() - began:.1f} s of wall time")
    print(f"  {table['status'].value_counts().to_dict()}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (array, vehicle, random, recoveries, dawn)}
    for name in sys.argv[1:] or parts:
        parts[name]()
