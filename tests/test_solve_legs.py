"""solve_legs, against single studies, published optima and Kepler's laws."""

import numpy as np
import pytest
import spiceypy

import studyrunner
from studyrunner import StudyError
from verification.problems import EARTH_MARS, between_states

GM_KM3_S2, AU_KM = 132712440041.279419, 149597870.7
START, END = (
    np.r_[EARTH_MARS[f"{end}_position_km"], EARTH_MARS[f"{end}_velocity_km_s"]]
    for end in ("departure", "arrival")
)
DAYS = EARTH_MARS["tof_days"]
ENGINE = {"spacecraft": "electric", "spacecraft.thrust_n": 0.5, "spacecraft.isp_s": 2000}


def test_each_leg_flies_with_its_own_mass_as_in_a_study_of_its_own(quiet_study):
    masses_kg = [1000, 3000, 560, 40]
    legs = studyrunner.solve_legs([START] * 4, [END] * 4, DAYS, masses_kg, settings=ENGINE)
    assert 602 < legs["final_mass_kg"][0] < 603.95  # the published optimum is 603.935
    assert legs["status"][1] == "infeasible" and np.isnan(legs["final_mass_kg"][1])
    assert legs["peak_thrust_n"].drop(1).max() < 0.5005
    for row, mass_kg in enumerate(masses_kg[1:], 1):
        alone = quiet_study(between_states(EARTH_MARS | {"mass_kg": mass_kg}) | ENGINE).best
        assert list(legs) == [name for name in alone if not name.endswith(("departure", "arrival"))]
        column = "thrust_needed_n" if row == 1 else "final_mass_kg"
        assert legs[column][row] == pytest.approx(alone[column][0], rel=2e-3)


def test_the_dry_mass_holds_for_each_legs_own_mass():
    settings = ENGINE | {"spacecraft.dry_mass_kg": 500}
    legs = studyrunner.solve_legs([START] * 2, [END] * 2, DAYS, [1000, 600], 0, settings)
    assert legs["limited_by"].tolist() == ["", "dry_mass"]


def test_coasts_cost_nothing_and_come_back_in_order_from_several_chunks():
    random, count = np.random.default_rng(0), 1100
    days, radius_au = random.uniform(50, 400, count), random.uniform(1, 2, count)
    starts, ends = (
        [
            spiceypy.conics([r * AU_KM, 0.01, 0.02, 0, 0, 0, 0, GM_KM3_S2], 86400 * share * t)
            for r, t in zip(radius_au, days, strict=True)
        ]
        for share in (0, 1)
    )
    legs = studyrunner.solve_legs(starts, ends, days, settings={"executor.workers": 1})
    assert legs["tof_days"].tolist() == days.tolist()
    periods_days = 365.2569 * (radius_au / 0.99) ** 1.5
    assert legs["revolutions"].tolist() == (days // periods_days).tolist()
    assert legs["delta_v_km_s"].max() < 0.1


def test_no_legs_give_an_empty_table():
    legs = studyrunner.solve_legs(np.empty((0, 6)), np.empty((0, 6)), [], [], settings=ENGINE)
    assert legs.empty and "final_mass_kg" in legs


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"departure_states": START}, r"departure_states has the shape \(6,\)"),
        ({"arrival_states": [END]}, "2 rows and arrival_states has 1"),
        ({"arrival_states": [END, END[:5]]}, "arrival_states must hold plain numbers"),
        ({"arrival_states": [END, END * np.nan]}, "Row 1 of arrival_states.*finite"),
        ({"departure_states": [START / AU_KM, START]}, "Row 0 of departure_states.*in km"),
        ({"departure_states": [START, START * 1e3]}, "Row 1 of departure_states.*km/s"),
        ({"tof_days": [300, -1]}, "Row 1 of tof_days is -1"),
        ({"tof_days": [300] * 3}, "Give one number, or 2"),
        ({"tof_days": np.timedelta64(300, "h")}, "plain numbers"),
        ({"mass_kg": [np.inf, 0]}, "Row 0 of mass_kg is inf.*1 other"),
        ({"revolutions": [0, 0.5]}, "Row 1 of revolutions.*whole"),
        ({"settings": None}, "mass_kg needs an engine"),
        ({"settings": ENGINE | {"launch": "atlas_v_401"}}, "chooses the mass"),
        ({"settings": ENGINE | {"route.flybys": ["venus"]}}, "cannot honour a route"),
        ({"settings": ENGINE | {"polish.enabled": True}}, "cannot honour polish"),
        ({"settings": ENGINE | {"spacecraft.thrust": 1}}, "Unknown key spacecraft.thrust"),
    ],
)
def test_bad_input_is_named(changes, message):
    arguments = {"departure_states": [START] * 2, "arrival_states": [END] * 2, "tof_days": DAYS}
    with pytest.raises(StudyError, match=message):
        studyrunner.solve_legs(**arguments | {"mass_kg": 1000, "settings": ENGINE} | changes)
