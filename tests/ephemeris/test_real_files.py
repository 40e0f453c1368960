"""Files from JPL and the Minor Planet Center, checked against one another."""

import numpy as np
import pytest

from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.settings import FileSettings
from studyrunner.errors import StudyError

CERES = ("horizons_ceres_vectors_csv.txt", None)
COMETS, JPL_COMETS = "CometEls_2026-01-03.txt", "JPL_ELEMENTS_COMET_excerpt.txt"
NEOS = "sbdb_query_neo_2024_excerpt.csv"


@pytest.fixture
def real(shared):
    def real(file, name=None, near_et_s=None):
        return load_body(FileSettings(path=shared / "orbit-files" / file, name=name), near_et_s)

    return real


@pytest.mark.parametrize(
    ("first", "second", "date", "within_km"),
    [
        (CERES, ("horizons_ceres_elements_csv.txt", None), "2022-07-10", 1),
        (CERES, ("horizons_ceres_elements_plain.txt", None), "2022-07-10", 200),
        (CERES, ("sbdb_ceres_old_7digit_id.json", "ceres"), "2022-07-10", 200),
        (CERES, ("MPCORB_excerpt.DAT", 1), "2022-07-10", 200),
        (CERES, ("ceres_horizons_type21.bsp", 1), "2016-01-01", 200),
        # Rounded elements and outgassing: a thousandth of the orbit is all that can be asked.
        (("sbdb_433.json", None), (NEOS, "eros"), "2024-10-17", 200_000),
        (("MPC_NEA_1989ML.txt", None), (NEOS, 10302), "2024-10-17", 200_000),
        ((COMETS, "9P"), (JPL_COMETS, "Tempel 1"), "2028-01-01", 200_000),
        ((COMETS, "67P"), ("sbdb_67P.json", None), "2026-01-03", 500_000),
        ((COMETS, "C/2022 E3"), ("sbdb_C2022E3.json", None), "2023-01-01", 200_000),
        ((JPL_COMETS, "halley"), ("sbdb_1P_retrograde.json", None), "1968-01-01", 200_000),
    ],
)
def test_two_sources_agree(real, first, second, date, within_km):
    et_s = to_ephemeris_seconds(date)
    assert np.linalg.norm(real(*first).states(et_s) - real(*second).states(et_s)) < within_km


def test_ryugu_follows_its_barycentric_equatorial_table(real):
    start, stop = to_ephemeris_seconds(["2028-01-01", "2032-01-01"])
    file = "horizons_ryugu_vectors_equatorial_km.txt"
    early, late = real(file, near_et_s=start), real(file, near_et_s=stop)
    assert np.linalg.norm(early.states(stop) - late.states(stop)) < 10_000
    assert early.warnings(start, stop) == []


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("sbdb_not_found.json", "object was not found"),
        ("sbdb_query_comets_no_epoch_excerpt.csv", "no epoch"),
    ],
)
def test_files_without_an_orbit_say_why(real, file, cause):
    with pytest.raises(StudyError, match=cause):
        real(file)
