"""Write one transfer of a run in the chosen formats."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from studyrunner.astro.time import to_utc
from studyrunner.errors import StudyError
from studyrunner.export.ephemeris import Ephemeris
from studyrunner.export.oem import write_oem
from studyrunner.export.spk import write_spk
from studyrunner.runs import tables
from studyrunner.runs.choosing import Departure
from studyrunner.runs.polished import Polished
from studyrunner.runs.run import Run
from studyrunner.runs.storage import atomically
from studyrunner.runs.transfer import Transfer


def write_csv(ephemeris: Ephemeris, path: Path) -> None:
    """The columns of trajectory.csv, and the date of each row."""
    dates = np.datetime_as_string(to_utc(ephemeris.et_s) + np.timedelta64(500, "us"), unit="ms")
    ephemeris.trajectory.assign(date_utc=dates).to_csv(path, index=False, compression=None)


WRITERS = {"csv": (".csv", write_csv), "oem": (".oem", write_oem), "spk": (".bsp", write_spk)}


def export(
    run: Run,
    directory: Path,
    formats: Iterable[str],
    departure: Departure = None,
    tof_days: float | None = None,
    polished: Polished | None = None,
) -> list[Path]:
    """Write the best transfer, the chosen cell's or a polished one. The paths share their stem."""
    formats = list(dict.fromkeys(formats))
    if not formats:
        raise StudyError(f"Give at least one format: {', '.join(WRITERS)}.")
    if unknown := [name for name in formats if name not in WRITERS]:
        raise StudyError(f"Cannot export as {unknown[0]!r}. Choose from {', '.join(WRITERS)}.")
    transfer = polished.shape if polished else run.transfer(departure, tof_days)
    if not transfer.feasible:
        row = transfer.row
        raise StudyError(
            f"Nothing to export: the closest shape found ({row['departure'].date()}, "
            f"{row['tof_days']:g} days) peaks at {row['peak_limit_ratio']:.3f} times the available "
            "thrust, though another may need less. Choose a cell that has a ΔV in best.csv, or run "
            "again with more thrust."
        )
    ephemeris = Ephemeris.of(polished or transfer, run.summary["origin"], run.summary["target"])
    stem, paths = _stem(run.summary["name"], transfer) + "-polished" * bool(polished), []
    try:
        directory.mkdir(parents=True, exist_ok=True)
        for suffix, write in (WRITERS[name] for name in formats):
            paths.append(directory / f"{stem}{suffix}")
            with atomically(paths[-1]) as scratch:
                write(ephemeris, scratch)
        if polished and "csv" in formats:
            paths.append(directory / f"{stem}-burns.csv")
            tables.write_csv(polished.burns, paths[-1])
    except OSError as error:
        message = f"Cannot write to {directory}: {error.strerror}. Choose another directory."
        raise StudyError(message) from error
    return paths


def _stem(run_name: str, transfer: Transfer) -> str:
    """The files' name. It ends in a hash, so that another transfer never overwrites them."""
    row = transfer.row
    shape = transfer.coefficients.tobytes() + repr((row["departure"], transfer.mass_kg)).encode()
    digest = hashlib.sha256(shape + transfer.target_state.tobytes()).hexdigest()[:6]
    name = re.sub(r"[^A-Za-z0-9]+", "-", run_name)[:80].strip("-") or "transfer"
    return f"{name}-{row['departure'].date()}-{row['tof_days']:.0f}d-{digest}"
