"""What the figures of a comparison need of one run, and the look that is its own in all of them."""

import textwrap
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from studyrunner.report import text
from studyrunner.report.comparison.groups import Entry
from studyrunner.report.figures import style
from studyrunner.runs.transfer import Transfer

COLUMNS = ["departure", "tof_days", "delta_v_km_s", "peak_accel_m_s2", "final_mass_kg", "status"]
DASHES = ("-", "--", "-.", ":")
MARKERS = "osD^vPX"


@dataclass(frozen=True, eq=False)
class Series:
    entry: Entry
    number: int
    best: pd.DataFrame
    transfer: Transfer | None  # the best, if any is feasible

    @classmethod
    def load(cls, entry: Entry, number: int) -> Self:
        run = replace(entry.run)  # a copy: the caller's run must not keep every table alive
        best = run.best[run.best.columns.intersection(COLUMNS)].astype({"status": "category"})
        return cls(entry, number, best, run.transfer() if run.summary["best"] else None)

    @property
    def summary(self) -> dict[str, Any]:
        return self.entry.run.summary

    @property
    def has_cells(self) -> bool:
        return self.summary["delta_v_min_km_s"] is not None

    def label(self, width: int = 95) -> str:
        return textwrap.fill(text.one_line(self.entry.label), width)

    @property
    def line(self) -> style.Look:
        """Dashes differ as well as colours, for print in grey and for many runs."""
        colour = style.SERIES_COLOURS[self.number % len(MARKERS)]
        return {"color": colour, "ls": DASHES[self.number % len(DASHES)], "label": self.label()}

    @property
    def point(self) -> style.Look:
        marker = MARKERS[(self.number + self.number // len(MARKERS)) % len(MARKERS)]
        return self.line | {"marker": marker}
