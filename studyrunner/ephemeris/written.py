"""Elements or states as a file gives them, row by row, and the conic that each row defines."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.elements import mean_anomaly_deg, mean_motion_deg_day, within_half_turn
from studyrunner.astro.units import DAY_S, GM_SUN_KM3_S2, Array
from studyrunner.textfiles.numbers import half_step

Mask = NDArray[np.bool_]

STATE = ("x", "y", "z", "vx", "vy", "vz")
# Any one of these gives the orbit's size, and any one of the next the body's place on it.
SIZES = ("a", "q", "Q")
PLACES = ("M", "tp", "nu", "L")
# Elements need one of each group. varpi is the longitude of perihelion, L the mean longitude.
NEEDED = (("e",), ("i",), ("node",), ("peri", "varpi"), SIZES, PLACES)
NEGLIGIBLE = 1e-7  # a relative error that is no reason to prefer one column to another


@dataclass
class Written:
    """Each quantity for every row, NaN where it is blank.

    Sizes are in au, angles in degrees, states in km and km/s, and `epoch` and `tp` in ephemeris
    seconds. A row that gives no orbit raises nothing: its reason is recorded in `problems`.
    """

    rows: int
    values: dict[str, Array] = field(default_factory=dict)
    steps: dict[str, Array] = field(default_factory=dict)  # half a unit of the last digit
    problems: dict[int, str] = field(default_factory=dict)
    gm_km3_s2: Any = GM_SUN_KM3_S2

    @classmethod
    def of(cls, numbers: Mapping[str, Decimal], units: Mapping[str, float] | None = None) -> Self:
        """One row, with the factors that bring any of its numbers to the units above."""
        written = cls(1)
        for key, number in numbers.items():
            unit = (units or {}).get(key, 1.0)
            written.values[key] = np.array([float(number) * unit])
            written.steps[key] = np.array([half_step(number) * unit])
        return written

    def __getitem__(self, key: str) -> Array:
        return self.values[key] if key in self.values else np.full(self.rows, np.nan)

    def step(self, key: str) -> Array:
        """The rounding error. A zero counts as exact: people write circular orbits that way."""
        return np.where(self[key] == 0, 0.0, self.steps.get(key, 0.0))

    def has(self, *keys: str) -> Mask:
        """The rows in which any of the keys has a value."""
        return np.any([np.isfinite(self[key]) for key in keys], axis=0)

    @property
    def has_elements(self) -> Mask:
        return np.all([self.has(*group) for group in NEEDED], axis=0)

    @property
    def has_state(self) -> Mask:
        return np.all([self.has(key) for key in STATE], axis=0)

    @property
    def is_sound(self) -> Mask:
        sound = np.ones(self.rows, dtype=bool)
        sound[list(self.problems)] = False
        return sound

    def refuse(self, where: Mask, why: str | Callable[[int], str]) -> None:
        """Record why these rows give no orbit, unless an earlier reason is recorded."""
        for row in np.flatnonzero(where).tolist():
            if row not in self.problems:
                self.problems[row] = why if isinstance(why, str) else why(row)


class Conics:
    """The conic of each row that has elements, from the best of the columns that it has."""

    @np.errstate(all="ignore")
    def __init__(self, written: Written) -> None:
        w = self._written = written
        e, e_step = w["e"], w.step("e")
        to_q = np.array([1 - e, np.ones(w.rows), (1 - e) / (1 + e)])
        # The q that each of SIZES implies, and its relative error. The last axis is the row.
        self.sizes = np.array([w[key] for key in SIZES]) * to_q
        self.size_errors = np.array([abs(w.step(key) / w[key]) for key in SIZES])
        self.size_errors[[0, 2]] += np.nan_to_num(e_step / abs(1 - e))
        # Near a parabola, a and M lose their digits while q and tp keep them.
        self.size = _best(self.sizes, self.size_errors, (e >= 0.9).astype(int))
        rows = np.arange(w.rows)
        q_au = self.sizes[self.size, rows]
        peri = np.where(w.has("peri"), w["peri"], (w["varpi"] - w["node"]) % 360)

        # The days since perihelion that each of PLACES implies, and its error in radians.
        self.motion_deg_day = motion = mean_motion_deg_day(q_au, e, w.gm_km3_s2)
        anomalies = np.array([w["M"], mean_anomaly_deg(w["nu"], e), w["L"] - w["node"] - peri])
        days = np.where(e < 1, within_half_turn(anomalies), anomalies) / motion
        self.places = np.insert(days, 1, (w["epoch"] - w["tp"]) / DAY_S, axis=0)
        self.place_errors = np.radians([w.step(key) for key in PLACES])
        self.place_errors[1] *= motion / DAY_S
        self.place = _best(self.places, self.place_errors, (e >= 0.9).astype(int))
        days = self.places[self.place, rows]
        self.elements = np.column_stack([q_au, e, w["i"], w["node"], peri, days])
        self._refuse_impossible()

    def keys(self, row: int) -> tuple[str, ...]:
        """The six quantities that fix this row's orbit."""
        peri = "peri" if self._written.has("peri")[row] else "varpi"
        return SIZES[self.size[row]], "e", "i", "node", peri, PLACES[self.place[row]]

    def _refuse_impossible(self) -> None:
        w, given = self._written, self._written.has_elements
        q_au, e, i, _, _, days = self.elements.T

        def size(row: int) -> str:
            return f"{SIZES[self.size[row]]} = {w[SIZES[self.size[row]]][row]:g}"

        w.refuse(
            given & ~((e >= 0) & (e < 1e4) & (i >= 0) & (i <= 180)),
            lambda row: f"e = {e[row]:g} with i = {i[row]:g}° is no orbit",
        )
        w.refuse(
            given & (e == 1) & ((self.size != 1) | ~w.has("tp", "nu")),
            "a parabola (e = 1) needs q and the perihelion time, not a and M",
        )
        w.refuse(
            given & (q_au <= 0),
            lambda row: (
                f"{size(row)} au with e = {e[row]:g} is no orbit: "
                "q is positive, and a is negative exactly when e > 1"
            ),
        )
        w.refuse(
            given & ~((q_au > 1e-6) & (q_au < 1e4)),
            lambda row: f"{size(row)} is out of range: is it in au?",
        )
        w.refuse(
            given & (~np.isfinite(days) | ((e >= 1) & (abs(days) > 1e8))),
            lambda row: f"its {PLACES[self.place[row]]} puts the body outside the solar system",
        )


def _best(values: Array, errors: Array, usual: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each row, the usual column, unless it is blank or another is ten times as precise."""
    errors = np.clip(np.nan_to_num(errors, nan=1e9), NEGLIGIBLE, 1e9)
    errors[usual, np.arange(len(usual))] /= 10
    return np.where(np.isfinite(values), errors, np.inf).argmin(axis=0)
