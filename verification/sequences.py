"""Missions whose flyby sequence is to be chosen, and the answer from solving every sequence."""

import itertools
from datetime import date, timedelta

import numpy as np

from studyrunner.errors import StudyError
from verification.problems import cell

INNER = ["venus", "earth", "mars"]
# For each kind: the planets, and the ranges of the flight time, launch speed and arrival speed.
KINDS = {
    "mercury": (["mercury", "venus", "earth"], (900, 1500), (1, 4), (0, 3)),
    "main belt": (INNER, (1300, 2000), (1, 4), (0, 0)),
    "jupiter": (INNER, (1800, 2600), (2, 5), (5.5, 8)),
    "saturn": ([*INNER, "jupiter"], (2800, 3800), (3, 6), (6.5, 9)),
    "comet": (INNER, (1500, 2300), (1, 4), (0, 0)),
}


def seeded_mission(seed):
    """The settings of a solar-electric mission on one cell, and the planets that may serve it."""
    random, kind = np.random.default_rng(seed), [*KINDS][seed % len(KINDS)]
    planets, *ranges = KINDS[kind]
    tof_days, launch_km_s, arrival_km_s = (round(random.uniform(*each), 1) for each in ranges)
    departure = date(2028, 1, 1) + timedelta(int(random.integers(3650)))
    settings = cell(departure, round(tof_days)) | {
        "target": kind,
        "spacecraft": "solar",
        "spacecraft.array_kw": int(random.integers(12, 30)),
        "spacecraft.thrusters": 2,
        "spacecraft.mass_kg": 100 * int(random.integers(10, 20)),
        "spacecraft.v_inf_km_s": launch_km_s,
        "spacecraft.arrival_v_inf_km_s": arrival_km_s,
    }
    if kind in ("main belt", "comet"):
        e = (0.03, 0.2) if kind == "main belt" else (0.4, 0.6)
        ranges = {"a_au": (2.2, 3.0), "e": e, "i_deg": (1, 10)}
        ranges |= dict.fromkeys(["node_deg", "peri_deg", "mean_anomaly_deg"], (0, 360))
        orbit = {f"target.{key}": round(random.uniform(*each), 3) for key, each in ranges.items()}
        settings |= orbit | {"target": "elements", "target.epoch": "2030-01-01"}
        settings["target.dynamics"] = "two_body"
    return settings, planets


def solve_every_sequence(solve, settings, planets, most_flybys):
    """The summary of each sequence's own study, by its name, if that has a feasible flight."""
    found = {}
    for count in range(most_flybys + 1):
        for flybys in itertools.product(planets, repeat=count):
            try:
                summary = solve(settings | {"route.flybys": list(flybys)}).summary
            except StudyError as error:
                if "This route takes more than" not in str(error):
                    raise
                continue
            if summary["best"]:
                found["-".join(flybys) or "direct"] = summary
    return found
