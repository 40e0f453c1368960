import json

import numpy as np
import pytest
import spiceypy as spice

from studyrunner.astro.units import AU_KM
from studyrunner.errors import StudyError

VECTOR = ("X", "Y", "Z", "VX", "VY", "VZ")
HEADER = {
    "Target body name": "54321 Fixture (2001 AB12)       {source: JPL#1}",
    "Center body name": "Sun (10)                        {source: DE441}",
    "Center-site name": "BODY CENTER",
    "Output units": "KM-S",
    "Output type": "GEOMETRIC cartesian states",
    "Reference frame": "Ecliptic of J2000.0",
}


def table(rows, changes=(), layout="csv", scale="TDB", names=VECTOR):
    """Horizons' output for {Julian date: values}."""
    lines = [f"{label:16}: {value}" for label, value in (HEADER | dict(changes)).items() if value]
    if layout == "csv":
        lines += [f"  JD{scale:3}, Calendar Date ({scale:3}), {', '.join(names)},"]
    else:
        lines += [f"JD{scale}", "   ".join(names[:3]), "   ".join(names[3:])]
    lines += ["*" * 79, "$$SOE"]
    for jd, values in rows.items():
        texts = [f"{value: .15E}" for value in values]
        if layout == "labelled":
            texts = [f"{name:2}={text}" for name, text in zip(names, texts, strict=True)]
        if layout == "csv":
            lines += [f"{jd:.9f}, A.D. 2025-Nov-21 00:00:00.0000, {', '.join(texts)},"]
        else:
            lines += [
                f"{jd:.9f} = A.D. 2025-Nov-21 {scale}",
                " ".join(texts[:3]),
                " ".join(texts[3:]),
            ]
    return "\n".join([*lines, "$$EOE", ""])


def assert_is_the_asteroid(body, asteroid):
    assert body.epoch_et_s == pytest.approx(asteroid.et_s, abs=3e-3, rel=0)
    np.testing.assert_allclose(body.states(body.epoch_et_s)[0], asteroid.state, rtol=1e-9)


@pytest.mark.parametrize("layout", ["csv", "labelled", "plain"])
@pytest.mark.parametrize(
    ("units", "length_km", "time_s"), [("KM-S", 1, 1), ("KM-D", 1, 86400), ("AU-D", AU_KM, 86400)]
)
def test_vectors_in_each_layout_and_unit(load, asteroid, layout, units, length_km, time_s):
    values = asteroid.state / np.repeat([length_km, length_km / time_s], 3)
    text = table({asteroid.jd: values}, {"Output units": units}, layout)
    assert_is_the_asteroid(load(text), asteroid)
    assert_is_the_asteroid(load(json.dumps({"signature": {}, "result": text})), asteroid)


@pytest.mark.parametrize("layout", ["csv", "labelled", "plain"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tables_as_windows_saves_them(load, asteroid, layout, encoding):
    text = table({asteroid.jd: asteroid.state}, layout=layout).replace("\n", "\r\n")
    assert_is_the_asteroid(load(text.encode(encoding)), asteroid)


@pytest.mark.parametrize(
    ("frame", "system", "plane"),
    [
        ("J2000", "ICRF", ""),
        ("J2000", "ICRF/J2000.0", "Earth Mean Equator and Equinox of Reference Epoch"),
        ("ECLIPJ2000", "ICRF/J2000.0", "Ecliptic and Mean Equinox of Reference Epoch"),
        ("FK4", "FK4/B1950.0", "Earth Mean Equator and Equinox of Reference Epoch"),
        ("ECLIPB1950", "Ecliptic of B1950.0", ""),
    ],
)
@pytest.mark.parametrize(("centre", "naif_id"), [("Solar System Barycenter", 0), ("Earth", 399)])
def test_frames_and_centres(load, asteroid, de440, frame, system, plane, centre, naif_id):
    values = spice.sxform("ECLIPJ2000", frame, 0) @ (asteroid.state - de440(naif_id, asteroid.et_s))
    changes = {"Reference frame": system, "Coordinate systm": plane}
    changes["Center body name"] = f"{centre} ({naif_id})"
    assert_is_the_asteroid(load(table({asteroid.jd: values}, changes)), asteroid)


@pytest.mark.parametrize(("scale", "behind_s"), [("UT", 69.184), ("TT", 0), ("CT", 0)])
def test_time_scales(load, asteroid, scale, behind_s):
    text = table({asteroid.jd - behind_s / 86400: asteroid.state}, scale=scale)
    assert_is_the_asteroid(load(text), asteroid)


@pytest.mark.parametrize("layout", ["csv", "labelled"])
def test_barycentric_elements_use_the_tables_gm(load, asteroid, de440, layout):
    gm = 1.3289e11
    q_km, e, *angles = spice.oscelt(asteroid.state - de440(0, asteroid.et_s), 0, gm)[:6]
    changes = {
        "Center body name": "Solar System Barycenter (0)",
        "Output type": "GEOMETRIC osculating elements",
        "Keplerian GM": f"{gm:E} km^3/s^2",
    }
    rows = {asteroid.jd: [e, q_km, *np.degrees(angles)]}
    text = table(rows, changes, layout, names=("EC", "QR", "IN", "OM", "W", "MA"))
    assert_is_the_asteroid(load(text), asteroid)


def test_the_nearest_row_is_used_and_checked_against_the_later_ones(load, asteroid):
    text = table({asteroid.jd + days: asteroid.state for days in (-10, 0, 10)})
    body = load(text, near_et_s=asteroid.et_s + 86400)
    assert_is_the_asteroid(body, asteroid)
    [warning] = body.warnings(asteroid.et_s, asteroid.et_s + 1e6)
    assert "strays" in warning


def test_tables_saved_together_are_told_apart(load, asteroid):
    other = table({asteroid.jd: 2 * asteroid.state}, {"Target body name": "7 Other"})
    assert_is_the_asteroid(load(other + table({asteroid.jd: asteroid.state}), "fixture"), asteroid)


def test_a_planets_table_gives_the_planet(load, asteroid, de440):
    text = table({asteroid.jd: de440(4, asteroid.et_s)}, {"Target body name": "Mars (499)"})
    np.testing.assert_array_equal(load(text).states(1e9)[0], de440(4, 1e9))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"Center body name": "Europa (502)"}, r"centre, Europa \(502\), is not supported"),
        ({"Center-site name": "Mauna Kea"}, "Mauna Kea"),
        ({"Reference frame": "IAU_SUN body equator and node of date"}, "frame.*not supported"),
        ({"Reference frame": "ICRF/J2000.0"}, "Coordinate systm"),
        ({"Output units": ""}, "no line 'Output units'"),
        ({"Output units": "M-S"}, "units, M-S"),
        ({"Output type": "ASTROMETRIC cartesian states"}, "light time"),
        ({"Output type": "", "Table": "Date__(UT)__HR:MN R.A."}, "observer table"),
        ({"Target body name": "Sun (10)"}, "swapped"),
    ],
)
def test_what_the_header_does_not_settle_is_refused(load, asteroid, changes, cause):
    with pytest.raises(StudyError, match=cause):
        load(table({asteroid.jd: asteroid.state}, changes))


def test_incomplete_replies_are_refused(load, asteroid):
    for text, cause in (
        (table({asteroid.jd: asteroid.state})[:-20], "cut short"),
        (table({asteroid.jd: asteroid.state[:3]}, names=VECTOR[:3]), "no VX"),
        (table({}), "no rows"),
        ("JPL/HORIZONS\n  No matches found.\n", "No matches found"),
        ("API SOURCE: NASA/JPL Horizons API\n\nSTEPS: too many\n", "says 'STEPS: too many'"),
        ("JPL/DASTCOM\n Record # Epoch-yr\n 900001 2001 7P\n 900002 2009 7P\n", "record number"),
        ("Multiple major-bodies match string\n ID# Name\n 4 Mars Barycenter\n", "by one's ID#"),
        ("JPL/HORIZONS 7 Iris\nRec #: 7\nAsteroid physical parameters\n", "MAKE_EPHEM"),
        (table({}, {"Output type": "", "Atmos refraction": "NO"}), "observer table.*VECTORS"),
        ('{"error": "Cannot interpret date"}', "error reply.*Cannot interpret date"),
    ):
        with pytest.raises(StudyError, match=cause):
            load(text)
