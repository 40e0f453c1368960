import html
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from studyrunner.astro.units import AU_KM
from studyrunner.cli.closing import run_lines
from studyrunner.report import facts
from studyrunner.report.compare import compare
from studyrunner.report.figures import flight, style, thrust
from studyrunner.report.page import draw_transfer, write_report
from studyrunner.report.settings import ReportSettings
from studyrunner.runs.loading import load_run

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

FLIGHT = {"trajectory", "thrust", "basis"}
USUAL = {"porkchop", "revolutions", "launch_dates", "least_delta_v", "pareto", *FLIGHT}


def report(run, **settings):
    """The names of the figure files, and the page's visible text."""
    write_report(run, ReportSettings(**settings))
    page = (run.directory / "report.html").read_text(encoding="utf-8")
    words = html.unescape(re.sub(r"<(script|style)\b.*?</\1>|<[^>]*>", " ", page, flags=re.S))
    return {path.stem for path in (run.directory / "figures").iterdir()}, " ".join(words.split())


def test_a_report_has_its_figures_and_leaves_the_callers_matplotlib_alone(ideal, copy_of):
    run = copy_of(ideal)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 31, "savefig.bbox": "tight"}):
        before = dict(dict.items(matplotlib.rcParams)), plt.get_fignums()
        figures, words = report(run, format="pdf")
        assert (dict(dict.items(matplotlib.rcParams)), plt.get_fignums()) == before
    assert figures == USUAL
    pdf = (run.directory / "figures/porkchop.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    assert f"Median ΔV {run.best.delta_v_km_s.median():.3f} km/s" in words
    assert "Distinct launch opportunities" in words and "Propagation miss, position" in words
    assert run.summary["command"] in words
    assert "Final mass" not in words


def test_a_spacecraft_adds_mass_launch_and_refinement(electric, copy_of):
    figures, words = report(copy_of(electric, warnings=["Rounded elements."]))
    best = electric.summary["best"]
    assert figures == USUAL | {
        "final_mass",
        "mass_front",
        "launch_energy",
        "thrust_needed",
        "spline_size",
    }
    assert f"Final mass {best['final_mass_kg']:.1f} kg" in words
    assert f"Propellant {1000 - best['final_mass_kg']:.1f} kg" in words
    assert f"Launch v∞ {best['v_inf_km_s']:.3f} km/s" in words
    assert f"Launch declination {best['v_inf_declination_deg']:.1f}°" in words
    assert f"Feasible cells {100 * electric.best.delta_v_km_s.notna().mean():.2f} %" in words
    assert "After refinement" in words and "Rounded elements." in words


def test_a_run_with_nothing_feasible_shows_how_close_it_came(hopeless, copy_of):
    figures, words = report(copy_of(hopeless))
    assert figures == {"porkchop", "thrust_needed", *FLIGHT}
    assert "No transfer is feasible" in words
    assert f"{hopeless.best.peak_limit_ratio.min():.3f} times the available thrust" in words


def test_a_run_with_no_shape_at_all_still_gets_a_page(hopeless, copy_of):
    run = copy_of(hopeless, closest=None)
    run.best["status"] = "invalid"
    figures, words = report(run)
    assert figures == {"porkchop"} and "No shape was found" in words


def test_a_hodographic_run_says_that_its_limit_was_only_checked(study, electric):
    run = study({"method": "hodographic", "spacecraft": "electric", "polish.enabled": False})
    figures, words = report(run)
    assert figures >= FLIGHT and "only checked against the limit" in words
    assert not any("only checked" in alert for alert in facts.alerts(electric))


def test_a_name_stays_text_in_a_figure(ideal, copy_of, tmp_path):
    name = "$\\bad{ & <b>龍宮\x07$"
    run = copy_of(ideal, target=name)
    study = json.loads((run.directory / "study.json").read_text()) | {"target": name}
    (run.directory / "study.json").write_text(json.dumps(study))
    draw_transfer(run, tmp_path / "plot.svg", "2028-07-31", 600)
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    nodes = ElementTree.parse(tmp_path / "plot.svg", parser).iter()  # the comments hold the text
    drawn = html.unescape(" ".join(node.text or "" for node in nodes))
    assert "Orbit of $\\bad{ & <b>龍宮 $" in drawn
    assert "2028-07-31, 600 days" in drawn


def test_a_solar_mission_shows_its_hardware_its_limits_and_its_polish(study):
    craft = {"spacecraft": "solar", "launch": "falcon_9_asds", "spacecraft.dry_mass_kg": 2000}
    cells = {"grid.departure.step_days": 120, "grid.tof_days.step": 600, "grid.revolutions": [0, 1]}
    run = study(craft | cells | {"spacecraft.array_kw": 20, "spacecraft.thrusters": 2})
    figures, words = report(run)
    assert figures >= {"launch_energy", "limited_by", "spline_size"}
    assert "20 kW array, next thruster, 2 running, 2000 kg dry, on falcon_9_asds" in words
    assert f"Polished final mass {run.summary['polished_final_mass_kg']:.1f} kg" in words
    assert f"{run.polished.burns.hours[0]:,.1f}" in words
    assert f"Dry mass {(run.best.limited_by == 'dry_mass').sum()}" in words

    with style.paper_style():
        thrust.draw(figure := style.new_figure(), run.polished.shape, run.polished)
    for axes, column in zip(
        figure.axes[1:], ["thrust_n", "power_kw", "isp_s", "mass_kg"], strict=True
    ):
        for line, each in zip(axes.lines, [run.polished.shape, run.polished], strict=False):
            assert np.nanmax(line.get_ydata()) == pytest.approx(each.trajectory[column].max(), 1e-3)


def test_a_transfer_that_only_refinement_found_is_reported(hopeless, electric, copy_of, tmp_path):
    rescued = {
        key: electric.summary[key]
        for key in (
            "best",
            "refinement",
            "final_mass_kg",
            "propellant_kg",
            "position_miss_km",
            "velocity_miss_km_s",
        )
    }
    run = copy_of(hopeless, closest=None, **rescued)
    for name in ("refined.csv", "refined_shapes.parquet"):
        shutil.copy(electric.directory / name, run.directory)
    vars(run)["_refiner"] = electric._refiner
    run.refined["grid_delta_v_km_s"] = np.nan
    assert f"{electric.summary['final_mass_kg']:.1f} kg" in report(run)[1]
    assert "no cell of the grid is feasible" in " ".join(run_lines(run))


@pytest.mark.mission
def test_runs_of_format_1_redraw_and_compare_with_new_ones(ideal, tmp_path):
    stored = Path(__file__).parents[1] / "runs/stored_run_v1"
    old = [load_run(shutil.copytree(stored / n, tmp_path / n)) for n in ("bspline", "hodographic")]
    assert report(old[0])[0] >= USUAL
    compare([*old, ideal], tmp_path / "out", ReportSettings())
    ranking = pd.read_csv(tmp_path / "out/tables/ranking.csv")
    costs = sorted(run.summary["best"]["delta_v_km_s"] for run in [*old, ideal])
    assert ranking.delta_v_km_s.tolist() == pytest.approx(costs)


@pytest.mark.mission
def test_a_route_shows_every_encounter(study):
    cell = {"grid": "single", "grid.departure": "2028-10-01", "grid.tof_days": 1500}
    run = study({"route": "round_trip", "route.flybys": ["venus"]}, grid=cell)
    figures, words = report(run)
    transfer, legs = run.transfer(), pd.read_csv(run.directory / "legs.csv")
    assert "timeline" in figures and "Earth to Mars via Venus, and back" in words
    assert f"{legs.flyby_v_inf_km_s[0]:.3f} {legs.flyby_altitude_km[0]:,.0f}" in words
    assert f"passes Venus on {legs.arrival[0][:10]}" in " ".join(run_lines(run))

    with style.paper_style():
        flight.trajectory(figure := style.new_figure(), transfer)
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    assert {"Orbit of Earth", "Orbit of Venus", "Orbit of Mars"} <= lines.keys()
    (venus, _), (reached, left) = transfer.stop_states[..., :2] / AU_KM
    assert lines[f"Venus flyby {legs.arrival[0][:10]}"][0] == pytest.approx(venus)
    assert lines[f"Reaches Mars {legs.arrival[1][:10]}"][0] == pytest.approx(reached)
    assert lines[f"Leaves Mars {legs.departure[2][:10]}"][0] == pytest.approx(left)
    assert np.isnan(lines["Transfer"][:, 0]).sum() == 2  # no line bridges the stay
