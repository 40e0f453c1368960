"""Runs of format_version 2 open for good. Never write stored_run_v2 again once released.

To keep them small, trajectory.csv is left out and polished_trajectory.csv is thinned.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from studyrunner import draw_figures, export_transfer, load_run
from studyrunner.runs.propagation import arrival_miss

STORED = Path(__file__).parent / "stored_run_v2"


def assert_flies(transfer, row):
    table = transfer.trajectory
    accel = np.linalg.norm(table[["ax_m_s2", "ay_m_s2", "az_m_s2"]], axis=1)
    legs = table.assign(accel=accel).groupby(table.get("leg", 0 * accel))
    delta_v_km_s = sum(np.trapezoid(leg["accel"], leg["t_days"] * 86.4) for _, leg in legs)
    assert delta_v_km_s == pytest.approx(row["delta_v_km_s"], rel=1e-4)
    assert arrival_miss(transfer)[0] < 10


def test_a_solar_mission_keeps_its_hardware_and_its_polish():
    run = load_run(STORED / "solar")
    assert run.summary["format_version"] == 2 and len(run.attempts) == run.summary["attempts"]
    for row in run.best.to_dict("records"):
        assert_flies(transfer := run.transfer(row["departure"], row["tof_days"]), row)
        masses_kg = transfer.trajectory["mass_kg"].iloc[[0, -1]].tolist()
        assert masses_kg == pytest.approx([row["launch_mass_kg"], row["final_mass_kg"]], rel=1e-4)
    polished = run.polished
    assert polished.trajectory["mass_kg"].iloc[-1] == run.summary["polished_final_mass_kg"]
    assert polished.burns["hours"].sum() == pytest.approx(run.summary["polished_engine_hours"])


def test_a_route_keeps_its_legs(tmp_path):
    run = load_run(STORED / "route")
    assert_flies(run.transfer(), run.summary["best"])
    stored = pd.read_csv(run.directory / "legs.csv").select_dtypes("number")
    np.testing.assert_allclose(run.transfer().legs[list(stored)], stored, rtol=1e-5)
    oem, _ = export_transfer(run, tmp_path, "oem")
    assert oem.read_text().count("META_START") == 3


def test_a_survey_keeps_its_finalists(tmp_path):
    survey = load_run(STORED / "survey")
    assert survey.ranking["stage"].tolist() == ["finalist", "finalist", "shortlist", "unbound"]
    for row in survey.ranking.head(2).to_dict("records"):
        assert_flies(survey.finalist(row["name"]).transfer(), row)
    assert "orbits" in draw_figures(survey, tmp_path)
