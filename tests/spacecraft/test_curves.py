"""The smooth curves of Limits, against the stated formulas."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.astro.units import ACCEL_UNIT_M_S2, SPEED_UNIT_KM_S, TIME_UNIT_DAYS
from studyrunner.spacecraft.hardware import Hardware
from studyrunner.spacecraft.power import engine_curves
from studyrunner.spacecraft.thrusters import TableThruster
from verification import formulas

SHIPPED = {
    group: {
        path.stem: part
        for path in sorted((Path(__file__).parents[2] / "conf" / group).glob("*.yaml"))
        if "source" in (part := yaml.safe_load(path.read_text()))
    }
    for group in ("thruster", "launch")
}
SOLAR = {"kind": "solar", "mass_kg": 800, "array_kw": 10}
ELECTRIC = {"kind": "electric", "thrust_n": 0.3, "isp_s": 3000}


def limits_of(spacecraft, **parts):
    return Hardware(spacecraft=spacecraft, **parts).limits()


def assert_smooth(curve):
    """Value, slope and curvature carry over from each piece to the next."""
    at_the_end = curve.pieces[:-1] @ np.array([[1, 0, 0], [1, 1, 0], [1, 2, 1], [1, 3, 3]])
    assert at_the_end == pytest.approx(curve.pieces[1:, :3], abs=1e-12 * curve.pieces.max())
    assert len(curve.pieces) < 4100


@pytest.mark.parametrize("installed", [1, 3])
@pytest.mark.parametrize("name", SHIPPED["thruster"])
def test_engines_follow_the_formula_and_never_exceed_it(name, installed):
    thruster = SHIPPED["thruster"][name]
    limits = limits_of(SOLAR | {"thrusters": installed}, thruster=thruster)
    least, most = formulas.power_range_kw(thruster)
    kw = np.append(np.geomspace(0.9 * least, 1.2 * installed * most, 3000), [-5, 0, 1e6])
    thrust_mn = limits.power.thrust(kw) * limits.accel * ACCEL_UNIT_M_S2 * 800e3
    flow_mg_s = (
        thrust_mn * limits.power.flow_per_thrust(kw) / limits.exhaust_speed / SPEED_UNIT_KM_S
    )
    plain, ramped = (
        np.transpose([formula(thruster, installed, each) for each in kw])
        for formula in (formulas.engines, formulas.ramped_engines)
    )
    assert (thrust_mn >= 0).all() and (thrust_mn <= 1.0002 * plain[0]).all()
    from_corner = abs(kw[:, None] / (most * np.arange(1, installed + 1)) - 1).min(axis=1)
    lit = (kw < least) | (kw > 1.05 * least)
    for expected, margin, tolerance in ((plain, 0.045, 1e-5), (ramped, 0.01, 2e-5)):
        far = lit & (from_corner > margin)
        assert np.array([thrust_mn, flow_mg_s])[:, far] == pytest.approx(
            expected[:, far], tolerance
        )
    assert thrust_mn[lit] == pytest.approx(ramped[0, lit], rel=2e-3)
    assert limits.power.flow_per_thrust(kw).min() > 0.3
    assert_smooth(limits.power.thrust)
    assert_smooth(limits.power.flow_per_thrust)


@given(
    least_kw=st.floats(0.02, 5),
    steps=st.lists(st.tuples(st.floats(1.011, 2), st.floats(1.001, 1.5)), max_size=6),
    installed=st.integers(1, 8),
)
def test_no_throttle_table_is_exceeded(least_kw, steps, installed):
    """Also where levels crowd, or the range is too narrow to share out."""
    power, thrust = (least_kw * np.cumprod([(1, 4), *steps], axis=0)).T
    rows = np.column_stack([power, thrust, thrust / (9 + np.cos(power))]).tolist()
    curve, flow_per_thrust = engine_curves(TableThruster(path="levels.csv", rows=rows), installed)
    corners = np.outer(range(1, installed + 1), power).ravel() * (1 + 1e-9)
    kw = np.append(np.geomspace(0.9 * least_kw, 1.1 * installed * power[-1], 600), corners)
    stated = np.array([formulas.engines({"rows": rows}, installed, each)[0] for each in kw])
    assert (curve(kw) >= -1e-12).all() and (curve(kw) <= 1.0002 * stated + 1e-12).all()
    assert curve(1e6) == pytest.approx(installed * thrust[-1], rel=1e-6)
    assert flow_per_thrust(kw).min() > 0.08 and flow_per_thrust(kw).max() < 0.15


@pytest.mark.parametrize("law", ["inverse_square", "empirical"])
def test_power_follows_distance_and_age(law):
    craft = SOLAR | {"array_law": law, "degradation_per_year": 0.03, "bus_kw": 0.0}
    power = limits_of(craft, thruster=SHIPPED["thruster"]["next"]).power
    r_au, days = np.geomspace(0.36, 40, 500), np.linspace(4000, 0, 500)
    ratio = power.left(r_au, days / TIME_UNIT_DAYS) / formulas.power_left_kw(craft, r_au, days)
    assert ratio[abs(r_au - 6) > 1] == pytest.approx(1, abs=1e-5)
    assert ratio.min() > 0.995 and ratio.max() < 1.0002


def test_full_thrust_is_that_at_1_au_or_else_the_largest():
    thruster = SHIPPED["thruster"]["nstar"]
    for array_kw, used_kw in ((2.0, 1.7), (0.7, 2.6)):
        craft = SOLAR | {"array_kw": array_kw, "bus_kw": 0.3, "duty_cycle": 0.9}
        limits = limits_of(craft, thruster=thruster)
        thrust_mn, flow_mg_s = formulas.one_engine(thruster, used_kw)
        assert limits.accel * ACCEL_UNIT_M_S2 * 800e3 == pytest.approx(0.9 * thrust_mn)
        assert limits.exhaust_speed * SPEED_UNIT_KM_S == pytest.approx(thrust_mn / flow_mg_s)


@pytest.mark.parametrize("cap_n", [0.1, 0.3, 0.5, 50])
@pytest.mark.parametrize("law, exponent", [("constant", 0), ("inverse_square", 2)])
def test_the_cap_comes_before_the_duty_cycle(law, exponent, cap_n):
    craft = {"mass_kg": 900, "thrust_law": law, "max_thrust_n": cap_n, "duty_cycle": 0.8}
    r_au = np.geomspace(0.05, 30, 4000)
    thrust_n = limits_of(ELECTRIC | craft).engine_columns(r_au, 0 * r_au)["available_thrust_n"]
    free_n = 0.3 / r_au**exponent
    ratio = thrust_n / (0.8 * np.minimum(free_n, cap_n))
    assert ratio[abs(free_n / cap_n - 1) > 0.01] == pytest.approx(1, abs=1e-5)
    assert ratio.min() > 0.999 and ratio.max() < 1.0002


@pytest.mark.parametrize("name", SHIPPED["launch"])
def test_vehicles_follow_their_fit_and_stay_positive_beyond_it(name):
    launch = SHIPPED["launch"][name] | {"margin": 0.1}
    limits = limits_of(ELECTRIC, launch=launch)
    most = launch["c3_km2_s2"][1]
    c3 = np.linspace(0, most, 777)
    lifted_kg = limits.mass_kg * limits.launcher.mass(c3 / SPEED_UNIT_KM_S**2)
    assert lifted_kg == pytest.approx(formulas.lift_kg(launch, c3), rel=1e-5)
    assert limits.mass_kg == pytest.approx(lifted_kg[0])
    assert limits.v_inf * SPEED_UNIT_KM_S == pytest.approx(most**0.5)
    assert limits.launcher.mass((5 * c3 - most) / SPEED_UNIT_KM_S**2).min() > 0
    assert_smooth(limits.launcher.mass)


def test_the_shipped_parts_have_their_sources_figures(shared):
    for group, file in (("thruster", "thrusters.json"), ("launch", "launch_vehicles.json")):
        published = json.loads((shared / "reference" / file).read_text())
        ours = {part["source"].split()[0]: part for part in SHIPPED[group].values()}
        assert len(ours) == len(published)
        for name, figures in published.items():
            part = ours[figures.pop("source_name", name)]
            assert figures.pop("declination_deg", [0, None])[1] == part.get("max_declination_deg")
            assert figures.items() <= part.items()
