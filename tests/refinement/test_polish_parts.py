import casadi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.refinement.polish.motion import Steering, symbolic
from studyrunner.refinement.polish.options import PolishOptions
from studyrunner.refinement.polish.schedule import round_to_pulses
from studyrunner.spacecraft.curves import Curve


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
