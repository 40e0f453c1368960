import pytest

from studyrunner.runs.advice import advice, realism

AROUND_THE_BEST = {
    "grid.departure": {"start": "2028-07-19", "stop": "2028-11-16", "step_days": 60},
    "grid.tof_days": {"start": 430, "stop": 630, "step": 100},
}


def test_a_best_cell_well_inside_the_grid_needs_no_advice(quiet_study):
    assert list(advice(quiet_study(AROUND_THE_BEST))) == []


def test_limits_of_the_grid_and_the_spline_are_named(quiet_study):
    cramped = {
        "grid.tof_days": {"start": 100, "stop": 200, "step": 50},
        "grid.revolutions": [0],
    }
    assert "widen grid.tof_days" in " ".join(advice(quiet_study(AROUND_THE_BEST | cramped)))
    long = {"grid.tof_days": {"start": 2500, "stop": 2500, "step": 1}, "grid.revolutions": [1, 2]}
    notes = " ".join(advice(quiet_study(AROUND_THE_BEST | long)))
    assert "extend grid.revolutions" in notes
    assert "larger spline.nc" in notes


@pytest.mark.parametrize(
    ("peak_m_s2", "delta_v_km_s", "final_mass_kg", "expected"),
    [
        (3e-4, 6, 800, []),
        (1e-2, 12, None, ["132 times what Dawn had at launch. Add spacecraft=electric"]),
        (1e-2, 12, 800, ["Check the spacecraft's thrust"]),
        (3e-4, 90, 240, ["burns 76 %", "90 km/s is far beyond"]),
    ],
)
def test_an_unreal_result_is_called_so(peak_m_s2, delta_v_km_s, final_mass_kg, expected):
    summary = {
        "best": {"peak_accel_m_s2": peak_m_s2, "delta_v_km_s": delta_v_km_s},
        "final_mass_kg": final_mass_kg,
        "propellant_kg": final_mass_kg and 1000 - final_mass_kg,
    }
    assert all(words in note for words, note in zip(expected, realism(summary), strict=True))
