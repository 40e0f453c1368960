"""The manual: the tutorial runs and says what happens, and no link leads nowhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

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
    script = re.sub(r"preset=\w+", rf"\g<0> {QUICK}", script)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)

    def says(pattern):
        return [float(number) for number in re.search(pattern, text).groups()]

    bodies, routes = (load_run(tmp_path / name).ranking for name in ("where", "route"))
    assert bodies["name"].iloc[[0, -1]].tolist() == ["25143 Itokawa", "433 Eros"]
    assert says(r"with (\d+) kg delivered") == pytest.approx(bodies["final_mass_kg"][:1], abs=1)
    assert routes["name"][:2].tolist() == ["earth", "direct"]
    masses_kg = says(r"delivers (\d+) kg where the direct flight delivers (\d+)")
    assert masses_kg == pytest.approx(routes["final_mass_kg"][:2], abs=1)
    assert f"It leaves in {routes['departure'][0]:%B %Y}" in text
    for job, array_kw in enumerate((2, 3, 4, 6)):
        net_kg = load_run(tmp_path / "array" / str(job)).summary["net_mass_kg"]
        assert says(rf"\| {array_kw} \| (\d+) \|") == pytest.approx([net_kg], abs=1)
    design = load_run(tmp_path / "design").summary
    assert says(r"falls to (\d+) kg") == pytest.approx([design["net_mass_kg"]], abs=1)
    extra_kg = design["outage_extra_propellant_kg"]
    assert says(r"costs (\S+) kg more") == pytest.approx([extra_kg], abs=0.2)
    assert design["outage_covered"] and not design["warnings"]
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
