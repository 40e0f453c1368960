"""Files from JPL and the Minor Planet Center, checked against one another."""

import json

import numpy as np
import pytest

import studyrunner
from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.settings import FileSettings
from studyrunner.errors import StudyError

CERES = ("horizons_ceres_vectors_csv.txt", None)
COMETS, JPL_COMETS = "CometEls_2026-01-03.txt", "JPL_ELEMENTS_COMET_excerpt.txt"
NEOS = "sbdb_query_neo_2024_excerpt.csv"


@pytest.fixture
def real(shared):
    def real(file, name=None, near_et_s=None, **keys):
        settings = FileSettings(path=shared / "orbit-files" / file, name=name, **keys)
        return load_body(settings, near_et_s)

    return real


@pytest.mark.parametrize(
    ("first", "second", "date", "within_km"),
    [
        (CERES, ("horizons_ceres_elements_csv.txt", None), "2022-07-10", 1),
        (CERES, ("horizons_ceres_elements_plain.txt", None), "2022-07-10", 200),
        (CERES, ("sbdb_ceres_old_7digit_id.json", "ceres"), "2022-07-10", 200),
        (CERES, ("MPCORB_excerpt.DAT", 1), "2022-07-10", 200),
        (CERES, ("ceres_horizons_type21.bsp", 1), "2016-01-01", 200),
        (CERES, ("harder/astorb_ceres.dat", 1), "2022-07-10", 200),
        (
            ("harder/neocc_99942.ke1", None),
            ("harder/horizons_apophis_2029.txt", None),
            "2029-04-10",
            1000,
        ),
        (
            ("harder/mpc_orb_2062.json", None),
            ("near_earth_asteroids_2021.csv.gz", 2062),
            "2022-01-01",
            500,
        ),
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
        ("harder/horizons_observer_table.txt", "observer table.*VECTORS"),
        ("harder/horizons_several_records.txt", "Choose a record number"),
        ("harder/horizons_several_records_api.txt", "Choose a record number"),
        ("harder/horizons_error_reply.txt", "no TLIST values found"),
        ("harder/sbdb_no_elements.csv", "Add epoch, e .* i .* om .* w .* a or q .* ma or tp"),
        ("harder/sbdb_no_angles.csv", "Add om .* w .* ma or tp"),
    ],
)
def test_files_without_an_orbit_say_why(real, file, cause):
    with pytest.raises(StudyError, match=cause):
        real(file)


@pytest.mark.parametrize(
    ("file", "name", "found", "warning"),
    [
        ("nasa_comets_q_and_Q.csv", "2P", "2P/Encke", "assumed the ecliptic"),
        ("comets_Q_without_q.csv", "2P", "2P/Encke", "(Q = 4.09)"),
        ("astroquery_elements.csv", None, "433 Eros (A898 PA)", "assumed the ecliptic"),
        ("astroquery_vectors.csv", "eros", "433 Eros (A898 PA)", "told by size"),
        (
            "astroquery_elements_barycentric_equatorial.csv",
            433,
            "433 Eros (A898 PA)",
            "barycentre's",
        ),
        ("mpc_orb_2062.json", "1976 AA", "2062 Aten", ""),
        ("CometEls_blank_epoch.txt", None, "C/2015 A2 (PANSTARRS)", "no epoch"),
        ("ELEMENTS_fragments.COMET", "73P-B", "73P/Schwassmann-Wachmann 3-B", ""),
        ("ELEMENTS_fragments.COMET", "57P", "57P/duToit-Neujmin-Delporte", ""),
        ("sbdb_81P_outgassing.json", None, "81P/Wild 2", ""),
    ],
)
def test_harder_files_are_read(real, file, name, found, warning):
    body = real(f"harder/{file}", name)
    warnings = body.warnings(body.epoch_et_s, body.epoch_et_s)
    assert body.name == found
    assert warning in " ".join(warnings) if warning else not warnings


@pytest.mark.parametrize(
    ("file", "name", "date", "position_km", "within_km"),
    [
        (
            "gtoc4_excerpt.txt",
            1580,
            "2008-11-29T23:58:54.817",
            (-91914938, -140953140, 20459351),
            1,
        ),
        ("spk_comment_no_final_nul.bsp", None, "2015-01-01", (1.47529e8, 4.04543e7, 2.6e6), 600),
    ],
)
def test_harder_files_give_their_positions(real, file, name, date, position_km, within_km):
    state = real(f"harder/{file}", name).states(to_ephemeris_seconds(date))[0]
    assert np.linalg.norm(state[:3] - position_km) < within_km


def test_keys_turn_a_barycentric_equatorial_table_into_the_heliocentric_one(real):
    plain = real("harder/astroquery_elements.csv")
    file = "harder/astroquery_elements_barycentric_equatorial.csv"
    turned = real(file, "eros", frame="equatorial", centre="barycentre")
    assert np.linalg.norm(turned.states(plain.epoch_et_s) - plain.states(plain.epoch_et_s)) < 100


def test_outgassing_brings_67p_nearer_to_a_later_orbit(real, shared, load):
    reply = json.loads((shared / "orbit-files" / "sbdb_67P.json").read_text())
    reply["orbit"]["model_pars"] = []
    later = real(COMETS, "67P")
    with_terms_km, without_km = (
        np.linalg.norm(body.states(later.epoch_et_s) - later.states(later.epoch_et_s))
        for body in (real("sbdb_67P.json"), load(json.dumps(reply)))
    )
    assert with_terms_km < without_km / 2


def test_rounded_apophis_is_unusable_and_within_its_stated_uncertainty(real):
    dates = to_ephemeris_seconds(["2029-06-01", "2030-10-14"])
    rounded, true = (
        real("harder/sbdb_apophis_rounded.csv"),
        real("harder/horizons_apophis_2029.txt"),
    )
    error_km = np.linalg.norm((rounded.states(dates) - true.states(dates))[1])
    precise = real("harder/neocc_99942.ke1")
    assert np.linalg.norm((precise.states(dates) - true.states(dates))[1]) < error_km / 50
    assert error_km < rounded.uncertainty_km(dates)[1] < 3 * error_km
    assert rounded.warnings(*dates)[0].startswith("This result is unusable")


@pytest.mark.parametrize(
    ("file", "name", "tof_days", "delta_v_km_s"),
    [("nasa_comets_q_and_Q.csv", "2P", 1000, 17.271), ("neocc_99942.ke1", None, 500, 4.367)],
)
def test_harder_files_give_their_transfers(shared, file, name, tof_days, delta_v_km_s):
    body = {"target.path": str(shared / "orbit-files" / "harder" / file), "target.name": name}
    transfer = studyrunner.solve_transfer("file", "2029-06-01", tof_days, settings=body)
    assert transfer.best["delta_v_km_s"] == pytest.approx(delta_v_km_s, abs=1e-3)
