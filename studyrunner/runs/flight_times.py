"""The trade between flight time and cost (its Pareto front)."""

from typing import Any

import pandas as pd

from studyrunner.runs.ranking import best_along, cost

NEARLY = 0.01  # of the best cell's mass, or of its ΔV


def time_front(best: pd.DataFrame) -> pd.DataFrame:
    """The cells that beat every shorter flight, shortest first. The last is the best of all."""
    flights = best_along(best, "tof_days")
    costs = cost(flights).dropna()
    return flights.loc[costs.index[costs < costs.cummin().shift(fill_value=float("inf"))]]


def quick_flights(best: pd.DataFrame) -> dict[str, dict[Any, Any]]:
    """The shortest flight that is nearly the best, and the shortest of all, by their names."""
    front = time_front(best)
    if front.empty or best["tof_days"].nunique() == 1:
        return {}
    costs = cost(front)
    near = front[costs <= costs.min() + NEARLY * abs(costs.min())]
    return {
        f"Shortest within {100 * NEARLY:g} % of the best": near.iloc[0].to_dict(),
        "Shortest feasible": front.iloc[0].to_dict(),
    }
