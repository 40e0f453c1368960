import copy
import csv
import html

import numpy as np
import pandas as pd
import pytest

from studyrunner.errors import StudyError
from studyrunner.report.compare import _prefixes, compare
from studyrunner.report.comparison import maps, trades
from studyrunner.report.comparison.groups import group_runs
from studyrunner.report.comparison.series import Series
from studyrunner.report.comparison.tables import write_tables
from studyrunner.report.figures import style
from studyrunner.report.settings import ReportSettings

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def cubic(study):
    return study({"spline.degree": 3})


@pytest.fixture
def altered(copy_of):
    def alter(run, group, **values):
        other = copy_of(run)
        vars(other)["config"] = copy.deepcopy(run.config)
        other.config[group] |= values
        return other

    return alter


def labels(*runs):
    return [entry.label for group in group_runs(runs) for entry in group.entries]


def test_a_comparison_of_mixed_runs(ideal, cubic, electric, hopeless, study, copy_of, tmp_path):
    shifted = study({"grid.tof_days.start": 600, "grid.tof_days.stop": 1000})
    runs = [copy_of(run) for run in (ideal, cubic, electric, hopeless, shifted)]
    runs.append(copy_of(hopeless, target="../<b>$x^$"))
    page = compare(runs, tmp_path / "out", ReportSettings())

    drawn = "porkchops differences final_mass launch_dates mass_front least_delta_v pareto "
    drawn += "trajectories thrust degree_nc"
    expected = {f"mars_{name}.png" for name in [*drawn.split(), "computing_time"]} | {"targets.png"}
    assert {path.name for path in (page.parent / "figures").iterdir()} == expected
    content = page.read_text(encoding="utf-8")
    assert content.count("The grids differ") == 1
    assert "<b>" not in content and "../<b>$x^$" in html.unescape(content)
    assert not any({"best", "attempts"} & vars(run).keys() for run in runs)

    table = pd.read_csv(page.parent / "tables/delta_v.csv")
    assert table.delta_v_mean_km_s[1] == pytest.approx(cubic.best.delta_v_km_s.mean())
    assert np.isnan(table.delta_v_min_km_s[3])
    masses = pd.read_csv(page.parent / "tables/spacecraft.csv").final_mass_kg
    assert masses[2] == pytest.approx(electric.summary["final_mass_kg"])


def test_labels_name_only_what_differs(ideal, cubic, hopeless, altered):
    quintic = ideal.summary["method"]
    assert labels(ideal, cubic) == [quintic, cubic.summary["method"]]
    assert labels(ideal, ideal) == [f"{quintic}; run 1", f"{quintic}; run 2"]
    auto = hopeless.summary["method"]
    assert labels(ideal, hopeless) == [quintic, f"{auto}; 1000 kg, 0.01 N, Isp 3000 s"]
    assert labels(hopeless, altered(hopeless, "spacecraft", thrust_n=0.5)) == [
        f"{auto}; 0.01 N",
        f"{auto}; 0.5 N",
    ]
    assert labels(ideal, altered(ideal, "solver", name="ipopt")) == [
        f"{quintic}; solver=newton",
        f"{quintic}; solver=ipopt",
    ]
    patient = altered(ideal, "solver", max_iterations=999)
    assert labels(ideal, patient)[1] == f"{quintic}; solver.max_iterations=999"


def test_differences_cover_the_shared_cells_only(made_up_cells):
    first = made_up_cells([0, 0, 10], [300, 400, 300], [6, 7, 8])
    second = made_up_cells([0, 10, 20], [400, 300, 300], [6.5, np.nan, 9])
    shared = maps.difference(second, first, "delta_v_km_s")
    np.testing.assert_equal(shared[["tof_days", "difference"]].values, [[400, -0.5], [300, np.nan]])


def test_porkchops_share_a_scale_and_the_heat_map_holds_each_runs_values(ideal, cubic):
    (group,) = group_runs([ideal, cubic, ideal])
    series = [Series.load(group, n, n) for n in range(3)]
    with style.paper_style():
        panels = maps.porkchops(series, "").axes[:2]
        least = trades.degree_by_nc(group, "").axes[0]
    delta_v = np.concatenate([run.best.delta_v_km_s for run in (ideal, cubic)])
    colours = np.concatenate([axes.images[0].get_array().swapaxes(0, 1) for axes in panels])
    brightness = colours.reshape(-1, 4) @ [0.3, 0.6, 0.1, 0]
    assert (np.diff(brightness[delta_v.argsort()]) <= 0).all() and np.ptp(brightness) > 100
    assert [label.get_text() for label in least.get_xticklabels()] == ["3", "5"]
    assert [label.get_text() for label in least.texts] == [
        f"{run.best.delta_v_km_s.min():.3f}" for run in (cubic, ideal)
    ]


def test_names_stay_text_in_tables_and_file_names(ideal, copy_of, tmp_path):
    names = ["=cmd|' /C calc'!A0", "[1] 50% \\input{x}", "龍宮", "糸川"]
    groups = group_runs([copy_of(ideal, target=name) for name in names])
    write_tables(groups, tmp_path)
    with (tmp_path / "timing.csv").open(encoding="utf-8", newline="") as file:
        assert [row["target"] for row in csv.DictReader(file)] == ["'" + names[0], *names[1:]]
    latex = (tmp_path / "timing.tex").read_text(encoding="utf-8")
    assert r"{}[1] 50\% \textbackslash{}input\{x\} & Quintic" in latex
    assert r"| =cmd\|' /C calc'\!A0 |" in (tmp_path / "timing.md").read_text(encoding="utf-8")
    assert _prefixes(groups) == ["cmd-c-calc-a0", "1-50-input-x", "target_3", "target_4"]


def test_no_runs_is_an_error(tmp_path):
    with pytest.raises(StudyError, match="no runs"):
        compare([], tmp_path, ReportSettings())
