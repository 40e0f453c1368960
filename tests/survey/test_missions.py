"""Surveys with real hardware, and out and back."""

import pandas as pd
import pytest

import studyrunner

FEW = {"target.dynamics": "two_body", "target.finalists": 1, "target.filters.a": [1.01, 1.08]}
SHORT = {"grid.departure": {"start": "2028-01-01", "stop": "2028-07-01", "step_days": 91}}


@pytest.mark.parametrize(
    "mission",
    [
        {"spacecraft": "solar", "launch": "falcon_9_asds"},
        {"spacecraft": "electric", "spacecraft.arrival_v_inf_km_s": 3},
        {"spacecraft": "electric", "route": "round_trip", "route.stay_days": 60},
    ],
    ids=["launcher", "flyby", "round_trip"],
)
@pytest.mark.mission
def test_a_finalist_flies_as_its_own_study_would(quiet_study, settings, catalogue, mission):
    run = quiet_study(
        settings | FEW | SHORT | mission | {"grid.tof_days": {"start": 700, "stop": 700}}
    )
    best = run.ranking.iloc[0]
    assert (best["figure"], best["name"]) == ("final", "=1+1 <b>Easy</b>")
    assert run.trajectory()["mass_kg"].iloc[-1] == pytest.approx(best["final_mass_kg"], rel=1e-4)
    rated = run.ranking[run.ranking["stage"].isin(["finalist", "shortlist"])].dropna(
        subset="delta_v_km_s"
    )
    assert rated["final_mass_kg"].max() == best["final_mass_kg"]

    body = {
        "target.path": str(catalogue),
        "target.name": best["name"],
        "target.dynamics": "two_body",
    }
    own, _ = studyrunner.solve_transfer(
        "file", best["departure"], 700, settings=body | mission | {"executor.workers": 1}
    )
    assert best["final_mass_kg"] == pytest.approx(own["final_mass_kg"], rel=2e-3)
    if "route" in mission:
        legs = pd.read_csv(run.directory / "legs.csv", parse_dates=["departure", "arrival"])
        assert legs["target"].tolist() == ["'=1+1 <b>Easy</b>", "Earth"]
        assert legs["departure"][1] - legs["arrival"][0] > pd.Timedelta(days=59.99)


def test_a_hopeless_spacecraft_gets_no_figure(quiet_study, settings):
    weak = {"spacecraft": "electric", "spacecraft.thrust_n": 0.002, "report.enabled": True}
    run = quiet_study(settings | FEW | SHORT | weak | {"target.finalists": 1})
    assert run.ranking["figure"].eq("absent").all() and run.ranking["reason"].ne("").all()
    assert run.summary["best"] is None and run.summary["closest"]["peak_limit_ratio"] > 1
    assert "No transfer is feasible" in (run.directory / "report.html").read_text()
