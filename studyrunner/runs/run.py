"""A finished run, read from its directory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from studyrunner.runs import early_arrival, storage
from studyrunner.runs.legs import leg_table
from studyrunner.runs.polished import POLISHED, Polished, dates_of, opportunities
from studyrunner.runs.results import Results
from studyrunner.runs.transfer import Transfer


@dataclass(frozen=True, eq=False)
class Run(Results):
    """The results of one study. docs/outputs.md describes every key and column."""

    summary: dict[str, Any]

    @cached_property
    def best_row(self) -> dict[str, Any] | None:
        """The summary's `best`, with the early arrival that formats 1 and 2 did not store."""
        best = self.summary["best"]
        if not best or "early_arrival" in best:
            return best
        early = self.transfer().row["early_arrival"]
        return best | {"early_arrival": None if pd.isna(early) else early.isoformat()}

    @cached_property
    def polishes(self) -> pd.DataFrame | None:
        """One row for each transfer that the study tried to polish, best first."""
        if not self.summary.get("polish"):
            return None
        return self._read_csv(storage.POLISHED)

    @cached_property
    def polished(self) -> Polished | None:
        """The best transfer as burns and coasts; None if the best is a shape."""
        if self.polishes is None or self.polishes["status"][0] != POLISHED:
            return None
        row: dict[Any, Any] = self.polishes.iloc[0].to_dict()
        dates = dict.fromkeys(["start", "end"], "datetime64[us]")
        burns = self._read_csv(storage.BURNS).astype(dates)
        shape = next(each for each in opportunities(self) if dates_of(each.row) == dates_of(row))
        trajectory = self._read_csv(storage.POLISHED_TRAJECTORY)
        legs = self._polished_legs(trajectory, row, shape)
        row["early_arrival"] = legs["early_arrival"].iloc[-1]  # format 2 did not store it
        return Polished(row, trajectory, burns, legs, shape)

    @cached_property
    def outages(self) -> pd.DataFrame | None:
        """One row for each date on which the polished flight's engine fails; None without those."""
        if not (self.summary.get("polish") and "outage_not_found" in self.summary):
            return None
        numbers = dict.fromkeys(
            ["start_days", "extra_propellant_kg", "late_days", "extra_delta_v_km_s"], "float64"
        )
        return self._read_csv(storage.OUTAGES).astype({"start": "datetime64[us]", **numbers})

    def written_trajectory(self) -> pd.DataFrame:
        """trajectory.csv, which is quicker to read than `trajectory()` is to sample again."""
        return self._read_csv(storage.TRAJECTORY) if self.summary["best"] else self.trajectory()

    def _polished_legs(
        self, trajectory: pd.DataFrame, row: dict[str, Any], shape: Transfer
    ) -> pd.DataFrame:
        route, names = shape.route, shape.route.names
        if not route.encounters:
            return leg_table(trajectory, row, shape.stop_states, route)
        legs = self._read_csv(storage.POLISHED_LEGS)
        if "early_arrival" not in legs:
            flown = [leg for _, leg in trajectory.groupby("leg")]
            legs["early_arrival"] = early_arrival.find_in_legs(flown, row, route)
        if "ends_in" not in legs:
            legs["ends_in"] = shape.legs["ends_in"]
        legs = legs.assign(origin=names[:-1], target=names[1:])  # "433" is a name
        return legs.astype(shape.legs.dtypes)

    def __repr__(self) -> str:
        return f"<Run {self.summary['name']} in {self.directory}>"
