"""Telling apart the engines or vehicles of one file, and choosing one of them."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.textfiles.header import is_value
from studyrunner.textfiles.quantities import squash
from studyrunner.textfiles.rows import fill_blanks
from studyrunner.textfiles.tables import Reading, Table, listed

NAME = "name"  # the key of the columns that say which engine or vehicle a row is of
SUM_AGREES_WITHIN = 1e-3  # allows for a total that a spreadsheet shows with four digits


def split_by_name(
    tables: Sequence[Table], split_by_column: Callable[[Table], dict[str, Table]]
) -> dict[str, list[Table]]:
    """The rows of each engine or vehicle, named by their table's title and their name columns.

    `split_by_column` divides a table further, where each has columns of its own.
    """
    titles = [tables[0].title or "table 1", *(table.title for table in tables[1:])]
    titles = fill_blanks(titles)
    found: dict[str, list[Table]] = {}
    spellings: dict[str, str] = {}
    for title, table in zip(titles, tables, strict=True):
        columns = [fill_blanks(c.cells) for c in table.find(NAME)]
        parts = [cells for cells in columns if len(set(cells)) > 1] or columns[:1]
        parts.insert(0, [title * (len(set(titles)) > 1)] * len(table.lines))
        names = [" ".join(" ".join(row).split()) for row in zip(*parts, strict=True)]
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            rows.setdefault(spellings.setdefault(_plain(name), name), []).append(row)
        for name, own in rows.items():
            for column_name, part in split_by_column(table.take(own)).items():
                found.setdefault(f"{name} {column_name}".strip(), []).append(part)
    return found


def choose(names: Collection[str], wanted: str | None, key: str, reading: Reading) -> str:
    """The name that is wanted, in any case and punctuation. `key` is the config key that says it.

    A file of one entry needs no name, and any that is given is only a label.
    """
    what = "engines" if key.startswith("thruster") else "vehicles"
    matches = [name for name in names if name == wanted] or [
        name for name in names if wanted and _plain(name) == _plain(wanted)
    ]
    if len(names) == 1 and not matches:
        (only,) = matches = list(names)
        if wanted and only:
            reading.warn(f"it holds only {only!r}, which the run uses and calls {wanted!r}")
    if len(matches) != 1:
        example = "_".join(re.findall(r"[\w+]+", next(filter(None, names), "")))
        problem = f"has no single entry named {wanted!r} among its" if wanted else "holds several"
        raise StudyError(
            f"{reading.source} {problem} {what}: {listed(name or 'unnamed' for name in names)}. "
            f"Choose one, as in {key}={example}."
        )
    if matches[0]:
        reading.notes.insert(0, f"took {matches[0]!r}")
    return matches[0]


def is_named(name: str, wanted: str | None) -> bool:
    return wanted is not None and _plain(name) == _plain(wanted)


def warn_of_groups(tables: Sequence[Table], heading: str) -> None:
    """Warn of signs that the rows are not all of one thing. `heading` would tell them apart."""
    remedy = f"If they are not, give each row its name under the heading {heading}"
    if len(tables) > 1:
        tables[0].reading.warn(f"its {len(tables)} tables were read as one. {remedy}")
    for table in tables:
        for column in table.find(""):
            groups = list(dict.fromkeys(filter(None, column.cells)))
            is_text = not any(re.fullmatch(r"[-+\d.,eE %]+", cell) for cell in groups)
            if is_text and 1 < len(groups) < len(column.cells) and not all(map(is_value, groups)):
                table.reading.warn(
                    f"the rows of {listed(groups)} in the column {column.heading!r} were read as "
                    f"one {heading.lower()}. {remedy}"
                )


def refuse_unlabelled_total(table: Table, rows: Array) -> None:
    """Refuse a last row that is the sum of the others in every quantity."""
    # Three levels of a linear engine, such as 1, 2 and 3 kW, add up without being a total.
    is_linear = len(rows) == 3 and np.linalg.matrix_rank(rows, rtol=SUM_AGREES_WITHIN / 100) == 1
    is_sum = len(rows) > 2 and np.allclose(rows[-1], rows[:-1].sum(axis=0), SUM_AGREES_WITHIN, 0)
    if is_sum and not is_linear:
        raise table.error(
            -1, "it is the total of the rows above. Delete it, or if it is no total, move it up"
        )


def _plain(name: str) -> str:
    return squash(name.replace("+", "plus"))
