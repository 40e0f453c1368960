"""From settings to a grid, or to a clear refusal."""

from datetime import datetime, timedelta

import numpy as np
import pytest
import spiceypy as spice

from studyrunner import StudyError
from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.composition import composer
from studyrunner.study.config import StudyConfig
from studyrunner.study.plan import make_plan


def plan(words, config_dir=None):
    composed = composer.composer_for(config_dir).compose(words.split())
    return make_plan(composer.settings(StudyConfig, composed))


@pytest.mark.parametrize(
    "target, attempts",
    [("mars", 140_430), ("mercury", 141_102), ("tempel1", 146_520), ("1989ml", 130_863)],
)
def test_fine_grids_have_the_papers_attempts(target, attempts):
    assert plan(f"target={target} grid=fine").grid.attempts == attempts


def test_the_default_is_the_papers_coarse_mars_grid_and_any_key_overrides_it():
    assert plan("").grid.attempts == 147 * 76 * 6
    assert plan("grid.revolutions=1 grid.tof_days.stop=600").grid.attempts == 147 * 6


@pytest.mark.parametrize(
    "bodies, synodic_days, hohmann_days",
    [
        ("target=venus", 584, 146),
        ("target=jupiter", 399, 997),
        ("target=neptune", 367, 11_180),
        ("origin=mars target=earth", 780, 259),
        ("origin=venus target=mars", 334, 217),
    ],
)
def test_other_planets_get_a_grid_from_their_orbits(bodies, synodic_days, hohmann_days):
    fine, coarse = plan(f"{bodies} grid=fine"), plan(bodies)
    window = fine.config.grid.departure
    assert (window.stop - window.start).days == pytest.approx(synodic_days, rel=0.01)
    assert coarse.config.grid.departure.stop > window.stop
    assert fine.grid.tof_days.min() < hohmann_days < fine.grid.tof_days.max() / 2
    assert 3_000 < coarse.grid.attempts < fine.grid.attempts < 300_000


def test_a_comets_window_is_its_own_year():
    window = plan("origin=venus target=tempel1 grid=fine").config.grid.departure
    assert (window.stop - window.start).days == pytest.approx(365.25 * 3.30229**1.5, rel=0.01)


def test_a_default_grid_follows_the_keys_that_are_given():
    grid = plan("target=venus grid.departure.start=2045-03-01 grid.tof_days.stop=80").config.grid
    assert grid.departure.start == datetime(2045, 3, 1) < grid.departure.stop
    assert grid.tof_days.start < grid.tof_days.stop == 80
    grid = plan("target=venus grid.departure.stop=2010-01-01 grid.tof_days.start=3000").config.grid
    assert grid.departure.start < grid.departure.stop == datetime(2010, 1, 1)
    assert grid.tof_days.stop > grid.tof_days.start == 3000


@pytest.mark.parametrize("first, days", [(2021, 200), (2021, 4000), (2027, 900), (2040, 9000)])
def test_a_default_grid_fits_inside_a_short_kernel(tmp_path, first, days):
    start = datetime(first, 1, 1, 6)
    span = [float(to_ephemeris_seconds(date)) for date in (start, start + timedelta(days))]
    state = np.array([[2.2e8, 0, 0, 0, 24.5, 1]])
    handle = spice.spkopn(str(tmp_path / "rock.bsp"), "rock", 0)
    spice.spkw05(handle, 2000999, 10, "ECLIPJ2000", *span, "rock", 1.327e11, 1, state, span[:1])
    spice.spkcls(handle)
    for kind in ("coarse", "single"):
        grid = plan(f"target=file target.path={tmp_path}/rock.bsp grid={kind}").grid
        assert start < grid.arrival.min() and grid.arrival.max() < start + timedelta(days)
        assert kind == "single" or min(len(set(grid.departure)), grid.columns) > 20


def test_two_states_are_joined_at_their_epochs_but_never_backward():
    states = (
        "grid=single origin=state target=state "
        "origin.epoch=2030-01-01 origin.position_km=[1.5e8,0,0] origin.velocity_km_s=[0,30,0] "
        "target.epoch=2030-12-15T19:04:48 target.position_km=[0,2e8,0] "
        "target.velocity_km_s=[-25,0,0]"
    )
    assert plan(states).name == "origin-to-target-bspline-p5-nc10-single"
    grid = plan(states).grid
    assert grid.departure.tolist() == [datetime(2030, 1, 1)]
    assert grid.tof_days.tolist() == [348.795]
    backward = states.replace("2030-12", "2029-12")
    with pytest.raises(StudyError, match="target.epoch .* is not after the departure"):
        plan(backward)
    assert plan(f"{backward} grid.tof_days=200").grid.tof_days.tolist() == [200]


def test_a_config_directory_adds_targets_windows_and_presets_and_wins_over_ours(tmp_path):
    files = {
        "target/red.yaml": "kind: planet\nname: mars",
        "window/earth_red_fine.yaml": "# @package grid\nrevolutions: [4]",
        "spline/quintic10.yaml": "degree: 5\nnc: 11",
        "preset/mine.yaml": "# @package _global_\n"
        "defaults: [{override /target: red}, {override /grid: fine}]\nrefine: {enabled: true}",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    mine = plan("preset=mine", tmp_path)
    assert mine.name == "mars-bspline-p5-nc11-fine-refined"
    assert mine.grid.revolutions.tolist() == [4]


@pytest.mark.parametrize(
    "words, message",
    [
        ("spline.nc=4", "spline.nc is 4.*at least 6"),
        ("spline.degree=2", "spline.degree is 2"),
        ("target=Mars", "Unknown target 'Mars'. Did you mean mars.*tempel1"),
        ("target.name=Eros", "target.name=Eros cannot choose.*target=venus.*target=file"),
        ("spline.ncc=4", "Unknown key spline.ncc. Did you mean nc"),
        ("+typo=1", "Unknown key typo"),
        ("+grid.departure.typo=1", "Unknown key grid.departure.typo"),
        ("spline.nc=10,20", "Add -m"),
        ("target=file", "target.path needs a value"),
        ("grid.departure.step_days=0", "grid.departure.step_days=0: .*greater than 0"),
        ("grid.tof_days.step=-5", "grid.tof_days.step=-5: .*greater than 0"),
        ("grid.tof_days.stop=400", "grid.tof_days: stop .* is before start"),
        ("grid.departure.stop=2020-01-01", "grid.departure: stop .* is before start"),
        ("grid.departure.start=2028-02-30", "grid.departure.start: .*not a possible date"),
        ("grid.revolutions=[0,-1]", "grid.revolutions=.*greater than or equal to 0"),
        ("grid.revolutions=[]", "grid.revolutions: give at least one"),
        ("grid=single grid.tof_days=nan", "grid.tof_days=nan: .*finite"),
        ("grid=single grid.departure=2700-01-01", "covers only 1549-12-31 .* to 2650-01"),
        ("target=venus grid.departure.stop=0001-06-01", "covers only 1549-12-31"),
        ("target=venus grid.tof_days.stop=0.0001", "Raise grid.tof_days.stop"),
        ("solver=nelder_mead", "cannot solve method=bspline"),
        ("grid.departure.step_days=0.001 grid.tof_days.step=0.001", "limit is 50,000,000"),
        ("refine.nc=3", "refine.nc=3"),
        ("spacecraft=solar thruster.name=nstar", "only a label.*thruster=nstar"),
        ("spacecraft=solar thruster=NEXT", r"Did you mean next\?"),
        ("spacecraft=solar launch=atlas_v_401 launch.c3_km2_s2=10", "LEAST,MOST"),
        ("grid=single route=round_trip route.stay_days=7776000", "route.stay_days.*36525"),
        ("route.flybys=[venus] spacecraft.min_sun_distance_au=0.9", "Venus is never beyond"),
        ("target=venus route=round_trip spacecraft.min_sun_distance_au=0.9", "Venus is never"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(words, message):
    with pytest.raises(StudyError, match=message):
        plan(words)


def test_a_key_that_refers_to_an_open_one_gets_its_usual_value():
    words = "hydra.run.dir=${tracking.experiment}_${spline.nc}_${grid.tof_days.stop}"
    composed = composer.composer_for(None).compose([words])
    assert composer.directory(composed, "hydra.run.dir").name == "studyrunner_10_2000"
    one_date = plan("grid.departure.stop=${grid.departure.start} spacecraft=electric")
    assert len(set(one_date.grid.departure)) == 1 and one_date.config.spline.auto


@pytest.mark.parametrize(
    "words, warning",
    [
        ("spacecraft=electric solver.tolerance=1e-3 refine.nc=20", "tolerance and refine.nc: no"),
        ("spacecraft=solar spacecraft.array_kw=5 target=jupiter route=round_trip", "cannot light"),
    ],
)
def test_what_will_not_work_as_hoped_is_warned_of(words, warning):
    assert any(warning in each for each in plan(words).warnings)
    assert not plan(words.split()[0]).warnings
