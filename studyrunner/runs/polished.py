"""A polished transfer, which is the bang-bang optimum nearest to a shape, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from studyrunner.runs import storage
from studyrunner.runs.results import Results
from studyrunner.runs.tables import write_csv
from studyrunner.runs.transfer import Transfer

POLISHED = "polished"  # the status of a success
HEADLINES = ["final_mass_kg", "propellant_kg", "delta_v_km_s", "engine_hours", "position_miss_km"]


@dataclass(frozen=True, eq=False, repr=False)
class Polished:
    row: dict[str, Any]  # as in polished.csv
    trajectory: pd.DataFrame  # as in polished_trajectory.csv
    burns: pd.DataFrame  # as in burns.csv
    legs: pd.DataFrame  # as in polished_legs.csv
    shape: Transfer  # where it started from

    @property
    def margin_kg(self) -> float | None:
        """The propellant that is loaded beyond what it burns. None where mass is not modelled."""
        if "propellant_kg" not in self.row:
            return None
        budget = self.shape.limits.budget
        return self.row["propellant_kg"] * (budget.propellant_margin if budget else 0.0)

    def __repr__(self) -> str:
        return f"<Polished: {len(self.burns)} burn(s), ΔV {self.row['delta_v_km_s']:.3f} km/s>"


def headlines(row: dict[str, Any] | None) -> dict[str, float | None]:
    """What a row of polished.csv adds to the summary's numbers."""
    row = row or {}
    keys = HEADLINES + ["net_mass_kg"] * ("net_mass_kg" in row)
    return {f"polished_{key}": row.get(key) for key in keys}


def write_polished(directory: Path, rows: pd.DataFrame, best: Polished | None) -> None:
    if best:
        write_csv(best.trajectory, directory / storage.POLISHED_TRAJECTORY)
        write_csv(best.burns, directory / storage.BURNS)
        if best.shape.route.encounters:
            write_csv(best.legs, directory / storage.POLISHED_LEGS)
    write_csv(rows, directory / storage.POLISHED)


def opportunities(results: Results) -> list[Transfer]:
    """What a study polishes: its best transfer, and every other refined opportunity."""
    refined = results.refined
    dates = [] if refined is None else zip(refined["departure"], refined["tof_days"], strict=True)
    shapes: dict[Any, Transfer] = {}
    for shape in (results.transfer(), *(results.transfer(*each) for each in dates)):
        shapes.setdefault(dates_of(shape.row), shape)
    return [shape for shape in shapes.values() if shape.feasible]


def dates_of(row: dict[str, Any]) -> tuple[pd.Timestamp, float]:
    return row["departure"], row["tof_days"]
