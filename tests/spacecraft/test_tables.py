"""Users' throttle tables and launch tables, as people save them."""

import numpy as np
import pytest

from studyrunner import StudyError
from studyrunner.astro.units import SPEED_UNIT_KM_S
from studyrunner.spacecraft.hardware import Hardware

LEVELS = [[0.5, 19.6133, 1.0], [2.5, 88.25985, 3.0]]  # at 2000 s and 3000 s
EMTG = """\
#Made up, in the form of an EMTG throttle table,,,
PPU efficiency,0.8,,,,,,
PPU min power (kW),0.5,,,,,,
PPU max power (kW),2.5,,,,,,
#Throttle level,Mass flow rate (mg/s),Beam Current (A),Beam Voltage (V),Thrust (mN),Isp (s),\
Efficiency,Thruster input power (kW)
TL1, 1.0, 1.0, 300, 19.6133, 2000, 0.48, 0.4
TL2, 3.5, 2.0, 900, 105.42149, 3071, 0.66, 2.4
#coefficients for 1D polynomials, lowest order on the left
high_thrust_Thrust,1E-02,1E-02,0,0,0
high_Isp_Mdot,1E-06,1E-06,0,0,0
2Dpolyrow1,0.0, 0.0, 0.0, 0.0, 0.0
"""


@pytest.fixture
def part(tmp_path):
    """The thruster or the vehicle that a file with this text gives."""

    def read(group, text, encoding="utf-8"):
        (tmp_path / "part.csv").write_text(text, encoding=encoding)
        solar = {"spacecraft": {"kind": "solar", "array_kw": 5, "mass_kg": 9000}}
        engine = {"kind": "polynomial", "min_kw": 0, "max_kw": 2, "thrust_mn": [0, 30]}
        groups = solar | {"thruster": engine | {"flow_mg_s": [0, 1]}}
        return Hardware(**groups | {group: {"kind": "table", "path": tmp_path / "part.csv"}})

    return read


@pytest.mark.parametrize(
    "text",
    [
        "power_kw,thrust_mn,flow_mg_s\n0.5,19.6133,1\n2.5,88.25985,3",
        "Our engine\r\n\r\nIsp (s);Thrust [mN];Power (kW)\r\n3000;88,25985;2,5\r\n2000;19,6133;0,5",
        "Input power, W\tMass flow rate, kg/s\tSpecific impulse\n500\t1e-6\t2000\n2500\t3e-6\t3000",
        "# level power thrust_N mdot\noff 0 0 0\nlow 0.5 0.0196133 1\nhigh 2.5 0.08825985 3",
        # Weaker at the same power, weaker at more power, and within 1 % of a stronger level.
        "power,thrust,flow\n.5,19.6133,1\n.5,15,.6\n2.5,88.25985,3\n2.7,80,2\n2.49,60,2",
        EMTG,
    ],
)
def test_throttle_tables_give_the_same_levels_however_they_are_written(part, text):
    rows = part("thruster", text, "utf-16").thruster.rows
    assert np.array(rows) == pytest.approx(np.array(LEVELS), rel=1e-6)


def test_the_next_table_lies_near_the_fit_to_it(shared, configured):
    path = shared / "reference/NEXT_TT11.ThrottleTable"
    table = configured(f"spacecraft=solar thruster=table thruster.path={path}").thruster
    assert table.rows[0][0] == 0.63 and table.rows[-1] == (6.853, 235, 5.76)
    power_kw = np.linspace(0.7, 6.8, 50)
    fitted_mn = configured("spacecraft=solar thruster=next").thruster.performance(power_kw)[0]
    assert table.performance(power_kw)[0] == pytest.approx(fitted_mn, rel=0.25)


def test_a_launch_table_passes_through_its_rows_and_ends_where_it_lifts_nothing(part):
    text = "C3 (km²/s²);Payload (t)\n20;1,9\n-5;3,4\n0;3,0\n10;2,4\n10;2,4\n60;0\n70;0"
    limits = part("launch", text).limits()
    c3 = np.array([0, 10, 20]) / SPEED_UNIT_KM_S**2
    assert limits.mass_kg * limits.launcher.mass(c3) == pytest.approx([3000, 2400, 1900], rel=1e-5)
    assert limits.launcher.least_v_inf == 0 and 58 < (limits.v_inf * SPEED_UNIT_KM_S) ** 2 < 60
    assert limits.launcher.mass(np.linspace(-1, 2, 3000) * limits.v_inf**2).min() > 0


def test_a_launch_table_may_start_above_zero(part):
    limits = part("launch", "c3,mass\n4,2000\n25,1000").limits()
    assert limits.launcher.least_v_inf * SPEED_UNIT_KM_S == pytest.approx(2)
    assert limits.mass_kg == pytest.approx(2000)


@pytest.mark.parametrize(
    "group, text, message",
    [
        ("thruster", "", "needs a header row|is empty"),
        ("thruster", "power,thrust\n1,30", "no column for flow or Isp.*'power', 'thrust'"),
        ("thruster", "power,thrust,isp\n1,30,3000\n2,,3000", "line 3: thrust is empty"),
        ("thruster", "power,thrust,isp\n1,30,3000\n2,0,3000", "line 3: the level has no thrust"),
        ("thruster", "power,thrust,isp\n1,30,3000\n2,600,3000", "line 3: .*over 100 %"),
        ("thruster", "power,thrust,isp\n1000,30,3000", "efficiency.*0.044.*not watts"),
        ("thruster", "power,thrust,isp,flow\n1,30,3000,2", "line 2: .*disagree"),
        ("thruster", EMTG.replace("0.8", "80"), "PPU efficiency .* not a percentage"),
        ("thruster", EMTG.replace("0.5,", "500,"), "no level lies between"),
        ("launch", "energy,mass\n0,3000\n10,2000", "no column for C3.*c3_km2_s2,mass_kg"),
        ("launch", "c3,mass\n0,3000", "a curve needs two"),
        ("launch", "c3,mass\n0,3000\n0,3100\n9,100", "line 3: another row has this C3"),
        ("launch", "c3,mass\n0,3000\n9,-100", "line 3: the mass is negative"),
        ("launch", "c3,mass\n-20,3000\n-9,2000", "reaches above 0"),
        ("launch", "c3,mass\n0,0\n9,0", "lifts nothing"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(part, group, text, message):
    with pytest.raises((StudyError, ValueError), match=message):
        part(group, text)
