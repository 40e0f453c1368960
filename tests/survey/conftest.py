"""A small made-up catalogue with one row of each fault, and its survey."""

import logging
import sys

import numpy as np
import pytest

from studyrunner.astro.elements import from_state
from studyrunner.cli.main import main
from studyrunner.ephemeris.planets import Planet

HEADINGS = "full_name,epoch,a,e,i,om,w,ma,H,condition_code,spin rate"
EPOCH_JD = 2461587.5  # 2027-07-01


def row(name, *elements, h=22, quality=0, epoch=EPOCH_JD):
    return (
        f'"{name}",{epoch},{",".join(f"{value:.9f}" for value in elements)},{h},{quality},{h / 2}'
    )


def random_rows(count, seed):
    draw = np.random.default_rng(seed)
    low, high = [0.9, 0.03, 0.5, 0, 0, 0], [1.7, 0.4, 12, 360, 360, 360]
    return [row(f"{100 + n} Rock{n}", *draw.uniform(low, high), h=18 + n % 9) for n in range(count)]


def impactor():
    """Three days from the Earth, and flying straight at it."""
    et_s = (EPOCH_JD - 2451545) * 86400
    state = Planet("Earth", 399).states(et_s)[0] + [0, 0, -8 * 3 * 86400, 0, 0, 8]
    orbit = from_state(state)
    a_au = orbit.q_au / (1 - orbit.e)
    anomaly_deg = orbit.days_since_perihelion * 0.98560766860 / a_au**1.5
    return row("Impactor", a_au, orbit.e, orbit.i_deg, orbit.node_deg, orbit.peri_deg, anomaly_deg)


@pytest.fixture(scope="session")
def catalogue(tmp_path_factory):
    rows = [
        HEADINGS,
        *random_rows(24, seed=1),
        row("=1+1 <b>Easy</b>", 1.03, 0.03, 0.4, 20, 60, 205, h=27, quality=8),
        row("Faint", 1.02, 0.02, 0.2, 20, 60, 200, h=31),
        row("Visitor", -1.3, 1.2, 20, 20, 60, 10),
        row("Sungrazer", 1.0, 0.999, 20, 20, 60, 100),
        f"Garbled,{EPOCH_JD},1.1,oops,1,2,3,4,22,0,1",
        impactor(),
    ]
    path = tmp_path_factory.mktemp("catalogue") / "my rocks.csv"
    path.write_text("\n".join(rows) + "\n")
    return path


@pytest.fixture(scope="session")
def settings(catalogue):
    return {
        "target": "catalogue",
        "target.path": str(catalogue),
        "target.finalists": 3,
        "target.filters.H.max": 30,
        "grid.departure": {"start": "2028-01-01", "stop": "2029-01-01", "step_days": 61},
        "grid.tof_days": {"start": 300, "stop": 600, "step": 300},
        "refine.nc": 20,
    }


@pytest.fixture(scope="session")
def survey(quiet_study, settings):
    return quiet_study(settings)


@pytest.fixture
def command(monkeypatch):
    """Run the command in this process, and return its exit status."""
    logger = logging.getLogger("studyrunner")
    for name in ("handlers", "propagate", "level"):  # which the command sets
        monkeypatch.setattr(logger, name, getattr(logger, name))

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["studyrunner", *words])
        return main()

    return run
