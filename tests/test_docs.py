"""The manual: the tutorial runs and says what happens, and no link leads nowhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from studyrunner import load_run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Pages and tracking have tests of their own, and would double the time.
QUICK = "report.enabled=false tracking.enabled=false executor.workers=1"


@pytest.mark.mission
def test_the_tutorial_gives_what_it_says(tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text("utf-8")
    script = "\n".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    script = script.replace("preset=probe", f"preset=probe {QUICK}")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)

    first = load_run(tmp_path / "where").ranking.iloc[0]
    assert (
        f"{first['name'].split()[1]} comes first, with {first['final_mass_kg']:.0f} kg delivered "
        f"and a launch in {pd.Timestamp(first['departure']):%B %Y}"
    ) in text
    rows = re.findall(r"^\| (\d) \|.*\| (\d+) \| (\d+) \|$", text, re.MULTILINE)
    assert len(rows) == 4
    for job, mass_kg, days in rows:
        flown = load_run(tmp_path / "trade" / job).best.dropna(subset="final_mass_kg")
        assert flown["final_mass_kg"].max() == pytest.approx(int(mass_kg), abs=1)
        assert flown["tof_days"].min() == int(days)
    endings = sorted(path.name.rpartition("polished")[2] for path in tmp_path.glob("flight/*"))
    assert endings == ["-burns.csv", ".bsp", ".csv", ".oem", ".png"]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https:)([^)]*)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
