"""Comparisons of unlike runs: ranking, common cells, trades and targets."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from studyrunner.cli.closing import run_lines, sweep_lines
from studyrunner.report import facts
from studyrunner.report.comparison import targets, trades
from studyrunner.report.comparison.groups import group_runs
from studyrunner.report.comparison.tables import write_tables
from studyrunner.report.figures import style
from studyrunner.study.naming import name_suffix
from studyrunner.study.sweep import Job, Sweep

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

ENGINES = [(0.2, 1500), (0.2, 3000), (1.5, 1500), (1.5, 3000)]


@pytest.fixture(scope="module")
def engines(study):
    quick = {"spacecraft": "electric", "spline.nc": 14, "polish.enabled": False}
    return [study(quick | {"spacecraft.thrust_n": n, "spacecraft.isp_s": s}) for n, s in ENGINES]


@pytest.fixture(autouse=True)
def in_style():
    with style.paper_style():
        yield


def masses(runs):
    return [run.summary["final_mass_kg"] for run in runs]


def test_runs_are_ranked_by_mass_in_the_table_and_on_the_console(engines, tmp_path):
    write_tables(group_runs(engines), tmp_path)
    ranking = pd.read_csv(tmp_path / "ranking.csv")
    expected = sorted(masses(engines), reverse=True)
    assert ranking.final_mass_kg.tolist() == pytest.approx(expected)
    assert ranking.method[0].endswith("N, Isp 3000 s")
    jobs = [Job([f"#{n}"], run, []) for n, run in enumerate([None, *engines])]
    lines = sweep_lines(Sweep(jobs, None, False), tmp_path)
    assert [line.split()[0] for line in lines[1:6]] == [*map("{:.1f}".format, expected), "failed"]


def test_means_are_over_the_cells_that_all_runs_can_fly(engines, hopeless, tmp_path):
    weak, strong = engines[1], engines[3]
    assert strong.summary["delta_v_mean_km_s"] > weak.summary["delta_v_mean_km_s"]
    write_tables(group_runs([weak, strong, hopeless]), tmp_path)
    table = pd.read_csv(tmp_path / "delta_v.csv")
    both = weak.best.delta_v_km_s.notna() & strong.best.delta_v_km_s.notna()
    means = [run.best.delta_v_km_s[both].mean() for run in (weak, strong)]
    assert table.common_mean_delta_v_km_s.tolist() == pytest.approx([*means, np.nan], nan_ok=True)
    assert means[1] < means[0] and f"{means[1]:.3f}" in (tmp_path / "delta_v.md").read_text()


def test_one_swept_number_gets_a_curve_and_two_a_heat_map(engines):
    axes = trades.trade(group_runs(engines[:2])[0], "").axes[0]
    np.testing.assert_equal(axes.lines[0].get_data(), [[1500, 3000], masses(engines[:2])])
    axes = trades.trade(group_runs(engines)[0], "").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("spacecraft.thrust_n", "spacecraft.isp_s")
    across_then_down = masses(engines[n] for n in (0, 2, 1, 3))
    assert [label.get_text() for label in axes.texts] == [f"{kg:.1f}" for kg in across_then_down]


def test_an_optimisers_scattered_values_get_dots(engines, hopeless):
    runs = []
    for number, run in enumerate([*engines, hopeless, engines[0]]):
        runs.append(replace(run, summary=run.summary | {"method": "One"}))
        craft = run.config["spacecraft"] | {
            "thrust_n": 1 / (2 + number % 5),
            "isp_s": 2e3 + number % 5,
        }
        vars(runs[-1])["config"] = engines[0].config | {"spacecraft": craft}
    (dots,) = trades.trade(group_runs(runs)[0], "").axes[0].collections
    assert dots.get_array().compressed().tolist() == masses([*engines, engines[0]])


def test_targets_come_in_order(engines, hopeless):
    named = zip([hopeless, engines[0], engines[3]], "ABC", strict=True)
    runs = [replace(run, summary=run.summary | {"target": name}) for run, name in named]
    axes = targets.ranking(group_runs(runs)).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["C", "B", "A"]


def test_the_console_and_the_page_give_the_same_shares(engines):
    shares = dict(facts.statistics(engines[0].summary))
    words = f"{shares['Feasible cells']} are feasible and {shares['Converged cells']} converged"
    assert words in " ".join(run_lines(engines[0]))


def test_a_name_gains_what_was_swept_unless_it_shows_it():
    typed = ["spacecraft.isp_s=1800", "spline.nc=40", "+target.name='A b'", "solver.starts=3"]
    swept = ["spacecraft.isp_s", "spline.nc", "target.name"]
    assert name_suffix(typed, swept) == "-isp_s=1800-target.name=A b"
