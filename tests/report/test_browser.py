"""report.html as a reader meets it: alone in a folder, in Chromium, with no network."""

import io
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from studyrunner.cli import subcommands
from studyrunner.report.figures import style
from studyrunner.report.page import write_report
from studyrunner.report.settings import ReportSettings

HOSTILE = "</title></script><img src=x onerror=alert(1)>{{7*7}}"


@pytest.fixture
def open_report(browser, tmp_path):
    """Any request, dialog or script error fails the test."""
    context, incidents = browser.new_context(offline=True), []

    def open_page(run):
        write_report(run, ReportSettings())
        url = shutil.copyfile(run.directory / "report.html", tmp_path / "alone.html").as_uri()
        page = context.new_page()
        page.on("request", lambda r: r.url == url or incidents.append(r.url))
        page.on("pageerror", lambda error: incidents.append(error))
        page.on("dialog", lambda dialog: (incidents.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        return page

    yield open_page
    context.close()
    assert incidents == []


def find_star(page):
    """Where the star is on the screen, from the pixels alone: the legend's lies lower."""
    page.locator("img[data-frame] >> nth=0").scroll_into_view_if_needed()
    box = page.locator("img[data-frame] >> nth=0").bounding_box()
    pixels = np.asarray(Image.open(io.BytesIO(page.screenshot(clip=box))).convert("RGB"))
    down, across = np.nonzero(np.abs(pixels / 255 - style.VERMILION).max(axis=2) < 0.03)
    upper = down < down.min() + 20
    return box["x"] + across[upper].mean(), box["y"] + down[upper].mean()


def read_out(page, x, y):
    page.mouse.move(0, 0)
    page.locator("#readout").wait_for(state="hidden")
    page.mouse.move(x, y)
    page.locator("#readout").wait_for(state="visible", timeout=10_000)
    return page.inner_text("#readout").splitlines()


def lines_of(row):
    return [
        f"Departure {row.departure:%Y-%m-%d}",
        f"Duration {row.tof_days:g} days",
        *([f"Early arrival {row.early_arrival:%Y-%m-%d}"] if pd.notna(row.early_arrival) else []),
        f"N = {row.revolutions}",
        f"ΔV {row.delta_v_km_s:.3f} km/s",
    ]


def test_the_porkchop_reads_out_the_cell_under_the_pointer(open_report, electric, copy_of):
    run = copy_of(electric, target=HOSTILE, warnings=[HOSTILE], command=HOSTILE)
    page = open_report(run)
    assert page.inner_text("h1") == f"Earth to {HOSTILE}"
    assert page.inner_text("#command") == HOSTILE
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 1000)") == [True] * 13

    best = electric.best
    winner = best.loc[best.delta_v_km_s.idxmin()]
    x, y = find_star(page)
    expected = [*lines_of(winner), f"Final mass {winner.final_mass_kg:.1f} kg"]
    assert read_out(page, x, y)[: len(expected)] == expected

    page.mouse.click(x, y)
    command = shlex.split(page.locator("#export pre").inner_text())
    assert command[:4] == ["python", "-m", "studyrunner", "export"]
    assert subcommands.run([*command[3:], "--format", "csv"]) == 0
    (exported,) = (run.directory / "export").glob("*.csv")
    assert pd.read_csv(exported).mass_kg.iloc[-1] == pytest.approx(winner.final_mass_kg, abs=0.01)

    box = page.locator("img[data-frame] >> nth=0").bounding_box()
    upper_left = read_out(page, box["x"] + 0.13 * box["width"], box["y"] + 0.17 * box["height"])
    assert upper_left[:5] == lines_of(best.iloc[3])  # which arrives early
    lower_left = read_out(page, box["x"] + 0.13 * box["width"], box["y"] + 0.66 * box["height"])
    assert lower_left[:2] == ["Departure 2028-07-01", "Duration 200 days"]
    assert lower_left[3] == f"Infeasible: {best.peak_limit_ratio[0]:.3f} times the limit"
    page.mouse.click(box["x"] + 0.13 * box["width"], box["y"] + 0.66 * box["height"])
    page.locator("#export pre").wait_for(state="hidden")
    assert "No feasible transfer leaves on 2028-07-01" in page.inner_text("#export")


def test_scattered_points_read_out_only_near_a_dot(open_report, study, tmp_path):
    points = tmp_path / "points.csv"
    points.write_text("departure,tof_days\n2028-09-17,530\n2029-01-05,311.5\n2030-06-01,402\n")
    run = study(grid={"grid": "points", "grid.path": str(points)})
    page = open_report(run)
    assert "departure from 'departure' in UTC (assumed)" in page.text_content("body")
    x, y = find_star(page)
    assert read_out(page, x, y) == lines_of(run.best.loc[run.best.delta_v_km_s.idxmin()])
    page.mouse.move(x + 60, y + 60)
    page.locator("#readout").wait_for(state="hidden", timeout=10_000)
