"""Early arrivals, against the planets' ephemerides and flights that are made by hand."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from studyrunner import load_run
from studyrunner.astro.time import days_later, to_ephemeris_seconds
from studyrunner.astro.units import AU_KM, DAY_S, GM_SUN_KM3_S2
from studyrunner.cli.closing import run_lines
from studyrunner.ephemeris.planets import Planet
from studyrunner.routes.route import GravityAssist, Rendezvous, Route
from studyrunner.runs.early_arrival import find_in_legs
from studyrunner.runs.transfer import STATE_COLUMNS

DEPARTURE, DAY = np.datetime64("2030-01-01", "us"), np.timedelta64(1, "D")
DIRECT = Route("Earth", (), "Target")
TO_MARS = {
    "target": "mars",
    "spline.nc": 40,
    "grid.departure.start": "2028-09-17",
    "grid.departure.stop": "2028-10-17",
    "grid.departure.step_days": 30,
    "grid.tof_days.start": 300,
    "grid.tof_days.stop": 1300,
    "grid.tof_days.step": 250,
}


def flight(coast_days, speed_ratio=1.0):
    """600 days that end in a coast, after braking at 0.2 mm/s². It is integrated backwards."""

    def rates(day, state):
        gravity = -GM_SUN_KM3_S2 * state[:3] / np.linalg.norm(state[:3]) ** 3
        thrust = np.array([0, 0, 2e-7 * (day < 600 - coast_days)])
        return np.append(state[3:], gravity + thrust) * DAY_S

    end = [2 * AU_KM, 0, 0, 0, speed_ratio * np.sqrt(GM_SUN_KM3_S2 / (2 * AU_KM)), 0]
    days = np.linspace(600, 0, 401)
    states = solve_ivp(rates, (600, 0), end, t_eval=days, rtol=1e-9, atol=1e-6, max_step=20).y.T
    return pd.DataFrame(states, columns=STATE_COLUMNS).assign(t_days=days)[::-1]


@given(st.floats(35, 550), st.floats(0.8, 1.6))  # ellipses and hyperbolas
def test_the_date_is_where_the_last_burn_has_50_m_s_to_go(coast_days, speed_ratio):
    (date,) = find_in_legs([flight(coast_days, speed_ratio)], {"departure": DEPARTURE}, DIRECT)
    expected_days = 600 - coast_days - 50 / 2e-4 / DAY_S
    assert -0.01 < (date - DEPARTURE) / DAY - expected_days < 1.01


@pytest.mark.parametrize("coast_days", [0, 20])
def test_a_final_approach_or_a_short_coast_is_not_early(coast_days):
    assert np.isnat(find_in_legs([flight(coast_days)], {"departure": DEPARTURE}, DIRECT)).all()


def test_only_a_rendezvous_can_be_early():
    stops = GravityAssist("Mars", "mars", 300), Rendezvous("Vesta", "target", 30)
    route = Route("Earth", stops, "Earth", True)
    row = {"departure": DEPARTURE, "arrival_v_inf_km_s": 3.0}
    assert np.isnat(find_in_legs([flight(200)] * 3, row, route)).tolist() == [True, False, True]


@pytest.fixture(scope="module")
def run(quiet_study):
    return quiet_study(TO_MARS)


def test_every_cell_agrees_with_the_ephemeris(run):
    """Mars strays from its osculating orbit, by up to 30 m/s in the longest of these coasts."""
    assert 0 < run.best["early_arrival"].count() < len(run.best)
    for row in run.best.to_dict("records"):
        table = run.trajectory(row["departure"], row["tof_days"])[::10]
        dates = days_later(row["departure"].to_datetime64(), table["t_days"].to_numpy())
        mars = Planet("Mars", 4).states(to_ephemeris_seconds(dates))
        relative = (table[STATE_COLUMNS].to_numpy() - mars).reshape(-1, 2, 3)
        km, km_s = np.linalg.norm(relative, axis=2).T
        early = row["early_arrival"]
        if pd.isna(early):
            assert km_s[dates > row["arrival"] - 31 * DAY].max() > 0.04
        else:
            assert km[dates >= early].max() < 1e6 and km_s[dates >= early].max() < 0.08
            assert km_s[dates > early - 5 * DAY].max() > 0.02


def test_the_best_transfer_says_so_also_if_its_run_did_not_store_the_date(run, tmp_path):
    date = run.summary["best"]["early_arrival"]
    assert pd.Timestamp(date) == run.transfer().legs["early_arrival"].item()

    old = shutil.copytree(run.directory, tmp_path / "old")
    pd.read_csv(old / "best.csv").drop(columns="early_arrival").to_csv(
        old / "best.csv", index=False
    )
    summary = json.loads((old / "summary.json").read_text())
    del summary["best"]["early_arrival"]
    (old / "summary.json").write_text(json.dumps(summary))
    for each in (run, load_run(old)):
        assert f"is there by {date[:10]}" in "\n".join(run_lines(each))
