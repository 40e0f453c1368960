import pytest
from hydra.types import RunMode
from omegaconf import OmegaConf

from studyrunner import StudyError
from studyrunner.composition.composer import Composer
from studyrunner.composition.resuming import require_same_sweep

SWEEP = "spline.degree=3,5 spline.nc=8,10 grid=single target=venus"


def composed(words):
    return Composer(None).compose(words.split(), RunMode.MULTIRUN)


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    directory = tmp_path_factory.mktemp("sweep")
    OmegaConf.save(composed(SWEEP), directory / "multirun.yaml")
    (directory / "0").mkdir()
    (directory / "0/study.json").touch()
    return directory


@pytest.mark.parametrize(
    "words, difference",
    [
        (SWEEP.replace("8,10", "8,10,12"), "spline.nc"),
        (SWEEP + " spacecraft.v_inf_km_s=1", "spacecraft.v_inf_km_s"),
        (SWEEP + " executor.workers=1,2", "executor.workers"),
        ("spline.nc=8,10 spline.degree=3,5 grid=single target=venus", "the swept keys"),
    ],
)
def test_another_sweep_is_refused(begun, words, difference):
    with pytest.raises(StudyError, match=f"different sweep.*{difference}"):
        require_same_sweep(begun, composed(words))


def test_the_same_sweep_may_go_on_by_other_means(begun):
    same = "target=venus grid=single spline.degree=3,5 spline.nc=8,10"
    means = "executor=dask report.format=svg tracking.enabled=false hydra/launcher=joblib"
    require_same_sweep(begun, composed(f"{same} {means} hydra.launcher.n_jobs=3"))


def test_a_sweep_that_started_no_job_may_be_corrected(tmp_path):
    OmegaConf.save(composed("spline.nc=1,2"), tmp_path / "multirun.yaml")
    require_same_sweep(tmp_path, composed(SWEEP))
