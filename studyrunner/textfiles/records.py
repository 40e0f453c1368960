"""JSON with its numbers kept as text, so that they keep their digits."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from studyrunner.errors import FormatError
from studyrunner.textfiles.decoding import LONGEST_LINE, read_blocks

# What looking into JSON raises, if it is not nested as its source nests it.
SHAPE_ERRORS = (KeyError, TypeError, AttributeError)

_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN = re.compile(r"[\s,\[]*")


def parse_json(text: str) -> Any:
    try:
        return _DECODER.decode(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise _damaged(str(error)) from None


def read_records(path: Path, limit_mb: int) -> Iterator[tuple[int, Any]]:
    """The first line and the content of each item of a JSON list, or of JSON Lines, streamed."""
    blocks = read_blocks(path, limit_mb)
    text, at, line = next(blocks, ""), 0, 1
    is_list = text.lstrip().startswith("[")
    while True:
        start = _BETWEEN.match(text, at).end()  # type: ignore[union-attr]
        line += text.count("\n", at, start)
        if text.startswith("]", start):
            return
        try:
            record, at = _DECODER.raw_decode(text, start)
        except (json.JSONDecodeError, RecursionError):
            more = next(blocks, "")
            if not (more or is_list or text[start:]):
                return
            if not more or len(text) - start > LONGEST_LINE:
                raise _damaged(f"from line {line} on") from None
            text, at = text[start:] + more, 0
            continue
        yield line, record
        line += text.count("\n", start, at)


def _damaged(where: str) -> FormatError:
    return FormatError(f"it is damaged or incomplete JSON ({where}). Fetch it again")
