"""States near a planet: escapes feel it, satellites are refused, and the planet is itself."""

import numpy as np
import pytest
import spiceypy as spice
from scipy.integrate import solve_ivp

from studyrunner.astro.units import GM_SUN_KM3_S2
from studyrunner.composition import composer
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.kernels import DE440
from studyrunner.ephemeris.settings import StateSettings
from studyrunner.errors import StudyError
from studyrunner.study.config import StudyConfig
from studyrunner.study.plan import make_plan
from tests.ephemeris.test_messages import META, OEM, TO_EQUATOR, keywords, opm

DAY_S = 86400
EPOCH_S = (2461000.5 - 2451545) * DAY_S  # 2025-11-21
GM_KM3_S2 = {399: 398_600.4355, 301: 4_902.8, 4: 42_828.376, 10: GM_SUN_KM3_S2}
ESCAPE = np.array([6700, 0, 0, 0, 10.5, 4.5])  # C3 = 11.5 km²/s²


def table(name, state):
    values = ",".join(f"{value:.9f}" for value in state)
    return f"name,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n{name},2461000.5,{values}\n"


def oem(states, step_s, centre):
    times = np.datetime64("2025-11-21T00:00:00") + step_s * np.arange(len(states))
    meta = META | {"CENTER_NAME": centre, "START_TIME": times[0], "STOP_TIME": times[-1]}
    rows = [
        " ".join([str(time), *(f"{value:.9f}" for value in TO_EQUATOR @ state)])
        for time, state in zip(times, states, strict=True)
    ]
    return f"{OEM}META_START\n{keywords(meta)}META_STOP\n" + "\n".join(rows)


def geocentric_flight(state, days):
    """Integrated about the Earth, with the Sun and the Moon as third bodies."""

    def rate(et_s, state):
        pull = -GM_KM3_S2[399] * state[:3] / np.linalg.norm(state[:3]) ** 3
        for other in (10, 301):
            where = spice.spkgps(other, et_s, "ECLIPJ2000", 399)[0]
            for offset, sign in ((where - state[:3], 1), (where, -1)):
                pull += sign * GM_KM3_S2[other] * offset / np.linalg.norm(offset) ** 3
        return [*state[3:], *pull]

    with spice.KernelPool([str(DE440)]):
        span = EPOCH_S, EPOCH_S + days * DAY_S
        return solve_ivp(rate, span, state, "DOP853", rtol=1e-11, atol=1e-9).y[:, -1]


@pytest.mark.parametrize("state", [ESCAPE, np.array([1.4e6, 0, 1e5, 0, 0.3, 0])])
def test_an_escape_or_a_halo_orbit_feels_the_earth_in_any_format(load, de440, state):
    end_s = EPOCH_S + 20 * DAY_S
    expected = geocentric_flight(state, 20) + de440(399, end_s)
    heliocentric = state + de440(399, EPOCH_S)
    for text in (
        opm(state, CENTER_NAME="EARTH"),
        opm(heliocentric, OBJECT_NAME="EARTH ESCAPE"),
        table("Injection", heliocentric),
        table("Flight 2", heliocentric),
    ):
        assert np.linalg.norm(load(text).states(end_s)[0] - expected) < 20


def test_a_study_leaves_after_the_escape_or_is_warned(tmp_path):
    (path := tmp_path / "launch.opm").write_text(opm(ESCAPE, CENTER_NAME="EARTH"))

    def plan(*more):
        words = ["origin=file", f"origin.path={path}", "grid=single", *more]
        return make_plan(composer.settings(StudyConfig, composer.composer_for(None).compose(words)))

    usual, early = plan(), plan("grid.departure=2025-11-22")
    assert "2025-11-24" <= str(usual.config.grid.departure) < "2025-11-27"
    assert "sphere of influence" not in " ".join(usual.warnings)
    assert "sphere of influence of Earth" in " ".join(early.warnings)


@pytest.mark.parametrize(
    ("centre", "state", "host"),
    [
        ("EARTH", [6800, 0, 0, 0, 7.7, 0], "Earth"),
        ("EARTH", [6600, 0, 0, 0, 10.2, 0], "Earth"),  # a geostationary transfer orbit
        ("EARTH", [370_000, 0, 0, 0, 0.7, 0], "Earth"),
        ("MOON", [1900, 0, 0, 0, 0, 1.6], "the Moon"),
        ("MARS", [3800, 0, 0, 0, 3.4, 0], "Mars"),
    ],
)
def test_a_satellite_is_refused(load, centre, state, host):
    with pytest.raises(StudyError, match=f"orbits {host}, not the Sun"):
        load(opm(np.array(state), CENTER_NAME=centre)).states(EPOCH_S + DAY_S)


def test_a_satellites_ephemeris_is_refused_and_an_escapes_is_warned_of(load, tmp_path):
    def conic(state):
        return [spice.prop2b(GM_KM3_S2[399], state, 60.0 * minute) for minute in range(9)]

    parked = conic(np.array([6800, 0, 0, 0, 7.7, 0]))
    handle = spice.spkopn(str(path := tmp_path / "parked.bsp"), "test", 0)
    times = EPOCH_S + 60.0 * np.arange(9)
    spice.spkw09(handle, -5, 399, "ECLIPJ2000", times[0], times[-1], "test", 3, 9, parked, times)
    spice.spkcls(handle)
    for content in (oem(parked, 60, "EARTH"), path.read_bytes()):
        with pytest.raises(StudyError, match="orbits Earth"):
            load(content).warnings(times[0], times[3])
    warnings = load(oem(conic(ESCAPE), 60, "EARTH")).warnings(times[0], times[3])
    assert "sphere of influence of Earth" in " ".join(warnings)


@pytest.mark.parametrize("name", ["Earth", "EM Bary", "3 Earth-Moon Barycenter"])
def test_a_row_that_is_named_as_its_planet_does_not_feel_it(load, de440, name):
    rough = de440(399, EPOCH_S) + [20_000, 0, 0, 0, 0, 0]
    end_s = EPOCH_S + 30 * DAY_S
    assert np.linalg.norm(load(table(name, rough)).states(end_s)[0] - de440(399, end_s)) < 50_000


def test_a_guess_that_a_body_stands_for_its_planet_is_warned_of(load, de440):
    position, velocity = (de440(399, EPOCH_S) + ESCAPE).reshape(2, 3).tolist()
    typed = load_body(StateSettings(epoch=2461000.5, position_km=position, velocity_km_s=velocity))
    assert "patched-conic start" in " ".join(typed.warnings(EPOCH_S, EPOCH_S + DAY_S))
    row = load("name,epoch,a,e,i,om,w,ma\nErde,2451545.0,1.0000,0.0167,0.0,0.0,102.94,357.53\n")
    assert "taken to be that planet" in " ".join(row.warnings(0, 0))
