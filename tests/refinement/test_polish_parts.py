import casadi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.refinement.polish.arcs import THROTTLE, SampledLeg
from studyrunner.refinement.polish.motion import Steering, symbolic
from studyrunner.refinement.polish.options import PolishOptions
from studyrunner.refinement.polish.schedule import burns_of_shape, round_to_pulses
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Limits


@given(st.lists(st.floats(-1, 1), min_size=2, max_size=12), st.floats(-3, 9))
def test_casadi_reads_a_curve_and_its_slope_as_numpy_does(values, at):
    curve, x = Curve.near(0.3, 0.5, np.array(values)), casadi.SX.sym("x")
    y = symbolic(curve)(x)
    value, slope = casadi.Function("f", [x], [y, casadi.gradient(y, x)])(at)
    assert float(value) == pytest.approx(curve(at), abs=1e-12)
    assert float(slope) == pytest.approx((curve(at + 1e-6) - curve(at - 1e-6)) / 2e-6, abs=1e-6)


@given(st.lists(st.sampled_from([0.0, 1.0]) | st.floats(0.01, 0.99), min_size=1, max_size=40))
def test_pulses_keep_the_time_and_the_impulse_of_a_throttle(throttle):
    pulses = round_to_pulses(np.array(throttle), PolishOptions())
    assert min(length for _, length in pulses) >= 0
    assert sum(length for _, length in pulses) == pytest.approx(len(throttle))
    on = sum(length for steering, length in pulses if steering is Steering.BURN)
    assert on == pytest.approx(sum(throttle))


@given(st.lists(st.floats(0.2, 1), min_size=1, max_size=5))
def test_each_hump_of_a_shapes_throttle_becomes_a_burn_of_its_impulse(peaks):
    sundman = np.linspace(0, len(peaks), 2001)
    samples = np.ones((len(sundman), THROTTLE + 1))
    heights = np.array(peaks)[np.minimum(sundman.astype(int), len(peaks) - 1)]
    samples[:, THROTTLE] = heights * np.sin(np.pi * sundman) ** 2  # each of area peak / 2
    stretches = burns_of_shape(SampledLeg(sundman, samples), Limits(accel=1), PolishOptions())
    ends = np.cumsum([length for _, length in stretches])
    assert ends[-1] == pytest.approx(len(peaks))
    burns = ends[:-1].reshape(-1, 2)
    assert burns.mean(axis=1) == pytest.approx(np.arange(len(peaks)) + 0.5, abs=0.01)
    assert np.diff(burns).ravel() == pytest.approx(np.array(peaks) / 2, rel=0.07)
