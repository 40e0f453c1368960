"""Less common forms of each format, and the files that users have brought."""

import json
from email.message import EmailMessage

import numpy as np
import pytest
import spiceypy as spice

from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import AU_KM
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.settings import FileSettings
from studyrunner.errors import StudyError
from tests.ephemeris.test_catalogues import FIELDS, KEPLERIAN, OEF, mpcorb
from tests.ephemeris.test_horizons import table
from tests.ephemeris.test_messages import OEM, flown, opm, segment

DAY_S = 86400


def warned(body):
    return " ".join(body.warnings(body.epoch_et_s, body.epoch_et_s))


@pytest.mark.parametrize(
    ("centre", "naif_id"),
    [("EMB", 3), ("Earth-Moon Barycentre", 3), ("SOLAR_SYSTEM_BARYCENTER", 0), ("399", 399)],
)
def test_a_centre_has_any_of_its_names(load, asteroid, gap_km, de440, centre, naif_id):
    state = asteroid.state - de440(naif_id, asteroid.et_s)
    assert gap_km(load(opm(state, CENTER_NAME=centre))) < 0.05


# In 2025, 48.89 years after 1977, TCB is 23.92 s ahead of TDB, and TCG 1.075 s ahead of TT.
@pytest.mark.parametrize(("scale", "second"), [("TCB", "23.921"), ("TCG", "01.076")])
def test_coordinate_time_scales(load, asteroid, scale, second):
    body = load(opm(asteroid.state, TIME_SYSTEM=scale, EPOCH=f"2025-11-21T00:00:{second}"))
    assert body.epoch_et_s == pytest.approx(asteroid.et_s, abs=0.002, rel=0)


def test_exponents_may_have_three_digits(load, asteroid, gap_km):
    def widened(text):
        return text.replace("e+0", "e+00").replace("E+0", "E+00").replace("e-0", "e-00")

    vector = ",".join(f"{value:.14e}" for value in asteroid.state)
    for text in (
        opm(asteroid.state),
        table({asteroid.jd: asteroid.state}),
        OEF.format("1L") + f"'1' 61000.0 {KEPLERIAN}\n",
        OEM + segment(asteroid.state, range(3)).replace(" -", "e+00 -").replace(":00e+00", ":00"),
        f"epoch,x,y,z,vx,vy,vz\n2461000.5,{vector}\n",
    ):
        assert widened(text) != text
        assert gap_km(load(widened(text))) < 0.05


def test_an_opm_feels_the_sunlight_on_its_area(load, asteroid):
    sail = {"SOLAR_RAD_AREA": "200 [m**2]", "SOLAR_RAD_COEFF": "1.5", "MASS": "100 [kg]"}
    bare, pushed = load(opm(asteroid.state)), load(opm(asteroid.state, **sail))
    push_km_s2 = 1e-3 * 4.54e-6 * 3 * (AU_KM / np.linalg.norm(asteroid.state[:3])) ** 2
    offset = (pushed.states(asteroid.et_s + DAY_S) - bare.states(asteroid.et_s + DAY_S))[0, :3]
    assert np.linalg.norm(offset) == pytest.approx(push_km_s2 * DAY_S**2 / 2, rel=0.01)
    assert "not applied" in warned(load(opm(asteroid.state, **sail | {"MASS": ""})))


@pytest.mark.parametrize(
    "epoch",
    [
        "JD 2461000.5 TDT",
        "JD 2461000 43200.0 TDT",
        "MJD 61000 0.0 TDT",
        "CAL 2025/11/21 00:00:00 TDT",
        "CAL 2025/Nov/20 23:58:50.816 UTC",
    ],
)
def test_each_form_of_an_oef_epoch(load, gap_km, epoch):
    assert gap_km(load(OEF.format("ML") + f"1\n KEP {KEPLERIAN}\n {epoch}\n")) < 0.1


def test_an_spk_whose_last_record_is_short(load, asteroid, gap_km, tmp_path):
    handle = spice.spkopn(str(path := tmp_path / "whole.bsp"), "test", 0)
    times, states = asteroid.et_s + np.array([0, DAY_S]), [asteroid.state] * 2
    spice.spkw09(handle, 1001, 10, "ECLIPJ2000", *times, "test", 1, 2, states, times)
    spice.spkcls(handle)
    used_bytes = 8 * (spice.dafrfr(handle := spice.dafopr(str(path)))[-1] - 1)
    spice.dafcls(handle)
    assert used_bytes % 1024
    assert gap_km(load(path.read_bytes()[:used_bytes])) < 1e-6
    with pytest.raises(StudyError, match="cut short"):
        load(path.read_bytes()[: used_bytes - 8])


def test_find_orbs_json(load, asteroid, gap_km):
    def reply(**changes):
        a = asteroid
        elements = {"central body": "Sun", "frame": "J2000 ecliptic", "epoch": a.jd, "e": a.e}
        elements |= {"q": a.q, "i": a.i, "arg_per": a.peri, "asc_node": a.node, "Tp": a.tp}
        body = {"object": "(54321)", "name": "Fixture", "elements": elements | changes}
        objects = {"(54321)": body, "2020 AB": {"elements": elements | {"i": 50.12345}}}
        return json.dumps({"num": 2, "ids": list(objects), "objects": objects})

    assert gap_km(load(reply(), "fixture")) < 0.1
    assert warned(load(reply(), 54321)) == ""
    assert "A1, A2 are not applied" in warned(load(reply(A1=1e-9, A2=1e-10), 54321))
    with pytest.raises(StudyError, match="elements are about Earth"):
        load(reply(**{"central body": "Earth"}), 54321)


def test_find_orbs_sof(load, gap_km):
    header = (
        "Name    |C |Tp      .     |Te      |q          |i  .    |Om .     |om .     |e        ^\n"
    )
    row = "K01A12B  {} 20250814.83361 20251121  1.35131858  7.12345  80.54321  33.98765 0.2345678\n"
    assert gap_km(load(header + row.format("  "), "2001 AB12")) < 50
    with pytest.raises(StudyError, match="about planet 3"):
        load(header + row.format(" 3"))


def mailed(text, encoding):
    message = EmailMessage()
    message["From"], message["Subject"] = "horizons@example.org", "Fixture"
    message.set_content(text, cte=encoding)
    return message.as_string()


def test_horizons_by_mail(load, asteroid):
    rows = {asteroid.jd + day: flown(asteroid.state, day) for day in range(4)}
    lines = table(rows).splitlines(keepends=True)
    parts = [
        f" Automated mail xmit by MAIL_REQUEST, PID= 1\n+++++ (part {n} of 2)  +++++\n"
        + "".join(some)
        for n, some in ((1, lines[:-3]), (2, lines[-3:]))
    ]
    separator, last_s = (
        "From horizons@example.org Fri Nov 21 08:00:00 2025\n",
        asteroid.et_s + 3 * DAY_S,
    )
    for text in (
        mailed("".join(lines), "quoted-printable"),
        mailed("".join(lines), "base64"),
        "On Friday you wrote:\n" + "".join(f"> > {line}" for line in lines),
        parts[1] + parts[0],
        "".join(mailed(part, "quoted-printable") for part in parts),
        "\n".join(separator + mailed(part, "base64") for part in parts),
    ):
        state = load(text, near_et_s=last_s).states(last_s)[0]
        np.testing.assert_allclose(state, rows[asteroid.jd + 3], rtol=1e-9)
    with pytest.raises(StudyError, match="in 2 parts, and it has only part 1"):
        load(parts[0])


def test_the_later_fields_of_an_extended_mpc_line_are_not_its_name(load):
    text = mpcorb("54321", " (54321) Fixture").rstrip() + " 2460902.33361 A898 PA    1990 XY\n"
    text += mpcorb("K24Y04R", "2024 YR4").rstrip() + " 2460902.33361 2007 RR9\n"
    for name in ("fixture", 54321, "1990 XY", "A898 PA"):
        assert load(text, name).name == "(54321) Fixture"
    assert load(text, "2007 RR9").name == "2024 YR4"


def test_the_mpcs_outgassing_terms_are_applied_or_warned_of(load):
    comet = {"designation": "C/2025 A1", "epoch_jd": "2461000.5", **FIELDS}
    comet |= {"non_grav_a1": "2.5", "non_grav_a2": "-0.125", "non_grav_style": 2}
    terms = load(json.dumps([comet])).record()["non_gravitational"]
    assert (terms["A1"], terms["A2"], terms["R0"]) == (2.5e-8, -1.25e-9, 2.808)
    assert "style 1, are not applied" in warned(load(json.dumps([comet | {"non_grav_style": 1}])))


def test_nameless_records_are_never_merged(load):
    records = [FIELDS | {"epoch": "2461000.5"}, FIELDS | {"epoch": "2461100.5", "a": "2.5432109"}]
    query = {"fields": list(records[0]), "data": [list(each.values()) for each in records]}
    for content in (records, query):
        with pytest.raises(StudyError, match="several bodies"):
            load(json.dumps(content))


@pytest.fixture
def brought(shared):
    return lambda file, name=None: load_body(
        FileSettings(path=shared / "user-files" / file, name=name)
    )


CERES = "../orbit-files/horizons_ceres_vectors_csv.txt"


@pytest.mark.parametrize(
    ("file", "equivalent", "date", "within_km"),
    [
        ("earth_escape_at_perigee.opm", "right/earth_escape_30_days_on.opm", "2028-12-31", 200),
        ("lisa_tcb.oem", "right/lisa_tdb.oem", "2037-06-20", 0.01),
        ("oef_epoch_jd.eq1", "oef_epoch_cal.eq1", "2016-01-13", 0.01),
        ("horizons_mail_quoted_printable.eml", CERES, "2022-07-01", 1e-6),
        ("horizons_mail_quoted_reply.txt", CERES, "2022-07-01", 1e-6),
        ("horizons_mail_two_parts.txt", CERES, "2022-07-01", 1e-6),
        ("jplephem_excerpt.bsp", "right/jplephem_excerpt_padded.bsp", None, 1e-6),
    ],
)
def test_users_files_agree_with_their_equivalents(brought, file, equivalent, date, within_km):
    body, right = brought(file), brought(equivalent)
    et_s = to_ephemeris_seconds(date) if date else right.coverage_et_s[1]
    assert np.linalg.norm(body.states(et_s) - right.states(et_s)) < within_km


def test_the_other_users_files(brought):
    didymos = brought("find_orb_didymos.json").states((2459847.5 - 2451545) * DAY_S)[0, :3]
    np.testing.assert_allclose(didymos, (1.56826e8, 7.83740e6, -8.80253e6), rtol=1e-5)
    assert brought("find_orb.sof").record()["epoch"].startswith("2021-04-19T23:58")
    assert brought("mpc_nea_extended.txt", "eros").name == "(433) Eros"
    assert brought("mpc_api_comet.json").record()["non_gravitational"]["A1"] == 7.8675e-8
    assert brought("centre_emb.opm").name == "dummy"
    for file in ("anise_sample.opm", "stk_three_digit_exponent.oem"):
        body = brought(file)
        with pytest.raises(StudyError, match="orbits Earth"):
            body.warnings(*[body.epoch_et_s or body.coverage_et_s[0]] * 2)


def test_a_bug_in_a_reader_is_not_blamed_on_the_file(load, asteroid, monkeypatch):
    monkeypatch.setattr("studyrunner.ephemeris.readers.ccsds._seconds", lambda _: int("bug"))
    with pytest.raises(ValueError, match="invalid literal"):
        load(opm(asteroid.state))


def test_json_of_another_shape_is_refused(load):
    for reply, cause in (
        ({"fields": list(FIELDS), "data": [["1"]]}, "one value for each field"),
        ({"object": {}, "orbit": {"elements": [1]}}, "not laid out as"),
        ({"result": []}, "holds no orbit"),
    ):
        with pytest.raises(StudyError, match=cause):
            load(json.dumps(reply))
