"""Solutions as the tables that users read, in their units."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from studyrunner.astro.frames import ecliptic_to_equatorial
from studyrunner.astro.time import Dates, days_later
from studyrunner.astro.units import ACCEL_UNIT_M_S2, SPEED_UNIT_KM_S, Array
from studyrunner.runs import early_arrival, storage
from studyrunner.runs.ranking import COSTS
from studyrunner.shaping.methods import is_limited
from studyrunner.shaping.problem import Integers, Obstacle, Solutions, Status
from studyrunner.shaping.protocols import Method
from studyrunner.textfiles.spreadsheets import guarded

USERS_TEXT = ("name", "origin", "target", "reason")  # columns that may quote a file
STATUS_NAMES = np.array([status.name.lower() for status in Status], dtype=object)
OBSTACLE_NAMES = np.array(["", *(each.name.lower() for each in Obstacle if each)], dtype=object)


def attempt_table(
    departure: Dates, tof_days: Array, solutions: Solutions, method: Method
) -> pd.DataFrame:
    limits = method.limits
    columns = {
        "departure": departure,
        "tof_days": tof_days,
        "revolutions": solutions.revolutions,
        "delta_v_km_s": solutions.delta_v * SPEED_UNIT_KM_S,
        "peak_accel_m_s2": solutions.peak_accel * ACCEL_UNIT_M_S2,
        "status": STATUS_NAMES[solutions.status],
        "iterations": solutions.iterations,
        "solve_seconds": solutions.seconds,
    }
    if mass_kg := limits.mass_kg:
        columns["final_mass_kg"] = mass_kg * solutions.final_mass
        if limits.budget:
            launch_kg = mass_kg * solutions.launch_mass
            columns["net_mass_kg"] = limits.budget.net_kg(launch_kg, columns["final_mass_kg"])
        columns["peak_thrust_n"] = mass_kg * solutions.peak_thrust * ACCEL_UNIT_M_S2
    if np.isfinite(limits.accel):
        columns["peak_limit_ratio"] = solutions.limit_ratio
    if limits.v_inf or limits.launcher:
        x, y, z = ecliptic_to_equatorial(solutions.v_inf).T
        columns["v_inf_km_s"] = np.linalg.norm(solutions.v_inf, axis=1) * SPEED_UNIT_KM_S
        columns["v_inf_declination_deg"] = np.degrees(np.arctan2(z, np.hypot(x, y)))
    if limits.launcher and mass_kg:
        columns["c3_km2_s2"] = columns["v_inf_km_s"] ** 2
        columns["launch_mass_kg"] = mass_kg * solutions.launch_mass
    if limits.arrival_v_inf:
        columns["arrival_v_inf_km_s"] = solutions.arrival_v_inf * SPEED_UNIT_KM_S
    if limits.min_distance:
        columns["min_sun_distance_au"] = solutions.min_distance
    if is_limited(limits, method.shape.linkages):
        columns["limited_by"] = OBSTACLE_NAMES[solutions.obstacle]
    if limits.rated_thrust_n:
        needed_n = solutions.limit_ratio * limits.rated_thrust_n
        is_weak = solutions.obstacle == Obstacle.THRUST
        columns["thrust_needed_n"] = np.where(is_weak, needed_n, np.nan)
    if method.shape.is_sized:
        columns["nc"] = solutions.nc
    return pd.DataFrame(columns)


def cell_table(winners: pd.DataFrame, method: Method, coefficients: Array) -> pd.DataFrame:
    """Rows of best.csv from rows of attempts, each with its shape."""
    cells = blank_infeasible(winners)
    arrival = days_later(cells["departure"].to_numpy(), cells["tof_days"].to_numpy())
    cells.insert(1, "arrival", arrival)
    return cells.assign(
        early_arrival=early_arrival.find_in_shapes(cells, method.shape, coefficients)
    )


def blank_infeasible(winners: pd.DataFrame) -> pd.DataFrame:
    """A copy of these attempts, with no cost where they cannot be flown."""
    cells = winners.copy()
    flyable = STATUS_NAMES[Status.flyable(np.arange(len(STATUS_NAMES)))]
    costs = cells.columns.intersection(COSTS)
    cells.loc[~cells["status"].isin(flyable), costs] = np.nan
    return cells


def shape_table(
    rows: Integers, origin: Array, target: Array, coefficients: Array, stops: Array
) -> pa.Table:
    """The coefficients of the numbered rows of a table of cells, without their NaN padding."""

    def lists(array: Array) -> pa.ListArray:
        given = ~np.isnan(array)
        return pa.ListArray.from_arrays(np.append(0, np.cumsum(given.sum(axis=1))), array[given])

    arrays = {"origin_state": origin, "target_state": target, "coefficients": coefficients}
    arrays["stops"] = stops
    return pa.table({"row": rows} | {name: lists(array) for name, array in arrays.items()})


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table.assign(**{key: guarded(table[key]) for key in USERS_TEXT if key in table})
    with storage.atomically(path) as scratch:
        if all(dtype.kind in "fi" for dtype in table.dtypes):
            _write_numbers(table, scratch)
        else:
            table.to_csv(scratch, index=False, lineterminator="\n")


def _write_numbers(table: pd.DataFrame, path: Path) -> None:
    """With Arrow, which writes a trajectory ten times as fast as pandas, and as exactly."""
    columns = {}
    for name, column in table.items():
        values = column.to_numpy()
        columns[name] = pa.array(values, from_pandas=True)  # NaN is an empty field
        if values.dtype.kind == "f" and (values == values.round()).all():
            columns[name] = pa.array(values.astype(str))  # 1.0, or it would be read as an integer
    with path.open("wb") as file:
        file.write(",".join(table.columns).encode() + b"\n")
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(pa.table(columns), file, options)


def write_refined(directory: Path, rows: pd.DataFrame, shapes: pa.Table) -> None:
    with storage.atomically(directory / storage.REFINED_SHAPES) as scratch:
        pq.write_table(shapes, scratch)
    write_csv(rows, directory / storage.REFINED)
