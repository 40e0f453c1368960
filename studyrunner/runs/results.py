"""The tables of a run, and any of their rows as a transfer."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.csv
import pyarrow.parquet as pq
from pydantic import TypeAdapter

from studyrunner.errors import StudyError
from studyrunner.routes.route import Route
from studyrunner.routes.settings import Direct, RouteSettings
from studyrunner.runs import early_arrival, storage
from studyrunner.runs.choosing import Departure, best_first, distance_days, is_instant, matching
from studyrunner.runs.ranking import cost
from studyrunner.runs.transfer import Transfer
from studyrunner.shaping.methods import build_method, build_refiner
from studyrunner.shaping.protocols import Method
from studyrunner.shaping.settings import MethodSettings, NewtonSettings, SplineSettings
from studyrunner.spacecraft.hardware import Hardware
from studyrunner.spacecraft.limits import Limits

# A column of costs may be empty, and then says nothing about its type.
CSV_TYPES = {
    **dict.fromkeys(["departure", "arrival", "early_arrival", "grid_departure"], "timestamp[us]"),
    **dict.fromkeys(["delta_v_km_s", "peak_accel_m_s2", "peak_limit_ratio"], "float64"),
    **dict.fromkeys(
        ["final_mass_kg", "net_mass_kg", "peak_thrust_n", "thrust_needed_n"], "float64"
    ),
    **dict.fromkeys(["v_inf_km_s", "v_inf_declination_deg"], "float64"),
    **dict.fromkeys(["c3_km2_s2", "launch_mass_kg", "grid_delta_v_km_s"], "float64"),
    **dict.fromkeys(["arrival_v_inf_km_s", "min_sun_distance_au"], "float64"),
    **dict.fromkeys(["limited_by", "status", "name", "reason", "doubts", "command"], "string"),
}


@dataclass(frozen=True, eq=False)
class Results:
    """A run's tables and transfers, which can be read before its summary is written."""

    directory: Path

    @cached_property
    def config(self) -> dict[str, Any]:
        """The validated configuration, with the grid's defaults filled in."""
        return self._study["config"]

    @property
    def readings(self) -> list[str]:
        """How each of the user's tables was read. Older runs do not say."""
        return self._study.get("readings", [])

    @cached_property
    def _study(self) -> dict[str, Any]:
        return storage.read_json(self.directory / storage.STUDY)

    @cached_property
    def attempts(self) -> pd.DataFrame:
        """One row for each departure, flight time and revolution count."""
        return pd.read_parquet(self.directory / storage.ATTEMPTS)

    @cached_property
    def best(self) -> pd.DataFrame:
        """One row for each cell, in order of departure and then of flight time."""
        return self._read_csv(storage.BEST)

    @cached_property
    def refined(self) -> pd.DataFrame | None:
        """One row for each refined opportunity, best first; None without refinement."""
        return (
            self._read_csv(storage.REFINED) if (self.directory / storage.REFINED).exists() else None
        )

    @cached_property
    def launch_days(self) -> pd.DataFrame | None:
        """The best flight on each day around a route's refined opportunities."""
        is_solved = (self.directory / storage.LAUNCH_DAYS).exists()
        return self._read_csv(storage.LAUNCH_DAYS) if is_solved else None

    def trajectory(
        self, departure: Departure = None, tof_days: float | None = None
    ) -> pd.DataFrame:
        """The best transfer, or the chosen cell's, with the columns of trajectory.csv."""
        transfer = self.transfer(departure, tof_days)
        if not transfer.feasible:
            raise StudyError(
                f"No feasible transfer leaves on {_cell_name(transfer.row)}: {_why(transfer.row)}"
            )
        return transfer.trajectory

    def transfer(self, departure: Departure = None, tof_days: float | None = None) -> Transfer:
        """The best transfer among those with the given departure and flight time.

        Where none is feasible, this is the one that came closest.
        """
        refined, cells = self.refined, matching(self.best, departure, tof_days)
        names_cells = len(cells) and (tof_days is not None or is_instant(departure))
        if refined is not None and not names_cells:
            improved = matching(refined[refined["improved"]], departure, tof_days)
            if cost(improved).min() < np.nan_to_num(cost(cells).min(), nan=np.inf):
                return self._restore(improved, storage.REFINED_SHAPES, self._refiner)
        if cells.empty:
            ranked = best_first(self.best)  # ties go to the cheapest
            nearest = ranked.iloc[int(distance_days(ranked, departure, tof_days).argmin())]
            raise StudyError(
                f"The run has no such cell. The nearest leaves on {_cell_name(dict(nearest))}."
            )
        return self._restore(cells, storage.SHAPES, self.method)

    @cached_property
    def limits(self) -> Limits:
        return Hardware.stored(self.config).limits()

    @cached_property
    def route_settings(self) -> RouteSettings:
        return self._settings("route", RouteSettings) if "route" in self.config else Direct()

    @cached_property
    def route(self) -> Route:
        study, settings = self._study, self.route_settings
        return Route.of(settings, study["origin"], study["target"], study.get("small_bodies", {}))

    @cached_property
    def method(self) -> Method:
        return build_method(
            self._settings("method", MethodSettings),
            self._settings("spline", SplineSettings),
            NewtonSettings(),  # a shape is drawn the same way, whichever solver found it
            self.limits,
            self.route.linkages,
        )

    @cached_property
    def _refiner(self) -> Method:
        spline = self._settings("spline", SplineSettings)
        return build_refiner(
            self.config["refine"]["nc"], spline, NewtonSettings(), self.limits, self.route.linkages
        )

    def _settings(self, group: str, model: Any) -> Any:
        return TypeAdapter(model).validate_python(self.config[group])

    def _read_csv(self, name: str) -> pd.DataFrame:
        """With Arrow, which reads every number back exactly and dates of any century."""
        options = pyarrow.csv.ConvertOptions(column_types=CSV_TYPES)
        return pyarrow.csv.read_csv(self.directory / name, convert_options=options).to_pandas()

    def _restore(self, rows: pd.DataFrame, shapes_file: str, method: Method) -> Transfer:
        number = best_first(rows).index[0]
        row = rows.loc[number].to_dict()
        if np.isnan(row["peak_accel_m_s2"]):
            raise StudyError(f"No shape was found that leaves on {_cell_name(row)}.")
        shapes = pq.read_table(self.directory / shapes_file, filters=[("row", "==", number)])
        shape = {name: np.array(values[0]) for name, values in shapes.to_pydict().items()}
        if "early_arrival" not in row:  # formats 1 and 2 did not store it
            x = shape["coefficients"][None]
            early = early_arrival.find_in_shapes(rows.loc[[number]], method.shape, x)
            row["early_arrival"] = pd.Timestamp(early[0])
        return Transfer(
            row,
            shape["origin_state"],
            shape["target_state"],
            shape["coefficients"],
            method,
            self.limits,
            row.get("launch_mass_kg", self.limits.mass_kg),
            shape.get("stops", np.empty(0)).reshape(-1, 2, 7),
            self.route,
        )


def _cell_name(row: dict[Any, Any]) -> str:
    departure = row["departure"].isoformat(timespec="seconds").removesuffix("T00:00:00")
    return f"{departure} and takes {row['tof_days']:.10g} days"


def _why(row: dict[Any, Any]) -> str:
    if row.get("limited_by", "thrust") != "thrust":
        return f"it is limited by {row['limited_by'].replace('_', ' ')}."
    ratio = row["peak_limit_ratio"]
    return f"the closest shape found peaks at {ratio:.3f} times the available thrust."
