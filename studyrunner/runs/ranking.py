"""What "best" means for the rows of a table."""

from collections.abc import Container
from typing import Any

import pandas as pd

# The first of these that a table has decides. An infeasible row has none of them.
COSTS = ["net_mass_kg", "final_mass_kg", "delta_v_km_s"]


def deciding_column(table_or_row: Container[Any]) -> str:
    return next((column for column in COSTS if column in table_or_row), COSTS[-1])


def cost(table: pd.DataFrame) -> pd.Series:
    """Lower is better: the most mass where mass is modelled, else the least ΔV. NaN: infeasible."""
    column = deciding_column(table)
    return -table[column] if column.endswith("_kg") else table[column]


def leader(table: pd.DataFrame) -> dict[Any, Any]:
    """The best row of a table that has a feasible one."""
    return table.iloc[int(cost(table).argmin())].to_dict()


def best_along(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The best row at each value of `column`, in its order: an infeasible one if all are."""
    return table.loc[cost(table).fillna(float("inf")).groupby(table[column]).idxmin()]
