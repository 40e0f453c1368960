"""What makes two studies the same one."""

import numpy as np
import pytest

from studyrunner import StudyError
from studyrunner.ephemeris.propagated import MOTIONS

CELL = {"grid": "single", "grid.departure": "2029-01-01", "grid.revolutions": 1}
TABLE = "name,epoch,a,e,i,node,peri,M\nRock,2461771.5,1.27,0.14,4.4,104.3,183.3,{}\n"


def test_a_body_counts_by_its_file_and_not_by_how_a_processor_rounds_its_state(
    quiet_study, tmp_path, monkeypatch
):
    def study(name, anomaly):
        (tmp_path / name).write_text(TABLE.format(anomaly))
        body = {"target": "file", "target.path": tmp_path / name, "target.dynamics": "two_body"}
        return quiet_study(CELL | body, tmp_path / "run")

    first = study("a.csv", 10.5)
    record = MOTIONS["two_body"].record

    def rounded_otherwise(body):
        values = record(body)
        return values | {"position_km": np.nextafter(values["position_km"], 0).tolist()}

    monkeypatch.setattr(MOTIONS["two_body"], "record", rounded_otherwise)
    assert study("moved.csv", 10.5).summary == first.summary
    with pytest.raises(StudyError, match=r"differs in: target\)"):
        study("a.csv", 11.5)
