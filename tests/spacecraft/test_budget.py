"""Net mass, the tank, the power margin and the coasts, against their stated formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner import StudyError, draw_figures
from studyrunner.runs.advice import advice
from studyrunner.spacecraft.budget import MassBudget
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Launcher, Limits
from studyrunner.study.plan import make_plan
from verification import missions
from verification.missions import CARGO, under

MARS = {"spacecraft": "electric", "grid": "single"}
MARS |= under("grid", departure="2028-09-17", tof_days=530, revolutions=1)
SOLAR, FLYBY = "spacecraft=solar", "spacecraft=electric target=jupiter route.flybys=[mars]"
shares = st.floats(0.01, 1)


@given(shares, shares, shares, shares)
def test_a_cost_is_the_delta_v_that_leaves_as_much_net_mass(margin, tank, launched, delta_v):
    limits = Limits(exhaust_speed=0.8, launcher=Launcher(Curve.polynomial(1)))
    limits = Limits(**vars(limits) | {"budget": MassBudget(margin, tank)})
    craft = {"propellant_margin": margin, "tank_fraction": tank, "thruster_kg": 0}
    cost = limits.cost(np.array(launched), delta_v)
    assert missions.net_mass_kg(craft, 1, np.exp(-cost / 0.8)) == pytest.approx(
        missions.net_mass_kg(craft, launched, launched * np.exp(-delta_v / 0.8))
    )
    assert limits.least_cost(np.array(delta_v - 0.8 * np.log(launched))) <= cost + 1e-12


@pytest.mark.mission
@pytest.mark.parametrize("seed", [1, 3, 5, 6, 8])
def test_random_designs_keep_every_limit_in_shape_and_polish(seed, quiet_study):
    run = quiet_study(missions.random_design(seed) | {"polish.enabled": True})
    assert run.summary["net_mass_kg"] >= run.best["net_mass_kg"].max()
    assert run.summary["polished_net_mass_kg"] > run.summary["net_mass_kg"]
    for file in ("trajectory.csv", "polished_trajectory.csv"):
        found = missions.excesses(run, file)
        assert {name: excess for name, excess in found.items() if not excess < 1e-3} == {}


@pytest.mark.parametrize("tank_kg", [None, 150])
def test_a_vehicle_gives_the_net_mass_of_the_best_fixed_launch_energy(tank_kg, quiet_study):
    study = CARGO | {"spacecraft.max_propellant_kg": tank_kg}
    run = quiet_study(study)
    fixed, launch = missions.without_vehicle(study), run.config["launch"]
    masses_kg = run.summary["best"]["launch_mass_kg"] * np.array([0.95, 0.997, 1.003, 1.05])
    speeds = [missions.speed_that_lifts(launch, mass_kg) for mass_kg in masses_kg]
    (best_kg,) = max(missions.scan_of_launch_energies(quiet_study, fixed, launch, speeds))
    assert 0.999 < run.summary["net_mass_kg"] / best_kg < 1.006  # the scan's steps are 0.6 % apart
    assert not tank_kg or 1.2 * run.summary["propellant_kg"] == pytest.approx(tank_kg, rel=2e-3)


@pytest.mark.mission
def test_the_best_array_lies_inside_its_range(quiet_study):
    runs = [quiet_study(CARGO | {"spacecraft.array_kw": kw}).summary for kw in (6, 16, 40)]
    assert np.argmax([each["net_mass_kg"] for each in runs]) == 1
    assert runs[2]["final_mass_kg"] > 0.999 * runs[1]["final_mass_kg"]


def test_without_a_vehicle_a_small_tank_is_named_as_the_limit(quiet_study):
    burned_kg = quiet_study(MARS).summary["propellant_kg"]
    study = MARS | {"spacecraft.max_propellant_kg": 1.05 * burned_kg}
    assert "net_mass_kg" not in (fits := quiet_study(study).best) and fits["limited_by"][0] == ""
    (cell,) = quiet_study(study | {"spacecraft.propellant_margin": 0.1}).best.to_dict("records")
    assert cell["limited_by"] == "max_propellant" and np.isnan(cell["net_mass_kg"])


def test_a_cell_that_is_all_coast_is_limited_by_that_coast(quiet_study):
    study = MARS | {"spacecraft.arrival_coast_days": 200, "grid": "coarse"}
    study |= {"grid.departure": {"start": "2028-09-17", "stop": "2028-09-17", "step_days": 1}}
    study |= {"grid.tof_days": {"start": 150, "stop": 750, "step": 600}, "grid.revolutions": [0, 1]}
    assert quiet_study(study).best["limited_by"].tolist() == ["arrival_coast", ""]


@pytest.mark.mission
def test_the_report_says_where_the_mass_goes_and_that_none_is_left(quiet_study):
    run = quiet_study(MARS | under("spacecraft", thruster_kg=900, tank_fraction=0.1))
    net_kg = 100 - 1.1 * run.summary["propellant_kg"]
    assert any(f"The net mass is negative, {net_kg:.1f} kg" in line for line in advice(run))
    assert {"net_mass", "mass_budget"} <= draw_figures(run).keys()
    page = (run.directory / "report.html").read_text("utf-8")
    assert "Where the launch mass goes" in page and f">{net_kg:.2f}</td>" in page


@pytest.mark.parametrize(
    "words, message",
    [
        (f"{SOLAR} spacecraft.thruster_kg=-1", "thruster_kg=-1: .*greater than or equal to 0"),
        (f"{SOLAR} spacecraft.max_propellant_kg=0", "max_propellant_kg=0: .*greater than 0"),
        (f"{SOLAR} spacecraft.tank_fraction=10", "tank_fraction is 10.*0.1 for 10 %"),
        (f"{SOLAR} spacecraft.power_margin=-0.1", "power_margin is -0.1.*at least 0"),
        (f"{SOLAR} spacecraft.power_margin=0.99", "too small to ever light.*power_margin of 0.99"),
        ("spacecraft=electric spacecraft.array_kg_per_kw=15", "belongs to spacecraft=solar"),
        ("spacecraft.tank_fraction=0.1", "belongs to spacecraft=electric or spacecraft=solar"),
        (
            "spacecraft.coast_days=200 spacecraft.arrival_coast_days=200 grid.tof_days=400",
            "coast_days is 200 and spacecraft.arrival_coast_days is 200.*no time to thrust",
        ),
        (f"{FLYBY} spacecraft.flyby_coast_days=600 grid.tof_days=1200", "coasts fill its legs"),
        ("method=hodographic spacecraft.arrival_coast_days=9", "cannot honour.*arrival_coast_days"),
        ("outage.days=14", "outage.days needs a thrust limit"),
        (f"{SOLAR} outage.days=14 polish.enabled=false", "outage.days needs the polish"),
        (f"{SOLAR} outage.days=-14", "outage.days=-14: .*greater than 0"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(words, message, configured):
    with pytest.raises(StudyError, match=message):
        make_plan(configured(f"grid=single grid.departure=2030-01-01 grid.tof_days=900 {words}"))


def test_a_margin_that_looks_like_a_percentage_is_warned_of(configured):
    (warning,) = make_plan(configured(f"{SOLAR} spacecraft.propellant_margin=10")).warnings
    assert "looks like a percentage" in warning and "Did you mean 0.1?" in warning
