"""CCSDS messages, mpc_orb documents and OEF's other kinds of elements."""

import gzip
import json
import re

import numpy as np
import oem
import pytest
import spiceypy as spice

from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2
from studyrunner.errors import StudyError
from studyrunner.export.writers import export

DAY_S = 86400
KEYWORDS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
TO_EQUATOR = spice.sxform("ECLIPJ2000", "J2000", 0)
META = {"OBJECT_NAME": "Fixture", "OBJECT_ID": "2001-012A", "CENTER_NAME": "SUN"}
META |= {"REF_FRAME": "ICRF", "TIME_SYSTEM": "TDB"}


def keywords(values):
    return "".join(f"{key} = {value}\n" for key, value in values.items() if value)


def opm(state, **changes):
    vector = {
        key: f"{value:.12e} [{'km/s' if 'DOT' in key else 'km'}]"
        for key, value in zip(KEYWORDS, TO_EQUATOR @ state, strict=True)
    }
    values = META | {"EPOCH": "2025-11-21T00:00:00"} | vector | changes
    return "CCSDS_OPM_VERS = 2.0\nCOMMENT X = 1\n" + keywords(values)


def flown(state, days):
    return spice.prop2b(GM_SUN_KM3_S2, state, days * DAY_S)


def segment(state, days):
    times = [f"{np.datetime64('2025-11-21') + np.timedelta64(day, 'D')}T00:00:00" for day in days]
    rows = [
        " ".join([time, *(f"{value:.9f}" for value in TO_EQUATOR @ flown(state, day))])
        for time, day in zip(times, days, strict=True)
    ]
    meta = keywords(META | {"START_TIME": times[0], "STOP_TIME": times[-1]})
    return f"META_START\n{meta}META_STOP\n" + "\n".join(rows) + "\n"


OEM = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2025-01-01T00:00:00\nORIGINATOR = test\n"


@pytest.mark.parametrize(
    ("scale", "epoch"),
    [
        ("TDB", "2025-325T00:00:00"),
        ("UTC", "2025-11-20T23:58:50.817Z"),
        ("TAI", "2025-11-20T23:59:27.817"),
        ("GPS", "2025-11-20T23:59:08.817"),
    ],
)
def test_an_opm_in_each_time_scale(load, asteroid, gap_km, scale, epoch):
    assert gap_km(load(opm(asteroid.state, TIME_SYSTEM=scale, EPOCH=epoch))) < 0.05


def test_an_opm_about_earth_and_as_xml(load, asteroid, gap_km, de440):
    text = opm(asteroid.state - de440(399, asteroid.et_s), CENTER_NAME="Earth", REF_FRAME="EME2000")
    assert gap_km(load(text, "2001-012A")) < 0.05
    leaves = re.sub(r"(?m)^(\w+) = (\S+)(?: \[(.*)\])?$", r"<\1>\2</\1>", text.split("\n", 2)[2])
    assert gap_km(load(f'<?xml version="1.0"?><opm id="CCSDS_OPM_VERS">{leaves}</opm>')) < 0.05
    body = load(text + "MAN_EPOCH_IGNITION = 2026-01-01T00:00:00\n")
    assert "manoeuvres" in body.warnings(asteroid.et_s, asteroid.et_s)[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"REF_FRAME": "ITRF2000"}, "frame.*ITRF2000"),
        ({"CENTER_NAME": "JUPITER"}, "centre, JUPITER"),
        ({"TIME_SYSTEM": "MET"}, "TIME_SYSTEM, MET"),
        ({"Z_DOT": ""}, "no Z_DOT"),
        ({"X": "1.5e11 [m]"}, r"X is in \[m\]"),
        ({"EPOCH": "tomorrow"}, "not a time"),
    ],
)
def test_what_an_opm_does_not_settle_is_refused(load, asteroid, changes, cause):
    with pytest.raises(StudyError, match=cause):
        load(opm(asteroid.state, **changes))


@pytest.mark.parametrize("form", ["kvn", "xml"])
def test_an_oem_is_interpolated_within_its_segments(load, asteroid, tmp_path, form):
    kicked = asteroid.state * [1, 1, 1, 1.1, 1.1, 1.1]
    path = tmp_path / "written.oem"
    path.write_text(
        OEM + segment(asteroid.state, range(-50, 1, 10)) + segment(kicked, range(0, 51, 10))
    )
    oem.OrbitEphemerisMessage.open(path).save_as(path, file_format=form)  # by another program
    body = load(path.read_text())
    for days, start in (
        (-47.3, asteroid.state),
        (-0.5, asteroid.state),
        (0.5, kicked),
        (50, kicked),
    ):
        offset = body.states(asteroid.et_s + days * DAY_S)[0] - flown(start, days)
        assert np.linalg.norm(offset[:3]) < 0.1 and np.linalg.norm(offset[3:]) < 1e-6
    assert body.warnings(asteroid.et_s, asteroid.et_s + 50 * DAY_S) == []
    with pytest.raises(StudyError, match="covers only"):
        body.states(asteroid.et_s + 51 * DAY_S)


def test_an_exported_transfer_is_read_back(load, quiet_study, tmp_path):
    run = quiet_study({"grid": "single", "grid.departure": "2028-09-17", "grid.tof_days": 530})
    files = export(run, tmp_path, ["oem", "spk"])
    from_oem, from_spk = (load(file.read_bytes()) for file in files)
    times = np.linspace(*from_spk.coverage_et_s, 37)
    assert abs(from_oem.states(times) - from_spk.states(times)).max() < 1e-2
    assert from_oem.warnings(times[0], times[-1]) == []


def test_a_sparse_or_cut_oem_says_so(load, asteroid):
    text = OEM + segment(asteroid.state, range(0, 1000, 200))
    [warning] = load(text).warnings(asteroid.et_s, asteroid.et_s + 500 * DAY_S)
    assert "far apart" in warning
    with pytest.raises(StudyError, match="cut short"):
        load(text[: text.rindex("\n", 0, -1)])
    with pytest.raises(StudyError, match="CCSDS OMM"):
        load("CCSDS_OMM_VERS = 2.0\n")


@pytest.mark.parametrize("start", [OEM, '{"CAR": {"a": 1}, "epoch_data":'])
def test_documents_have_the_smaller_size_limit(load, start):
    padding = gzip.compress(b" " * 1_000_000)
    with pytest.raises(StudyError, match="limit of 100 MB"):
        load(gzip.compress(start.encode()) + padding * 101)


def mpc_orb(state, plane="Ecliptic", **terms):
    values = [*state / np.repeat([AU_KM, AU_KM / DAY_S], 3), *terms.values()]
    names = ["x", "y", "z", "vx", "vy", "vz", *terms]
    return {
        "CAR": {"coefficient_names": names, "coefficient_values": values},
        "epoch_data": {"epoch": 61000.0, "timeform": "MJD", "timesystem": "TDT"},
        "system_data": {"refsys": plane, "refframe": "ICRF"},
        "designation_data": {
            "permid": "54321",
            "unpacked_primary_provisional_designation": "2001 AB12",
        },
    }


def test_mpc_orb(load, asteroid, gap_km):
    body = load(
        json.dumps([{"mpc_orb": [mpc_orb(asteroid.state, yarkovsky=-2e-4)]}, 200]), "K01A12B"
    )
    assert gap_km(body) < 0.05
    terms = body.record()["non_gravitational"]
    assert (terms["A2"], terms["NM"], terms["NK"]) == (-2e-14, 2, 0)
    body = load(json.dumps(mpc_orb(TO_EQUATOR @ asteroid.state, "Equatorial", A1=1.0)), 54321)
    assert gap_km(body) < 0.05
    assert "A1 are not applied" in body.warnings(asteroid.et_s, asteroid.et_s)[0]


@pytest.mark.parametrize("kind", ["EQU", "COM", "COT", "CAR"])
@pytest.mark.parametrize("one_line", [False, True])
def test_each_kind_of_oef_elements(load, asteroid, gap_km, kind, one_line):
    a, varpi = asteroid, asteroid.node + asteroid.peri
    h, k = a.e * np.sin(np.radians(varpi)), a.e * np.cos(np.radians(varpi))
    p, q = np.tan(np.radians(a.i / 2)) * np.array([np.sin(x := np.radians(a.node)), np.cos(x)])
    values = {
        "EQU": [a.a, h, k, p, q, varpi + a.M],
        "COM": [a.q, a.e, a.i, a.node, a.peri, a.tp - 2400000.5],
        "COT": [a.q, a.e, a.i, a.node, a.peri, a.nu],
        "CAR": TO_EQUATOR @ a.state / np.repeat([AU_KM, AU_KM / DAY_S], 3),
    }[kind]
    numbers = " ".join(f"{value:.15E}" for value in values)
    text = f"format = 'OEF2.0'\nrefsys = {'EQUM' if kind == 'CAR' else 'ECLM'} J2000\n"
    if one_line:
        text += f"elem = '{kind}'\nEND_OF_HEADER\n'1' 61000.0 {numbers} 15 0.15\n"
    else:
        text += f"END_OF_HEADER\n1\n {kind} {numbers}\n MJD 61000.0 TDT\n COV 1.0 2.0 3.0\n"
    assert gap_km(load(text)) < 0.05
