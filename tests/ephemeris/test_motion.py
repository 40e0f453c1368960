import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf
from pydantic import TypeAdapter, ValidationError

from studyrunner.astro.elements import from_state
from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import AU_KM
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.settings import BodySettings
from studyrunner.errors import StudyError

CONF = Path(__file__).parents[2] / "conf"
YEAR_S = 365.25 * 86400
START = float(to_ephemeris_seconds(datetime(2028, 1, 1)))
MARS = {  # table 2 of the paper
    **{"kind": "elements", "epoch": "2028-01-01", "a_au": 1.52367, "e": 0.09353},
    **{"i_deg": 1.84747, "node_deg": 49.47202, "peri_deg": 286.75688, "mean_anomaly_deg": 338.2433},
}


def body(**settings):
    return load_body(TypeAdapter(BodySettings).validate_python(settings))


def at_state(state, **settings):
    position, velocity = np.reshape(state, (2, 3)).tolist()
    return body(
        kind="state", epoch="2028-01-01", position_km=position, velocity_km_s=velocity, **settings
    )


def option(group, name):
    with initialize_config_dir(str(CONF), version_base=None):
        return OmegaConf.to_container(compose(overrides=[f"+{group}={name}"])[group])


def gap_km(first, second):
    return np.linalg.norm(np.reshape(first - second, (-1, 6))[:, :3], axis=1).max()


def test_every_target_is_also_an_origin():
    for file in {*(CONF / "target").glob("*.yaml")} - {CONF / "target/catalogue.yaml"}:
        own_name = {"name": "Origin"} if file.stem in ("elements", "state") else {}
        assert option("origin", file.stem) == option("target", file.stem) | own_name


@pytest.mark.parametrize(
    ("name", "published"),  # table 2 of the paper
    [("mars", (1.52367, 0.09353, 1.84747)), ("mercury", (0.38710, 0.20563, 7.00331))],
)
def test_planets_have_the_papers_elements(name, published):
    orbit = from_state(body(**option("target", name)).states(START)[0])
    assert (orbit.q_au / (1 - orbit.e), orbit.e, orbit.i_deg) == pytest.approx(published, abs=1e-5)


@pytest.mark.parametrize("name", ["1989ml", "tempel1"])
def test_the_papers_small_bodies_get_no_warnings(name):
    assert body(**option("target", name)).warnings(START, START + 10 * YEAR_S) == []


@pytest.mark.parametrize("naif_id", [2, 3, 399, 4, 5, 9])
def test_integration_follows_de440_both_ways_and_no_planet_attracts_itself(de440, naif_id):
    times = START + np.array([-1, 1]) * YEAR_S
    flown = at_state(de440(naif_id, START))
    # What is left is relativity and the asteroids.
    assert gap_km(flown.states(times), np.array([de440(naif_id, t) for t in times])) < 500
    assert flown.warnings(*times) == []


def test_a_planets_typed_elements_follow_the_planet(de440):
    assert gap_km(body(**MARS).states(START + YEAR_S), de440(4, START + YEAR_S)) < 10_000


@pytest.mark.parametrize("dynamics", ["planets", "two_body"])
@pytest.mark.parametrize("offset", [[0, 0, 0, 3, 0, 0], [50_000, 0, 0, 0, 1, 0]])
def test_a_state_is_exact_at_its_epoch_even_beside_a_planet(de440, dynamics, offset):
    state = de440(399, START) + offset
    typed = at_state(state, dynamics=dynamics)
    np.testing.assert_array_equal(typed.states([START, START + 1e-6]), [state, state])
    assert typed.warnings(START, START) == []
    assert json.loads(json.dumps(typed.record()))["position_km"] == state[:3].tolist()


def test_states_do_not_depend_on_what_else_was_asked(asteroid):
    first, second = at_state(asteroid.state), at_state(asteroid.state)
    first.states(START + 1000)
    times = START + np.array([2, 0.7, -1, 0.7]) * YEAR_S
    np.testing.assert_allclose(first.states(times)[1], second.states(times[1])[0], rtol=1e-14)


def test_both_forms_of_elements_give_the_same_state(asteroid):
    common = {"kind": "elements", "epoch": asteroid.jd, "e": asteroid.e, "i_deg": asteroid.i}
    common |= {"node_deg": asteroid.node, "peri_deg": asteroid.peri}
    for form in (
        {"a_au": asteroid.a, "mean_anomaly_deg": asteroid.M},
        {"q_au": asteroid.q, "perihelion_time": f"JD {asteroid.tp}"},
    ):
        assert gap_km(body(**common, **form).states(asteroid.et_s), asteroid.state) < 0.01


@pytest.mark.parametrize("epoch", [61000, "61000.0", "MJD 61000", 2461000.5])
def test_a_typed_epoch_is_a_jd_or_an_mjd_by_its_size(asteroid, epoch):
    assert body(**MARS | {"epoch": epoch}).epoch_et_s == asteroid.et_s


def test_tempel_1_warns_of_jupiter_in_2024():
    before = START - 5 * YEAR_S
    settings = option("target", "tempel1")
    [warning] = body(**settings).warnings(before, START)
    assert "Jupiter (0.55 au in 2024" in warning
    [warning] = body(**settings | {"dynamics": "two_body"}).warnings(before, START)
    assert "Two-body" in warning and "Jupiter" in warning


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"a_au": 2.5}, "rounded to a few digits (a = 2.5)"),
        ({"i_deg": 160.12345}, "retrograde"),
        ({"a_au": -2.12345, "e": 1.54321, "mean_anomaly_deg": 1.2345}, "unbound"),
        ({"epoch": "1975-01-01", "a_au": 40.12345}, "53 years"),
    ],
)
def test_questionable_orbits_are_warned_of(change, words):
    [warning] = body(**MARS | change).warnings(START, START + 1)
    assert words in warning


def test_an_orbit_too_tight_to_integrate_is_refused_early():
    with pytest.raises(StudyError, match="turns too fast"):
        body(**MARS | {"a_au": 0.01}).states(START + 20 * YEAR_S)


def test_a_moon_or_an_impact_is_refused_or_on_two_body_motion_warned_of(de440):
    earth = de440(399, START)
    for offset, cause in (([5e4, 0, 0, 0, 2, 0], "orbits Earth"), ([5e5, 0, 0, -9, 0, 0], "hits")):
        with pytest.raises(StudyError, match=cause):
            at_state(earth + offset).states(START + YEAR_S)
        [warning] = at_state(earth + offset, dynamics="two_body").warnings(START, START + YEAR_S)
        assert cause in warning


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"q_au": 1.0}, "either a_au or q_au"),
        ({"mean_anomaly_deg": None}, "either mean_anomaly_deg or perihelion_time"),
        ({"e": 1.5}, "a is negative"),
        ({"e": 1.0}, "parabola"),
        ({"a_au": 2e8}, "is it in au"),
        ({"epoch": "03/04/2028"}, "ambiguous"),
        ({"epoch": "1400-01-01"}, "outside DE440"),
    ],
)
def test_impossible_elements_are_refused(change, cause):
    with pytest.raises((StudyError, ValidationError), match=cause):
        body(**MARS | change)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ([1, 0, 0, 0, 30, 0], "is it in km"),
        ([AU_KM, 0, 0, 0, 30_000, 0], "m/s"),
        ([AU_KM, 0, 0, 0, 0, 0], "no motion around the Sun"),
    ],
)
def test_impossible_states_are_refused(state, cause):
    with pytest.raises((StudyError, ValidationError), match=cause):
        at_state(state)


def test_dates_outside_de440_get_its_span():
    with pytest.raises(StudyError, match="Mars on 2700.* 1549-12-3.* to 2650-01-2"):
        body(kind="planet", name="mars").states(to_ephemeris_seconds("2700-01-01"))


@pytest.mark.parametrize(("name", "slug"), [("../<b>É $x$\n", "b-e-x"), ("龍", "body")])
def test_slugs_are_safe_for_file_names(name, slug):
    assert body(**MARS, name=name).slug == slug
