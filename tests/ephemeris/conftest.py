"""One made-up asteroid, worked out here without the code under test."""

from types import SimpleNamespace

import numpy as np
import pytest
import spiceypy as spice
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.catalogues import read_catalogue
from studyrunner.ephemeris.kernels import DE440
from studyrunner.ephemeris.settings import FileSettings


@pytest.fixture(scope="session")
def asteroid():
    a, e, i, node, peri, mean = 1.7654321, 0.2345678, 7.12345, 80.54321, 33.98765, 41.24681
    jd = 2461000.5  # 2025-11-21
    anomaly = brentq(lambda x: x - e * np.sin(x) - np.radians(mean), 0, np.pi, xtol=1e-15)
    cos, sin, minor = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e * e)
    motion = np.sqrt(GM_SUN_KM3_S2 / (a * AU_KM) ** 3)
    rate = motion / (1 - e * cos)
    in_plane = (
        a * AU_KM * np.array([[cos - e, minor * sin, 0], [-sin * rate, minor * cos * rate, 0]])
    )
    return SimpleNamespace(
        **{"a": a, "e": e, "i": i, "node": node, "peri": peri, "M": mean, "q": a * (1 - e)},
        Q=a * (1 + e),
        nu=np.degrees(np.arctan2(minor * sin, cos - e)),
        n=np.degrees(motion) * 86400,
        jd=jd,
        tp=jd - np.radians(mean) / motion / 86400,
        et_s=(jd - 2451545) * 86400,
        state=Rotation.from_euler("ZXZ", [node, i, peri], degrees=True).apply(in_plane).ravel(),
    )


@pytest.fixture
def load(tmp_path):
    """Save some text and load the body in it."""

    def load(content, name=None, near_et_s=None, **settings):
        path = tmp_path / "orbit"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_body(FileSettings(path=path, name=name, **settings), near_et_s)

    return load


@pytest.fixture
def read_all(tmp_path):
    """Save some text and read it as a whole catalogue."""

    def read_all(content, **settings):
        path = tmp_path / "orbit"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_catalogue(FileSettings(path=path, **settings))

    return read_all


@pytest.fixture
def gap_km(asteroid):
    """How far a body is from the asteroid at its epoch, with its velocity's error over a month."""

    def gap_km(body):
        offset = body.states(asteroid.et_s)[0] - asteroid.state
        return np.linalg.norm(offset * np.repeat([1, 30 * 86400], 3))

    return gap_km


@pytest.fixture(scope="session")
def de440():
    def state(naif_id, et_s):
        with spice.KernelPool([str(DE440)]):
            return spice.spkgeo(naif_id, et_s, "ECLIPJ2000", 10)[0]

    return state
