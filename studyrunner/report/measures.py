"""The quantity by which transfers are ranked, as it is shown: see runs/ranking.py."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from studyrunner.report import text
from studyrunner.runs.ranking import deciding_column
from studyrunner.runs.run import Run


@dataclass(frozen=True)
class Measure:
    column: str
    name: str
    unit: str
    decimals: int
    worse: int  # 1 if a larger value is worse, and -1 if it is better
    best_name: str

    @property
    def is_mass(self) -> bool:
        return self.unit == "kg"

    @property
    def label(self) -> str:
        return f"{text.capital(self.name)} [{self.unit}]"

    @property
    def best_label(self) -> str:
        return f"{self.best_name} [{self.unit}]"

    def number(self, value: float) -> str:
        """The value as text. One below 100, such as a small satellite's mass, has two decimals."""
        return f"{value:.{max(self.decimals, 2 if abs(value) < 100 else 0)}f}"

    def amount(self, value: float) -> str:
        return f"{self.number(value)} {self.unit}"

    def cell(self, row: Mapping[Any, Any]) -> str:
        return f"{self.amount(row[self.column])}, {text.cell(row)}"


DELTA_V = Measure("delta_v_km_s", "ΔV", "km/s", 3, 1, "Least ΔV")
MASS = Measure("final_mass_kg", "final mass", "kg", 1, -1, "Most final mass")
NET_MASS = Measure("net_mass_kg", "net mass", "kg", 1, -1, "Most net mass")
MEASURES = {measure.column: measure for measure in (DELTA_V, MASS, NET_MASS)}


def measure_of(table_or_row: Container[Any]) -> Measure:
    return MEASURES[deciding_column(table_or_row)]


def measure_of_runs(runs: Iterable[Run]) -> Measure:
    """The first of net mass, final mass and ΔV that every one of these runs has."""
    runs = list(runs)
    if any(run.config["spacecraft"]["kind"] == "ideal" for run in runs):
        return DELTA_V
    return NET_MASS if runs and all(NET_MASS.column in run.summary for run in runs) else MASS


def result(run: Run, measure: Measure) -> float | None:
    """The measure of the run's best transfer, if it has one."""
    return (run.summary["best"] or {}).get(measure.column)


def standing(run: Run | None, measure: Measure) -> float:
    """A sort key that puts the best run first, and runs with no feasible transfer last."""
    value = result(run, measure) if run else None
    return float("inf") if value is None else measure.worse * value
