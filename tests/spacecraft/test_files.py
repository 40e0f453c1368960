"""Throttle tables, launch tables, workbooks and EMTG's files, as engineers keep them."""

import json
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from studyrunner import StudyError
from studyrunner.spacecraft.hardware import Hardware
from studyrunner.spacecraft.thrusters import ThrusterSettings
from studyrunner.spacecraft.vehicles import LaunchSettings

GROUPS = {"thruster": TypeAdapter(ThrusterSettings), "launch": TypeAdapter(LaunchSettings)}
LEVELS = np.array([[1.5, 58.8399, 3], [4, 147.09975, 5]])  # at 2000 s and 3000 s
CURVE = np.array([[0, 4000], [10, 3000], [25, 1800]])  # 8818.5, 6613.9 and 3968.3 lb


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def read(group, content, file="part.txt", **keys):
        path = content
        if isinstance(content, str):
            (path := folder / file).write_text(content, encoding="utf-8")
        return GROUPS[group].validate_python({"kind": "table", "path": path, **keys})

    return read


def label(value):
    return repr(value)[:40]


@pytest.mark.parametrize(
    "text",
    [
        "Power (kW)  Thrust (mN)  Isp (s)  Current (A)  Voltage (V)\n"
        "1.5  58.84  2000  5  300\n4  147.1  3000  13.3  300",
        "Beam Current (A) Input Power (W) Thrust (mN) Specific Impulse (s)\n"
        "5 1500 58.84 2000\n13.3 4000 147.1 3000",
        "Power W Thrust N Isp s\n1500 0.05884 2000\n4000 0.1471 3000",
        "Power (W), Thrust (mN), Isp (s)\n1500, 58.84, 2000\n4000, 147.1, 3000",
        "Power,Thrust,Isp\nW,mN,s\n1500,58.84,2000\n4000,147.1,3000",
        "TL Power Thrust Isp\n[W] [N] [s]\n1 1500 0.05884 2000\n2 4000 0.1471 3000",
        "# power thrust flow\n# W N kg/s\n1500 0.05884 3e-006\n4.0e+003 0.1471 5e-006",
        "Throttle  Beam     Input    Thrust   Specific\n"
        "Level     Power    Power             Impulse\n"
        "          (W)      (W)      (mN)     (s)\n"
        "--------  -----    -----    ------   --------\n"
        "TL 1      1200     1500     58.84    2000\n"
        "TL 2               4000     147.1    3000\n",
        '"Power\n(W)","Thrust\n(mN)","Isp\n(s)"\n"1,500",58.84,"2,000"\n"4,000",147.1,"3,000"',
        '"Power, W","Power, kW","Thrust, N","Total Isp, s","Mass Flow Rate, kg/s",'
        '"mass flow rate, mg/s",High Thrust,F = mdot*g0*Isp\n'
        "4000,4,0.1471,3000,5e-06,5,x,\n1500,1.5,0.05884,2000,3e-06,3,,",
        "power,thrust,isp\n1500 W,58.84 mN,2000 s\n4 kW,0.1471 N,3000 s",
        "Level,1,2\nPower (W),1500,4000\nThrust (mN),58.84,147.1\nIsp (s),2000,3000",
        "Level,Unit,Low,High\nPower,W,1500,4000\nThrust,mN,58.84,147.1\nIsp,s,2000,3000",
        "| P [kW] | T [mN] | ṁ [mg s⁻¹] |\n|--|--|--|\n| 1.5 | 58.84 | 3 |\n| 4 | 147.1 | 5 |",
        "Level,Power,Thrust,Isp\n1,1.5,58.84,2000\n2,4,147.1,3000\nTotal,5.5,205.94,5000",
        "Name,Power,Thrust,Isp\nTL1,1.5,58.84,2000\nTL2,4,147.1,3000\nMeasured in May 2021,,,",
        "Discharge power (W),PPU input power (W),Thrust (lbf),Exhaust velocity (km/s)\n"
        "1300,1500,0.0132277,19.6133\n3700,4000,0.0330693,29.41995",
        "Power (kW),Isp (s),Efficiency (%)\n1.5,2000,38.468\n4,3000,54.096",
        "Thruster power (W),PPU efficiency,Thrust,Isp\n1350,0.9,58.84,2000\n3800,.95,147.1,3000",
        "PPU efficiency,0.8\nTL1,3,1,300,58.84,2000,51,1.2\nTL2,5,2,600,147.1,3000,67,3.2",
        "PPU efficiency (%),80\nPower,Calculated thrust,Isp\n1.2,58.84,2000\n3.2,147.1,3000",
        "Power (kW) [1],Thrust (mN),Isp (s)\n1.5,58.84 ± 0.5,~2000\n4,147.1*,3000\n* estimated",
        "Bus power (W),Thrust (BOL) (mN),Isp (BOL) (s)\n1500,58.84,2000\n4000,147.1,3000",
        "Power (kW)  Max thrust (mN)  Isp (s)\n1.5  58.84  2000\n4  147.1  3000",
        "Power,Thrust,Isp,Flow\n1.5,58.84,2000,\n4,147.1,3000,",
        "Avg Power (mW),Avg Thrust (Newton),Isp (lbf-s/lbm)\n1.5e6,0.05884,2000\n4e6,0.1471,3000",
        "Power,Available power,Thrust,Fuel flow (kg/hr)\n1.5,9,58.84,0.0108\n4,9,147.1,0.018",
        "Power,Thrust,Anode flow,Cathode flow\n1.5,58.84,2.7,0.3\n4,147.1,4.6,0.4",
        "TL,Power,Thrust,Isp\n1,1.5,58.84,2000\n2,4,147.1,3000\n3,TBD,TBD,TBD\n"
        "Median,2.75,103,2500\nStd. dev.,1.77,62.4,707\nTotal (all),5.5,205.94,5000",
        # EMTG divides by the efficiency even under the heading "PPU input power".
        "PPU efficiency,0.8\nPPU min power (kW),1\npower smoothing radius (kW),0.01\n"
        "#Throttle level,Mass flow rate (mg/s),Beam Current (A),Beam Voltage (V),Thrust (mN),"
        "Isp (s),Efficiency,PPU input power (kW)\n"
        "TL1,3,1,300,58.84,2000,51,1.2\nTL2,5,2,600,147.1,3000,67,3.2",
    ],
    ids=label,
)
def test_forms_of_a_throttle_table(read, text):
    thruster = read("thruster", text)
    assert np.array(thruster.rows) == pytest.approx(LEVELS, rel=1e-4)
    assert not thruster.reading.warnings


@pytest.mark.parametrize(
    "text",
    [
        "C3 (km2/s2)   Payload (kg)   Weight (lb)\n0 4000 8818\n10 3000 6614\n25 1800 3968",
        "C3 (km2/s2) Payload Systems Weight (lbs)\n0 8818.5\n10 6613.9\n25 3968.3",
        "C3, Mass (lb)\n0, 8818.5\n10, 6613.9\n25, 3968.3",
        "C3 mass\n0 4000\n10 3000\n25 1800\nValid from 28.5 deg and for 185 km parking orbits",
        "C3,mass\n0,4000\n10,3000\n25,1800\nSource: our guide, 2024",
        "C3 mass lb\n0 8818.5\n10 6613.9\n25 3968.3",
        "C3 (km^2/s^2),Separated Mass (kg)\n25,1800\n10,3000\n0,4000\n40,-",
        'C3 [(km/s)^2],Payload\n0,"4,000"\n10,"3,000"\n25,"1,800"',
        "C3;Payload (kg)\n0;4.000\n10;3.000\n25;1.800",
        "C3;Payload (t)\n0;4,000\n10;3,000\n25;1,800",
        "C3,Payload,\nkm2/s2,kg,lb\n0,4000,8818\n10,3000,6614\n25,1800,3968",
        "Our rocket: C3 against payload (kg)\n\nC3,0,10,25\nPayload (t),4,3,1.8",
        "V_inf (m/s),mass_kg\n0,4000\n3162.278,3000\n5000,1800",
        "C3 (m2/s2),mass_kg,fairing (m)\n0,4000,5\n1e7,3000,5\n2.5e7,1800,5",
        "C3,lbs\n0,8818.5\n10,6613.9\n25,3968.3",
        "Target C3,kg,lb\n0,4000,8818\n10,3000,6614\n25,1800,3968",
        "C3,Mass kg (lb)\n0,4000 (8818)\n10,3000 (6614)\n25,1800 (3968)\n40,n.a.",
        "Escape energy,Launch vehicle capability (Mg),Liftoff mass (t)\n0,4,9\n10,3,9\n25,1.8,9",
        "Vehicle,C3,Mass\nOurs,0,4000\n,10,3000\nOURS,25,1800\nTotal,35,8800",
    ],
    ids=label,
)
def test_forms_of_a_launch_table(read, text):
    vehicle = read("launch", text)
    assert np.array(vehicle.rows) == pytest.approx(CURVE, rel=1e-4)
    assert not vehicle.reading.warnings


@given(
    st.permutations(range(4)),
    st.sampled_from([",", ", ", ";", "\t", " | ", " ", "   "]),
    st.sampled_from(["{} ({})", "{} [{}]", "{}({})", "{}_{}", "below"]),
    st.sampled_from([("kW", 1), ("W", 1000)]),
    st.sampled_from([("mN", 1), ("N", 0.001)]),
)
def test_any_order_delimiter_and_unit_gives_the_same_levels(read, order, gap, form, power, thrust):
    names, units = ["Power", "Thrust", "Isp", "Voltage"], [power[0], thrust[0], "s", "V"]
    header = [names, units] if form == "below" else [list(map(form.format, names, units))]
    rows = [
        [f"{kw * power[1]:.4f}", f"{mn * thrust[1]:.7f}", isp, "300"]
        for (kw, mn, _), isp in zip(LEVELS, ["2000", "3000"], strict=True)
    ]
    text = "\n".join(gap.join(row[n] for n in order) for row in header + rows)
    assert np.array(read("thruster", text).rows) == pytest.approx(LEVELS, rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "Vehicle,C3,Mass (kg)\nBig,30,9000\nBig,40,8000\n"
        "Small (A),0,4000\nSmall (A),10,3000\nSmall (A),25,1800",
        "Vehicle C3 Mass\nBig 0 9000\nBig 40 8000\n"
        "Small A 0 4000\nSmall A 10 3000\nSmall A 25 1800",
        "C3,Big,Small (A)\n0,9000,4000\n10,8500,3000\n25,8000,1800\n40,7000,",
        "C3,Big (kg),Small A payload (lb)\n0,9000,8818.5\n10,8500,6613.9\n25,8000,3968.3",
        "C3   Big    Small A\n0    9000   4000\n10          3000\n25   8000   1800\n40   7000",
        ",Big,Small A\nC3,Mass (kg),Mass (t)\n0,9000,4\n10,8500,3\n25,8000,1.8",
        "Big\nC3,Mass (kg)\n0,9000\n40,8000\n\nSmall A\nMass (t),C3\n4,0\n3,10\n1.8,25",
        "C3,Mass\nBig,\n30,9000\n40,8000\nSmall A,\n0,4000\n10,3000\n25,1800",
        "Big,,,Small A,\nC3,Mass,,C3,Mass\n5,9000,,0,4000\n40,8000,,10,3000\n,,,25,1800",
        "C3,0,10,25\nBig,9000,8500,8000\nSmall A,4000,3000,1800",
    ],
    ids=label,
)
def test_of_several_vehicles_one_is_chosen_by_name(read, text):
    with pytest.raises(StudyError, match=r"several vehicles: 'Big', 'Small.*launch.name=Big"):
        read("launch", text)
    with pytest.raises(StudyError, match="no single entry named 'Tiny'.*'Big'"):
        read("launch", text, name="Tiny")
    assert np.array(read("launch", text, name="small_a").rows) == pytest.approx(CURVE, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "Thruster,Power,Thrust,Isp\nHall,2.5,150,1600\nIon-4,1.5,58.84,2000\nIon-4,4,147.1,3000",
        ",Hall,,Ion 4,\nPower,Thrust,Isp,Thrust,Isp\n1.5,90,1500,58.84,2000\n4,230,1800,147.1,3000",
        "Power (kW),Hall thrust (mN),Hall Isp (s),Ion 4 thrust (N),Ion 4 Isp (s)\n"
        "1.5,90,1500,0.05884,2000\n4,230,1800,0.1471,3000",
        "Hall\npower thrust isp\n2.5 150 1600\n\n"
        "Ion 4\npower_w thrust isp\n1500 58.84 2000\n4000 147.1 3000",
    ],
    ids=label,
)
def test_of_several_engines_one_is_chosen_by_name(read, text):
    with pytest.raises(StudyError, match="several engines: 'Hall', 'Ion.4'.*thruster.name="):
        read("thruster", text)
    assert np.array(read("thruster", text, name="ion4").rows) == pytest.approx(LEVELS, rel=1e-4)


@pytest.mark.parametrize(
    "group, text, message",
    [
        ("launch", "C3,Mass (stone)\n0,600\n9,500", "unit 'stone' in 'Mass .stone.'"),
        ("launch", "C3,Mass (mg)\n0,6\n9,5", "unit 'mg'"),
        ("launch", "C3,Mass (t)\n0,6000\n9,5000", "line 2: no vehicle lifts this much"),
        ("launch", "C3,Mass (tons)\n0,6\n9,5", "unit 'tons'"),
        ("launch", "C3 Mass (1000 lb)\n0 6\n9 5", "unit '1000 lb'"),
        ("launch", "C3,Mass\nkm2/s2,slug\n0,600\n9,500", "unit 'slug'"),
        ("launch", "c3,mass_slug\n0,600\n9,500", "slug"),
        ("launch", "c3,mass_firkins\n0,600\n9,500", "firkins"),
        ("launch", "C3 (ft2/s2),Mass\n0,600\n9,500", "unit 'ft2/s2'"),
        ("launch", "C3,Mass\n0,600 st\n9,500 st", "'600 st' is not a number"),
        ("launch", "C3,Mass\n0,3000\n10,2000\n20,9000", "line 4: the mass rises with C3"),
        ("launch", "C3,Mass\n0,3000\n10,2000\n15,1000\n25,6000", "line 5: it is the total"),
        ("launch", "C3,Mass (kg),Mass (lb)\n0,3000,6614\n9,2000,2000", "line 3: two columns give"),
        ("launch", "C3,Mass\n0,3000\n9000000,2000", "m²/s²"),
        ("launch", "0,6114.5\n1,5997.9", "Add a line such as c3_km2_s2,mass_kg"),
        ("launch", "C3,Mass\n0,3000\nkm2/s2,lb\n9,2000", "line 3: .*among the rows"),
        ("launch", "C3,Declination (deg)\n0,40\n9,30", "unit 'deg'"),
        ("thruster", "Power,Thrust,Isp\n1.5,58,2000\n4000,147,3000", "line 3: .*not watts"),
        ("thruster", "Power (hp),Thrust,Isp\n2,58,2000", "unit 'hp'"),
        ("thruster", "Power (MW),Thrust,Isp\n2,58,2000", "unit 'MW'"),
        ("thruster", "Power,Thrust,Flow (sccm)\n2,58,30", "unit 'sccm'"),
        ("thruster", "Flow (mg/s),Voltage (V), Thrust (mN)\n5,300,84", "no column for power"),
        ("thruster", "Power,Thrust,Isp\n1,30,2000\n2,70,2500\n3,100,4500", "line 4: .*total"),
        ("thruster", "Power,Thrust,Isp\n1,30,2000\n2,70\n", "line 3: Isp is empty"),
        ("thruster", "Power Thrust Isp V\n1 30 2000 3\n2 70 300\n3 90 2500 4", "line 3: .*short"),
    ],
    ids=label,
)
def test_unclear_tables_are_refused_by_their_cause(read, group, text, message):
    with pytest.raises(StudyError, match=message):
        read(group, text)


@pytest.mark.parametrize(
    "group, text, warning",
    [
        ("launch", "All masses in lb\nC3,Mass\n0,8818.5\n10,6613.9\n25,3968.3", "read in lb"),
        ("launch", "# units: km2/s2, lbm\nC3,Mass\n0,8818\n10,6614", "read in lbm"),
        ("launch", "C3,Mass,Unit\n0,8818,lb\n10,6614,lb", "read in lb"),
        ("launch", "Masses in stones\nC3,Mass\n0,600\n10,500", "says 'stones'"),
        ("launch", "C3,Our rocket\n0,4000\n10,3000\n25,1800", "taken for the mass"),
        ("launch", "C3,Mass\n0,4\n10,3", "in tonnes"),
        ("thruster", "Power,Thrust,Isp\n2.5,150,1600\n3.5,137,3100\n5,285,1760", "two engines"),
        ("thruster", "Unit,Power,Thrust,Isp\nA,1,40,2000\nA,2,70,2400\nB,3,99,2500", "'A', 'B'"),
        ("thruster", "Discharge power,Thrust,Anode flow\n1.5,58.84,3", "cathode"),
        ("thruster", "Power,Thrust,Isp,Flow (sccm)\n1.5,58.84,2000,30", "unit 'sccm'"),
    ],
    ids=label,
)
def test_what_is_assumed_is_warned_of(read, group, text, warning):
    [found] = read(group, text).reading.warnings
    assert warning in found


def test_the_plan_says_which_column_and_unit_it_took(planned, tmp_path):
    (path := tmp_path / "rocket.csv").write_text("C3,Weight (lb)\n0,8818.5\n25,3968.3")
    plan = planned(f"spacecraft=electric launch=table launch.path={path}")
    [reading] = plan.record("")["readings"]
    assert "mass from 'Weight (lb)' in lb" in reading and "km²/s² (assumed)" in reading
    assert plan.limits.mass_kg == pytest.approx(4000, abs=0.01)
    assert plan.config.vehicle.max_declination_deg == 28.5


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_gives_its_only_table_or_the_sheet_named(read, tmp_path):
    rows = [["Ours"], [], [None, "C3", "Payload\n(t)"], *([None, c3, kg / 1e3] for c3, kg in CURVE)]
    path = workbook(tmp_path / "one.dat", Notes=[["by us"]], Ours=rows)
    assert np.array(read("launch", path).rows) == pytest.approx(CURVE)
    path = workbook(tmp_path / "two.xlsx", Ours=rows, Theirs=[["C3", "mass_t"], [0, 1.125], [9, 1]])
    assert read("launch", path, sheet="theirs").rows == ((0, 1125), (9, 1000))
    for keys in ({}, {"sheet": "Mine"}):
        with pytest.raises(StudyError, match="Set launch.sheet to one of .*'Ours', 'Theirs'"):
            read("launch", path, **keys)
    with pytest.raises(StudyError, match="not a workbook"):
        read("launch", "c3,mass\n0,900\n9,800", sheet="Ours")


def test_workbooks_that_are_huge_or_damaged_are_refused(read, tmp_path):
    path = workbook(tmp_path / "book.xlsx", Ours=[["C3", "mass"], [0, 900], [9, 800]])
    (cut := tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:900])
    with pytest.raises(StudyError, match="damaged"):
        read("launch", cut)
    book = openpyxl.load_workbook(path)
    book["Ours"]["XFD1000000"] = 1
    book.save(tmp_path / "wide.xlsx")
    with pytest.raises(StudyError, match="limit of 5,000,000 cells"):
        read("launch", tmp_path / "wide.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(51_000_000))
    with pytest.raises(StudyError, match="limit of 50 MB"):
        read("launch", path)


VEHICLES = """\
#name ModelType DLA_lowerbound(degrees) DLA_upperbound(degrees) AdapterMass C3_lowerbound ...
Ours_(A) 0 -40 40 0 20 50 4.0e3 -100 0.5 0 0
Placeholder, 0, -90, 90, 0, 999, 0, 0
#EndHardwareBlock
"""
THRUSTERS = """\
#name ThrusterMode ThrottleTableFile MassPerString(kg) NumberOfStrings Pmin(kW) Pmax(kW) ...
Fit      3 none 0 1 0.5 4 0 1 1 1 0 0.9  -2 40 -1 0 0 0 0  1 1.1 0 0 0 0 0
Fixed    1 none 0 1 0.5 4 0 2000 1 0.5 0 1  0 0 0 0 0 0 0  0 0 0 0 0 0 0
Strong   4 c:\\emtg\\ours.ThrottleTable 0 1 1 9 0 1 1 1 0 1  0 0 0 0 0 0 0  0 0 0 0 0 0 0
Frugal   6 c:/emtg/ours.ThrottleTable 0 1 1 9 0 1 1 1 0 1  0 0 0 0 0 0 0  0 0 0 0 0 0 0
Chemical 0 none 0 1 0.5 1 22 320 220 0.5 0.9 1  0 0 0 0 0 0 0  0 0 0 0 0 0 0
"""


def test_an_emtg_vehicle_loses_its_margin_and_then_its_adapter(read):
    vehicle = read("launch", VEHICLES, name="ours_a", margin=0.1)
    assert 0.9 * vehicle.lift_kg(10) == pytest.approx(0.9 * (4000 - 1000 + 50) - 50)
    assert (vehicle.c3_km2_s2, vehicle.max_declination_deg) == ((0, 20), 40)
    assert read("launch", VEHICLES, name="ours_a", max_declination_deg=9).max_declination_deg == 9
    stored = {"spacecraft": {"kind": "electric", "thrust_n": 1, "isp_s": 3000}}
    stored["launch"] = json.loads(vehicle.model_dump_json())
    assert Hardware.stored(stored).most_mass_kg == pytest.approx(0.9 * 4000 - 50)
    for name, message in ((None, "'Ours_.A.', 'Placeholder'"), ("placeholder", "lifts nothing")):
        with pytest.raises(StudyError, match=message):
            read("launch", VEHICLES, name=name)


def test_emtg_thrusters_follow_their_modes(read):
    levels = "power,thrust,flow\n1.5,58.8399,3\n4,147.09975,5\n4,120,3.5"
    read("thruster", levels, file="ours.ThrottleTable")
    fit, fixed, strong, frugal = (
        read("thruster", THRUSTERS, name=name) for name in ("fit", "fixed", "strong", "frugal")
    )
    assert (fit.min_kw, fit.max_kw) == (0.5, 4)
    assert fit.performance(2.0) == pytest.approx([0.9 * (-2 + 80 - 4), 3.2])
    thrust_mn, flow_mg_s = fixed.performance(2.0)
    assert thrust_mn / flow_mg_s == pytest.approx(2000 * 9.80665e-3)
    assert thrust_mn**2 / (2 * flow_mg_s) == pytest.approx(0.5 * 2000)  # the jet's power in W
    assert np.array(strong.rows) == pytest.approx(LEVELS)
    assert frugal.rows[-1] == (4, 120, 3.5)
    with pytest.raises(StudyError, match="spacecraft=electric spacecraft.thrust_n=22"):
        read("thruster", THRUSTERS, name="chemical")


def test_the_files_that_users_brought(read, shared):
    if not (folder := shared / "user-files").is_dir():
        pytest.skip("the users' files are not beside the checkout")
    right = {
        group: np.array(read(group, folder / f"right/{name}.csv").rows)
        for group, name in (("launch", "launch"), ("thruster", "throttle"))
    }
    for group, file, name in [
        ("launch", "launch_spaces_units.txt", None),
        ("launch", "launch_comma_space_pounds.csv", None),
        ("launch", "launch_separated_mass.csv", None),
        ("launch", "emtg_launch_sheet.csv", "F9 ASDS"),
        ("thruster", "throttle_spaces_units.txt", None),
        ("thruster", "throttle_comma_space.csv", None),
        ("thruster", "throttle_units_row.csv", None),
        ("thruster", "throttle_two_engines.csv", "PPS5000"),
    ]:
        part = read(group, folder / file, name=name)
        assert np.array(part.rows) == pytest.approx(right[group], rel=1e-4), file
        assert not part.reading.warnings
    aeps = read("thruster", folder / "aeps_efficiency_0.9.ThrottleTable")
    assert aeps.corners_kw[[0, -1]] == pytest.approx([3.0, 14.6], abs=0.05)
    sheet = read("thruster", folder / "emtg_next_c_sheet.csv")
    assert [row[1] for row in sheet.rows] == [25, 59, 69, 111, 137, 159, 178, 208, 235]
    assert sheet.corners_kw.tolist() == [0.64, 1.7, 2.15, 2.55, 3.48, 4.51, 5.65, 5.84, 7.33]
    assert not sheet.reading.warnings
    falcon = read("launch", folder / "falcon9.emtg_launchvehicleopt")
    assert (falcon.mass_kg, falcon.c3_km2_s2) == ((3303.33, -109), (0, 10))
    fit = read("thruster", folder / "next.emtg_propulsionsystemopt")
    assert (fit.min_kw, fit.max_kw) == (0.64, 7.33)
    assert fit.thrust_mn == (-13.39446, 58.293, -5.86349, 0.34576)
    assert fit.flow_mg_s == (0.48699, 1.87664, -0.28947, 0.01796)
    for group, file, message in [
        ("launch", "launch_two_vehicles.csv", "'F9', 'FHE'"),
        ("launch", "amat_no_header.csv", "c3_km2_s2,mass_kg"),
        ("thruster", "throttle_two_engines.csv", "'NEXT', 'PPS5000'"),
        ("thruster", "spt100_express.csv", "no column for power"),
    ]:
        with pytest.raises(StudyError, match=message):
            read(group, folder / file)
