import shlex

import numpy as np
import pandas as pd
import pytest

import studyrunner
from studyrunner import StudyError
from studyrunner.study.survey.options import FunnelOptions

TWO_BODY = {"target.dynamics": "two_body"}


def figures(run):
    return run.ranking.drop(columns=["solve_seconds", "command"])


def test_every_body_has_a_figure_or_a_reason(survey):
    ranking = survey.ranking
    assert ranking["rank"].tolist() == list(range(1, 31))
    assert ranking.columns[: len(survey.best.columns)].tolist() == survey.best.columns.tolist()
    assert ranking["figure"][:3].eq("final").all() and ranking["figure"][3:25].eq("estimate").all()
    assert ranking["delta_v_km_s"][:3].is_monotonic_increasing
    assert (ranking["delta_v_km_s"][:25] >= ranking["bound_delta_v_km_s"][:25]).all()

    out = ranking[25:].set_index("name")
    assert out["stage"].to_dict() == {
        "Faint": "filtered",
        "Impactor": "impact",
        "Sungrazer": "impact",
        "Visitor": "unbound",
        "Garbled": "unreadable",
    }
    assert out["figure"].eq("absent").all() and out["delta_v_km_s"].isna().all()
    assert "hits Earth on 2027-07-0" in out["reason"]["Impactor"]
    assert "oops" in out["reason"]["Garbled"] and out["line"]["Garbled"] == 30
    assert (survey.summary["bodies_impact"], survey.summary["bodies_unreadable"]) == (2, 1)


def test_the_winner_is_flagged_and_stays_text_in_a_spreadsheet(survey):
    assert survey.summary["best_body"] == survey.ranking["name"][0] == "=1+1 <b>Easy</b>"
    assert "quality 8" in survey.ranking["doubts"][0]
    assert survey.summary["position_miss_km"] < 10
    for name in ("ranking.csv", "best.csv", "refined.csv"):
        assert pd.read_csv(survey.directory / name)["name"][0] == "'=1+1 <b>Easy</b>"


@pytest.mark.mission
def test_the_funnel_finds_what_solving_every_body_finds(quiet_study, tuned_study, settings):
    everything = quiet_study(settings | TWO_BODY | {"target.finalists": 100}).ranking
    narrow = FunnelOptions(first_wave=10, each_size=1, shortlist_extra=1)
    few = tuned_study(settings | TWO_BODY, funnel=narrow).ranking
    assert {"finalist", "shortlist", "screen", "bound"} <= set(few["stage"])
    assert few["name"][:3].tolist() == everything["name"][:3].tolist()
    np.testing.assert_allclose(few["delta_v_km_s"][:3], everything["delta_v_km_s"][:3], rtol=2e-3)


@pytest.mark.mission
def test_a_finalists_command_gives_its_figure(command, survey, tmp_path):
    for row in survey.ranking[:2].to_dict("records"):
        directory = tmp_path / str(row["rank"])
        words = [*shlex.split(row["command"])[3:], "refine.opportunities=2"]
        assert command(*words, f"hydra.run.dir={directory}") == 0
        own = studyrunner.load_run(directory).summary
        assert own["target"] == row["name"]
        assert own["best"]["delta_v_km_s"] == pytest.approx(row["delta_v_km_s"], rel=0.01)


def test_any_finalist_is_exported_and_ends_at_its_body(
    command, survey, catalogue, tmp_path, capsys
):
    from studyrunner.astro.time import to_ephemeris_seconds
    from studyrunner.ephemeris.bodies import load_body
    from studyrunner.ephemeris.settings import FileSettings

    row = survey.ranking.iloc[2]
    number = row["name"].split()[0]
    words = ["export", str(survey.directory), "--format", "csv", "-o", str(tmp_path)]
    assert command(*words, "--body", number) == 0
    flown = pd.read_csv(capsys.readouterr().out.splitlines()[0]).iloc[-1]
    body = load_body(FileSettings(path=catalogue, name=number))
    (there,) = body.states(to_ephemeris_seconds(row["arrival"].to_datetime64()))
    assert np.linalg.norm(flown[["x_km", "y_km", "z_km"]] - there[:3]) < 1
    assert survey.finalist(rank=3).transfer().row["delta_v_km_s"] == row["delta_v_km_s"]
    assert command(*words, "--rank", "4") == 1
    assert "target=file" in capsys.readouterr().err


def test_an_interrupted_survey_goes_on_to_the_same_ranking(
    quiet_study, settings, survey, tmp_path, monkeypatch
):
    from studyrunner.campaign.checkpoints import Checkpoints

    save, saved = Checkpoints.save, []

    def save_until_stopped(checkpoints, chunk):
        if len(saved) == 6:
            saved.append(None)
            raise KeyboardInterrupt
        save(checkpoints, chunk)
        saved.append(checkpoints._path(chunk.number))

    monkeypatch.setattr(Checkpoints, "save", save_until_stopped)
    with pytest.raises(KeyboardInterrupt):
        quiet_study(settings, tmp_path)
    with pytest.raises(StudyError, match="differs in: target"):
        quiet_study(settings | {"target.finalists": 4}, tmp_path)
    pd.testing.assert_frame_equal(figures(quiet_study(settings, tmp_path)), figures(survey))
    assert len(saved) == len(set(saved)) > 7  # nothing was solved twice


@pytest.mark.mission
def test_dask_gives_the_same_ranking(quiet_study, settings, survey):
    pytest.importorskip("distributed")
    run = quiet_study(settings | {"executor": "dask"})
    pd.testing.assert_frame_equal(figures(run), figures(survey), check_exact=True)


def test_filters_take_any_numeric_column(quiet_study, settings, catalogue):
    filters = {"a": [1.1, 1.5], "spin_rate": {"min": 11}, "I": {"max": 9}}
    run = quiet_study(settings | TWO_BODY | {"target.filters": filters, "target.finalists": 1})
    table = pd.read_csv(catalogue).set_index("full_name")[:24].astype(float)
    wanted = table.index[table["a"].between(1.1, 1.5) & (table["H"] >= 22) & (table["i"] <= 9)]
    kept = run.ranking.loc[~run.ranking["stage"].isin(["filtered", "unreadable"]), "name"]
    assert len(wanted) and set(kept) == set(wanted)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target.filters.albedo.max": 1}, "no such numeric column.*spin_rate"),
        ({"target.filters.e.max": "__import__('os')"}, "valid number"),
        ({"target.filters.e": "<0.2"}, "a filter is a range"),
        ({"target.filters.e": [0.3, 0.2]}, "below min"),
        ({"target.filters.a.min": 50}, "No body.*a_au is below 50.*Widen"),
        ({"target.finalists": 0}, "target.finalists"),
        ({"route.flybys": ["mars"]}, "cannot take route.flybys"),
    ],
)
def test_bad_input_is_refused_before_any_work(quiet_study, settings, tmp_path, changes, message):
    with pytest.raises(StudyError, match=message):
        quiet_study(settings | changes, tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_survey_that_loses_every_body_still_says_why(quiet_study, settings, command, capsys):
    run = quiet_study(settings | {"target.filters.i": [14, 16], "report.enabled": True})
    assert run.ranking.loc[0, "stage"] == "filtered" and run.summary["bodies_impact"] == 1
    assert "hits Earth" in (run.directory / "report.html").read_text()
    assert command("export", str(run.directory)) == 1
    assert "no finalist" in capsys.readouterr().err
