"""Solutions as the tables that users read, in their units."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from studyrunner.astro.frames import ecliptic_to_equatorial
from studyrunner.astro.time import Dates, days_later
from studyrunner.astro.units import ACCEL_UNIT_M_S2, SPEED_UNIT_KM_S, Array
from studyrunner.runs import storage
from studyrunner.shaping.problem import Integers, Solutions, Status
from studyrunner.spacecraft.limits import Limits

STATUS_NAMES = np.array([status.name.lower() for status in Status], dtype=object)
SHAPE_SCHEMA = pa.schema(
    {"row": pa.int64()}
    | dict.fromkeys(["origin_state", "target_state", "coefficients"], pa.list_(pa.float64()))
)


def attempt_table(
    departure: Dates,
    tof_days: Array,
    revolutions: Integers,
    solutions: Solutions,
    limits: Limits,
) -> pd.DataFrame:
    columns = {
        "departure": departure,
        "tof_days": tof_days,
        "revolutions": revolutions,
        "delta_v_km_s": solutions.delta_v * SPEED_UNIT_KM_S,
        "peak_accel_m_s2": solutions.peak_accel * ACCEL_UNIT_M_S2,
        "status": STATUS_NAMES[solutions.status],
        "iterations": solutions.iterations,
        "solve_seconds": solutions.seconds,
    }
    if mass_kg := limits.mass_kg:
        columns["final_mass_kg"] = mass_kg * np.exp(-solutions.delta_v / limits.exhaust_speed)
        columns["peak_thrust_n"] = mass_kg * solutions.peak_thrust * ACCEL_UNIT_M_S2
    if np.isfinite(limits.accel):
        columns["peak_limit_ratio"] = solutions.limit_ratio
    if limits.v_inf:
        x, y, z = ecliptic_to_equatorial(solutions.v_inf).T
        columns["v_inf_km_s"] = np.linalg.norm(solutions.v_inf, axis=1) * SPEED_UNIT_KM_S
        columns["v_inf_declination_deg"] = np.degrees(np.arctan2(z, np.hypot(x, y)))
    return pd.DataFrame(columns)


def cell_table(winners: pd.DataFrame) -> pd.DataFrame:
    """Rows of best.csv from rows of attempts: an arrival, and no cost where none can be flown."""
    cells = winners.copy()
    flyable = STATUS_NAMES[Status.flyable(np.arange(len(STATUS_NAMES)))]
    costs = cells.columns.intersection(["delta_v_km_s", "final_mass_kg"])
    cells.loc[~cells["status"].isin(flyable), costs] = np.nan
    arrival = days_later(cells["departure"].to_numpy(), cells["tof_days"].to_numpy())
    cells.insert(1, "arrival", arrival)
    return cells


def shape_table(rows: Integers, origin: Array, target: Array, coefficients: Array) -> pa.Table:
    """What it takes to redraw the numbered rows of a table of cells."""
    lists = [
        pa.ListArray.from_arrays(np.arange(len(rows) + 1) * array.shape[1], array.ravel())
        for array in (origin, target, coefficients)
    ]
    return pa.table([rows, *lists], schema=SHAPE_SCHEMA)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with storage.atomically(path) as scratch:
        table.to_csv(scratch, index=False, lineterminator="\n")


def write_refined(directory: Path, rows: pd.DataFrame, shapes: pa.Table) -> None:
    with storage.atomically(directory / storage.REFINED_SHAPES) as scratch:
        pq.write_table(shapes, scratch)
    write_csv(rows, directory / storage.REFINED)
