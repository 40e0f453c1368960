from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.textfiles.dates import parse_date

SPELLINGS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%A, %B %d, %Y",
    "%Y-%b-%d UTC",
]
CLOCKS = ["", " %H:%M", "T%H:%M:%S.%fZ", " %I:%M:%S %p", " %H:%M:%S+00:00"]


@given(st.datetimes(datetime(1600, 1, 1), datetime(2600, 1, 1)))
def test_common_spellings_agree_with_strptime(moment):
    for spelling in SPELLINGS:
        for clock in CLOCKS if "UTC" not in spelling else [""]:
            text = moment.strftime(spelling + clock)
            assert parse_date(text) == datetime.strptime(text, spelling + clock)


@pytest.mark.parametrize(
    "text",
    [
        "2028-09-17T08:00+02:00",
        "2028-09-16 23:00 -0700",
        "20280917T060000Z",
        "2028-09-17.25",
        "17/09/2028 06:00",
        "9/17/2028 6:00 AM",
        "17th Sept. 2028 06:00",
        "A.D. 2028-Sep-17 06:00:00.0000",
    ],
)
def test_other_ways_to_write_one_instant(text):
    assert parse_date(text) == datetime(2028, 9, 17, 6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("03/04/2028", "ambiguous: write 2028-04-03 or 2028-03-04"),
        ("03-04-2028", "ambiguous"),
        ("2028-02-30", "not a possible date"),
        ("2028-13-01", "not a possible date"),
        ("2028-01-01 25:00", "not a possible date"),
        ("17-Sep-28", "four-digit year"),
        ("September 2028", "with a day"),
        ("47013", "not a date"),
        ("2028-09-17 06:00 PST", "not a date"),
    ],
)
def test_unclear_dates_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_date(text)


@pytest.mark.parametrize("text", ["2462031.75", "JD 2462031.75", "mjd62031.25"])
def test_julian_dates_are_counted_in_utc(text):
    assert parse_date(text) == datetime(2028, 9, 17, 6)
