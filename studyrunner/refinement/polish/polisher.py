"""Polishes transfers, and lets a result count only if it flies and beats its shape."""

import time
from typing import Any

import numpy as np
import pandas as pd

from studyrunner.astro.units import AU_KM, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS
from studyrunner.refinement.polish import check, stages, tables
from studyrunner.refinement.polish.arcs import Leg, Track
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.program import Effort, NotPolished
from studyrunner.refinement.settings import PolishSettings
from studyrunner.runs.polished import POLISHED, Polished
from studyrunner.runs.ranking import cost
from studyrunner.runs.transfer import STATE_COLUMNS, Transfer

MISS_KM, MISS_KM_S, MISS_OF_MASS = 100, 1e-4, 1e-7
CLEARANCE = 1 - 1e-5  # of the least distance from the Sun
TIE = 1e-9  # in kg or km/s

Flight = tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]  # its trajectory, burns and figures


def polish_all(
    shapes: list[Transfer], settings: PolishSettings
) -> tuple[pd.DataFrame, Polished | None]:
    """The rows of polished.csv, best first, and the best transfer if it beats every shape."""
    rows, flights = zip(*(polish(shape, settings) for shape in shapes), strict=True)
    table = pd.DataFrame(rows)
    own, shaped = cost(table), cost(pd.DataFrame([shape.row for shape in shapes]))
    order = own.fillna(shaped).sort_values(kind="stable").index
    return table.loc[order].reset_index(drop=True), flights[order[0]]


def polish(shape: Transfer, settings: PolishSettings) -> tuple[dict[str, Any], Polished | None]:
    """A row of polished.csv, and the transfer unless the row says why there is none."""
    row = {key: shape.row[key] for key in ("departure", "arrival", "tof_days", "revolutions")}
    row |= {"status": POLISHED, "message": ""}
    for key in ("delta_v_km_s", "final_mass_kg"):
        if key in shape.row:
            row |= {key: np.nan, f"shape_{key}": shape.row[key]}
    effort, started, polished = Effort(settings.time_limit_s), time.process_time(), None
    try:
        trajectory, burns, figures = _first_success(shape, effort)
        row |= figures
        polished = Polished(row, trajectory, burns, shape)
    except TimeoutError:
        limit = f"polish.time_limit_s={settings.time_limit_s:g}"
        row |= {"status": "timed_out", "message": f"it ran past {limit}"}
    except _Worse as error:
        row |= {"status": "worse", "message": str(error)}
    except (NotPolished, ArithmeticError, ValueError, RuntimeError) as error:
        row |= {"status": "failed", "message": str(error).strip().split("\n")[-1]}
    row |= {"iterations": effort.iterations, "seconds": time.process_time() - started}
    return row, polished


class _Worse(NotPolished):
    pass


def _first_success(shape: Transfer, effort: Effort) -> Flight:
    mission = Mission(
        shape.origin_state / STATE_UNIT_KM_KM_S,
        shape.target_state / STATE_UNIT_KM_KM_S,
        shape.row["tof_days"] / TIME_UNIT_DAYS,
        shape.limits,
        [],
    )
    tracks = [Track.of_table(leg, shape.limits) for leg in _legs(shape.trajectory)]
    for approach in stages.APPROACHES:
        try:
            return _confirmed(stages.optimise(mission, tracks, approach, effort), shape)
        except NotPolished as error:
            setback = error
    raise setback


def _confirmed(legs: list[Leg], shape: Transfer) -> Flight:
    trajectory = tables.trajectory_table(legs, shape)
    burns = tables.burn_table(trajectory, shape.row["departure"])
    figures = tables.figures(trajectory, burns, shape)
    _require_gain(figures, shape)
    return trajectory, burns, figures | _misses(trajectory, burns, shape)


def _misses(trajectory: pd.DataFrame, burns: pd.DataFrame, shape: Transfer) -> dict[str, float]:
    """The worst of any leg. Too large a miss, or a broken limit, rejects the flight."""
    limits, misses = shape.limits, []
    for leg in _legs(trajectory):
        state, mass = check.fly(leg, burns, limits)
        goal = shape.target_state.copy()
        if limits.arrival_v_inf:
            goal[3:] = leg[STATE_COLUMNS[3:]].iloc[-1]
        misses.append(np.linalg.norm((state - goal).reshape(2, 3), axis=1))
        if limits.mass_kg and abs(mass - leg["mass_kg"].iloc[-1] / limits.mass_kg) > MISS_OF_MASS:
            raise NotPolished("flown independently, it ends with another mass")
    position_km, velocity_km_s = np.max(misses, axis=0)
    if not (position_km <= MISS_KM and velocity_km_s <= MISS_KM_S):
        raise NotPolished(
            f"flown independently, it misses by {position_km:,.0f} km "
            f"and {1e3 * velocity_km_s:.2g} m/s"
        )
    closest = np.linalg.norm(trajectory[STATE_COLUMNS[:3]], axis=1).min() / AU_KM
    if closest < CLEARANCE * limits.min_distance:
        raise NotPolished(f"it passes the Sun at {closest:.4f} au")
    return {"position_miss_km": float(position_km), "velocity_miss_km_s": float(velocity_km_s)}


def _require_gain(figures: dict[str, Any], shape: Transfer) -> None:
    """The shape keeps the dry mass, so this holds the polished transfer to it too."""
    own, shaped = cost(pd.DataFrame([figures, shape.row]))
    if own > shaped + TIE:
        unit = "kg" if "final_mass_kg" in figures else "km/s"
        raise _Worse(f"its optimum is worse than the shape, by {own - shaped:.3g} {unit}")


def _legs(trajectory: pd.DataFrame) -> list[pd.DataFrame]:
    return [leg for _, leg in trajectory.groupby("leg")] if "leg" in trajectory else [trajectory]
