"""From the bytes of a user's file to lines of text, whatever saved it."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from studyrunner.errors import StudyError
from studyrunner.textfiles.workbooks import read_sheet

MEGABYTE = 1_000_000
BLOCK_CHARACTERS = 1 << 18  # formats are recognised from the first block, so it holds any header
LONGEST_LINE = 1 << 20  # bounds the memory that a file without line ends can take

# Word processors and web pages put these in place of plain characters.
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u2010\u2011\u2013\u2212", "-")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # in text copied from a terminal
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save it as CSV",
    b"%PDF": "a PDF. Save the data as plain text",
    b"{\\rtf": "rich text. Save it as plain text",
}


def read_text(path: Path, limit_mb: int) -> str:
    """The whole text, with plain newlines."""
    return "".join(read_blocks(path, limit_mb))


def read_lines(path: Path, limit_mb: int, sheet: str | None = None) -> Iterator[str]:
    """The lines without their ends, streamed, so that a huge catalogue takes no memory."""
    unfinished = ""
    for block in read_blocks(path, limit_mb, sheet):
        *lines, unfinished = (unfinished + block).split("\n")
        if len(unfinished) > LONGEST_LINE:
            raise StudyError(f"{path} has a line of over a million characters: it is no table.")
        yield from lines
    if unfinished:
        yield unfinished


def read_blocks(path: Path, limit_mb: int, sheet: str | None = None) -> Iterator[str]:
    """The text in pieces: gzipped or not, in UTF-8, UTF-16, UTF-32 or a Windows code page.

    With a `sheet`, the file is a workbook, and the text is that sheet as CSV.
    """
    if sheet is not None:
        yield read_sheet(path, sheet).translate(_PLAIN)
        return
    is_gzipped = first_bytes(path).startswith(b"\x1f\x8b")
    too_large = StudyError(
        f"{path} is larger than the limit of {limit_mb} MB for this kind of file"
        f"{' once unpacked, or it is cut short' if is_gzipped else ''}. "
        "Keep only the rows that you need."
    )
    try:
        if _declared_size(path, is_gzipped) > limit_mb * MEGABYTE:
            raise too_large
        with cast(IO[bytes], gzip.open(path) if is_gzipped else path.open("rb")) as raw:
            encoding = _encoding(raw.read(4096), path)
            raw.seek(0)
            text = io.TextIOWrapper(raw, encoding, errors="studyrunner.windows")
            while block := text.read(BLOCK_CHARACTERS):
                if raw.tell() > limit_mb * MEGABYTE:
                    raise too_large
                block = block.replace("\0", " ").replace("\x1a", " ")  # padding, and DOS's end mark
                block = _COLOUR.sub("", block) if "\x1b" in block else block
                yield block if block.isascii() else block.translate(_PLAIN)
    except (OSError, EOFError, zlib.error) as error:
        raise StudyError(f"{path} is damaged or cut short ({error}). Fetch it again.") from None


def first_bytes(path: Path) -> bytes:
    """The start of a file, or an error that says why there is none."""
    try:
        if path.is_dir():
            raise StudyError(f"{path} is a folder. Give the path of a file.")
        if not path.exists():
            raise StudyError(f"There is no file {path.absolute()}. Check the path.")
        if not path.is_file():
            raise StudyError(f"{path} is not a regular file. Save its content to a file first.")
        with path.open("rb") as file:
            return file.read(1024)
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}.") from None


def _declared_size(path: Path, is_gzipped: bool) -> int:
    size = path.stat().st_size
    if not is_gzipped or size < 4:
        return size
    with path.open("rb") as file:
        file.seek(-4, io.SEEK_END)
        unpacked = int.from_bytes(file.read(4), "little")
    # A download that was cut short ends in arbitrary bytes; gzip shrinks 1032-fold at most.
    return max(size, unpacked) if unpacked <= size * 1032 else size


def _encoding(start: bytes, path: Path) -> str:
    for signature, what in _NOT_TEXT.items():
        if start.startswith(signature):
            raise StudyError(f"{path} is {what}.")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # UTF-16 without a byte-order mark: in Latin text, every other byte is zero.
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 3 and start[low::2].count(0) < len(start) / 50:
            return encoding
    if sum(byte < 32 and byte not in b"\t\n\r" for byte in start) > len(start) / 20:
        raise StudyError(f"{path} is binary data, not text. Check that it is the right file.")
    return "utf-8"


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not Unicode are read as Windows-1252. Numbers are the same in any page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("studyrunner.windows", _as_windows_text)
