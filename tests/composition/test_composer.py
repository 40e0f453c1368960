"""The composer reuses merged files, and must still give what Hydra gives."""

import pytest
from hydra.types import RunMode
from omegaconf import OmegaConf

from studyrunner.composition.composer import Composer, composer_for, resolved


@pytest.mark.parametrize(
    "words",
    [
        "spacecraft.mass_kg=500 spacecraft=solar thruster=nstar ++target.note=a",
        "preset=dawn ~report.format grid.revolutions=[0,1]",
        "method=hodographic target=mercury refine={nc:20} refine.nc=30",
    ],
)
def test_a_second_composition_is_hydras_own_and_keeps_nothing_of_the_first(words):
    composer, words = Composer(None), words.split()
    composer.compose([*words, "polish.time_limit_s=1"])
    expected = composer.loader.load_configuration("config", words, RunMode.RUN)
    assert OmegaConf.to_container(composer.compose(words)) == OmegaConf.to_container(expected)


def test_each_composition_has_a_directory_of_its_own():
    first, second = (resolved(composer_for(None).compose([]), "hydra.run.dir") for _ in range(2))
    assert first != second


def test_a_users_file_is_read_again(tmp_path):
    (tmp_path / "spline").mkdir()
    for nc in (11, 12):
        (tmp_path / "spline/mine.yaml").write_text(f"nc: {nc}")
        assert composer_for(tmp_path).compose(["spline=mine"]).spline.nc == nc
