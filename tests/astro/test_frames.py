import numpy as np

from studyrunner.astro.frames import ecliptic_to_equatorial, to_ecliptic
from studyrunner.astro.units import OBLIQUITY


def test_the_poles_differ_by_the_obliquity():
    sin, cos = np.sin(OBLIQUITY), np.cos(OBLIQUITY)
    np.testing.assert_allclose(ecliptic_to_equatorial(np.eye(3))[2], [0, -sin, cos], atol=1e-15)
    state = to_ecliptic(np.array([0.0, 0, 1, 1, 0, 0]), "J2000")
    np.testing.assert_allclose(state, [0, sin, cos, 1, 0, 0], atol=1e-15)
