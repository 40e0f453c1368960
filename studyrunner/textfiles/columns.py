"""Reading a whole column of numbers at once, for catalogues of a million rows.

Arrow converts the plainly written cells. The rest go through `parse_number` one by one.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from studyrunner.errors import FormatError
from studyrunner.textfiles.numbers import Marks, half_step, parse_number

Texts: TypeAlias = pa.Array  # of strings

_BLANKS = pa.array(["", "nan", "null", "none", "n/a", "n.a.", "na", "-", "--"])
_PLAIN = r"^-?(\d{1,30}\.?\d*|\.\d+)([eE][+-]?0?\d\d?)?$"
_COULD_BE_GROUPED = r"^-?[1-9]\d{0,2}\.\d{3}$"
_COULD_BE_A_NUMBER = r"^[+-]?[\d.,][\d.,'’ ]*([eEdD][+-]?\d+)?$"


class Numbers(NamedTuple):
    values: NDArray[np.float64]  # NaN where a cell is blank or no number
    steps: NDArray[np.float64]  # half a unit of the last digit that was written
    failed: NDArray[np.bool_]  # where a cell is neither blank nor a number


def as_texts(cells: Sequence[str | None] | Texts) -> Texts:
    """Cells without padding or a spreadsheet's marks, and empty where they say "no value"."""
    texts = pc.utf8_trim(pc.fill_null(pa.array(cells, pa.string()), ""), " \t\"'=")
    return pc.if_else(pc.is_in(pc.ascii_lower(texts), _BLANKS), "", texts)


def read_numbers(texts: Texts, marks: Marks) -> Numbers:
    """What parse_number gives for each cell."""
    plain = pc.match_substring_regex(texts, _PLAIN)
    if marks.get(".") != ".":
        plain = pc.and_not(plain, pc.match_substring_regex(texts, _COULD_BE_GROUPED))
    chosen = pc.if_else(plain, texts, "nan")
    values, steps = _array(pc.cast(chosen, pa.float64())), 0.5 * 10.0 ** -_decimals(chosen)
    failed = ~_array(plain) & (_array(pc.binary_length(texts)) > 0)
    rows = np.flatnonzero(failed)
    rows = rows[_array(pc.match_substring_regex(texts.take(rows), _COULD_BE_A_NUMBER))]
    for row, text in zip(rows, texts.take(rows).to_pylist(), strict=True):
        try:
            number = parse_number(text, marks)
        except FormatError:
            continue
        values[row], steps[row], failed[row] = number, half_step(number), False
    return Numbers(values, steps, failed)


def _decimals(texts: Texts) -> NDArray[np.int64]:
    texts = pc.ascii_lower(texts)
    point, mark = (_array(pc.find_substring(texts, character)) for character in ".e")
    end = np.where(mark < 0, _array(pc.binary_length(texts)), mark)
    decimals = np.where(point < 0, 0, end - point - 1)
    if len(rows := np.flatnonzero(mark >= 0)):
        exponents = pc.replace_substring_regex(texts.take(rows), r".*e\+?", "")
        decimals[rows] -= _array(pc.cast(exponents, pa.int32()))
    return decimals


def _array(values: pa.Array) -> NDArray:
    return values.to_numpy(zero_copy_only=False, writable=True)
