import pytest

from studyrunner.composition import composer
from studyrunner.study.config import StudyConfig
from studyrunner.study.plan import make_plan


@pytest.fixture(scope="session")
def configured():
    """The settings that these words of a command give."""

    def settings(words, config_dir=None):
        return composer.settings(
            StudyConfig, composer.composer_for(config_dir).compose(words.split())
        )

    return settings


@pytest.fixture(scope="session")
def planned(configured):
    return lambda words: make_plan(configured(f"grid=single {words}"))
