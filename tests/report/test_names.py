import pytest

from studyrunner.composition import composer
from studyrunner.shaping.methods import build_method
from studyrunner.study.config import StudyConfig


def configured(*words):
    return composer.settings(StudyConfig, composer.composer_for(None).compose(list(words)))


def hodograph(*words):
    config = configured("method=hodographic", *words)
    return build_method(config.method, config.spline, config.solver, config.limits()).shape


@pytest.mark.parametrize("target", ["mars", "mercury", "1989ml", "tempel1"])
def test_the_shipped_bases_are_labelled_as_the_papers(target):
    assert hodograph(f"target={target}").label == "High-order hodographic"
    assert hodograph(f"target={target}", "method.order=low").label == "Low-order hodographic"


def test_a_custom_basis_is_not():
    custom = hodograph("method.radial='1, t, t^2, t^3, t^4'")
    assert (custom.label, custom.slug) == ("Hodographic, custom basis", "hodographic-custom")
    assert "custom" not in hodograph("method.radial='1,t,t**2,t*sin(t*pi),t*cos(pi*t)'").label
