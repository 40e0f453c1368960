"""The best few launch opportunities that are really different from each other."""

import numpy as np
import pandas as pd

BINS = (48, 24)  # along departure and flight time
REACH = 4  # bins: a twelfth of the departure window and a sixth of the flight times


def best_opportunities(best: pd.DataFrame, count: int) -> pd.DataFrame:
    """Up to `count` rows of `best`, cheapest first, with no cheaper cell near any of them."""
    axes = [best["departure"] - best["departure"].min(), best["tof_days"] - best["tof_days"].min()]
    bins = pd.DataFrame(
        {n: (axis / axis.max() * BINS[n]).fillna(0).round() for n, axis in enumerate(axes)}
    )
    cheapest_first = best["delta_v_km_s"].dropna().sort_values(kind="stable").index
    leaders = bins.loc[cheapest_first].drop_duplicates()
    place = leaders.to_numpy()
    near = (abs(place[:, None] - place[None]) <= REACH).all(axis=2)
    outshone = np.tril(near, k=-1).any(axis=1)
    return best.loc[leaders.index[~outshone][:count]]
