"""A comparison's LaTeX tables, with names that plain pdflatex has no letters for."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from studyrunner import load_run
from studyrunner.report.compare import compare
from studyrunner.report.settings import ReportSettings

NAMES = {"bspline": "1I/ʻOumuamua", "hodographic": "Gǃkúnǁʼhòmdímà 龍宮 Nguyễn α_1 50%"}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    runs = [load_run(Path(__file__).parents[1] / "runs/stored_run_v1" / key) for key in NAMES]
    renamed = [
        replace(run, summary=run.summary | {"target": name})
        for run, name in zip(runs, NAMES.values(), strict=True)
    ]
    page = compare(renamed, tmp_path_factory.mktemp("comparison"), ReportSettings())
    return sorted(page.parent.glob("tables/*.tex"))


def test_the_okina_becomes_a_quotation_mark(tables):
    assert tables and all("`Oumuamua" in path.read_text("utf-8") for path in tables)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_they_compile(tables):
    body = "".join(rf"\input{{{path.name}}}" for path in tables)
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", paper.replace("%s", body)]
    result = subprocess.run(words, cwd=tables[0].parent, capture_output=True)
    assert result.returncode == 0, result.stdout.decode(errors="replace")
