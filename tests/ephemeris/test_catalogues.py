"""The made-up asteroid in each format of catalogue, alone and as a whole table."""

import gzip
import hashlib
import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from studyrunner.astro.elements import to_states
from studyrunner.astro.units import AU_KM
from studyrunner.ephemeris import catalogues
from studyrunner.ephemeris.propagated import STALE_YEARS
from studyrunner.ephemeris.settings import FileSettings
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


def astorb(number, name, i=7.12345):
    """By Lowell's Fortran format."""
    return (
        f"{number:>6} {name:18} {'A. Computer':15} 15.00  0.15 {'':4}   3.5 {'S':4} {'   0' * 6} "
        f" 9000  400 20251121 {41.24681:10.6f} {33.98765:10.6f} {80.54321:10.6f}{i:10.6f} "
        f"0.23456780{1.7654321:13.8f} 20250804 1.1E-02 -2.8E-06 20251107{' 2.3E-02 20260707' * 3}\n"
    )


KEPLERIAN = "1.7654321E+00 0.2345678 7.12345 80.54321 33.98765 41.24681"
OEF = "format = 'OEF2.0' ! file format\nrectype = '{}'\nrefsys = ECLM J2000\nEND_OF_HEADER\n"
OEF_BODY = f"2001AB12\n! Keplerian\n KEP {KEPLERIAN}\n MJD 61000.000 TDT\n MAG 15.0 0.15\n"
OEF_LINE = f"'2001AB12' 61000.000 {KEPLERIAN} 15.0 0.15 0\n"
EXTENDED = {"H": 15.0, "Number": "(54321)", "Name": "Fixture", "Principal_desig": "2001 AB12"}
EXTENDED |= {"Other_desigs": ["1990 XY"], "Epoch": 2461000.5, "M": 41.24681, "Peri": 33.98765}
EXTENDED |= {"Node": 80.54321, "i": 7.12345, "e": 0.2345678, "a": 1.7654321, "U": "2"}
EXTENDED |= {"Perihelion_dist": 1.3513186, "Aphelion_dist": 2.1795456, "Tp": 2460902.33361}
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
    "astorb": astorb(54321, "Fixture"),
    "astorb pasted": " ".join(astorb("", "2001 AB12").split()),
    "oef": OEF.format("ML") + OEF_BODY,
    "oef line": OEF.format("1L") + OEF_LINE,
    "mpc extended": json.dumps([EXTENDED], indent=0),
    "table": "# heliocentric, ecliptic\n# Name  Epoch (MJD)  a (AU)  e  i (deg)  LAN (deg)  "
    + f"arg. periap. (deg)  mean anomaly (deg)\n'54321' 61000 {KEPLERIAN}\n",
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
    + mpcorb("_QC0aEM", "")[:103]
)
COMETS = (
    comet("0009P", "9P/Twice")
    + comet("0010P", "10P/Twice")
    + comet("0009P      b", "9P-B/Twice")
    + comet("    CK22E030", "C/2022 E3 (Once)")
)


FRAGMENTS = "".join(
    f"{name:44}{JPL_COMET}\n"
    for name in ("7P/Un-Deux", "7P/Un-Deux-A", "8P/Trois 3", "8P/Trois 3-BC")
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
        (gzip.compress(f"{MANY}\n".encode("cp1252") * 2, mtime=0), "Šárka", "(620061) Šárka"),
        *((COMETS, name, "9P/Twice") for name in (9, "9p", "9P/Twice 1")),
        (COMETS, "9P-B", "9P-B/Twice"),
        *((COMETS, name, "C/2022 E3 (Once)") for name in ("once", "c/2022 e3", "CK22E030")),
        *((lookup(), name, FULL_NAME) for name in ("2001 ab12", 20054321, "1990 XY")),
        *((MANY, name, "2026 CZ6190") for name in ("_QC0aEM", "2026 cz6190")),
        (mpcorb("_QC0000", "         2026 CA620"), "_QC0000", "2026 CA620"),
        *((FRAGMENTS, name, "7P/Un-Deux") for name in (7, "7P", "un-deux")),
        (FRAGMENTS, "7P-A", "7P/Un-Deux-A"),
        *((FRAGMENTS, name, "8P/Trois 3-BC") for name in ("8p-bc", "8P-BC/Trois")),
        (COMETS, "0009P", "9P/Twice"),
        *((FILES["mpc extended"], n, "(54321) Fixture") for n in (54321, "K01A12B", "1990 XY")),
        (astorb(1, "Two Words") + astorb("", "2001 AB12"), "two words", "1 Two Words"),
        (FILES["oef"] + OEF_BODY.replace("2001AB12", "433"), "K01A12B", "2001 AB12"),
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
        ("Dear reader", None, "not recognised.*target=elements"),
        ('{"orbit": 1}', None, "JSON, but.*target=elements"),
        (FILES["mpc extended"][:-2], None, "incomplete JSON"),
        (FILES["oef"].replace(" TDT", ""), None, "epoch and its time scale"),
        (FILES["oef"].replace(" 0.2345678", ""), None, "5 KEP elements"),
        (FILES["oef"].replace("ECLM J2000", "EQUT OFDATE"), None, "frame"),
        (FILES["oef"] + OEF_BODY.replace("7.12345", "8.12345"), None, "several orbits"),
        (" \n", None, "empty"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_refusals_name_their_cause(load, content, name, cause):
    with pytest.raises(StudyError, match=cause):
        load(content, name)


@pytest.mark.parametrize("form", FILES)
def test_the_whole_table_has_the_orbit_of_the_one_body(load, read_all, form):
    table = read_all(gzip.compress(FILES[form].encode()))
    body, [row] = load(FILES[form]), table.itertuples()
    assert (row.name, row.problem, row.epoch_et_s) == (body.name, "", body.epoch_et_s)
    assert (row.a_au, row.mean_anomaly_deg) == pytest.approx((1.7654321, 41.24681), rel=1e-5)
    states = to_states(table[list(catalogues.CONIC)].to_numpy())
    np.testing.assert_allclose(states, body.states(body.epoch_et_s), rtol=1e-13)
    if form.startswith(("mpc", "astorb", "oef", "numbr", "unnum")):
        assert row.H == 15


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Title\n\n", mpcorb("54321", " (54321) Fixture")),
        ("\n\n", astorb(54321, "Fixture")),
        (f"Designation {JPL_HEADER}\n---\n", f"2001 AB12   {JPL_ROW}\n"),
        ("format = 'OEF2.0'\nEND_OF_HEADER\n", OEF_LINE),
        ("\nname,epoch,a,e,i,om,w,ma\n", f"A,61000,{KEPLERIAN.replace(' ', ',')}\n"),
        ("\n\n", json.dumps(EXTENDED) + "\n"),
    ],
    ids=["mpcorb", "astorb", "elements", "oef", "csv", "json lines"],
)
def test_unreadable_rows_are_kept_with_their_line(read_all, tmp_path, monkeypatch, head, row):
    monkeypatch.setattr(catalogues, "BATCH_ROWS", 3)
    unbound = row.replace("0.2345678", "1.2345678")
    damaged = row.replace("0.2345678", '"?.234567"' if "{" in row else "?.2345678")
    table = read_all(head + row + unbound + damaged + row)
    assert table.line.tolist() == [3, 4, 5, 6]
    assert (table.problem != "").tolist() == table.e.isna().tolist() == [False, True, True, False]
    assert "no orbit" in table.problem[1] or "{" in row
    bodies = catalogues.load_rows(FileSettings(path=tmp_path / "orbit"), [2, 3])
    assert "line 5" in str(bodies[2])
    assert bodies[3].record()["sha256"] == table.attrs["provenance"]["sha256"]


def test_published_columns_give_the_other_numbers(read_all):
    line = mpcorb("54321", " (54321) Fixture")
    line = line[:103] + "  3 MPO123456  1234  12 1999-2025 0.61".ljust(63) + line[166:]
    [row] = read_all(line).itertuples()
    assert (row.orbit_quality, row.observations, row.oppositions, row.rms) == (3, 1234, 12, 0.61)
    retrograde = astorb(1, "Fixture", i=160.5)
    assert read_all(retrograde).diameter_km[0] == 3.5
    assert read_all(retrograde + " " + retrograde).i_deg.tolist() == [160.5, 160.5]


@pytest.mark.parametrize("form", ["line", "json"])
def test_a_comet_without_an_epoch_is_read_at_perihelion(load, asteroid, form):
    record = {"Designation_and_name": "9P/Once", "Year_of_perihelion": 2025, "e": 0.234568}
    record |= {"Month_of_perihelion": 8, "Day_of_perihelion": 14.8336, "i": 7.1235}
    record |= {"Perihelion_dist": 1.351319, "Peri": 33.9877, "Node": 80.5432}
    body = load(comet("0009P", "9P/Once", epoch="") if form == "line" else json.dumps([record]))
    assert body.epoch_et_s == pytest.approx((asteroid.tp - 2451545) * 86400, abs=5)
    assert np.linalg.norm(body.states(body.epoch_et_s)[0, :3]) == pytest.approx(1.351319 * AU_KM)
    [warning] = body.warnings(body.epoch_et_s, body.epoch_et_s)
    assert "no epoch" in warning


def test_json_records_are_streamed_across_blocks(read_all):
    records = [EXTENDED | {"Number": f"({n})", "H": n} for n in range(1, 2001)]
    table = read_all(json.dumps(records, indent=0))
    assert table.H.tolist() == list(range(1, 2001))
    assert set(np.diff(table.line)) == {len(EXTENDED) + 4}


@pytest.mark.parametrize("form", ["astorb", "oef", "mpc extended", "table", "lookup"])
def test_size_limits_hold(load, form):
    claimed = (3_000_000_000).to_bytes(4, "little")
    with pytest.raises(StudyError, match="limit of 2000 MB"):
        load(gzip.compress(FILES[form].encode()) + bytes(3_000_000) + claimed)


def test_the_record_has_the_orbit_and_the_files_hash(load, asteroid):
    record = json.loads(json.dumps(load(lookup()).record()))
    assert record["sha256"] == hashlib.sha256(lookup().encode()).hexdigest()
    assert record["position_km"] == pytest.approx(asteroid.state[:3])
    assert record["elements"]["q_au"] == pytest.approx(asteroid.q)


@pytest.mark.parametrize("form", FILES)
def test_a_file_cut_short_gives_the_orbit_a_warning_or_a_message(load, asteroid, form):
    content = FILES[form]
    # After these, a line holds nothing more of the orbit.
    end = len(content.partition("20250804")[0].partition("20250101")[0])
    for length in (n for n in range(end) if content[n] in "0123456789."):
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
