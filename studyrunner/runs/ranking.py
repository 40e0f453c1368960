"""What "best" means for the rows of a table."""

from typing import Any

import pandas as pd


def cost(table: pd.DataFrame) -> pd.Series:
    """Lower is better: the most mass where mass is modelled, else the least ΔV. NaN: infeasible."""
    return -table["final_mass_kg"] if "final_mass_kg" in table else table["delta_v_km_s"]


def leader(table: pd.DataFrame) -> dict[Any, Any]:
    """The best row of a table that has a feasible one."""
    return table.iloc[int(cost(table).argmin())].to_dict()


def best_along(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The best row at each value of `column`, in its order: an infeasible one if all are."""
    return table.loc[cost(table).fillna(float("inf")).groupby(table[column]).idxmin()]
