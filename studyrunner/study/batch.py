"""Many unrelated legs between given states, solved by a study's method and workers, in memory."""

import logging
from dataclasses import dataclass
from math import ceil
from typing import Any, Self

import numpy as np
import pandas as pd

from studyrunner.astro.units import STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.campaign.dispatch import dispatch
from studyrunner.errors import StudyError
from studyrunner.grids.defaults import most_revolutions, size_km_and_eccentricity
from studyrunner.grids.settings import LONGEST_DAYS, MAX_REVOLUTIONS, SHORTEST_DAYS
from studyrunner.runs import tables
from studyrunner.shaping.methods import build_method, is_limited
from studyrunner.shaping.problem import Integers, Solutions, Transfers, scattered
from studyrunner.shaping.protocols import Method
from studyrunner.study import mission
from studyrunner.study.config import StudyConfig

# A chunk is some seconds of work: enough for the vectorised solver, and to repay a worker's start.
LEGS_PER_CHUNK = {"limited": 128, "unlimited": 1024, "slow solver": 8}
SUN_RADIUS_KM = 695_700
MOST_SPEED_KM_S = 1000  # above the escape speed at the Sun's surface: more is probably in m/s

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Legs:
    """The arguments of `api.solve_legs`, each with a row for every leg."""

    departure: Array
    arrival: Array
    tof_days: Array
    mass_kg: Array | None
    revolutions: Integers | None

    @classmethod
    def checked(
        cls, departure: Any, arrival: Any, tof_days: Any, mass_kg: Any, revolutions: Any
    ) -> Self:
        """Raises StudyError, with the argument and the first row at fault."""
        departure = _read_states("departure_states", departure)
        arrival, count = _read_states("arrival_states", arrival), len(departure)
        if len(arrival) != count:
            raise StudyError(
                f"departure_states has {count} rows and arrival_states has {len(arrival)}. Give "
                "both one row for each leg."
            )
        tof_days = _read_column("tof_days", tof_days, count)
        is_valid = (tof_days >= SHORTEST_DAYS) & (tof_days <= LONGEST_DAYS)
        _require("tof_days", tof_days, is_valid, f"from {SHORTEST_DAYS} to {LONGEST_DAYS:,}")
        if mass_kg is not None:
            mass_kg = _read_column("mass_kg", mass_kg, count)
            _require(
                "mass_kg", mass_kg, np.isfinite(mass_kg) & (mass_kg > 0), "positive and finite"
            )
        if revolutions is not None:
            revolutions = _read_column("revolutions", revolutions, count)
            is_valid = np.isin(revolutions, np.arange(MAX_REVOLUTIONS + 1))
            _require(
                "revolutions", revolutions, is_valid, f"a whole number from 0 to {MAX_REVOLUTIONS}"
            )
            revolutions = revolutions.astype(np.int64)
        return cls(departure, arrival, tof_days, mass_kg, revolutions)

    def attempts(self, rows: Integers, can_coast: bool, unit_kg: float | None) -> Transfers:
        """These legs, each with its given revolutions or with all that its orbits make likely."""
        if self.revolutions is None:
            counts = [1 + self._most_revolutions(row, can_coast) for row in rows]
            rows, revolutions = rows.repeat(counts), np.concatenate([np.arange(n) for n in counts])
        else:
            revolutions = self.revolutions[rows]
        departure, arrival = (
            each[rows] / STATE_UNIT_KM_KM_S for each in (self.departure, self.arrival)
        )
        duration = self.tof_days[rows] / TIME_UNIT_DAYS
        transfers = Transfers.between(departure, arrival, duration, revolutions, scattered(rows))
        if self.mass_kg is not None and unit_kg:
            transfers.mass = self.mass_kg[rows] / unit_kg
        return transfers

    def _most_revolutions(self, row: int, can_coast: bool) -> int:
        sizes_km = [
            size_km_and_eccentricity(each[row])[0] for each in (self.departure, self.arrival)
        ]
        return most_revolutions(sizes_km, self.tof_days[row], 0, can_coast)


def solve_legs(legs: Legs, config: StudyConfig) -> pd.DataFrame:
    """The best attempt of each leg, in order."""
    _require_fitting_settings(legs, config)
    limited = is_limited(config.limits(), ())
    spline = config.spline.chosen(limited and config.method.is_adaptive)
    config = config.model_copy(update={"spline": spline})
    can_coast = bool(spline.auto) and config.method.is_adaptive
    kind = "limited" if limited or spline.auto else "unlimited"
    size = LEGS_PER_CHUNK[kind if config.solver.holds_limits else "slow solver"]

    parts = [
        (method, rows)
        for method, group in _group_by_mass(legs, config)
        for rows in np.array_split(group, ceil(len(group) / size))
    ]
    if not parts:
        return _tabulate(legs, np.arange(0), Solutions.failed(np.arange(0)), _method(config))

    def batch(number: int) -> tuple[Method, Transfers]:
        method, rows = parts[number]
        return method, legs.attempts(rows, can_coast, method.limits.mass_kg)

    found, failures = [], set()
    with config.executor.pool(ceil(len(legs.tof_days) / size)) as pool:
        for chunk in dispatch(pool, batch, range(len(parts))):
            method, rows = parts[chunk.number]
            found.append(_tabulate(legs, rows, chunk.solutions[chunk.winners], method))
            failures |= set(chunk.errors.values())
    for why in sorted(failures):
        log.warning(f"Some attempts failed. A leg with no other has the status `failed`. {why}")
    return pd.concat(found).sort_index().reset_index(drop=True)


def _require_fitting_settings(legs: Legs, config: StudyConfig) -> None:
    steps = {
        "a route with flybys or a stay": config.route.has_stops,
        "refine.enabled": config.refine.enabled,
        "polish.enabled": config.polish.enabled,
        "outage.days": config.outage.days,
    }
    for step in (step for step, is_asked in steps.items() if is_asked):
        raise StudyError(
            f"solve_legs shapes direct legs between fixed states, so it cannot honour {step}. "
            "Leave that out, or use solve_transfer."
        )
    mission.require_fitting_choices(config)
    if legs.mass_kg is None:
        return
    if config.limits().mass_kg is None:
        raise StudyError(
            'mass_kg needs an engine. Add settings such as {"spacecraft": "electric", '
            '"spacecraft.thrust_n": 0.6}, or leave mass_kg out.'
        )
    if config.vehicle:
        raise StudyError("A launch vehicle chooses the mass. Leave out either it or mass_kg.")


def _group_by_mass(legs: Legs, config: StudyConfig) -> list[tuple[Method, Integers]]:
    """The legs that can share a batch, each group with its method.

    The solver measures thrust against one mass, and its tuning holds for legs that are not far
    lighter. So each group spans a factor of two, below a power of two.
    """
    if legs.mass_kg is None:
        return [(_method(config), np.arange(len(legs.tof_days)))] if len(legs.tof_days) else []
    units_kg, groups = 2 ** np.ceil(np.log2(legs.mass_kg)), []
    for unit_kg in np.unique(units_kg):
        craft = config.spacecraft.model_copy(update={"mass_kg": float(unit_kg)})
        method = _method(config.model_copy(update={"spacecraft": craft}))
        groups.append((method, np.flatnonzero(units_kg == unit_kg)))
    return groups


def _method(config: StudyConfig) -> Method:
    return build_method(config.method, config.spline, config.solver, config.limits())


def _tabulate(legs: Legs, rows: Integers, best: Solutions, method: Method) -> pd.DataFrame:
    """As best.csv, but the legs have no dates."""
    undated = np.zeros(len(rows), "datetime64[us]")
    table = tables.attempt_table(undated, legs.tof_days[rows], best, method)
    return tables.blank_infeasible(table).drop(columns="departure").set_axis(rows)


def _read_states(name: str, values: Any) -> Array:
    states = _read_numbers(name, values)
    if states.ndim != 2 or states.shape[1] != 6:
        raise StudyError(
            f"{name} has the shape {states.shape}, and must have (n, 6): x, y and z in km, and "
            "their rates in km/s. For one leg, give [state]."
        )
    _require(name, states, np.isfinite(states.sum(axis=1)), "finite")
    is_outside = np.hypot(states[:, 0], states[:, 1]) > SUN_RADIUS_KM
    _require(name, states, is_outside, "in km, and clear of the Sun and the axis of the ecliptic")
    is_slow = np.linalg.norm(states[:, 3:], axis=1) < MOST_SPEED_KM_S
    _require(name, states, is_slow, f"in km/s, and slower than {MOST_SPEED_KM_S} km/s")
    return states


def _read_column(name: str, values: Any, count: int) -> Array:
    column = _read_numbers(name, values)
    if column.shape not in ((), (count,)):
        raise StudyError(
            f"{name} has the shape {column.shape}. Give one number, or {count}: one for each leg."
        )
    return np.full(count, column)


def _read_numbers(name: str, values: Any) -> Array:
    try:
        if np.asarray(values).dtype.kind in "mMc":  # NumPy would silently make floats of these
            raise TypeError
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise StudyError(f"{name} must hold plain numbers, in rows of equal length.") from None


def _require(name: str, values: Array, is_valid: np.ndarray, rule: str) -> None:
    if len(bad := np.flatnonzero(~is_valid)):
        others = f" {len(bad) - 1} other row(s) are wrong too." * (len(bad) > 1)
        raise StudyError(
            f"Row {bad[0]} of {name} is {values[bad[0]].tolist()}. It must be {rule}.{others}"
        )
