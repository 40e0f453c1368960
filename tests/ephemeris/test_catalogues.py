"""The made-up asteroid in each format of JPL's and the Minor Planet Center's catalogues."""

import gzip
import hashlib
import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from studyrunner.astro.units import AU_KM
from studyrunner.ephemeris.propagated import STALE_YEARS
from studyrunner.errors import StudyError

ANGLES = " 41.24681   33.98765   80.54321    7.12345  0.2345678  0.42017000   1.7654321"
JPL_ROW = "61000  1.7654321 0.23456780   7.12345  33.98765  80.54321  41.2468100 15.00 0.15 JPL 1"
JPL_HEADER = "Epoch      a          e        i         w        Node        M         H    G   Ref"
# q and the perihelion time of the same orbit.
COMET = "2025 08 14.8336  1.351319  0.234568   33.9877   80.5432    7.1235"
JPL_COMET = "61000  1.35131858 0.23456780   7.12345  33.98765  80.54321 20250814.83361 JPL 1"
FIELDS = {"e": ".2345678", "a": "1.7654321", "i": "7.12345", "om": "80.54321", "w": "33.98765"}
FIELDS |= {"ma": "41.24681"}
FULL_NAME = "54321 Fixture (2001 AB12)"


def mpcorb(packed, name):
    return f"{packed:7} 15.00  0.15 K25BL {ANGLES}{'':63}{name:28}20250101\n"


def comet(packed, name, epoch="20251121"):
    return f"{packed:12}  {COMET}  {epoch:8}  11.0  4.0  {name:56} MPEC 2025-A01\n"


def lookup(**orbit):
    elements = [{"name": name, "value": value} for name, value in FIELDS.items()]
    return json.dumps(
        {
            "object": {"fullname": FULL_NAME, "spkid": "20054321", "des_alt": [{"des": "1990 XY"}]},
            "orbit": {"epoch": "2461000.5", "equinox": "J2000", "elements": elements} | orbit,
        }
    )


def export(**more):
    columns = {"full_name": f'"  {FULL_NAME}"'} | FIELDS | more
    return f"{','.join(columns)}\n{','.join(columns.values())}\n"


QUERY = {"fields": ["full_name", "epoch", *FIELDS]}
QUERY["data"] = [[FULL_NAME, 2461000.5, *FIELDS.values()]]
FILES = {
    "mpcorb": "A prose header, 1.5 lines long.\n-----\n" + mpcorb("54321", " (54321) Fixture"),
    "mpcorb pasted": " ".join(mpcorb("54321", "(54321) Fixture").split()),
    "mpcorb without names": mpcorb("K01A12B", "")[:103],
    "cometels": comet("0999P", "999P/Fixture"),
    "numbr": f" Num   Name              {JPL_HEADER}\n------ ---\n 54321 Fixture    {JPL_ROW}\n",
    "unnum": f"Designation {JPL_HEADER}\n----------- -----\n2001 AB12   {JPL_ROW}\n",
    "comet line": f"999P/Fixture 2                 {JPL_COMET}\n",
    "lookup": lookup(),
    "query": json.dumps(QUERY),
    "export": export(epoch="2461000.5"),
    "export mjd": export(epoch_mjd="61000"),
    "export calendar": export(epoch_cal="2025-11-21.0"),
    "export german": "Titel\n" + export(EPOCH="2461000.5").replace(",", ";").replace(".", ","),
}
MANY = (
    mpcorb("00433", "   (433) Fixture")
    + mpcorb("04330", "  (4330) Fixtura")
    + mpcorb("A0345", "(100345) 1995 SJ4")
    + mpcorb("~000z", "(620061) Šárka")
    + mpcorb("K24Y04R", "         2024 YR4")
    + mpcorb("PLS2040", "         2040 P-L")
    + mpcorb("02024", "  (2024) d'Essai")
)
COMETS = (
    comet("0009P", "9P/Twice")
    + comet("0010P", "10P/Twice")
    + comet("0009P      b", "9P-B/Twice")
    + comet("    CK22E030", "C/2022 E3 (Once)")
)


@pytest.mark.parametrize("form", FILES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_format_gives_the_orbit(load, asteroid, form, encoding):
    body = load(FILES[form].replace("\n", "\r\n").encode(encoding))
    assert body.epoch_et_s == pytest.approx(asteroid.et_s, abs=2e-3, rel=0)
    rounding_km = {"cometels": 600, "comet line": 30}.get(form, 0.1)
    assert np.linalg.norm(body.states(asteroid.et_s) - asteroid.state) < rounding_km
    assert body.warnings(asteroid.et_s, asteroid.et_s) == []


@pytest.mark.parametrize(
    ("content", "name", "found"),
    [
        *((MANY, name, "(433) Fixture") for name in (433, "FIXTURE", "00433", "433 Fixture (X)")),
        *((MANY, name, "(100345) 1995 SJ4") for name in ("A0345", "1995sj4", "J95S04J")),
        *((MANY, name, "(620061) Šárka") for name in ("~000z", "sarka")),
        (MANY, "2024", "(2024) d'Essai"),
        (MANY, "k24y04r", "2024 YR4"),
        (MANY, "PLS2040", "2040 P-L"),
        (gzip.compress(MANY.encode("cp1252") * 2, mtime=0), "Šárka", "(620061) Šárka"),
        *((COMETS, name, "9P/Twice") for name in (9, "9p", "9P/Twice 1")),
        (COMETS, "9P-B", "9P-B/Twice"),
        *((COMETS, name, "C/2022 E3 (Once)") for name in ("once", "c/2022 e3", "CK22E030")),
        *((lookup(), name, FULL_NAME) for name in ("2001 ab12", 20054321, "1990 XY")),
        (FILES["comet line"], "fixture 2", "999P/Fixture 2"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_body_answers_to_each_of_its_names(load, content, name, found):
    assert load(content, name).name == found


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (MANY, None, "several bodies.*target.name"),
        (MANY, "Fixtur", "Near names: .*Fixture"),
        (MANY, "43", "no body named '43'"),
        (MANY, ".*", "no body named"),
        (lookup(), "Ceres", "It has '54321 Fixture"),
        (COMETS, "twice", "ambiguous.*9P/Twice.*10P/Twice.*9P-B/Twice"),
        (export(), None, "no epoch column"),
        (export(epoch=""), None, "no epoch"),
        (export(epoch="2.46E+06"), None, "lost digits"),
        (export(epoch="2461001"), None, "lost digits"),
        (export(epoch="610.0"), None, "not a Julian date"),
        (export(epoch="2461000.5", ma=""), None, "lack M or tp"),
        (export(epoch="2461000.5", e="1.2"), None, "no orbit"),
        (lookup(epoch=None), None, "no epoch"),
        (lookup(equinox="of date"), None, "equinox"),
        (lookup(elements=[{"name": "a", "value": "1", "units": "km"}]), None, "'km'"),
        (lookup(elements=3), None, "not laid out"),
        (lookup()[:-20], None, "incomplete JSON"),
        ('{"code": "200", "message": "not found"}', None, "error reply.*not found"),
        ('{"code": 300, "list": [{"name": "9P/A"}, {"name": "9P/B"}]}', None, "9P/A.*9P/B"),
        ("<html>502</html>", None, "web page"),
        ("Dear reader", None, "not recognised"),
        (" \n", None, "empty"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_refusals_name_their_cause(load, content, name, cause):
    with pytest.raises(StudyError, match=cause):
        load(content, name)


def test_the_record_has_the_orbit_and_the_files_hash(load, asteroid):
    record = json.loads(json.dumps(load(lookup()).record()))
    assert record["sha256"] == hashlib.sha256(lookup().encode()).hexdigest()
    assert record["position_km"] == pytest.approx(asteroid.state[:3])
    assert record["elements"]["q_au"] == pytest.approx(asteroid.q)


@pytest.mark.parametrize("form", FILES)
def test_a_file_cut_short_gives_the_orbit_a_warning_or_a_message(load, asteroid, form):
    content = FILES[form]
    for length in (n for n in range(len(content)) if not content[n].isspace()):
        try:
            body = load(content[:length])
        except StudyError:
            continue
        if abs(body.epoch_et_s - asteroid.et_s) > STALE_YEARS * 365.25 * 86400:
            continue  # warned of as an old epoch, but only after a slow integration
        if not body.warnings(asteroid.et_s, asteroid.et_s):
            # The rounding of an angle to three decimals, which passes without a warning.
            gap_km = np.linalg.norm(body.states(asteroid.et_s) - asteroid.state)
            assert gap_km < np.radians(1e-3) * asteroid.a * AU_KM, content[:length]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(FILES.values())), st.data())
def test_damage_gives_a_finite_state_or_a_message(load, content, data):
    start = data.draw(st.integers(0, len(content)))
    stop = start + data.draw(st.sampled_from([0, 1, 5, 1000]))
    with suppress(StudyError):
        body = load(
            content[:start] + data.draw(st.text('09-e.,"{ \n', max_size=3)) + content[stop:]
        )
        assert np.isfinite(body.states(body.epoch_et_s)).all()
