"""Rows of a table, read together: their quantities, frames, centres and problems."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from studyrunner.astro.elements import from_states, to_states
from studyrunner.astro.frames import ECLIPTIC
from studyrunner.astro.units import GM_SUN_KM3_S2, Array
from studyrunner.ephemeris.crosschecks import refuse_contradictions
from studyrunner.ephemeris.orbit import heliocentric
from studyrunner.ephemeris.planets import SUN_ID, de440_span_et_s
from studyrunner.ephemeris.readers.tabular.cells import read_quantities
from studyrunner.ephemeris.readers.tabular.conventions import (
    BARYCENTRE_GM_KM3_S2,
    centre_named,
    frame_named,
    named_by_format,
)
from studyrunner.ephemeris.readers.tabular.headings import understand
from studyrunner.ephemeris.written import STATE, Conics, Written
from studyrunner.errors import FormatError
from studyrunner.textfiles.columns import Texts, as_texts
from studyrunner.textfiles.numbers import Marks

Cells = Sequence[tuple[str, Any]]  # each heading, with the text of every row under it
# Headings under which a format says why a row is unreadable, or what the user should know of it.
FAULT, NOTE = "\0fault", "\0remark"


@dataclass(frozen=True)
class Conventions:
    """What holds for a whole file. Where the frame or the centre is None, each row may give it."""

    scale: str = "TDB"
    frame: str | None = None
    centre_id: int | None = None
    marks: Marks = field(default_factory=lambda: {".": "."})


class Batch:
    """Rows as numbers. `written` has their quantities, and a problem for each unusable row."""

    def __init__(self, rows: int, cells: Cells, conventions: Conventions) -> None:
        columns = understand(tuple(heading for heading, _ in cells))
        self.cells = [(c, as_texts(texts)) for c, (_, texts) in zip(columns, cells, strict=True)]
        self.written = written = Written(rows)
        if (faults := self._texts(FAULT)) is not None:
            written.refuse(np.array(pc.not_equal(faults, "")), lambda row: faults[row].as_py())
        read_quantities(written, self.cells, conventions.marks, conventions.scale)
        self.lacks_epoch = ~written.has("epoch")
        written.values["epoch"] = np.where(self.lacks_epoch, written["tp"], written["epoch"])

        # Elements that name only an equinox are on the ecliptic. For vectors, SPICE's usage holds.
        j2000 = ECLIPTIC if "e" in written.values else "J2000"
        equinoxes = dict.fromkeys(("j2000", "j20000", "2000", "20000"), j2000)
        equinoxes["b1950"] = "ECLIPB1950"
        self.frames = self._per_row(
            "frame", conventions.frame, ECLIPTIC, lambda text: frame_named(text, equinoxes)
        )
        self.centres = self._per_row("centre", conventions.centre_id, SUN_ID, centre_named)
        written.gm_km3_s2 = np.where(self.centres == SUN_ID, GM_SUN_KM3_S2, BARYCENTRE_GM_KM3_S2)
        self.conics = Conics(written)
        refuse_contradictions(written, self.conics)
        self._refuse_impossible_states()

    def text(self, heading: str, row: int) -> str:
        texts = self._texts(heading)
        return "" if texts is None else texts[row].as_py()

    def states(self, rows: NDArray[np.int64]) -> Array:
        """Heliocentric ECLIPJ2000 states of sound rows, at their epochs."""
        written = self.written
        states = np.column_stack([written[key][rows] for key in STATE])
        conic = written.has_elements[rows]
        states[conic] = to_states(self.conics.elements[rows[conic]], written.gm_km3_s2[rows[conic]])
        frames, centres, epochs = self.frames[rows], self.centres[rows], written["epoch"][rows]
        for frame, centre_id in set(zip(frames, centres, strict=True)):
            same = (frames == frame) & (centres == centre_id)
            states[same] = heliocentric(states[same], epochs[same], frame, centre_id)
        return states

    def elements(self) -> Array:
        """The heliocentric ECLIPJ2000 fields of Elements for every row; NaN if it has a problem."""
        sound = self.written.is_sound
        elements = np.where(sound[:, None], self.conics.elements, np.nan)
        as_given = self.written.has_elements & (self.frames == ECLIPTIC) & (self.centres == SUN_ID)
        rows = np.flatnonzero(sound & ~as_given)
        elements[rows] = from_states(self.states(rows))
        return elements

    def _texts(self, wanted: str) -> Texts | None:
        """The cells under a heading or of a quantity."""
        found = [(c, texts) for c, texts in self.cells if wanted in (c.heading, c.key)]
        # An equinox names no plane, so any other word on the frame comes first.
        plain = [texts for c, texts in found if "equinox" not in c.heading.lower()]
        if not plain and wanted in ("frame", "centre") and (codes := self._texts("format")):
            encoded = codes.dictionary_encode()
            named = [named_by_format(code).get(wanted) for code in encoded.dictionary.to_pylist()]
            if any(named):
                return as_texts(named).take(encoded.indices)
        return next(iter(plain or [texts for _, texts in found]), None)

    def _per_row(self, key: str, fixed: Any, usual: Any, parse: Callable[[str], Any]) -> NDArray:
        """Each row's frame or centre: the file's `fixed` one, or its column's, or the `usual`."""
        found = np.full(self.written.rows, usual if fixed is None else fixed, dtype=object)
        if fixed is None and (texts := self._texts(key)) is not None:
            encoded = texts.dictionary_encode()
            meanings, faults = [], {}
            for index, text in enumerate(encoded.dictionary.to_pylist()):
                try:
                    meanings.append(parse(text) if text else usual)
                except FormatError as error:
                    meanings.append(usual)
                    faults[index] = str(error)
            order = encoded.indices.to_numpy()
            found = np.array(meanings, dtype=object)[order]
            self.written.refuse(np.isin(order, list(faults)), lambda row: faults[order[row]])
        return found

    def _refuse_impossible_states(self) -> None:
        written = self.written
        start, stop = de440_span_et_s()
        written.refuse(
            (self.centres != SUN_ID) & ~((start < written["epoch"]) & (written["epoch"] < stop)),
            "its epoch is outside DE440, which is needed to locate the barycentre",
        )
        if not (used := ~written.has_elements & written.is_sound).any():
            return
        vectors = np.reshape([written[key] for key in STATE], (2, 3, -1))
        distance_km, speed_km_s = np.linalg.norm(vectors, axis=1)
        momentum = np.linalg.norm(np.cross(vectors[0], vectors[1], axis=0), axis=0)
        # From the Sun's surface to a light year, and slower than escape from that surface allows.
        is_possible = (distance_km > 7e5) & (distance_km < 1e13) & (speed_km_s < 1000)
        written.refuse(
            used & ~(is_possible & (momentum > 1e-6 * distance_km)),
            lambda row: (
                f"{distance_km[row]:.3g} km from the centre at {speed_km_s[row]:.3g} km/s is no "
                "orbit around the Sun. Put the units in the headings, as in x_km and vx_km_s"
            ),
        )
