import numpy as np
import pytest
import spiceypy as spice

from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.settings import FileSettings, PlanetSettings
from studyrunner.errors import StudyError

DAY_S = 86400.0
STATE = np.array([2e8, 1e7, 3e6, 0, 0, 0])  # at rest, so that interpolation is exact


@pytest.fixture
def spk(tmp_path):
    """Write segments of (body, centre, first day, last day)."""

    def write(*segments):
        path = tmp_path / "bodies.bsp"
        handle = spice.spkopn(str(path), "test", 0)
        for body, centre, first, last in segments:
            span = [first * DAY_S, last * DAY_S]
            spice.spkw09(handle, body, centre, "ECLIPJ2000", *span, "test", 1, 2, [STATE] * 2, span)
        spice.spkcls(handle)
        return path

    return write


def body(path, name=None):
    return load_body(FileSettings(path=path, name=name))


@pytest.mark.parametrize("naif_id", [2054321, 20054321])
@pytest.mark.parametrize("name", [None, 54321, 2054321, 20054321])
def test_old_and_new_ids(spk, naif_id, name):
    found = body(spk((naif_id, 10, 0, 9), (4, 0, 0, 9)), name)
    np.testing.assert_allclose(found.states(DAY_S)[0], STATE)
    assert found.record()["id"] == naif_id


def test_several_bodies_need_a_name(spk):
    path = spk((2000433, 10, 0, 9), (-77777, 10, 0, 9))
    assert body(path, "eros").record()["id"] == 2000433
    assert body(path, -77777).record()["id"] == -77777
    with pytest.raises(StudyError, match="several bodies.*-77777.*433 Eros"):
        body(path)


def test_another_centre_is_added_or_named_as_missing(spk, de440):
    path = spk((1001, 399, 0, 9), (1002, 502, 0, 9))
    np.testing.assert_allclose(body(path, 1001).states(DAY_S)[0], STATE + de440(399, DAY_S))
    with pytest.raises(StudyError, match="centre"):
        body(path, 1002).states(DAY_S)


def test_gaps_are_listed_in_the_error(spk):
    with pytest.raises(
        StudyError, match="2000-01-01 .* to 2000-01-03 .*, 2000-01-06 .* to 2000-01-10"
    ):
        body(spk((4, 10, 0, 2), (4, 10, 5, 9))).states(3 * DAY_S)


def test_a_users_kernel_moves_no_other_body(spk, de440):
    loaded_before = spice.ktotal("ALL")
    own_mars = body(spk((4, 10, 0, 9)), "mars")
    np.testing.assert_allclose(own_mars.states(DAY_S)[0], STATE)
    mars = load_body(PlanetSettings(name="mars"))
    np.testing.assert_array_equal(mars.states(DAY_S)[0], de440(4, DAY_S))
    assert spice.ktotal("ALL") == loaded_before


def test_a_metakernel_has_long_paths_relative_to_itself(spk, tmp_path):
    folder = tmp_path / ("d" * 150) / ("é" * 100) / "it's"
    (folder / "mk").mkdir(parents=True)
    (folder / ("k" * 100)).mkdir()
    spk((1001, 10, 0, 9)).rename(folder / ("k" * 100) / "a.bsp")
    (meta := folder / "mk" / "all.tm").write_text(
        "KPL/MK\nKERNELS_TO_LOAD = 'in a comment'\n\\begindata\n"
        f"PATH_VALUES = ( '../../it''s/{'k' * 50}+'\n '{'k' * 50}', 'unused' )\n"
        "PATH_SYMBOLS = ( 'KK', 'K' )\nKERNELS_TO_LOAD += ( '$KK/a.bsp' )\n\\begintext\n",
        encoding="utf-16",
    )
    found = body(meta)
    np.testing.assert_allclose(found.states(DAY_S)[0], STATE)
    assert len(found.record()["kernels"]) == 1


@pytest.mark.parametrize(
    "comments", [b"no final NUL\4", b"no end mark\0", b"\xff\xfe\0\4", b"x" * 1000]
)
def test_an_spk_is_accepted_whatever_its_comments_hold(spk, load, comments):
    handle = spice.dafopw(str(path := spk((1001, 10, 0, 9))))
    spice.dafac(handle, ["Target body: 7 Named {source}", "Target SPK ID: 1001"])
    spice.dafcls(handle)
    whole = path.read_bytes()
    assert load(whole).name == "7 Named"
    found = load(whole[:1024] + comments.ljust(1024) + whole[2048:])
    np.testing.assert_allclose(found.states(DAY_S)[0], STATE)


def test_the_callers_pool_variables_survive(spk, tmp_path):
    (tmp_path / "own.tpc").write_text(
        "KPL/PCK\n\\begindata\nCALLERS_NUMBER = 2\nKERNELS_OWN = 3\nCALLERS_TEXT += 'b'\n"
    )
    (meta := tmp_path / "all.tm").write_text(
        f"\\begindata\nKERNELS_TO_LOAD = ('own.tpc', '{spk((1001, 10, 0, 9)).name}')\n"
    )
    spice.pdpool("CALLERS_NUMBER", [1.0])
    spice.pcpool("CALLERS_TEXT", ["a"])
    try:
        body(meta).states(DAY_S)
        assert list(spice.gdpool("CALLERS_NUMBER", 0, 9)) == [1.0]
        assert list(spice.gcpool("CALLERS_TEXT", 0, 9)) == ["a"]
        assert not spice.expool("KERNELS_OWN")
    finally:
        spice.dvpool("CALLERS_NUMBER")
        spice.dvpool("CALLERS_TEXT")


def test_a_frame_kernel_turns_the_states(tmp_path):
    (frames := tmp_path / "turned.tf").write_text(
        "KPL/FK\n\\begindata\nFRAME_TURNED = 1500001\nFRAME_1500001_NAME = 'TURNED'\n"
        "FRAME_1500001_CLASS = 4\nFRAME_1500001_CLASS_ID = 1500001\nFRAME_1500001_CENTER = 10\n"
        "TKFRAME_1500001_RELATIVE = 'ECLIPJ2000'\nTKFRAME_1500001_SPEC = 'MATRIX'\n"
        "TKFRAME_1500001_MATRIX = (-1 0 0 0 -1 0 0 0 1)\n"
    )
    with spice.KernelPool([str(frames)]):
        handle = spice.spkopn(str(tmp_path / "a.bsp"), "test", 0)
        spice.spkw09(handle, 1001, 10, "TURNED", 0, DAY_S, "test", 1, 2, [STATE] * 2, [0, DAY_S])
        spice.spkcls(handle)
    (meta := tmp_path / "all.tm").write_text("\\begindata\nKERNELS_TO_LOAD = ('turned.tf' 'a.bsp')")
    np.testing.assert_allclose(body(meta).states(1)[0], STATE * [-1, -1, 1, 0, 0, 0])


def test_broken_kernels_are_refused(spk, load):
    whole = spk((1001, 10, 0, 9)).read_bytes()
    for content, cause in (
        (whole[:3100], "cut short"),
        (whole[:500], "SPICE cannot use|cut short"),
        (b"DAF/SPK " + bytes(range(256)) * 20, "SPICE cannot use"),
        (b"DAF/CK  " + whole[8:], "neither a binary SPK"),
        ("\\begindata\nKERNELS_TO_LOAD = 'absent.bsp'\n", "no file .*absent.bsp"),
        ("\\begindata\nKERNELS_TO_LOAD = 'orbit'\n", "no SPK"),
    ):
        with pytest.raises(StudyError, match=cause):
            load(content)
    np.testing.assert_allclose(load(whole).states(DAY_S)[0], STATE)
