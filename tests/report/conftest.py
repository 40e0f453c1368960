import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import studyrunner

SMALL_GRID = {
    "target": "mars",
    "grid.departure.start": "2028-07-01",
    "grid.departure.stop": "2028-11-28",
    "grid.departure.step_days": 30,
    "grid.tof_days.start": 200,
    "grid.tof_days.stop": 800,
    "grid.tof_days.step": 200,
    "grid.revolutions": [0, 1],
}
QUIETLY = {"tracking.enabled": False, "report.enabled": False, "executor.workers": 1}


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Solve a 6 × 4 Mars grid with some settings changed, without drawing it."""

    def solve(changes=None, grid=SMALL_GRID):
        settings = grid | QUIETLY | (changes or {})
        return studyrunner.run_study(settings, tmp_path_factory.mktemp("run"))

    return solve


@pytest.fixture(scope="session")
def ideal(study):
    return study()


@pytest.fixture(scope="session")
def electric(study):
    """The short flights are infeasible."""
    refine = {
        "refine.enabled": True,
        "refine.nc": 16,
        "refine.opportunities": 1,
        "polish.enabled": False,
    }
    return study({"spacecraft": "electric", "spacecraft.v_inf_km_s": 1, **refine})


@pytest.fixture(scope="session")
def hopeless(study):
    return study({"spacecraft": "electric", "spacecraft.thrust_n": 0.01})


@pytest.fixture
def copy_of(tmp_path):
    """A run in a directory of the test's own, with some of its summary changed."""

    def copy(run, **changes):
        directory = tmp_path / f"copy{len(list(tmp_path.glob('copy*')))}"
        shutil.copytree(run.directory, directory)
        return replace(run, directory=directory, summary=run.summary | changes)

    return copy


@pytest.fixture(scope="session")
def made_up_cells():
    """A table like best.csv, at days after 2028-01-01. A NaN ΔV makes a cell infeasible."""

    def build(day, tof_days, delta_v):
        delta_v = np.asarray(delta_v, dtype=float)
        return pd.DataFrame(
            {
                "departure": np.datetime64("2028-01-01", "us") + np.asarray(day, "timedelta64[D]"),
                "tof_days": np.asarray(tof_days, dtype=float),
                "revolutions": np.asarray(tof_days, dtype=int) // 400,
                "delta_v_km_s": delta_v,
                "peak_accel_m_s2": delta_v / tof_days / 50,
                "final_mass_kg": 1000 * np.exp(-delta_v / 30),
                "status": np.where(np.isnan(delta_v), "infeasible", "converged"),
            }
        )

    return build
