"""Launch opportunities that are really different, and the best run of launch days in each."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from studyrunner.astro.units import Array
from studyrunner.runs.ranking import best_along, cost
from studyrunner.runs.results import Results

DAY = np.timedelta64(1, "D")
OPPORTUNITIES = 5  # that a run lists
# Two valleys are distinct if the ridge between them is this high above the costlier one...
RIDGE_DELTA_V, RIDGE_MASS = 0.01, 0.0025
LEAST_RIDGE_KM_S = 0.03  # ...which the Moon's pull on the Earth, ±12 m/s, never is...
RIDGE_DAYS = 30  # ...and lasts this long,
GAP_DAYS = 183  # or if nothing at all was tried for this long.
ROUTE_STEP_DAYS = 5  # A route's cost changes too fast to interpolate over longer steps.


def best_opportunities(best: pd.DataFrame, count: int) -> pd.DataFrame:
    """Up to `count` rows of `best`, best first: one for each valley of cost against launch date."""
    dates = best_along(best, "departure")
    return dates.iloc[_bottoms(dates)[:count]]


def periods_of(run: Results, days: int) -> pd.DataFrame | None:
    """The launch periods of a study, with the columns of `launch_periods`. None if it has none."""
    if run.launch_days is not None:
        return solved_periods(run.launch_days, days)
    if run.route.encounters and step_days(run.best) > ROUTE_STEP_DAYS:
        return None
    return launch_periods(run.best, OPPORTUNITIES, days)


def solved_periods(launch_days: pd.DataFrame, days: int) -> pd.DataFrame:
    """As `launch_periods`, from the days that were solved around a route's opportunities."""
    periods = []
    for _, dates in launch_days.groupby("opportunity"):
        period = {"opens": pd.NaT, "closes": pd.NaT, "cost": np.nan, "best": cost(dates).min()}
        worst = sliding_window_view(_costs(dates), days).max(axis=1) if days <= len(dates) else []
        if np.isfinite(worst).any():
            opens = dates["departure"].iloc[np.argmin(worst)]
            period |= {"opens": opens, "closes": opens + (days - 1) * DAY, "cost": np.min(worst)}
        periods.append(period)
    return pd.DataFrame(periods)


def launch_periods(best: pd.DataFrame, count: int, days: int) -> pd.DataFrame:
    """For each of `best_opportunities`, the run of launch days whose worst day is best.

    The columns are `opens`, `closes` and that day's `cost`, all empty where the valley has no such
    run, and the cost of the valley's `best` day. Each day takes its best flight time, and days
    between the grid's dates are interpolated.
    """
    dates = best_along(best, "departure")
    known, costs, bottoms = _days(dates), _costs(dates), _bottoms(dates)
    daily = np.arange(np.floor(known[-1] + 1e-6) + 1)
    worst = np.full(len(daily), np.inf)  # of the run that opens on each day
    if days <= len(daily):
        unflyable = np.interp(daily, known, np.isinf(costs)) > 1e-6
        each = np.where(unflyable, np.inf, np.interp(daily, known, np.nan_to_num(costs, posinf=0)))
        worst[: len(daily) - days + 1] = sliding_window_view(each, days).max(axis=1)

    in_order = np.sort(bottoms)
    ridges = [known[a + costs[a:b].argmax()] for a, b in zip(in_order, in_order[1:], strict=False)]
    valley = np.searchsorted(ridges, daily + (days - 1) / 2)
    own = [np.where(valley == np.searchsorted(in_order, n), worst, np.inf) for n in bottoms[:count]]
    first = np.array([each.argmin() for each in own], dtype=int)
    opens = dates["departure"].to_numpy()[0] + first * DAY
    periods = pd.DataFrame(
        {"opens": opens, "closes": opens + (days - 1) * DAY, "cost": [each.min() for each in own]},
        index=dates.index[bottoms[:count]],
    )
    periods = periods[periods["cost"] < np.inf].reindex(periods.index)
    return periods.assign(best=costs[bottoms[:count]])


def step_days(best: pd.DataFrame) -> float:
    """The longest step between launch dates."""
    return float((np.diff(np.unique(best["departure"])) / DAY).max(initial=0))


def _bottoms(dates: pd.DataFrame) -> list[int]:
    """The indices of the distinct local minima of cost against launch date, best first."""
    day, costs = _days(dates), _costs(dates)
    by_time = pd.Series(costs, index=pd.to_timedelta(day, "D")).replace(np.inf, 1e300)
    lasting = by_time.rolling(f"{RIDGE_DAYS}D", center=True, closed="both").min().to_numpy()
    if "final_mass_kg" in dates:
        ridge = RIDGE_MASS * dates["final_mass_kg"].fillna(np.inf).to_numpy()
    else:
        ridge = np.maximum(RIDGE_DELTA_V * costs, LEAST_RIDGE_KM_S)
    # Between each date and the next.
    heights = np.where(np.diff(day) > GAP_DAYS, np.inf, np.maximum(lasting[:-1], lasting[1:]))
    order = np.argsort(costs, kind="stable")
    rank = np.argsort(order)

    def is_distinct(n: int) -> bool:
        earlier, later = np.flatnonzero(rank[:n] < rank[n]), np.flatnonzero(rank[n:] < rank[n])
        ways = [heights[m:n] for m in earlier[-1:]] + [heights[n : n + m] for m in later[:1]]
        return all(way.max() > costs[n] + ridge[n] for way in ways)

    return [n for n in order if costs[n] <= lasting[n] and is_distinct(n)]


def _days(dates: pd.DataFrame) -> Array:
    departures = dates["departure"].to_numpy()
    return (departures - departures[0]) / DAY


def _costs(dates: pd.DataFrame) -> Array:
    return cost(dates).fillna(np.inf).to_numpy()
