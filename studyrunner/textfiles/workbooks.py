"""Excel and OpenDocument workbooks. A sheet becomes CSV text, and is then read like any table."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from studyrunner.errors import StudyError

# A sheet is loaded whole, as a rectangle of cells. These limits keep that well under a gigabyte.
LIMIT_MB = 50
MOST_CELLS = 5_000_000

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive; an older Office file
_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,7})["'][^<>]*(?<!/)>""")  # of a filled cell


def is_workbook(start: bytes) -> bool:
    """Judging by a file's first bytes."""
    return start.startswith(_SIGNATURES)


def choose_sheet(path: Path, wanted: str | None, key: str, has_table: Callable[[str], bool]) -> str:
    """The name of the sheet that is wanted, or else of the only visible one that has a table.

    `wanted` is a name or a position from 1, and `key` is the config key that sets it.
    """
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [each for each in _open(path).sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        by_spelling = {name.strip().casefold(): name for name in names}
        known = {str(n): name for n, name in enumerate(names, start=1)} | by_spelling
        if name := known.get(wanted.strip().casefold()):
            return name
        raise StudyError(f"{path} has no sheet {wanted!r}. Set {key} to one of {_listed(names)}.")
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    found = visible if len(visible) == 1 else list(filter(has_table, visible))
    if len(found) == 1:
        return found[0]
    problem = "has a table on several sheets" if found else "has no sheet with the columns needed"
    raise StudyError(f"{path} {problem}. Set {key} to one of {_listed(found or names)}.")


def read_sheet(path: Path, name: str) -> str:
    """A sheet as CSV, with one line for each row. Formulas give the values last saved."""
    from python_calamine import CalamineError

    try:
        sheet = _open(path).get_sheet_by_name(name)
    except CalamineError as error:
        raise _unreadable(path, error) from None
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MOST_CELLS:
        raise _too_many_cells(path)
    rows = sheet.to_python(skip_empty_area=False)
    # A cell that is merged down several rows holds for each, but is saved only in the first.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"  # the digits that a spreadsheet keeps
        return text + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text))  # 1.458 is not 1458
    if isinstance(value, timedelta):
        return f"{_as_text(value / timedelta(days=1))} days"
    return value.isoformat() if isinstance(value, date | time) else " ".join(str(value).split())


def _open(path: Path) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _require_within_limits(path)
        with path.open("rb") as file:  # by path, the library would trust the file's extension
            return CalamineWorkbook.from_filelike(file)
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        raise _unreadable(path, error) from None


def _require_within_limits(path: Path) -> None:
    too_large = StudyError(
        f"{path} is larger than the limit of {LIMIT_MB} MB for a workbook, once unpacked. "
        "Copy the sheet to a new workbook, or save it as CSV."
    )
    if path.stat().st_size > LIMIT_MB * 1e6:
        raise too_large
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > LIMIT_MB * 1e6:
            raise too_large
        # One stray cell in a far corner would make the library allocate the whole rectangle.
        for name in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, archive.namelist()):
            height, last = 0, b""
            for address in _ADDRESS.finditer(archive.read(name)):
                height, last = max(height, int(address[2])), max(last, address[1].rjust(3, b"@"))
            width = sum((letter - ord("@")) * 26**place for place, letter in enumerate(last[::-1]))
            if height * width > MOST_CELLS:
                raise _too_many_cells(path)


def _too_many_cells(path: Path) -> StudyError:
    return StudyError(
        f"{path} has a sheet that spans more than the limit of {MOST_CELLS:,} cells. "
        "Copy the table to a new workbook, or save it as CSV."
    )


def _unreadable(path: Path, error: Exception) -> StudyError:
    return StudyError(
        f"{path} is an archive, or a workbook that is damaged or has a password ({error}). "
        "Unpack it, or save the sheet as CSV."
    )


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))
