"""SPICE SPK kernel: segments of type 13 (Hermite interpolation)."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import spiceypy as spice

from studyrunner.astro.frames import ECLIPTIC
from studyrunner.ephemeris.planets import SUN_ID
from studyrunner.export.ephemeris import Ephemeris

SPACECRAFT_ID = -999  # NAIF gives spacecraft negative ids
# Epochs near 1e9 s are rounded to 1e-7 s, and a higher degree would only amplify that.
DEGREE = 5
LONGEST_SEGMENT_NAME = 40  # SPICE's limit


def write_spk(ephemeris: Ephemeris, path: Path) -> None:
    states, name = ephemeris.states, ephemeris.title[:LONGEST_SEGMENT_NAME]
    comments = [*ephemeris.notes, f"Body {SPACECRAFT_ID}, relative to the Sun, in {ECLIPTIC}."]
    # SPICE refuses a file that exists, and a path above 255 bytes.
    with tempfile.TemporaryDirectory() as folder:
        kernel = Path(folder) / "transfer.bsp"
        handle = spice.spkopn(str(kernel), name, sum(len(line) + 1 for line in comments))
        try:
            spice.dafac(handle, comments)
            for rows in ephemeris.segments:
                et_s = ephemeris.et_s[rows]
                spice.spkw13(
                    handle, SPACECRAFT_ID, SUN_ID, ECLIPTIC, et_s[0], et_s[-1], name,
                    min(DEGREE, 2 * len(et_s) - 1), len(et_s), np.ascontiguousarray(states[rows]),
                    et_s,
                )  # fmt: skip
        finally:
            spice.dafcls(handle)
        shutil.copyfile(kernel, path)
