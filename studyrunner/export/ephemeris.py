"""A transfer as timed states, with a description that ASCII-only formats can hold."""

import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import DAY_S, Array
from studyrunner.routes.route import TARGET
from studyrunner.runs.polished import Polished
from studyrunner.runs.transfer import STATE_COLUMNS, Transfer

LONGEST_NAME = 60  # so that two names fit in an OEM's line of 254 characters
APOSTROPHES = str.maketrans(dict.fromkeys("ʻʼ‘’", "'"))  # as in ʻOumuamua


@dataclass(frozen=True, eq=False)
class Ephemeris:
    title: str
    notes: list[str]
    et_s: Array
    trajectory: pd.DataFrame

    @classmethod
    def of(cls, transfer: Transfer | Polished, origin: str, target: str) -> Self:
        row, trajectory = transfer.row, transfer.trajectory
        title = f"{_ascii(origin)} to {_ascii(target)}"
        shape = transfer.shape if isinstance(transfer, Polished) else transfer
        method = _ascii(shape.method.shape.label)
        if isinstance(transfer, Polished):
            method += f", polished into {len(transfer.burns)} burn(s)"
        notes = [
            f"Low-thrust transfer from {title}, shaped by studyrunner.",
            f"Method: {method}. The only gravity is the Sun's.",
            f"Departure {row['departure'].isoformat()} UTC, {row['tof_days']:.10g} days, "
            f"N = {row['revolutions']}, delta-v {row['delta_v_km_s']:.6f} km/s.",
        ]
        for number, stop in enumerate(shape.route.encounters, 1):
            if stop.key != TARGET:
                notes.append(f"Leg {number} ends in a {stop.kind} at {_ascii(stop.name)}.")
        if "v_inf_km_s" in row:
            notes.append(
                f"The first state includes {row['v_inf_km_s']:.6f} km/s from the launcher."
            )
        if "mass_kg" in trajectory:
            launch_kg = trajectory["mass_kg"].iloc[0]
            notes.append(f"Mass falls from {launch_kg:g} to {row['final_mass_kg']:.3f} kg.")
        start_et_s = to_ephemeris_seconds(row["departure"].to_datetime64())
        return cls(title, notes, start_et_s + DAY_S * trajectory["t_days"].to_numpy(), trajectory)

    @property
    def states(self) -> Array:
        """Heliocentric ECLIPJ2000, in km and km/s."""
        return self.trajectory[STATE_COLUMNS].to_numpy()

    @property
    def segments(self) -> list[slice]:
        """The rows, split wherever the motion is not smooth: at switches, flybys and stays."""
        breaks = np.diff(self.trajectory["t_days"]) == 0
        if "leg" in self.trajectory:
            breaks |= np.diff(self.trajectory["leg"]) != 0
        edges = [0, *(np.flatnonzero(breaks) + 1), len(self.trajectory)]
        return [slice(*rows) for rows in pairwise(edges) if rows[1] - rows[0] > 1]


def _ascii(name: str) -> str:
    """One printable line: accents are dropped, and other foreign characters become '?'."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    line = " ".join("".join(letters).translate(APOSTROPHES).split())
    printable = "".join(c if " " <= c <= "~" else "?" for c in line)
    # In an OEM, square brackets hold units.
    return printable.translate(str.maketrans("[]", "()"))[:LONGEST_NAME].strip()
