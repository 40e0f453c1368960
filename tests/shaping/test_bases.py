import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.integrate import quad
from scipy.interpolate import BSpline

from studyrunner.errors import StudyError
from studyrunner.shaping.settings import HodographicSettings
from studyrunner.shaping.shapes import basis, guesses, quadrature
from studyrunner.shaping.shapes.functions import parse_function
from studyrunner.shaping.shapes.hodograph import Hodograph


@given(st.integers(3, 7), st.integers(1, 60))
def test_spline_basis_matches_scipy(degree, spans):
    nc, tau = degree + spans, np.linspace(0, 1, 101)
    knots = np.r_[np.zeros(degree), np.linspace(0, 1, spans + 1), np.ones(degree)]
    for order, matrix in enumerate(basis.matrices(degree, nc, tau)):
        expected = BSpline(knots, np.eye(nc), degree)(tau, order)
        np.testing.assert_allclose(matrix.toarray(), expected, atol=1e-11 * spans**order)


@given(st.integers(0, 12), st.sampled_from(["sin", "cos"]), st.floats(0, 4), st.integers(0, 5))
def test_function_calculus_matches_quadrature_and_differences(power, wave, cycles, n):
    function = parse_function(f"t^{power}*{wave}(pi*({cycles}*N + 0.25)*t)")

    def value(t):
        return t**power * getattr(np, wave)(np.pi * (cycles * n + 0.25) * t)

    for t in (0.3, 1.0):
        integral, at_t, slope = function.table(np.array([t]), n)[:, 0]
        assert integral == pytest.approx(quad(value, 0, t, epsabs=1e-13, limit=200)[0], abs=1e-11)
        assert at_t == pytest.approx(value(t), abs=1e-12)
        assert slope == pytest.approx((value(t + 1e-6) - value(t - 1e-6)) / 2e-6, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    ["exp(t)", "t+1", "sin(t^2)", "sin(t*t)", "sin(t+1)", "t^-1", "t^0.5", "t^99", "x", "", "sin(t"]
    + ["sin(t)*cos(t)", "sin(t/0)", "sin(N*N*t)", "sin(1e9*t)", "print(1)"],
)
def test_unreadable_function_is_named(text):
    with pytest.raises(ValidationError, match="cannot read the basis function"):
        HodographicSettings(radial=["1", "t", text], transverse="1, t, t^2", axial="1, t, t^2")


@pytest.mark.parametrize(
    ("radial", "message"),
    [
        (("t", "t^2", "t^3"), "cannot meet the boundary conditions"),  # all zero at departure
        (("1", "t", "sin(2*pi*t)"), "cannot meet the boundary conditions"),
        (("1", "t", "t^2", "t*t"), "repeats the others"),
    ],
)
def test_unusable_basis_is_refused(radial, message):
    with pytest.raises(StudyError, match=message):
        Hodograph((radial, ("1", "t", "t^2"), ("1", "t", "t^2"))).check(1)


@pytest.mark.parametrize(("rule", "exact_to"), [(quadrature.gauss, 9), (quadrature.lobatto, 7)])
def test_rules_integrate_polynomials(rule, exact_to):
    nodes = rule(3, 5)
    assert nodes.weights @ nodes.tau**exact_to == pytest.approx(1 / (exact_to + 1), abs=1e-15)


@pytest.mark.parametrize("guess", [guesses.paper, guesses.steady, guesses.hermite, guesses.spiral])
def test_guesses_join_the_ends(guess, transfers):
    some = transfers(np.arange(6.0), 9.0, np.arange(6))
    path = guess(some, np.array([0.0, 1.0]))
    np.testing.assert_allclose(path[:, 0], some.start[:, :3], atol=1e-12)
    np.testing.assert_allclose(path[:, 1], some.end[:, :3], atol=1e-12)
