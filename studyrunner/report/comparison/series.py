"""One run's data for the figures of a comparison, and the line style that marks it in them all."""

import textwrap
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from studyrunner.report import text
from studyrunner.report.comparison.groups import Group
from studyrunner.report.comparison.outcomes import Outcome
from studyrunner.report.figures import style
from studyrunner.report.measures import MASS, Measure
from studyrunner.runs.ranking import COSTS
from studyrunner.runs.transfer import Transfer

COLUMNS = ["departure", "tof_days", *COSTS, "peak_accel_m_s2", "status"]
# Far apart in hue and in lightness. Dashes and markers differ too, for print in grey.
COLOURS = [
    "#0b62b0", "#f08c00", "#00965e", "#d6204b", "#1a1a1a",
    "#56c4ee", "#8e44c9", "#8a5a2b", "#f49ac8",
]  # fmt: skip
DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)))
MARKERS = "osD^vPX<>"
MOST = len(COLOURS)  # more cannot be told apart


def look(number: int) -> style.Look:
    marker = MARKERS[(number + number // MOST) % MOST]
    colour, dashes = COLOURS[number % MOST], DASHES[number % len(DASHES)]
    return {"color": colour, "ls": dashes, "marker": marker, "ms": 5, "mec": "white", "mew": 0.4}


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    number: int
    outcome: Outcome
    measure: Measure  # of its whole group
    best: pd.DataFrame
    transfer: Transfer | None  # the best, if any is feasible

    @classmethod
    def load(cls, group: Group, index: int, number: int) -> Self:
        entry = group.entries[index]
        run = replace(entry.run)  # a copy, so that the caller's run does not cache its tables
        best = run.best[run.best.columns.intersection(COLUMNS)].astype({"status": "category"})
        transfer = run.transfer() if run.summary["best"] else None
        name = entry.short_label(group.entries)
        return cls(name, number, group.outcomes[index], group.measure, best, transfer)

    @property
    def has_cells(self) -> bool:
        return self.outcome["delta_v_min_km_s"] is not None

    @property
    def mass(self) -> Measure:
        """The mass that is shown for its group, whether or not that is ranked by mass."""
        return self.measure if self.measure.is_mass else MASS

    def label(self, width: int = 95) -> str:
        return textwrap.fill(text.one_line(self.name), width)

    @property
    def point(self) -> style.Look:
        return look(self.number) | {"label": self.label()}

    @property
    def line(self) -> style.Look:
        """A line style with sparse markers, staggered so that coinciding lines stay visible."""
        return self.point | {"markevery": (0.023 * (self.number + 1), 0.21)}
