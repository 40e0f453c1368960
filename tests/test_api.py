import re
from pathlib import Path

import pytest

import studyrunner

DOCS = Path(__file__).parents[1] / "docs"


def test_the_documented_examples_run(tmp_path, monkeypatch):
    examples = re.findall(r"```python\n(.*?)```", (DOCS / "api.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples), {})  # they assert their own results
    assert len(examples) == 3
    assert [path.name for path in tmp_path.glob("outputs/*")] == ["venus"]


def test_a_transfer_that_cannot_be_flown_raises():
    with pytest.raises(studyrunner.StudyError, match="No feasible transfer"):
        studyrunner.solve_transfer("mars", "2028-09-17", 90, 0, {"spacecraft": "electric"})


def test_a_sweeping_preset_is_not_run_as_one_study():
    with pytest.raises(studyrunner.StudyError, match="is a sweep"):
        studyrunner.run_study({"preset": "paper"})
