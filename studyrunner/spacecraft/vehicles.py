"""The `launch` config group: the mass that a vehicle lifts against the launch energy C3."""

from abc import abstractmethod
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import BeforeValidator, Field, model_validator

from studyrunner.astro.units import SPEED_UNIT_KM_S, Array
from studyrunner.settings import Settings
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Launcher
from studyrunner.spacecraft.parts import Coefficients, Part, TablePart, Values, from_file
from studyrunner.spacecraft.readers import emtg
from studyrunner.spacecraft.readers.launch import LAUNCH_TABLE, read_launch_table
from studyrunner.textfiles.tables import read_source

# The solvers see a vehicle as a cubic spline with this many pieces over its range of C3. That is
# a round number, fine enough to pass a table's rows within 1e-5, as the tests check.
PIECES = 1000
# A solver's trial steps may leave the range, so the spline goes on for 40 % of it on either side.
PIECES_BEYOND = 400
# The range ends where the mass falls to this share of its most, as accelerations divide by it.
LEAST_USEFUL_SHARE = 1e-3


def _both_ends(value: object) -> object:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError("give the range in which the curve holds as [LEAST,MOST]")
    return value


class NoVehicle(Settings):
    """No launch vehicle: the spacecraft leaves with its own mass_kg and v_inf_km_s."""

    kind: Literal["none"] = "none"


class Vehicle(Part):
    margin: float = Field(0.0, ge=0, lt=1)  # the share of the mass that is held back
    max_declination_deg: float = Field(28.5, gt=0, le=90)

    @property
    @abstractmethod
    def stated_c3_km2_s2(self) -> tuple[float, float]:
        """The range of C3 in which the formula or the table holds."""

    @abstractmethod
    def lift_kg(self, c3_km2_s2: Array) -> Array:
        """The mass that the vehicle lifts, before the margin is taken off."""

    @property
    def valid_c3_km2_s2(self) -> tuple[float, float]:
        """The part of the stated range in which something escapes from the Earth."""
        c3 = self._stated_samples()
        lift = self.lift_kg(c3)
        c3 = c3[lift > LEAST_USEFUL_SHARE * lift.max()]
        return float(c3[0]), float(c3[-1])

    def most_kg(self, most_c3_km2_s2: float) -> float:
        """The heaviest launch up to that energy, less the margin."""
        c3 = np.linspace(self.valid_c3_km2_s2[0], most_c3_km2_s2, PIECES + 1)
        return float(self.lift_kg(c3).max()) * (1 - self.margin)

    def launcher(self, mass_kg: float) -> Launcher:
        """The vehicle as the solvers see it: in canonical units, and as a share of `mass_kg`."""
        least, most = self.valid_c3_km2_s2
        c3, step = np.linspace(least, most, PIECES + 1, retstep=True)
        share = np.maximum(self.lift_kg(c3), 1e-9) * (1 - self.margin) / mass_kg
        share = np.concatenate([_continued(share[::-1])[::-1], share, _continued(share)])
        # As in `curves.rounded`, the second difference makes the spline pass through the values.
        coefficients = np.maximum(share[1:-1] - np.diff(share, 2) / 6, share[1:-1] / 2)
        start, unit = least - (PIECES_BEYOND - 1) * step, SPEED_UNIT_KM_S**2
        return Launcher(
            Curve.near(float(start) / unit, float(step) / unit, coefficients),
            least_v_inf=least**0.5 / SPEED_UNIT_KM_S,
            max_declination=float(np.radians(self.max_declination_deg)),
        )

    def _stated_samples(self) -> Array:
        least, most = self.stated_c3_km2_s2
        return np.linspace(max(least, 0), most, 2001)

    def _require_escape(self) -> None:
        least, most = self.stated_c3_km2_s2
        if most <= max(least, 0):
            raise ValueError(
                f"its C3 runs from {least:g} to {most:g} km²/s². Give a range that rises, and "
                "reaches above 0"
            )
        if not self.lift_kg(self._stated_samples()).max() > 0:
            raise ValueError("it lifts nothing at any C3 from 0 up. Check its masses")


class PolynomialVehicle(Vehicle):
    kind: Literal["polynomial"] = "polynomial"
    c3_km2_s2: Annotated[tuple[float, float], BeforeValidator(_both_ends)]
    mass_kg: Coefficients

    @property
    def stated_c3_km2_s2(self) -> tuple[float, float]:
        return self.c3_km2_s2

    def lift_kg(self, c3_km2_s2: Array) -> Array:
        return np.asarray(polyval(c3_km2_s2, self.mass_kg), float)

    @model_validator(mode="after")
    def _lifts_throughout(self) -> Self:
        self._require_escape()
        c3 = self._stated_samples()
        if (negative := self.lift_kg(c3) < -1e-6).any():
            raise ValueError(
                f"launch.mass_kg gives a negative mass at C3 = {c3[negative][0]:.4g} km²/s². Its "
                "coefficients ascend from the constant: check them, or narrow launch.c3_km2_s2"
            )
        return self


class TableVehicle(Vehicle, TablePart):
    """A monotone cubic (PCHIP) through the rows, which cannot overshoot between them."""

    kind: Literal["table"] = "table"
    rows: tuple[tuple[float, float], ...]  # C3 and mass, by rising C3

    @property
    def stated_c3_km2_s2(self) -> tuple[float, float]:
        return self.rows[0][0], self.rows[-1][0]

    def lift_kg(self, c3_km2_s2: Array) -> Array:
        from scipy.interpolate import PchipInterpolator  # slow to load

        return PchipInterpolator(*np.transpose(self.rows))(c3_km2_s2)

    @model_validator(mode="after")
    def _escapes(self) -> Self:
        self._require_escape()
        return self


def _continued(values: Array) -> Array:
    """More values, which go on at the last slope but level off, so that they stay positive."""
    slope = (3 * values[-1] - 4 * values[-2] + values[-3]) / 2
    steps = np.arange(1, PIECES_BEYOND + 1)
    return values[-1] * (1 + 0.9 * np.tanh(slope * steps / (0.9 * values[-1])))


def _read(path: Path, sheet: str | None, name: str | None, settings: Values) -> Values:
    lines, reading = read_source(path, LAUNCH_TABLE, sheet, "launch")
    if emtg.is_library(path, lines, emtg.VEHICLES):
        margin = settings.get("margin", 0)
        is_valid = isinstance(margin, int | float) and 0 <= margin < 1  # or the model refuses it
        vehicle = emtg.read_vehicle(lines, reading, name, margin if is_valid else 0)
        return vehicle | {"reading": reading}
    name, rows = read_launch_table(lines, reading, name)
    return {"kind": "table", "name": name, "rows": rows.tolist(), "reading": reading}


LaunchSettings = Annotated[
    NoVehicle | PolynomialVehicle | TableVehicle, Field(discriminator="kind"), from_file(_read)
]
