"""Every body of a catalogue at once, as a table; and chosen rows of it as bodies."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from studyrunner.astro.elements import mean_motion_deg_day
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.files import body_of, explained, provenance_of
from studyrunner.ephemeris.orbit import is_coarse
from studyrunner.ephemeris.readers import formats
from studyrunner.ephemeris.readers.catalogue import Request, full_name
from studyrunner.ephemeris.readers.tabular.batch import FAULT, NOTE, Batch
from studyrunner.ephemeris.readers.tabular.cells import ELEMENTS
from studyrunner.ephemeris.readers.tabular.headings import NAMES, TIMES
from studyrunner.ephemeris.readers.tabular.listing import Listing
from studyrunner.ephemeris.settings import FileSettings
from studyrunner.ephemeris.spk import SPK_MARKS
from studyrunner.ephemeris.written import PLACES, SIZES, STATE
from studyrunner.errors import FormatError, StudyError
from studyrunner.textfiles.columns import read_numbers
from studyrunner.textfiles.decoding import first_bytes
from studyrunner.textfiles.numbers import Marks

BATCH_ROWS = 20_000
CONIC = ("q_au", "e", "i_deg", "node_deg", "peri_deg", "days_since_perihelion")
# Columns that are also given under one name, whatever the format calls them.
COMMON = {"H": "H", "diameter": "diameter_km", "orbit_quality": "orbit_quality"}
NOT_KEPT = {*ELEMENTS, *STATE, *TIMES, *NAMES, "frame", "centre"} - {"number"}


def read_catalogue(settings: FileSettings, key: str = "target") -> pd.DataFrame:
    """One row for each entry, in the file's order.

    The columns are `name`, `line`, `problem` (empty, or why the row has no orbit), `epoch_et_s`,
    heliocentric ECLIPJ2000 elements (CONIC, `a_au`, `mean_anomaly_deg`), `is_rounded`,
    `lacks_epoch`, and the file's other numeric columns. `attrs` has the file's `provenance`, and
    `notes` on what was assumed.
    """
    with explained(settings.path, key):
        listing = _listing(settings, key)
        entries, tables, notes = iter(listing.entries()), [], None
        numeric: Counter[str] = Counter()
        while chunk := list(itertools.islice(entries, BATCH_ROWS)):
            batch = listing.read([row for _, row in chunk])
            columns = {
                "name": [full_name(label) for label, _ in chunk],
                "line": [row[0] for _, row in chunk],
                **_orbits(batch),
            }
            for heading, values, balance in _others(batch, listing.conventions.marks):
                if heading not in columns:
                    columns[heading] = values
                    numeric[heading] += balance
            tables.append(pa.table(columns))
            if notes is None and listing.assumptions and batch.written.is_sound.any():
                row = int(batch.written.is_sound.argmax())
                notes = listing.assumptions(full_name(chunk[row][0]), batch, row)
        if not tables:
            raise FormatError("it lists no body")
        table = pa.concat_tables(tables, promote_options="default")
        del tables
        table = table.drop_columns([name for name, balance in numeric.items() if balance <= 0])
        frame: pd.DataFrame = table.to_pandas(self_destruct=True, split_blocks=True)
        frame.attrs = {"provenance": provenance_of(listing, settings), "notes": notes or []}
        return frame


def load_rows(
    settings: FileSettings, rows: Collection[int], key: str = "target"
) -> dict[int, Body | StudyError]:
    """The bodies at these positions of read_catalogue's table, in one pass over the file."""
    wanted = set(rows)
    bodies: dict[int, Body | StudyError] = {}
    with explained(settings.path, key):
        listing = _listing(settings, key)
        provenance = provenance_of(listing, settings)
        entries = itertools.islice(listing.entries(), max(wanted, default=-1) + 1)
        for position, (label, row) in enumerate(entries):
            if position in wanted:
                try:
                    with explained(settings.path, key):
                        bodies[position] = body_of(listing, full_name(label), [row], provenance)
                except StudyError as error:
                    bodies[position] = error
    return bodies


def _listing(settings: FileSettings, key: str) -> Listing:
    request = Request(
        settings.path.expanduser(), key, None, settings.frame, settings.centre, settings.sheet
    )
    found = None if first_bytes(request.path).startswith(SPK_MARKS) else formats.recognise(request)
    if not isinstance(found, Listing):
        kind = found.format if found else "SPK"
        raise FormatError(f"its format ({kind}) is not that of a catalogue. Use {key}=file")
    return found


@np.errstate(all="ignore")
def _orbits(batch: Batch) -> dict[str, object]:
    written, conics, elements = batch.written, batch.conics, batch.elements()
    q_au, e, days = elements[:, [0, 1, 5]].T
    anomaly_deg = days * mean_motion_deg_day(q_au, e)
    coarse = [is_coarse(written, key) for key in ("e", "i", "node", "peri", "varpi")]
    coarse.append(np.choose(conics.size, [is_coarse(written, key) for key in SIZES]))
    coarse.append(np.choose(conics.place, [is_coarse(written, key) for key in PLACES]))
    coarse_state = np.any([is_coarse(written, key) for key in STATE], axis=0)
    return {
        "problem": [written.problems.get(row, "") for row in range(written.rows)],
        "epoch_et_s": np.where(written.is_sound, written["epoch"], np.nan),
        "a_au": q_au / (1 - e),
        **dict(zip(CONIC, elements.T.copy(), strict=True)),
        "mean_anomaly_deg": np.where(e < 1, anomaly_deg % 360, anomaly_deg),
        "is_rounded": np.where(written.has_elements, np.any(coarse, axis=0), coarse_state),
        "lacks_epoch": batch.lacks_epoch & written.is_sound,
    }


def _others(batch: Batch, marks: Marks) -> Iterator[tuple[str, object, int]]:
    """Each other column as numbers, and by how many its numbers outnumber its other texts."""
    for column, texts in batch.cells:
        if column.key not in NOT_KEPT and column.heading.strip() not in (FAULT, NOTE, ""):
            values, _, failed = read_numbers(texts, marks)
            balance = int(np.isfinite(values).sum() - failed.sum())
            if column.key in COMMON:
                yield COMMON[column.key], values * (column.unit or 1), balance
            yield column.heading.strip(), values, balance
