from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from studyrunner.astro.elements import (
    Elements,
    from_state,
    orbit_trace_km,
    to_states,
    two_body_states,
)
from studyrunner.astro.units import AU_KM, DAY_S, GM_SUN_KM3_S2

orbits = st.builds(
    Elements,
    q_au=st.floats(0.5, 5),
    e=st.floats(0.01, 0.99) | st.floats(1.01, 3),
    i_deg=st.floats(1, 179),
    node_deg=st.floats(1, 359),
    peri_deg=st.floats(1, 359),
    days_since_perihelion=st.floats(-60, 60),
)


def to_state(elements):
    return to_states(np.array([astuple(elements)], dtype=float))[0]


@given(orbits)
def test_elements_survive_a_round_trip(orbit):
    assert astuple(from_state(to_state(orbit))) == pytest.approx(astuple(orbit), abs=1e-6)


@pytest.mark.parametrize("e", [0.2, 1.0, 2.5])
def test_every_conic_follows_newtons_law(e):
    def rate(_, y):
        return [*y[3:], *(-GM_SUN_KM3_S2 * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    start = to_state(Elements(0.9, e, 130, 40, 70, -50))
    flown = solve_ivp(rate, (0, 200 * DAY_S), start, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]
    np.testing.assert_allclose(to_state(Elements(0.9, e, 130, 40, 70, 150)), flown, rtol=1e-8)
    np.testing.assert_allclose(two_body_states(start, np.array([200 * DAY_S]))[0], flown, rtol=1e-8)


@given(orbits)
def test_the_trace_lies_on_the_orbit(orbit):
    position, velocity = to_state(orbit).reshape(2, 3)
    momentum = np.cross(position, velocity)
    eccentricity = np.cross(velocity, momentum) / GM_SUN_KM3_S2
    eccentricity -= position / np.linalg.norm(position)
    trace = orbit_trace_km(to_state(orbit), 50)
    radius = np.linalg.norm(trace, axis=1)
    np.testing.assert_allclose(radius + trace @ eccentricity, momentum @ momentum / GM_SUN_KM3_S2)
    np.testing.assert_allclose(trace @ momentum / np.linalg.norm(momentum), 0, atol=1e-3)
    assert radius.max() < 11 * AU_KM
