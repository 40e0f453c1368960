"""Catalogues whose entries are the rows of a table.

Each format only names its bodies and puts its text under headings. From there on, one body and
a whole catalogue are read by the same code.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from studyrunner.ephemeris.nongravitational import (
    INVERSE_SQUARE,
    LAW_TERMS,
    TERMS,
    WATER_ICE,
    NonGravitational,
)
from studyrunner.ephemeris.orbit import Orbit, orbit_of
from studyrunner.ephemeris.readers import names
from studyrunner.ephemeris.readers.catalogue import Request, only
from studyrunner.ephemeris.readers.tabular.batch import NOTE, Batch, Cells, Conventions
from studyrunner.errors import FormatError

CHECKED_ROWS = 200  # of one body's later rows, which bounds the cost of comparing them

Row = tuple[int, Any]  # the number of its first line, and whatever the format keeps of it
Rows = Iterable[tuple[str, Row]]  # each with its label


@dataclass(frozen=True)
class Listing:
    format: str
    request: Request
    rows: Callable[[], Rows]
    cells: Callable[[list[Any]], Cells]
    conventions: Conventions = field(default_factory=Conventions)
    # For a table that leaves things unsaid: what was assumed, given a body's name and row.
    assumptions: Callable[[str, Batch, int], list[str]] | None = None
    counts: str = "line"  # or "entry", in a document that was read whole
    reading: str = ""  # which column gives each quantity, where the headings are the user's

    def entries(self) -> Rows:
        return self.rows()

    def read(self, rows: Sequence[Row]) -> Batch:
        return Batch(len(rows), self.cells([content for _, content in rows]), self.conventions)

    def parse(self, name: str, entries: list[Row]) -> Orbit:
        """The orbit of the row nearest to the study. Later rows will check it."""
        batch = self.read(entries)
        if problems := batch.written.problems:
            raise FormatError(
                f"at {self.counts} {entries[min(problems)][0]}, {problems[min(problems)]}"
            )
        epochs, near_et_s = batch.written["epoch"], self.request.near_et_s
        row = 0 if near_et_s is None else int(abs(epochs - near_et_s).argmin())
        only([entries[twin][1] for twin in np.flatnonzero(epochs == epochs[row])])
        later = np.flatnonzero(epochs > epochs[row])
        later = later[:: len(later) // CHECKED_ROWS + 1]

        orbit = orbit_of(name, batch.written, batch.conics, row)
        terms = {key: float(batch.written[key][row]) for key in (*TERMS, *LAW_TERMS)}
        terms = {key: value for key, value in terms.items() if not np.isnan(value)}
        has_digits = any(map(str.isdigit, name))
        # A table gives no law. JPL fits comets with that of water ice, and asteroids with 1/r².
        is_comet = names.is_comet(name) or "DT" in terms or not has_digits
        notes = self.assumptions(name, batch, row) if self.assumptions else []
        if batch.lacks_epoch[row]:
            notes.append(
                f"The orbit of {name} has no epoch, so it is taken to hold at its perihelion. "
                "That is usual for a short arc; prefer an orbit from JPL's Small-Body Database."
            )
        if note := batch.text(NOTE, row):
            notes.append(f"For {name}, {note}.")
        return replace(
            orbit.referred(batch.frames[row], int(batch.centres[row])),
            other_rows=np.column_stack([epochs[later], batch.states(later)]),
            forces=NonGravitational.of(terms, WATER_ICE if is_comet else INVERSE_SQUARE),
            notes=tuple(notes),
            # People add the planets to their tables; every small body has digits in its name.
            is_catalogued=self.assumptions is None or bool(has_digits and name[:5] != "Line "),
        )


def from_records(records: Sequence[Mapping[str, Any]]) -> Cells:
    """The cells of rows that are mappings. Only text counts."""
    headings = {heading: None for record in records for heading in record}
    return [
        (heading, [text if type(text := record.get(heading)) is str else "" for record in records])
        for heading in headings
    ]
