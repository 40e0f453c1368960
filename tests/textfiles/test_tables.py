import gzip
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.errors import StudyError
from studyrunner.grids.points import read_points
from studyrunner.textfiles.decoding import read_text
from studyrunner.textfiles.numbers import parse_number

PLAIN = "departure,tof_days,note\n2028-09-17,530.5,café\n2028-03-04,1070,\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "points.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        points = read_points(path)
        return points.departure.tolist(), points.tof_days.tolist()

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        gzip.compress(PLAIN.encode("utf-16"), mtime=0),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        "departure and tof_days of interest\n\n" + PLAIN + ",,\n# checked\n",
        "sep=;\n Launch ; TOF (days)\n17.09.2028;530,5\n;\n04.03.2028;1.070\n",
        'tof days,Departure\n530.5,17/09/2028\n"1,070",04/03/2028\n',
        'departure,tof_days,note\n"2028-09-17" , "530.5" ,"two\nlines" \n2028-03-04,1070,5" disc\n',
        "departure   tof_days\n9/17/2028   530.5\n3/4/2028    1070\n",
        "departure tof\n2028 Sep 17 530.5\n2028 Mar 04 1070\n",
        "Start date,Travel time (s)\n2028-261,45835200\n2028-064T00:00:00,92448000\n",
        "Departure Date Time of Flight\n2028-09-17 530.5\n2028-03-04 1070\n",
        "departure tof\n17 Sep 2028 00:00:00.000 530.5\n4 Mar 2028 00:00 1070\n",
        "MJD,Flight days\n62031,530.5\n61834,1070\n",
        "Earth departure,Mars arrival\n17/09/2028,01/03/2030 12:00\n04/03/2028,07/02/2031\n",
        "Launch date,Time,TOF\n2028-09-16,23:00-01:00,530.5\n2028-03-04,00:00,1070\n",
        "Date,Launch,TOF\n2025-01-01,2028-09-17,530.5\n2025-01-01,2028-03-04,1070\n",
    ],
    ids=lambda content: repr(content[:30]),
)
def test_saved_forms_read_the_same(read, content):
    assert read(content) == ([datetime(2028, 9, 17), datetime(2028, 3, 4)], [530.5, 1070])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("departure,tof_days\n\n03/04/2028,500\n", "line 3: departure '03/04/2028' is ambiguous"),
        ("departure,tof_days\n17/09/2028,1\n9/17/2028,1\n3/4/2028,1\n", "line 4.*ambiguous"),
        ("departure;tof_days\n2028-01-01;1.070\n", "line 2: tof_days '1.070' is ambiguous"),
        ("departure\ttof_days\n17.09.2028\t1.070\n", "line 2: tof_days '1.070' is ambiguous"),
        (PLAIN.replace("café", '"café'), "line 2: .*quote left open"),
        (PLAIN + '2029-01-01,1,"a\n2029-01-02,2,"b"\n', "line 4: .*quote left open"),
        ("departure,tof_days\n2028-01-01,530,5\n", "3 cells under 2 headings"),
        ("departure,tof_days\n2028-01-01,inf\n", "not a number"),
        ("departure,tof_days\n2028-01-01\n", "tof_days is empty"),
        ("departure,tof_days\n#REF!,500\n", "line 2.*not a date"),
        ("departure,launch,tof_days\n2028-01-01,2028-02-01,9", "two columns give departure"),
        ("departure,tof_days\n2029-366,500\n", "line 2.*not a date"),
        ("departure,tof_days\n", "no rows"),
        ("when,tof_days\n2028-01-01,9", "columns departure and tof_days"),
        ("", "is empty"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "binary"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "cut short"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_unclear_tables_are_refused(read, content, cause):
    with pytest.raises(StudyError, match=cause):
        read(content)


def test_a_workbooks_dates_times_and_durations(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Launch", "Time", "TOF"])
    book.active.append([datetime(2028, 9, 17), time(12), timedelta(days=530.5)])
    book.save(path := tmp_path / "book.xlsx")
    assert read(path.read_bytes()) == ([datetime(2028, 9, 17, 12)], [530.5])


def test_dates_that_say_tdb_become_utc(read):
    [departure], _ = read("departure,tof\n2028-Sep-17 00:01:09.183 TDB,500\n")
    assert abs((departure - datetime(2028, 9, 17)).total_seconds()) < 0.002


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Launch,Arrival,TOF\n2028-09-17,2030-03-01,1.451\n", "'Arrival' is 530 days after"),
        ("N,Launch,TOF\n1,2028-09-17,500\n2,2028-09-18,500\n3,2028-09-19,500\n", "the rows"),
        ("N,Launch,Arrival,TOF\n1,2028-09-17,2030-03-01,530\n", None),
    ],
)
def test_columns_that_may_mean_something_else_are_warned_of(tmp_path, content, warning):
    (path := tmp_path / "points.csv").write_text(content)
    found = read_points(path).reading.warnings
    assert [warning in text for text in found] == [True] * bool(warning)


def test_blank_cells_can_be_allowed(tmp_path):
    (path := tmp_path / "t.csv").write_text("departure,tof,revs\n2028-01-01,1,\n2028-01-01,2,3")
    np.testing.assert_array_equal(read_points(path).revolutions, [np.nan, 3])


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda text: gzip.compress(text[: 9**6]) * 3]
)
def test_the_size_limit_holds_after_unpacking(tmp_path, pack):
    (path := tmp_path / "big").write_bytes(pack(b"1,2\n" * 300_000))
    with pytest.raises(StudyError, match="limit of 1 MB"):
        read_text(path, limit_mb=1)


def test_missing_files_and_folders_are_named(tmp_path):
    with pytest.raises(StudyError, match="no file .*absent"):
        read_text(tmp_path / "absent", limit_mb=1)
    with pytest.raises(StudyError, match="is a folder"):
        read_text(tmp_path, limit_mb=1)


@given(st.decimals(-(10**7), 10**7, places=4))
def test_numbers_read_the_same_in_each_convention(number):
    grouped = f"{number:,f}"
    swapped = grouped.translate(str.maketrans(",.", ".,"))
    for text in (grouped, swapped, swapped.replace(".", " "), f"{number:.12E}"):
        assert parse_number(text, marks={}) == number
