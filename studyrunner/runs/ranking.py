"""What "best" means for the rows of a table."""

import pandas as pd


def cost(table: pd.DataFrame) -> pd.Series:
    """Lower is better: the most mass where mass is modelled, else the least ΔV. NaN: infeasible."""
    return -table["final_mass_kg"] if "final_mass_kg" in table else table["delta_v_km_s"]
