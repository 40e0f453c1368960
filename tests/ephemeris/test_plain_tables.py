"""The made-up asteroid under the headings that people and services use."""

import io
import json
import math
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import spiceypy as spice

from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2
from studyrunner.errors import StudyError

AU_DAY = np.repeat([AU_KM, AU_KM / 86400], 3)
SAID = {"frame": "ecliptic", "centre": "sun"}


@pytest.fixture
def table(asteroid):
    """A table from headings and the names of the values under them."""
    angles = {key: getattr(asteroid, key) for key in ("i", "node", "peri", "M")}
    values = vars(asteroid) | {f"{key}_rad": math.radians(value) for key, value in angles.items()}
    values |= {"name": "433 Fixture", "mjd": 61000, "mjd2000": 9456, "a_km": asteroid.a * AU_KM}
    values |= {"day": "2025-11-21", "utc": "2025-11-20T23:58:50.817Z", "P": 360 / asteroid.n}
    values |= {"years": values["P"] / 365.25, "tp_mjd": asteroid.tp - 2400000.5}
    values |= {"varpi": asteroid.node + asteroid.peri, "L": sum(list(angles.values())[1:])}
    for unit, scale in (("au", AU_DAY), ("km", 1), ("m", 1e-3)):
        values[unit] = ",".join(map(str, asteroid.state / scale))

    def table(headings, keys):
        return f"{headings}\n{','.join(str(values.get(key, key)) for key in keys.split())}\n"

    return table


@pytest.mark.parametrize(
    ("headings", "keys"),
    [
        (
            "targetname,datetime_jd,datetime_str,e,q,incl,Omega,w,Tp_jd,n,M,nu,a,Q,P",
            "name jd day e q i node peri tp n M nu a Q P",
        ),
        (
            "Object,Epoch (TDB),TP (TDB),e,i (deg),w (deg),Node (deg),q (AU),Q (AU),P (yr)",
            "name mjd tp e i peri node q Q years",
        ),
        (
            "object,epoch_tdb,tp_tdb,e,i_deg,w_deg,node_deg,q_au_1,q_au_2",
            "name mjd tp e i peri node q Q",
        ),
        ("epoch,e,E,i,om,w,ma,Q,dt", "jd e 52.1 i node peri M Q soon"),
        ("epoch,e,i,om,w,ma,Q", "jd e i node peri M Q"),
        ("epoch,a,e,i,omega,Omega,M", "mjd a e i peri node M"),
        ("epoch,a,e,i,Ω (°),ω (°),ν (°)", "day a e i node peri nu"),
        ("epoch,a,e,i,W,w,M", "utc a e i node peri M"),
        ("EPOCH,A,E,I,OMEGA,NODE,M,Q", "jd a e i peri node M q"),
        ("epoch,a,e,i,omega,w,m", "jd a e i node peri M"),
        (
            "epoch_mjd2000,a [km],e,i_rad,RAAN [rad],argp (rad),M (radians)",
            "mjd2000 a_km e i_rad node_rad peri_rad M_rad",
        ),
        ("ObjID,q,e,inc,node,argPeri,t_p_MJD_TDB,epochMJD_TDB", "name q e i node peri tp_mjd mjd"),
        (
            "Name,Epoch Osculation,Semi-major axis (AU),Eccentricity,Inclination,"
            "Longitude of the ascending node,Longitude of perihelion,Mean longitude",
            "name jd a e i node varpi L",
        ),
        ("targetname,mjd_tdb,x,y,z,vx,vy,vz", "name mjd au"),
        ("JD,X,Y,Z,VX,VY,VZ", "jd km"),
        ("time,x,y,z,vx,vy,vz", "utc m"),
        ("Epoch,x_km,y_km,z_km,v_x (km/s),v_y (km/s),v_z (km/s)", "jd km"),
        ("mjd,x,y,z,vx,vy,vz,a,e,incl,Omega,w,M", "mjd au a e i node peri M"),
    ],
)
def test_headings_are_understood(load, table, gap_km, asteroid, headings, keys):
    body = load(table(headings, keys), **SAID)
    assert gap_km(body) < 0.05
    assert all("told by size" in text for text in body.warnings(asteroid.et_s, asteroid.et_s))


ROW = "61000 1.7654321 0.2345678 7.12345 80.54321 33.98765 41.24681"
HEADINGS = "name epoch a e i node peri M"


@pytest.mark.parametrize(
    "content",
    [
        f"# {HEADINGS}\n'433 Fixture' {ROW}\n",
        f"% {HEADINGS}\n433 Fixture {ROW}\n",
        f'# - {{name: a, unit: AU}}\n{HEADINGS}\n"433 Fixture" {ROW}\n',
        f"{HEADINGS}\n (MJD) (AU) (deg) (deg) (deg) (deg)\n---- ----\n433 Fixture {ROW}\n",
        f"|{HEADINGS}|\n|-|-|\n|433_Fixture {ROW}|\n".replace(" ", "|").replace("_", " "),
        f"Title\n{HEADINGS}\n433_Fixture {ROW}\nsee above".translate(str.maketrans(" ._", ";, ")),
        json.dumps([dict(zip(HEADINGS.split(), ["433 Fixture", *ROW.split()], strict=True))]),
        # With the decimals of JPL's ELEMENTS, whose order is another.
        f"{HEADINGS}\nFixture {ROW.replace('678', '6780')} \n",
        f"\x1b[1m{HEADINGS}\x1b[0m\nFixture {ROW}\n",
        f"# Name Epoch (MJD) a (AU) e i LAN arg. periap. (deg) mean anomaly\nFixture {ROW}\n",
        f"{HEADINGS.replace(' ', '  ')}\nFixture {ROW}\n".replace(" ", "\t"),
        "   name        date        a         e        i      node     peri      M\n"
        "                           AU                deg     deg      deg      deg\n"
        "----------- ----------- --------- --------- ------- -------- -------- --------\n"
        f"433 Fixture 21 Nov 2025{ROW[5:]}\n",
    ],
    ids=range(12),
)
def test_layouts(load, gap_km, content):
    assert gap_km(load(content, "fixture")) < 0.05


@pytest.mark.parametrize(
    ("headings", "keys", "cause"),
    [
        ("name,e,q,i", "name e q i", r"Add epoch, om \(.*\), w \(.*\), ma or tp"),
        ("jd,x,y,z,vx", "jd 1 1 1 1", "Add vy, vz"),
        ("jd,a,a,e,i,om,node,ma", "jd a a e i node node M", "give node.*give a, .*Add w "),
        ("jd,a,e,i,omega,omega,M", "jd a e i node peri M", "two columns give peri"),
        ("jd,a (pc),e,i,om,w,ma", "jd a e i node peri M", r"unit in 'a \(pc\)'"),
        ("jd,a,q,e,i,om,w,ma", "jd a Q e i node peri M", "line 2, q = 2.17955 au contradicts a"),
        ("jd,a,e,i,om,w,ma,tp", "jd a e i node peri M 2460912.5", "tp and M put the body 4.27°"),
        ("jd,mjd,a,e,i,om,w,ma", "jd 61001 a e i node peri M", "'jd' and 'mjd' disagree"),
        ("jd,a,e,i,w,om,ma,x,y,z,vx,vy,vz", "jd a e i node 50.1234 M au", "au apart"),
        ("jd,x_km,y_km,z_km,vx,vy,vz", "jd au", "no orbit around the Sun"),
        ("jd,a,e,i,om,w,ma", "jd a e i #REF! peri M", "om '#REF!' is not a number"),
        ("jd,a,e,i,om,w,ma", "jd 1,76 e i node peri M", "8 cells under 7 headings"),
        (
            "epoch,a,e,i,om,w,ma",
            "45982 a e i node peri M",
            "serial number. Name the column epoch_mjd",
        ),
        ("epoch_cal,a,e,i,om,w,ma", "45982 a e i node peri M", "no date"),
    ],
)
def test_faults_are_all_named(load, table, headings, keys, cause):
    with pytest.raises(StudyError, match=cause):
        load(table(headings, keys))


@pytest.mark.parametrize(
    ("headings", "keys", "cause"),
    [
        ("jd,q,e,i,om,w,ma,P", "jd Q e i node peri M years", "'P' that contradicts its q"),
        ("JD,Q,E,I,OM,W,MA", "jd q e i node peri M", "Q was read as the perihelion"),
        ("jd,a,e,i,om,w,ma", "jd a e i_rad node_rad peri_rad M_rad", "If they are radians"),
        ("jd,Q,e,i,om,w,ma", "jd 2.18 e i node peri M", "(Q = 2.18)"),
    ],
)
def test_assumptions_are_warned_of(load, table, asteroid, headings, keys, cause):
    [warning] = load(table(headings, keys), **SAID).warnings(asteroid.et_s, asteroid.et_s)
    assert cause in warning


def test_frame_and_centre_are_assumed_aloud_or_told(load, read_all, asteroid, de440, gap_km):
    state = spice.sxform("ECLIPJ2000", "J2000", 0) @ (asteroid.state - de440(0, asteroid.et_s))
    gm = 2.9630927493457475e-4 * AU_KM**3 / 86400**2  # Horizons' "Keplerian GM" of the barycentre
    q_km, e, *angles = spice.oscelt(state, 0, gm)[:6]
    n = np.degrees(np.sqrt(gm * ((1 - e) / q_km) ** 3)) * 86400
    row = ",".join(map(str, [61000, q_km / AU_KM, e, *np.degrees(angles), n]))
    content = f"mjd,q,e,i,om,w,ma,n\n{row}\n"
    assumed, hint = load(content).warnings(asteroid.et_s, asteroid.et_s)
    assert "ecliptic of J2000 and the Sun" in assumed and "target.frame=equatorial" in assumed
    assert "fits the barycentre's mass" in hint
    told = {"frame": "equatorial", "centre": "barycentre"}
    for body in (
        load("# heliocentric ecliptic\n" + content, **told),
        load(f"mjd,q,e,i,om,w,ma,n,frame,center\n{row},ICRF,SSB\n"),
    ):
        assert gap_km(body) < 5
        assert body.warnings(asteroid.et_s, asteroid.et_s) == []
    titled = load("# Barycentric, equatorial\n" + content)
    assert gap_km(titled) < 5
    assert "by its title" in titled.warnings(asteroid.et_s, asteroid.et_s)[0]
    assert read_all(content, **told).i_deg[0] == pytest.approx(asteroid.i)
    assert assumed in read_all(content).attrs["notes"]
    with pytest.raises(StudyError, match="fixes its frame"):
        load(f"format = 'OEF2.0'\n'A' {ROW}\n", **told)


def test_a_tables_own_numbering_yields_to_the_bodies_numbers(load):
    row = ROW.replace(" ", ",")
    content = f"ID,name,epoch,a,e,i,om,w,ma\n1,2 Second,{row}\n2,9 Ninth,{row}\n"
    assert [load(content, name).name for name in (1, 2)] == ["2 Second", "2 Second"]


def test_an_old_mjd_is_believed_beside_a_julian_date(load):
    body = load("Object,Epoch,TP,e,i,w,Node,q\n1P,49400,2449000.5,0.9,10,20,30,1\n")
    assert body.epoch_et_s == (49400 - 51544.5) * 86400


def test_of_one_bodys_rows_the_nearest_is_used_and_checked(load, asteroid, gap_km):
    state = ",".join(map(str, asteroid.state))
    content = "mjd,x,y,z,vx,vy,vz\n" + "".join(f"{mjd},{state}\n" for mjd in (60990, 61000, 61010))
    body = load(content, near_et_s=asteroid.et_s + 86400)
    assert gap_km(body) < 0.05
    assert "strays" in body.warnings(asteroid.et_s, asteroid.et_s + 1e6)[-1]


def test_a_catalogue_keeps_numeric_columns_and_outlives_an_open_quote(read_all):
    row = ROW.replace(" ", ",")
    table = read_all(
        "full_name,epoch,a,e,i,om,w,ma,class,Diameter (m),condition_code\n"
        f'"A,{row},APO,1,1\n"B",{row},APO,250,\nC,{row},AMO,,7\nD,61000,1.7\n'
    )
    assert table.name.tolist() == ["A", "B", "C", "D"]
    assert "quote" in table.problem[0] and "cut short" in table.problem[3]
    assert (table.diameter_km[1], table.orbit_quality[2]) == (0.25, 7)
    assert "class" not in table


def states_of(asteroid, heading, names, turns_deg):
    """A table of states a day apart, each turned about the pole to make another body."""
    lines = [f"{heading}mjd,x,y,z,vx,vy,vz"]
    for day, (name, turn) in enumerate(zip(names, turns_deg, strict=True)):
        state = spice.prop2b(GM_SUN_KM3_S2, asteroid.state, day * 86400.0)
        state = (state.reshape(2, 3) @ spice.rotate(math.radians(turn), 3)).ravel()
        lines.append(f"{name}{61000 + day},{','.join(map(str, state))}")
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("heading", "names", "turns_deg", "wanted"),
    [
        ("provID,", ["7,", "8,", "9,"], [0, 90, 180], "7"),
        ("rock,", ["230,", "17,", "5,"], [0, 90, 180], "230"),
        ("Brocken,", ["A,", "B,", "C,"], [0, 0.01, 0.02], "A"),
        ("which,", ["A,", "A,", "B,"], [0, 0, 90], "A"),
        ("class,", ["APO,", "APO,", "APO,"], [0, 90, 180], "Line 2"),
        ("", ["", "", ""], [0, 90, 180], "Line 2"),
        ("ObjID,", ["Sa,", "SA,", "sa,"], [0, 90, 180], "Sa"),
        ("name,", ["Kamo`oalewa,", "b,", "c,"], [0, 90, 180], "Kamoʻoalewa"),
    ],
)
def test_different_bodies_are_never_merged(
    load, asteroid, gap_km, heading, names, turns_deg, wanted
):
    content = states_of(asteroid, heading, names, turns_deg)
    with pytest.raises(StudyError, match="several bodies"):
        load(content)
    assert gap_km(load(content, wanted)) < 0.05


def test_a_format_column_gives_frame_and_centre(load, asteroid, de440, gap_km):
    state = spice.sxform("ECLIPJ2000", "J2000", 0) @ (asteroid.state - de440(0, asteroid.et_s))
    row = ",".join(f"{value:.15e}".replace("e+", "e+0") for value in state)
    content = f"mjd,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,FORMAT\n61000,{row},BCART_EQ\n"
    body = load(content)
    assert gap_km(body) < 0.05 and body.warnings(asteroid.et_s, asteroid.et_s) == []
    assert "vx from 'vx_km_s' in km/s" in body.record()["reading"]
    [warning] = load(content, frame="ecliptic").warnings(asteroid.et_s, asteroid.et_s)
    assert "'equatorial', which was overridden" in warning


@pytest.mark.parametrize(
    ("heading", "cell", "warning"),
    [
        ("system", "ICRF", "'ICRF' under 'system'"),
        ("origin", "Jupiter", "'Jupiter' under 'origin'"),
        ("yarkovsky", "-2.9e-14", "force term under 'yarkovsky'"),
    ],
)
def test_unused_columns_that_matter_are_warned_of(load, table, asteroid, heading, cell, warning):
    body = load(table(f"jd,a,e,i,om,w,ma,{heading}", f"jd a e i node peri M {cell}"), **SAID)
    [found] = body.warnings(asteroid.et_s, asteroid.et_s)
    assert warning in found


def test_openorbs_id_is_the_name(load, table, gap_km):
    content = table("!!OID,FORMAT,q,e,i,Omega,argperi,t_p,t_0", "S1 COM q e i node peri tp_mjd mjd")
    assert gap_km(load(content.replace(",", " "), "S1")) < 0.05


def test_orbits_come_from_a_workbook(load, read_all, gap_km):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("Orbits")
    sheet.append(HEADINGS.split())
    sheet.append([433, datetime(2025, 11, 21), *map(float, ROW.split()[1:])])
    book.save(saved)
    assert gap_km(load(saved.getvalue(), "433")) < 0.05
    assert read_all(saved.getvalue(), sheet="orbits").name.tolist() == ["433"]


def test_the_tables_that_users_brought(load, shared):
    if not (folder := shared / "user-files").is_dir():
        pytest.skip("the users' files are not beside the checkout")
    layup = load((folder / "layup_three_asteroids.csv").read_bytes(), "230891")
    expected_km = [-2.98095e8, 1.96429e8, 4.94809e7]
    assert layup.states(760488934.66)[0, :3] == pytest.approx(expected_km, rel=3e-6)
    for file, name, found in [
        ("openorb.des", "S120001", "S120001"),
        ("sorcha_ids_by_case.csv", "S100cuQFa", "S100cuQFa"),
        ("kamooalewa.csv", "Kamoʻoalewa", "469219 Kamo`oalewa (2016 HO3)"),
    ]:
        assert load((folder / file).read_bytes(), name).name == found
