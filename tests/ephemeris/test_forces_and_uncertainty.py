"""Non-gravitational terms and rounding, against integrations written here."""

import json
import re

import numpy as np
import pytest
import spiceypy as spice
from scipy.integrate import solve_ivp

from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2
from studyrunner.ephemeris.kernels import DE440
from studyrunner.ephemeris.planets import MASSES
from studyrunner.errors import StudyError

DAY_S, EPOCH_S = 86400, (2461000.5 - 2451545) * 86400
AU_DAY = np.repeat([AU_KM, AU_KM / DAY_S], 3)
COMET = {"q": "1.1000000", "e": "0.6000000", "i": "20.00000", "om": "40.00000", "w": "60.00000"}
COMET |= {"ma": "335.00000"}
TERMS = {"A1": "3e-8", "A2": "-1e-8", "A3": "2e-8"}


def csv(name, values):
    return f"full_name,epoch,{','.join(values)}\n{name},2461000.5,{','.join(values.values())}\n"


def lookup(terms):
    def listed(values):
        return [{"name": name, "value": value} for name, value in values.items()]

    orbit = {"epoch": "2461000.5", "elements": listed(COMET), "model_pars": listed(terms)}
    return json.dumps({"object": {"fullname": "999P/Fixture"}, "orbit": orbit})


def about_the_barycentre(state, days, delay_days):
    """Marsden's model in au and days, with the Sun as one more attracting body."""
    gms = {mass.naif_id: mass.gm_km3_s2 for mass in MASSES} | {10: GM_SUN_KM3_S2}

    def body(naif_id, day):
        return spice.spkgeo(naif_id, EPOCH_S + day * DAY_S, "ECLIPJ2000", 0)[0] / AU_DAY

    def rate(day, y):
        offsets = {naif_id: body(naif_id, day) - y for naif_id in gms}
        pull = sum(gms[n] * d[:3] / np.linalg.norm(d[:3]) ** 3 for n, d in offsets.items())
        orbit = spice.oscelt(-offsets[10] * AU_DAY, 0, GM_SUN_KM3_S2)
        r = np.linalg.norm(spice.conics(orbit, -delay_days * DAY_S)[:3]) / AU_KM / 2.808
        radial, normal = spice.vhat(-offsets[10][:3]), spice.ucrss(offsets[10][:3], offsets[10][3:])
        push = 3e-8 * radial - 1e-8 * np.cross(normal, radial) + 2e-8 * normal
        push *= 0.111262 * r**-2.15 * (1 + r**5.093) ** -4.6142
        return np.concatenate([y[3:], pull * DAY_S**2 / AU_KM**3 + push])

    with spice.KernelPool([str(DE440)]):
        start = state / AU_DAY + body(10, 0)
        end = solve_ivp(rate, (0, days), start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
        return (end - body(10, days)) * AU_DAY


@pytest.mark.parametrize("delay_days", [0, 40])
def test_outgassing_matches_an_independent_integration(load, delay_days):
    terms, end_s = TERMS | {"DT": str(delay_days)}, EPOCH_S + 400 * DAY_S
    inert = load(lookup({}))
    expected = about_the_barycentre(inert.states(EPOCH_S)[0], 400, delay_days)
    assert np.linalg.norm(inert.states(end_s) - expected) > 50_000
    for content in (lookup(terms), csv("999P/Fixture", COMET | terms)):
        assert np.linalg.norm(load(content).states(end_s) - expected) < 5


def test_each_source_gives_its_terms_and_law(load):
    inverse_square = {"ALN": 1, "R0": 1, "NM": 2, "NK": 0}
    oef = "format = 'OEF2.0'\n1\n COM 1.1 0.6 20 40 60 61000\n MJD 61000 TDT\n LSP 1 2 7 2\n"
    horizons = (
        "Target body name: 7P\nCenter body name: Sun (10)\nOutput units: AU-D\n"
        "Output type: GEOMETRIC cartesian states\nReference frame: ICRF\n"
        "Comet non-gravitational force model (AMRAT=m^2/kg;A1-A3=au/d^2;DT=days;R0=au):\n"
        " AMRAT=  0.   DT= 35.\n A1= 1.E-9  A2= -2.E-10 A3= 0.\n Standard model:\n"
        " ALN= .04  NK= 2.6  NM= 2.  NN= 3.  R0= 5.\n*******\n"
        "JDTDB, X, Y, Z, VX, VY, VZ,\n$$SOE\n2461000.5, 1, 0, 0, 0, 0.02, 0,\n$$EOE\n"
    )
    for content, expected in (
        (csv("1 Rock", COMET | {"A2": "-3e-14"}), {"A2": -3e-14} | inverse_square),
        (lookup({"A2": "-3e-14", "ALN": "1.", "R0": "1.", "NM": "2.", "NK": "0."}), inverse_square),
        (oef + " NGR 0.5 -3.0E-04\n", {"A2": -3e-14, "AMRAT": 5e-4} | inverse_square),
        (horizons, {"A1": 1e-9, "A2": -2e-10, "DT": 35, "ALN": 0.04, "NN": 3, "R0": 5}),
    ):
        assert load(content).record()["non_gravitational"].items() >= expected.items()
    assert "AJ1 are not applied" in load(lookup({"AJ1": "1"})).warnings(EPOCH_S, EPOCH_S)[0]
    with pytest.raises(StudyError, match="au/day²"):
        load(csv("999P/Fixture", COMET | {"A1": "0.27"}))


def test_sunlight_is_a_radial_term(load):
    # 1361 W/m² over the speed of light, on 0.01 m²/kg, is 4.54e-8 m/s² or 2.265e-9 au/day².
    terms = ({}, {"AMRAT": "0.01"}, {"A1": "2.265e-9"})
    inert, lit, pushed = (load(csv("1 Rock", COMET | t)).states(EPOCH_S + 1e7) for t in terms)
    assert np.linalg.norm(lit - pushed) < 1e-3 * np.linalg.norm(lit - inert)


def stated_km(warning):
    number, million = re.search(r"about ([\d,.]+) (million )?km", warning).groups()
    return float(number.replace(",", "")) * (1e6 if million else 1)


def test_a_rounded_size_drifts_as_keplers_third_law_says(load):
    values = {"a": "2.000", "e": "0", "i": "0", "om": "0", "w": "0", "ma": "0"}
    body = load(csv("1 Rock", values), dynamics="two_body")
    turns = 2
    end_s = EPOCH_S + turns * 2**1.5 * 365.257 * DAY_S
    expected_km = 1.5 * 0.0005 * 2 * np.pi * turns * AU_KM
    assert body.uncertainty_km(np.array([end_s]))[0] == pytest.approx(expected_km, rel=0.01)
    warning = body.warnings(end_s, end_s)[0]
    assert stated_km(warning) == 1.4e6 and "unusable" not in warning


def test_a_close_pass_magnifies_rounding_until_the_result_is_unusable(load, de440):
    """A body 38,000 km from Earth is followed back for a year, and its elements are rounded."""
    pass_s, end_s = EPOCH_S + 365 * DAY_S, EPOCH_S + 900 * DAY_S
    state = de440(399, pass_s) + [15_000, 35_000, 0, -6.4, 2.7, 2]
    true = load(f"mjd,x,y,z,vx,vy,vz\n61365,{','.join(map(str, state))}\n")
    q_km, e, *angles = spice.oscelt(true.states(EPOCH_S)[0], 0, GM_SUN_KM3_S2)[:6]
    values = dict(zip(COMET, [q_km / AU_KM, e, *np.degrees(angles)], strict=True))
    for more_digits, is_unusable in ((0, True), (4, False)):
        digits = {key: more_digits + (4 if key in "qe" else 2) for key in values}
        body = load(csv("1 Rock", {key: f"{values[key]:.{digits[key]}f}" for key in values}))
        error_km = np.linalg.norm(body.states(end_s) - true.states(end_s))
        before_km, after_km = body.uncertainty_km(np.array([pass_s - 1e6, end_s]))
        assert 50 * before_km < after_km and error_km < after_km < 50 * error_km
        warning = body.warnings(EPOCH_S, end_s)[0]
        assert warning.startswith("This result is unusable") == is_unusable
        assert ("sbdb.api" in warning) == is_unusable
        assert ("until 2027-0" in warning or "until 2026-12" in warning) == is_unusable
