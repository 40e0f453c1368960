"""When a flight is really at its target, if it gets there early and then coasts beside it.

docs/outputs.md states the definition. The spacecraft is compared with the conic on which it ends,
which is the target's osculating orbit at arrival. That is the path that a coast under the Sun alone
can follow, and it needs no ephemeris, so stored runs can be judged too.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from studyrunner.astro import cylindrical, elements
from studyrunner.astro.time import Dates, days_later
from studyrunner.astro.units import STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.routes.route import Route
from studyrunner.shaping.flight import trace_last_legs
from studyrunner.shaping.problem import Integers
from studyrunner.shaping.protocols import Described

# A shape never coasts exactly. On a map to Jupiter its residual thrust added up to some 30 m/s, so
# a lower speed gave dates that were months late, and a higher one moved them by a week or two.
NEAR_KM, SLOW_KM_S = 1e6, 0.05
# Every rendezvous is that slow for its last few days. Only below 0.02 mm/s², a quarter of what Dawn
# had at launch, does the final burn keep it so for this long.
LEAST_DAYS = 30.0

_SHAPE_STEPS = 256  # along a flight; the date is interpolated between two of them
_LONGEST_STRIDE = 1 / 32  # of the samples, in the search backwards from the arrival
_STATE_COLUMNS = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


def find_in_shapes(cells: pd.DataFrame, shape: Described, coefficients: Array) -> Dates:
    """For rows of best.csv, each with its row of coefficients. NaT where it is not early."""
    tof_days, early_days = cells["tof_days"].to_numpy(), np.zeros(len(cells))
    rows = np.flatnonzero(cells["delta_v_km_s"].notna() & ends_at_rest(cells))
    # One sample rules out most cells: the last moment at which any of them could still be early.
    tau = np.array([1 - LEAST_DAYS / tof_days.max(initial=LEAST_DAYS), 1])
    rows = rows[_days_beside_shapes(shape, coefficients[rows], tof_days[rows], tau) > 0]
    tau = np.linspace(0, 1, _SHAPE_STEPS + 1)
    early_days[rows] = _days_beside_shapes(shape, coefficients[rows], tof_days[rows], tau)
    return _dates(cells["departure"].to_numpy(), tof_days, early_days)


def find_in_legs(legs: list[pd.DataFrame], row: Mapping[str, Any], route: Route) -> Dates:
    """For the trajectory of each leg of the flight that `row` describes. NaT at a flyby."""
    at_rest = [*(stop.is_rendezvous for stop in route.encounters), ends_at_rest(row)]
    early_days = [
        _days_beside_table(leg) if is_rendezvous else 0.0
        for leg, is_rendezvous in zip(legs, at_rest, strict=True)
    ]
    end_days = np.array([leg["t_days"].iloc[-1] for leg in legs])
    return _dates(np.datetime64(row["departure"], "us"), end_days, np.array(early_days))


def ends_at_rest(rows: Any) -> Any:
    """Whether the last velocity is the target's, where an excess speed would have been allowed."""
    return rows.get("arrival_v_inf_km_s", 0.0) < 0.1 * SLOW_KM_S


def _dates(departure: Any, end_days: Array, early_days: Array) -> Dates:
    """The first midnight beside the target. Finer times would depend on the tolerances alone."""
    day = days_later(departure, end_days - early_days).astype("datetime64[D]")
    day += np.timedelta64(1, "D")
    return np.where(early_days >= LEAST_DAYS, day, np.datetime64("NaT", "D")).astype(
        "datetime64[us]"
    )


def _days_beside_shapes(shape: Described, x: Array, tof_days: Array, tau: Array) -> Array:
    if not len(x):
        return np.empty(0)
    path, slope = trace_last_legs(shape, x, tau)

    def states(rows: Integers, samples: Integers) -> Array:
        rate = slope[rows, samples] * TIME_UNIT_DAYS / tof_days[rows, None]
        return cylindrical.to_cartesian(path[rows, samples], rate) * STATE_UNIT_KM_KM_S

    return _days_beside(np.outer(tof_days, tau), states)


def _days_beside_table(leg: pd.DataFrame) -> float:
    states = leg[_STATE_COLUMNS].to_numpy()
    return _days_beside(leg["t_days"].to_numpy()[None], lambda _, samples: states[samples])[0]


def _days_beside(days: Array, states: Callable[[Integers, Integers], Array]) -> Array:
    """For how long before its end each flight stays near the conic on which it ends.

    `days` has a row of rising times for each flight, and `states` gives the chosen samples in km
    and km/s. Conics are slow to evaluate, so the search goes back from the end in long strides
    until the flight is away, and then in shorter ones.
    """
    flights, last = np.arange(len(days)), days.shape[1] - 1
    first = np.full(len(days), last)  # the earliest sample that is known to be beside the target
    conics = elements.from_states(states(flights, first))

    def separation(rows: Integers, samples: Integers) -> Array:
        """The distance or the relative speed over its tolerance, whichever is the larger."""
        earlier = conics[rows]
        earlier[:, -1] += days[rows, samples] - days[rows, last]
        relative = (states(rows, samples) - elements.to_states(earlier)).reshape(-1, 2, 3)
        return (np.linalg.norm(relative, axis=2) / [NEAR_KM, SLOW_KM_S]).max(axis=1)

    stride = max(int(last * _LONGEST_STRIDE), 1)
    while stride:
        rows = flights
        while len(rows := rows[first[rows] >= stride]):
            rows = rows[separation(rows, first[rows] - stride) <= 1]
            first[rows] -= stride
        stride //= 2

    since = days[flights, first]
    if len(rows := np.flatnonzero((first > 0) & (first < last))):
        inside, outside = separation(rows, first[rows]), separation(rows, first[rows] - 1)
        share = np.nan_to_num((1 - inside) / (outside - inside))  # NaN before a leg begins
        since[rows] -= share * (since[rows] - days[rows, first[rows] - 1])
    return days[:, last] - since
