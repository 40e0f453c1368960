import numpy as np
import pytest
import spiceypy

from studyrunner.shaping.methods import build_method
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.settings import (
    BSplineSettings,
    HodographicSettings,
    NewtonSettings,
    SplineSettings,
)
from studyrunner.spacecraft.limits import Limits

INNER = [0.98, 0.02, 0.0, 0.0, 1.8, 0.3, 0.0, 1.0]  # conic elements, as SPICE orders them
OUTER = [1.38, 0.09, 0.05, 0.9, 5.0, 4.8, 0.0, 1.0]
HODOGRAPHIC = HodographicSettings(
    radial="1, t, t^2, t*sin(pi*t), t*cos(pi*t)",
    transverse="1, t, t^2, t*sin(pi*t), t*cos(pi*t)",
    axial=[
        f"t^{p}*{wave}(2*pi*(N+0.5)*t)"
        for p, wave in [(0, "cos"), (3, "cos"), (3, "sin"), (4, "cos")]
    ],
)


@pytest.fixture(scope="session")
def end_states():
    """Two made-up planets, much like Earth and Mars, at departure and at arrival."""

    def states(departure, duration):
        leave = np.array([spiceypy.conics(INNER, t) for t in departure])
        return leave, np.array([spiceypy.conics(OUTER, t) for t in np.add(departure, duration)])

    return states


@pytest.fixture(scope="session")
def transfers(end_states):
    def between(departure=0.0, duration=11.0, revolutions=1, cell=None):
        columns = np.broadcast_arrays(np.atleast_1d(departure), duration, revolutions)
        departure, duration, revolutions = (column.copy() for column in columns)
        return Transfers.between(*end_states(departure, duration), duration, revolutions, cell)

    return between


@pytest.fixture(scope="session")
def method():
    """method(5, 10) is a spline, and method() the hodograph."""

    def build(degree=None, nc=None, solver=None, **limits):
        spline = SplineSettings(degree=degree or 5, nc=nc or 10)
        kind = BSplineSettings() if degree else HODOGRAPHIC
        return build_method(kind, spline, solver or NewtonSettings(), Limits(**limits))

    return build
