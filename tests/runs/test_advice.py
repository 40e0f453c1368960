from studyrunner.runs.advice import advice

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
