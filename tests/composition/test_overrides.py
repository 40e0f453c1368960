from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from studyrunner.composition import composer, overrides

CONFIGS = composer.Composer(None)


def read_back(words, key):
    return composer.resolved(CONFIGS.compose(["target=file", *words]), key)


@given(st.text(st.sampled_from("aé1 ,=[](){}$\\/'\"#~:-."), max_size=8))
@example("null")
@example("1e5")
@example("${oc.env:HOME}")
def test_any_text_from_python_stays_that_text(text):
    assert read_back(overrides.from_python({"target.name": text}), "target.name") == text


@pytest.mark.parametrize("name", ["C/2022 E3 (ZTF)", "Šteins", "O'Brien", "a=b"])
def test_names_need_no_second_layer_of_quotes_in_the_shell(name):
    assert read_back([overrides.from_shell(f"target.name={name}")], "target.name") == name


def test_python_values_become_overrides():
    values = {
        "grid": {
            "departure": date(2028, 9, 17),
            "tof_days": np.float64(530),
            "revolutions": range(2),
        },
        "target.position_km": np.array([1e8, 0, 1e-7]),
        "target.path": Path("my orbits/eros.json"),
        "report.enabled": False,
    }
    assert overrides.from_python(values) == [
        "grid.departure=2028-09-17",
        "grid.tof_days=530.0",
        "grid.revolutions=[0,1]",
        "target.position_km=[100000000.0,0.0,1e-07]",
        'target.path="my orbits/eros.json"',
        "report.enabled=false",
    ]
