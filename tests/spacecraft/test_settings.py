"""From the words of a command to limits, a name and an identity, or to a clear refusal."""

import json
import re
from pathlib import Path

import pytest

from studyrunner import StudyError
from studyrunner.astro.units import SPEED_UNIT_KM_S
from studyrunner.spacecraft.hardware import Hardware

OWN = "spacecraft=solar thruster=polynomial thruster.thrust_mn=[7,33] thruster.flow_mg_s=[1,0.7]"
FALCON = "spacecraft=electric launch=falcon_9_asds"
ROCKET = "spacecraft=electric launch=polynomial launch.mass_kg=[3000,-100]"


@pytest.mark.parametrize(
    "words, mass_kg, v_inf_km_s, name",
    [
        ("spacecraft=electric", 1000, 0, "0.3N-1000kg"),
        ("spacecraft=solar spacecraft.thrusters=2", 1000, 0, "2xnext-10kW-1000kg"),
        (FALCON, 3303.33, 10**0.5, "0.3N-falcon_9_asds"),
        (f"{FALCON} spacecraft.mass_kg=1000", 1000, 10**0.5, "0.3N-1000kg-falcon_9_asds"),
        (f"{FALCON} spacecraft.mass_kg=5000 spacecraft.v_inf_km_s=0", 3303.33, 0, "falcon_9_asds"),
        (f"{FALCON} spacecraft.v_inf_km_s=3.163", 3303.33, 10**0.5, "vinf3.163-falcon_9_asds"),
    ],
)
def test_only_what_the_user_gives_caps_a_vehicle(planned, words, mass_kg, v_inf_km_s, name):
    plan = planned(words)
    assert plan.limits.mass_kg == pytest.approx(mass_kg)
    assert plan.limits.v_inf * SPEED_UNIT_KM_S == pytest.approx(v_inf_km_s)
    assert plan.name.endswith(name) and not plan.warnings


def test_a_users_own_spacecraft_file_caps_a_vehicle_and_may_choose_a_thruster(configured, tmp_path):
    (tmp_path / "spacecraft").mkdir()
    (tmp_path / "spacecraft/mine.yaml").write_text("defaults: [solar, _self_]\nmass_kg: 1000")
    config = configured("spacecraft=mine thruster=nstar launch=vulcan_vc2", tmp_path)
    assert config.limits().mass_kg == 1000 and config.thruster.name == "nstar"


def test_a_format_1_config_gives_its_limits():
    study = json.loads(
        (Path(__file__).parents[1] / "runs/stored_run_v1/bspline/study.json").read_text()
    )
    limits = Hardware.stored(study["config"]).limits()
    assert limits.mass_kg == study["config"]["spacecraft"]["mass_kg"]
    assert (limits.launcher, limits.coast, limits.dry_mass) == (None, 0, 0)


def test_tables_count_by_their_content_and_are_kept_in_the_run(planned, tmp_path):
    def record(name, most_mn=90, most_kg=3000):
        engine, rocket = tmp_path / f"{name}.csv", tmp_path / f"{name}_rocket.csv"
        engine.write_text(f"power_kw,thrust_mn,isp_s\n0.5,20,2000\n2.5,{most_mn},3000")
        rocket.write_text(f"c3_km2_s2,mass_kg\n0,{most_kg}\n20,1900")
        tables = f"thruster=table thruster.path={engine} launch=table launch.path={rocket}"
        plan = planned(f"spacecraft=solar {tables}")
        engine.unlink()
        rocket.write_text("changed since")
        study = json.loads(json.dumps(plan.record("")))
        stored = Hardware.stored(study["config"]).limits()
        assert (stored.accel, stored.mass_kg) == (plan.limits.accel, most_kg)
        return study["identity"]

    assert record("ours") == record("copy")
    assert record("ours") not in (record("ours", most_mn=91), record("ours", most_kg=3001))


@pytest.mark.parametrize(
    "words, message",
    [
        ("spacecraft=electric spacecraft.dry_mass_kg=1000", r"dry_mass_kg \(1000\) is not below"),
        (f"{FALCON} spacecraft.dry_mass_kg=3000 launch.margin=0.1", "what the vehicle lifts"),
        ("spacecraft=electric spacecraft.mass_kg=null", "spacecraft.mass_kg needs a value"),
        ("spacecraft=solar spacecraft.duty_cycle=90", "duty_cycle is 90.*0.9 for 90 %"),
        ("spacecraft=electric spacecraft.duty_cycle=0", "duty_cycle is 0"),
        ("spacecraft.coast_days=400 grid.tof_days=400", "longest flight takes 400 days"),
        ("target=venus spacecraft.min_sun_distance_au=0.8", "target is never beyond 0.7"),
        (f"{OWN} thruster.min_kw=600 thruster.max_kw=7100", "too small to ever light.*not watts"),
        (f"{OWN} thruster.min_kw=0.001 thruster.max_kw=7", "efficiency.*would be 2471 %"),
        (f"{OWN} thruster.min_kw=600 thruster.max_kw=7", "min_kw .600. is above"),
        ("spacecraft=solar thruster.max_kw=7360", "efficiency.*not watts"),
        ("spacecraft=solar thruster.thrust_mn=[30,-10]", "no thrust at 3.0.* kW"),
        ("spacecraft=solar thruster.flow_mg_s=0", "no flow"),
        ("spacecraft=solar thruster=polynomial", "thruster.min_kw needs a value"),
        ("spacecraft=solar thruster=table thruster.path=none.csv", "no file .*none.csv"),
        ("spacecraft=solar thruster=nxt", "Unknown thruster 'nxt'. Did you mean next"),
        ("spacecraft=solar spacecraft.array_kw=1 spacecraft.bus_kw=0.5", "too small to ever"),
        ("spacecraft=solar spacecraft.array_kw=0.5 target=venus", "too small to ever"),
        ("spacecraft=solar spacecraft.degradation_per_year=2", "less than 1"),
        ("spacecraft=electric thruster=next", "cannot use a thruster"),
        ("launch=falcon_9_asds", "no mass for a launch vehicle"),
        ("launch.margin=0.1", "belongs to launch=atlas_v_401"),
        (f"{FALCON} launch.margin=10", "launch.margin=10: .*less than 1"),
        (f"{FALCON} spacecraft.v_inf_km_s=4", r"C3 = 16 .*outside the vehicle's curve \(0 to 10"),
        (f"{ROCKET} launch.c3_km2_s2=[4,20] spacecraft.v_inf_km_s=1", "outside the vehicle's"),
        (f"{ROCKET} launch.c3_km2_s2=[0,40]", "negative mass at C3 = 30"),
        (f"{ROCKET} launch.c3_km2_s2=[20,0]", "a range that rises"),
        (f"{FALCON} origin=venus", "only from the Earth"),
        (f"{FALCON} method=hodographic", "cannot honour a launch vehicle"),
        ("solver=ipopt spacecraft.coast_days=30", "cannot honour spacecraft.coast_days"),
        ("solver=ipopt spacecraft=solar", "solver=ipopt.*solver=newton"),
    ],
)
def test_impossible_hardware_is_refused_with_its_cause(planned, words, message):
    with pytest.raises(StudyError, match=message):
        planned(words)


@pytest.mark.parametrize(
    "words, warning",
    [
        ("spacecraft.v_inf_km_s=500", "v_inf_km_s=500 looks like m/s.*0.5"),
        ("spacecraft.arrival_v_inf_km_s=8000", "looks like m/s"),
        ("spacecraft=solar spacecraft.array_kw=10000", "looks like watts"),
        ("spacecraft=solar target=jupiter", "At the target the array cannot light"),
        ("spacecraft=solar target=jupiter spacecraft.arrival_v_inf_km_s=30", "^$"),
        ("spacecraft=solar spacecraft.array_kw=0.5 target=venus spacecraft.v_inf_km_s=3", "^$"),
    ],
)
def test_unlikely_hardware_is_warned_of(planned, words, warning):
    assert re.search(warning, " ".join(planned(words).warnings))
