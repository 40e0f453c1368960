"""The polish as a step of a study: its optimum, its files, and what happens when it fails."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import spiceypy as spice
from oem import OrbitEphemerisMessage

import studyrunner
from studyrunner import StudyError
from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.cli.subcommands import run as subcommand
from studyrunner.refinement.polish import polisher, tables
from studyrunner.refinement.polish.options import PolishOptions
from studyrunner.tracking.entries import finished_entry
from verification import pontryagin
from verification.problems import EARTH_MARS

STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
FLOW_KG_S = 0.5 / (2000 * 9.80665)
QUICK = ("2028-09-17", 530, 1)
ONE_APPROACH = PolishOptions(approaches=PolishOptions().approaches[1:2])
SHAPES_BURNS = PolishOptions(approaches=PolishOptions().approaches[:1])


@pytest.fixture(scope="module")
def run(polished_problem):
    engine = {"spacecraft.thrust_n": 0.5, "spacecraft.isp_s": 2000, "spline.nc": 20}
    return polished_problem(EARTH_MARS, engine)


def test_it_reaches_a_published_optimum_and_flies_from_its_files(run, fly):
    table = pd.read_csv(run.directory / "polished_trajectory.csv")
    burns = pd.read_csv(run.directory / "burns.csv")
    state, mass_kg = fly(table, burns, lambda au, days: (0.5, FLOW_KG_S))
    assert table[STATE[3:]].iloc[0].tolist() == pytest.approx(EARTH_MARS["departure_velocity_km_s"])
    assert np.linalg.norm(state[:3] - EARTH_MARS["arrival_position_km"]) < 5
    assert np.linalg.norm(state[3:] - EARTH_MARS["arrival_velocity_km_s"]) < 1e-6
    assert mass_kg == pytest.approx(603.935, rel=1e-5)
    assert run.summary["polished_final_mass_kg"] == pytest.approx(mass_kg, abs=1e-6)
    assert run.summary["final_mass_kg"] < mass_kg - 0.5


def test_indirect_shooting_finds_the_same_mass(run):
    exact_kg = pontryagin.final_mass_kg(EARTH_MARS, run.polished)
    assert run.summary["polished_final_mass_kg"] == pytest.approx(exact_kg, abs=1e-5)


def test_the_engine_is_on_or_off_and_the_burns_add_up(run):
    table, burns, summary = run.polished.trajectory, run.polished.burns, run.summary
    assert list(table) == list(run.trajectory())
    assert set(table["thrust_n"].round(12)) == {0, 0.5}
    switches = table["t_days"][table["thrust_n"].diff().abs() > 0.1]
    assert switches.tolist() == table["t_days"][table["t_days"].diff() == 0].tolist()
    assert [0, *switches, 348.795] == burns[["start_days", "end_days"]].to_numpy().ravel().tolist()
    hours = (burns["end"] - burns["start"]) / pd.Timedelta(hours=1)
    assert burns["propellant_kg"].tolist() == pytest.approx(list(hours * 3600 * FLOW_KG_S))
    assert summary["polished_engine_hours"] == pytest.approx(hours.sum())
    rocket_km_s = 2 * 9.80665 * np.log(1000 / summary["polished_final_mass_kg"])
    assert summary["polished_delta_v_km_s"] == pytest.approx(rocket_km_s, rel=1e-9)


def test_mlflow_is_given_its_numbers_and_files(run):
    entry = finished_entry(run.directory, None)
    assert entry.metrics["polished_final_mass_kg"] > entry.metrics["final_mass_kg"]
    assert {"burns.csv", "polished_trajectory.csv"} <= {path.name for path in entry.artifacts}


def test_exports_are_split_at_the_switches(run, tmp_path):
    subcommand(["export", str(run.directory), "--polished", "-o", str(tmp_path)])
    table = run.polished.trajectory
    (oem,), (kernel,) = tmp_path.glob("*-polished.oem"), tmp_path.glob("*-polished.bsp")
    assert len(list(OrbitEphemerisMessage.open(oem).segments)) == 5
    assert len(pd.read_csv(next(tmp_path.glob("*-burns.csv")))) == 3
    near_switch = table[table["t_days"].diff().eq(0).shift(-2, fill_value=False)]
    spice.furnsh(str(kernel))
    try:
        for days, *state in near_switch[["t_days", *STATE]].to_numpy():
            et_s = float(to_ephemeris_seconds("2030-01-01")) + days * 86400
            read, _ = spice.spkgeo(-999, et_s + 1000, "ECLIPJ2000", 10)
            row = table[table["t_days"] == days].iloc[0]
            gravity = -132712440041.279419 * np.array(state[:3]) / np.linalg.norm(state[:3]) ** 3
            accel = gravity + row[["ax_m_s2", "ay_m_s2", "az_m_s2"]].to_numpy() / 1e3
            assert read[3:] == pytest.approx(state[3:] + 1000 * accel, abs=2e-6)
    finally:
        spice.unload(str(kernel))
    assert len(near_switch) == 4


@pytest.mark.mission
def test_either_method_leads_to_the_same_optimum(polished_cell):
    engine = {"spacecraft": "electric", "spacecraft.thrust_n": 1}
    settings = engine | {"method": "hodographic"}
    assert studyrunner.solve_transfer("mars", *QUICK, settings).polished is None
    solved = studyrunner.solve_transfer("mars", *QUICK, settings | {"polish.enabled": True})
    best, _ = solved
    from_spline = polished_cell(*QUICK, engine | {"spline.nc": 10}).summary
    for mass_kg in best["polished_final_mass_kg"], solved.polished.trajectory["mass_kg"].iloc[-1]:
        assert mass_kg == pytest.approx(from_spline["polished_final_mass_kg"], rel=1e-6)


def test_a_cell_is_polished_on_request_and_the_result_repeats(run, quiet_study):
    shape_only = quiet_study(run.config | {"polish": {"enabled": False}})
    assert shape_only.polished is None
    again = studyrunner.polish_transfer(shape_only.directory, "2030-01-01", 348.795)
    pd.testing.assert_frame_equal(again.trajectory, run.polished.trajectory, check_exact=True)
    pd.testing.assert_frame_equal(again.burns, run.polished.burns, check_exact=True)


@pytest.mark.mission
def test_every_refined_opportunity_is_polished(quiet_study):
    window = {
        "grid.departure": {"start": "2028-08-01", "stop": "2031-02-01", "step_days": 100},
        "grid.tof_days": {"start": 450, "stop": 550, "step": 100},
        "refine": {"enabled": True, "opportunities": 2, "nc": 12},
    }
    run = quiet_study(window | {"spacecraft": "electric", "spline.nc": 10, "polish.enabled": None})
    rows = run.polishes
    assert sorted(rows["departure"]) == sorted(run.refined["departure"]) and len(rows) == 2
    assert (rows["final_mass_kg"] > rows["shape_final_mass_kg"]).all()
    assert run.summary["polished_final_mass_kg"] == rows["final_mass_kg"].max()
    assert run.polished.shape.row["final_mass_kg"] == rows["shape_final_mass_kg"][0]


def test_a_plain_acceleration_limit_is_polished_for_delta_v(polished_cell):
    ideal = {"spacecraft": "ideal", "spacecraft.max_accel_m_s2": 3e-4, "spline.nc": 20}
    summary = polished_cell(*QUICK, ideal).summary
    assert summary["polished_delta_v_km_s"] < summary["delta_v_min_km_s"]
    expected_km_s = 3e-7 * 3600 * summary["polished_engine_hours"]
    assert summary["polished_delta_v_km_s"] == pytest.approx(expected_km_s)
    assert summary["polished_final_mass_kg"] is None


def test_without_a_thrust_limit_it_is_refused(polished_cell, tmp_path):
    with pytest.raises(StudyError, match="needs a thrust limit"):
        polished_cell(*QUICK, {"spacecraft": "ideal", "polish.enabled": True}, tmp_path / "run")
    assert not (tmp_path / "run").exists()
    run = polished_cell(*QUICK, {"spacecraft": "ideal"})
    assert run.summary["polish"] is None
    with pytest.raises(StudyError, match="needs a thrust limit"):
        studyrunner.export_transfer(run, polished=True)


def test_past_its_time_limit_the_run_keeps_the_shape(polished_cell):
    run = polished_cell(*QUICK, {"spline.nc": 10, "polish.time_limit_s": 1e-3})
    assert run.summary["polish"]["status"] == "timed_out"
    assert "polish.time_limit_s" in run.summary["warnings"][0]
    assert run.polished is None and run.summary["polished_final_mass_kg"] is None
    assert run.summary["final_mass_kg"] and not (run.directory / "burns.csv").exists()


def test_a_flight_that_misses_does_not_count(run, monkeypatch):
    exact = tables.burn_table

    def a_minute_late(*arguments):
        burns = exact(*arguments)
        burns.loc[1, ["start_days", "end_days"]] += 1 / 1440
        return burns

    monkeypatch.setattr(tables, "burn_table", a_minute_late)
    row, polished = polisher.polish(run.transfer(), polisher.PolishSettings(), options=ONE_APPROACH)
    assert (row["status"], polished) == ("failed", None)
    assert "misses by" in row["message"]


def test_the_shapes_burns_lead_to_the_same_optimum_as_a_free_throttle(run):
    quick, robust = (
        polisher.polish(run.transfer(), polisher.PolishSettings(), options=options)[0]
        for options in (SHAPES_BURNS, ONE_APPROACH)
    )
    assert quick["final_mass_kg"] == pytest.approx(robust["final_mass_kg"], abs=1e-6)
    assert quick["iterations"] < robust["iterations"] / 2


def test_the_switching_function_refuses_a_schedule_that_lacks_a_burn(polished_cell):
    run = polished_cell(*QUICK, {"spline.nc": 10})  # too small a spline to show all three burns
    row, _ = polisher.polish(run.transfer(), polisher.PolishSettings(), options=SHAPES_BURNS)
    assert "not those of the optimum" in row["message"]
    assert len(run.polished.burns) == 3


def test_a_bug_is_not_reported_as_a_failed_polish(run):
    with pytest.raises(ZeroDivisionError):
        polisher.polish(
            run.transfer(),
            polisher.PolishSettings(),
            options=replace(ONE_APPROACH, max_pulse_segments=0),
        )


def test_a_flight_that_is_worse_does_not_count(run):
    shape = run.transfer()
    shape.row["final_mass_kg"] = 610
    row, polished = polisher.polish(shape, polisher.PolishSettings(), options=ONE_APPROACH)
    assert (row["status"], polished) == ("worse", None)
    assert "by 6.06 kg" in row["message"]
