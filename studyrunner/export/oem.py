"""CCSDS Orbit Ephemeris Message, version 2.0, in keyword-value notation.

CCSDS 502.0 allows a number 16 digits, and wants a text value in one letter case.
"""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import spiceypy as spice

from studyrunner.astro.frames import ECLIPTIC
from studyrunner.astro.time import J2000
from studyrunner.export.ephemeris import Ephemeris


def write_oem(ephemeris: Ephemeris, path: Path) -> None:
    """Write states in ICRF (SPICE's J2000), which all readers know, and times in TDB."""
    states = ephemeris.states @ spice.sxform(ECLIPTIC, "J2000", 0.0).T
    microseconds = np.round(1e6 * ephemeris.et_s).astype("timedelta64[us]")
    epochs = np.datetime_as_string(J2000 + microseconds)
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        *(f"COMMENT {note}" for note in ephemeris.notes),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = STUDYRUNNER",
    ]
    for rows in ephemeris.segments:
        lines += _segment(ephemeris.title, epochs[rows], states[rows])
    path.write_text("\n".join(lines) + "\n", encoding="ascii")


def _segment(title: str, epochs: np.ndarray, states: np.ndarray) -> list[str]:
    return [
        "",
        "META_START",
        f"OBJECT_NAME = {title.upper()}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = SUN",
        "REF_FRAME = ICRF",
        "TIME_SYSTEM = TDB",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {min(5, len(epochs) - 1)}",
        "META_STOP",
        "",
        *(
            " ".join([epoch, *(f"{value:z.15E}" for value in state)])
            for epoch, state in zip(epochs, states, strict=True)
        ),
    ]
