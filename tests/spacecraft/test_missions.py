"""Whole missions on real hardware, against published figures and the stated formulas."""

import json

import numpy as np
import pytest

from studyrunner import load_run
from studyrunner.study.plan import make_plan
from verification import missions


@pytest.fixture(scope="module")
def solved(quiet_study):
    return lambda study: quiet_study(study | {"polish.enabled": False})


@pytest.mark.parametrize("name", ["earth_to_mars", "mars_to_vesta", "vesta_to_ceres"])
@pytest.mark.mission
def test_dawns_legs_need_within_a_percent_of_the_least_known_propellant(name, shared, solved):
    leg = json.loads((shared / "reference/dawn_legs.json").read_text())[name]
    run = solved(missions.dawn_leg(leg))
    least_kg = leg["mass_kg"] - leg["best_known_final_mass_kg"]
    assert 0.999 < run.summary["propellant_kg"] / least_kg < 1.01
    assert max(missions.excesses(run).values()) < 1e-3


@pytest.mark.parametrize("seed", range(1, 7))  # 0 has no feasible cell
def test_random_missions_keep_every_limit(seed, solved):
    found = missions.excesses(solved(missions.random_mission(seed)))
    assert {name: excess for name, excess in found.items() if not excess < 1e-3} == {}


@pytest.mark.mission
def test_a_vehicle_delivers_as_much_as_the_best_fixed_launch_energy(solved):
    study = {"spacecraft": "solar", "spacecraft.array_kw": 15, "grid": "single"}
    study |= missions.under("grid", departure="2028-10-20", tof_days=600, revolutions=[0, 1])
    run = solved(study | {"launch": "falcon_9_asds", "launch.max_declination_deg": 90})
    chosen = run.summary["best"]["v_inf_km_s"]
    speeds = np.minimum([1, 2, 4, 0.97 * chosen, chosen, 1.03 * chosen], 10**0.5)
    (best_kg,) = max(missions.scan_of_launch_energies(solved, study, run.config["launch"], speeds))
    assert run.summary["final_mass_kg"] == pytest.approx(best_kg, rel=1e-3)


def test_hayabusa2_comes_home_cheaply(solved):
    run = solved(missions.HAYABUSA2)
    assert run.summary["best"]["delta_v_km_s"] <= 0.15
    assert max(missions.excesses(run).values()) < 1e-3


@pytest.mark.parametrize("preset", ["dawn", "mars_cargo", "smallsat"])
def test_presets_plan_without_a_warning(preset, configured):
    assert make_plan(configured(f"preset={preset}")).warnings == []


def test_an_engine_of_the_thrust_needed_flies_the_cell(solved):
    study = {"spacecraft": "electric", "spacecraft.duty_cycle": 0.8, "grid": "single"}
    study |= missions.under("grid", departure="2028-09-17", tof_days=530, revolutions=[0, 1])
    needed_n = solved(study | {"spacecraft.thrust_n": 0.1}).best["thrust_needed_n"][0]
    enough, too_little = (
        solved(study | {"spacecraft.thrust_n": f * needed_n}) for f in (1.02, 0.9)
    )
    assert enough.summary["best"] and not too_little.summary["best"]
    assert enough.best["thrust_needed_n"].isna().all()


def test_a_run_on_users_tables_opens_without_them(solved, tmp_path):
    engine, rocket = tmp_path / "engine.csv", tmp_path / "rocket.csv"
    engine.write_text("power_kw,thrust_mn,isp_s\n0.6,25,1500\n3,110,3200\n7,235,4100")
    rocket.write_text("c3_km2_s2,mass_kg\n4,2000\n10,1650\n25,1000")
    study = {"spacecraft": "solar", "thruster": "table", "launch": "table", "grid": "single"}
    study |= missions.under("grid", departure="2028-10-20", tof_days=700, revolutions=[0, 1])
    run = solved(study | {"thruster.path": engine, "launch.path": rocket})
    engine.unlink()
    rocket.unlink()
    flight = load_run(run.directory).trajectory()
    assert flight["mass_kg"].iloc[-1] == pytest.approx(run.summary["final_mass_kg"], rel=1e-5)
    assert run.summary["best"]["c3_km2_s2"] > 0.999 * 4 and flight["mass_kg"][0] < 1.001 * 2000
