"""Runs of format_version 2 and 3 open for good. Never write them again once released.

To keep them small, trajectory.csv is left out and polished_trajectory.csv is thinned.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from studyrunner import draw_figures, export_transfer, load_run
from studyrunner.report.settings import ReportSettings
from studyrunner.runs.opportunities import periods_of
from studyrunner.runs.propagation import arrival_miss
from studyrunner.study.followups import compare_runs, log_runs
from studyrunner.tracking.settings import TrackingSettings

STORED = Path(__file__).parent / "stored_run_v2"
STORED_3 = STORED.with_name("stored_run_v3")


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


def test_a_tour_keeps_its_stops_and_its_launch_days(tmp_path):
    run = load_run(STORED_3 / "tour")
    assert run.summary["format_version"] == 3
    assert_flies(run.transfer(), run.summary["best"])
    assert run.transfer().legs["ends_in"].tolist() == ["rendezvous", "flyby", "flyby"]
    assert -periods_of(run, 3)["cost"][0] == run.launch_days["final_mass_kg"].min()
    oem, _ = export_transfer(run, tmp_path, "oem")
    assert oem.read_text().count("META_START") == 3


def test_a_design_keeps_its_budget_and_its_outages():
    run = load_run(STORED_3 / "design")
    assert_flies(run.transfer(), best := run.summary["best"])
    loaded_kg = 1.1 * run.summary["propellant_kg"]
    assert best["net_mass_kg"] == pytest.approx(best["launch_mass_kg"] - loaded_kg - 15 * 10)
    assert run.outages["late_days"].max() == run.summary["outage_late_days"]


def test_a_choice_of_flybys_keeps_its_sequences():
    survey = load_run(STORED_3 / "sequences")
    assert survey.ranking["name"].tolist() == ["venus", "direct"] and len(survey.front) == 1
    assert_flies(survey.finalist("direct").transfer(), survey.ranking.iloc[1])


@pytest.mark.mission
def test_they_are_drawn_compared_and_logged(tmp_path):
    import mlflow

    stored = [*STORED.iterdir(), *STORED_3.iterdir()]
    runs = {path.name: load_run(shutil.copytree(path, tmp_path / path.name)) for path in stored}
    for name, run in runs.items():
        assert draw_figures(run), name
    studies = [runs[name] for name in ("solar", "route", "design", "tour")]
    assert compare_runs(studies, tmp_path / "comparison", ReportSettings()).exists()
    uri = f"sqlite:///{tmp_path}/store.db"
    log_runs([*runs.values()], TrackingSettings(uri=uri, experiment="stored"))
    client = mlflow.MlflowClient(uri)
    logged = client.search_runs([client.get_experiment_by_name("stored").experiment_id])
    assert {run.info.run_name for run in logged} == {run.summary["name"] for run in runs.values()}
