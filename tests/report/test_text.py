import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from studyrunner.report import text
from studyrunner.report.comparison.latex import latex

names = st.text("ab 1$\\{}%&#_^~<>|*[]()!`=+-@\n\t\x00", min_size=1, max_size=20)


@given(names)
def test_markdown_renders_a_name_as_itself_in_one_cell(name):
    source = f"| a | b |\n| - | - |\n| {text.markdown(name)} | end |"
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(source)
    *_, cell, end = (token.children for token in tokens if token.type == "inline")
    assert {child.type for child in cell} <= {"text"}
    assert "".join(child.content for child in cell) == text.one_line(name)
    assert end[0].content == "end"


@given(names)
def test_latex_gets_no_active_character_from_a_name(name):
    escaped = latex(name)
    assert not escaped.startswith(("[", "*"))
    bare = re.sub(r"\\text[a-z]+\{\}|\\[&%$#_{}]|^\{\}|\{\}`", "", escaped)
    assert not set(bare) & set("\\{}$&%#_^~\n")


@given(names)
def test_a_spreadsheet_field_never_starts_a_formula(name):
    assert not text.spreadsheet(name).startswith(("=", "+", "-", "@", "\t", "\r", " "))


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (text.date("2028-09-17T00:00:00"), "2028-09-17"),
        (text.date("2028-09-17T10:00:00"), "2028-09-17 10:00"),
        (text.date("2500-09-17T10:20:30.4"), "2500-09-17 10:20:30"),
        (text.days(500.0), "500"),
        (text.days(327.5), "327.5"),
        (text.significant(0.00009996), "0.000100"),
        (text.significant(140430), "140,430"),
        (text.duration(0.000183), "183 µs"),
        (text.duration(5400), "1.50 h"),
        (text.percent(0.999999), "99.99 %"),
        (text.percent(1.0), "100 %"),
    ],
)
def test_numbers_and_dates_read_plainly(shown, expected):
    assert shown == expected
