"""Surveys: quality against GTOC5's best legs and against solving every body; time and memory.

Run: python -m benchmarks.survey TASK [KEY=VALUE ...]    (needs psutil, from the `test` extra)
TASK is gtoc5, recall, speed, linear or mpcorb. The first four read shared/, beside the checkout.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.catalogue import write_catalogue
from benchmarks.memory import resident_bytes
from studyrunner import load_run

SHARED = Path(__file__).resolve().parents[2] / "shared"
NEAR_EARTH = SHARED / "orbit-files/near_earth_asteroids_2021.csv.gz"
QUIET = ["tracking.enabled=false", "report.enabled=false", "polish.enabled=false"]
GTOC5 = """
    target.finalists=200 target.dynamics=two_body spacecraft=electric spacecraft.mass_kg=4000
    spacecraft.thrust_n=0.3 spacecraft.isp_s=3000 spacecraft.v_inf_km_s=5 origin=elements
    origin.dynamics=two_body origin.epoch=MJD54000 origin.a_au=0.999988049532578
    origin.e=0.0167168116316 origin.i_deg=0.0008854353079654 origin.node_deg=175.40647696473
    origin.peri_deg=287.61577546182 origin.mean_anomaly_deg=257.60683707535
    grid.departure.start=2015-01-01 grid.departure.stop=2026-01-01
    grid.tof_days.start=30 grid.tof_days.stop=1095.75
"""


def measure(words: list[str], directory: Path, until: str = "") -> None:
    """Run the command and say what it cost. With `until`, stop once such a file is written."""
    command = [sys.executable, "-m", "studyrunner", *words, f"hydra.run.dir={directory}"]
    study = psutil.Popen(command, cwd=directory.parent, stdout=subprocess.DEVNULL)
    began, peak, processor = time.perf_counter(), 0, {}
    while study.poll() is None:
        peak = max(peak, resident_bytes(study))
        with suppress(psutil.NoSuchProcess):
            for process in [study, *study.children(recursive=True)]:
                processor[process.pid] = sum(process.cpu_times()[:2])
        if until and any(directory.glob(until)):
            study.kill()
        time.sleep(0.25)
    print(
        f"{directory.name}: {time.perf_counter() - began:.0f} s, {sum(processor.values()):.0f} s "
        f"of processor, {peak / 1e9:.2f} GB",
        flush=True,
    )


def survey(path: Path, directory: Path, words: list[str], until: str = "") -> pd.DataFrame:
    measure(["target=catalogue", f"target.path={path}", *words], directory, until)
    if until and any(directory.glob(until)):
        return pd.DataFrame()
    run = load_run(directory)
    print(" ", run.summary["survey"]["stages"], flush=True)
    return pd.read_csv(directory / "ranking.csv")


def gtoc5(folder: Path, words: list[str]) -> None:
    ours = survey(
        SHARED / "reference/gtoc5_asteroids.csv", folder / "gtoc5", [*GTOC5.split(), *QUIET, *words]
    )
    theirs = pd.read_csv(SHARED / "reference/gtoc5_best_first_legs.csv", index_col="full_name")
    theirs = theirs["final_mass_kg"].nlargest(100)
    same = ours.set_index("name").loc[theirs.index]
    gain_kg = same["final_mass_kg"] - theirs
    print(
        f"Of their best 100: {(gain_kg >= -4).sum()} within 4 kg or better, {(gain_kg > 0).sum()} "
        f"beaten, {same['figure'].eq('final').sum()} final. Gain: least {gain_kg.min():.1f}, "
        f"median {gain_kg.median():.1f}, most {gain_kg.max():.1f} kg"
    )


def recall(folder: Path, words: list[str]) -> None:
    """Name the spacecraft among the words."""
    path = folder / "sample.csv"
    pd.read_csv(NEAR_EARTH, dtype=str).sample(1000, random_state=0).to_csv(path, index=False)
    funnel = survey(path, folder / "funnel", [*QUIET, *words])
    full = survey(path, folder / "full", [*QUIET, *words, "target.finalists=1000"])
    best = full[full["figure"] == "final"].head(50)
    found = funnel.set_index("name").loc[best["name"]]
    print(
        f"Of the best {len(best)}: {found['figure'].eq('final').sum()} are finalists, and "
        f"{(found['rank'] <= 50).sum()} rank in the first 50. "
        f"{(full['delta_v_km_s'] < full['bound_delta_v_km_s']).sum()} bodies beat their bound."
    )


def speed(folder: Path, words: list[str]) -> None:
    survey(NEAR_EARTH, folder / "all", ["spacecraft=electric", "executor.workers=2", *words])


def linear(folder: Path, words: list[str]) -> None:
    """The catalogue, and it with nine copies whose orbits are turned and timed at random."""
    table, draw = pd.read_csv(NEAR_EARTH), np.random.default_rng(0)
    copies = [
        table.assign(
            full_name=table["full_name"] + f" copy {number}",
            **{key: draw.uniform(0, 360, len(table)).round(5) for key in ("om", "ma")},
        )
        for number in range(9)
    ]
    for count in (1, 10):
        path = folder / f"times{count}.csv"
        pd.concat([table, *copies][:count]).to_csv(path, index=False, float_format="%.7f")
        survey(path, path.with_suffix(""), ["spacecraft=electric", *QUIET, *words])


def mpcorb(folder: Path, words: list[str]) -> None:
    """Until the first chunk is solved, for 1.5 million made-up orbits in MPCORB's format."""
    write_catalogue(path := folder / "MPCORB.DAT", 1_500_000)
    words = ["spacecraft=electric", "target.filters.a.max=2.1", *QUIET, *words]
    survey(path, folder / "first-chunk", words, until="chunks/*/*.npz")


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (gtoc5, recall, speed, linear, mpcorb)}
    if sys.argv[1:2] == [] or sys.argv[1] not in tasks:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        tasks[sys.argv[1]](Path(scratch), sys.argv[2:])
