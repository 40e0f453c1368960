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
from studyrunner.spacecraft.parts import Coefficients, Part, TablePart
from studyrunner.spacecraft.tables import read_launch_performance

PIECES = 1000  # over the valid range
PIECES_BEYOND = 400  # on either side, for a solver on its way back
NEXT_TO_NOTHING = 1e-3  # of the most that the vehicle lifts


def _both_ends(value: object) -> object:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError("give the range in which the curve holds as [LEAST,MOST]")
    return value


class NoVehicle(Settings):
    """The spacecraft's own mass and excess speed stand."""

    kind: Literal["none"] = "none"


class Vehicle(Part):
    margin: float = Field(0.0, ge=0, lt=1)  # the share of the mass that is held back
    max_declination_deg: float = Field(28.5, gt=0, le=90)

    @property
    @abstractmethod
    def stated_c3_km2_s2(self) -> tuple[float, float]:
        """Where the formula or the table holds."""

    @abstractmethod
    def lift_kg(self, c3_km2_s2: Array) -> Array:
        """Before the margin."""

    @property
    def valid_c3_km2_s2(self) -> tuple[float, float]:
        """The part of the stated range in which something escapes from the Earth."""
        c3 = self._stated_samples()
        lift = self.lift_kg(c3)
        c3 = c3[lift > NEXT_TO_NOTHING * lift.max()]
        return float(c3[0]), float(c3[-1])

    def most_kg(self, most_c3_km2_s2: float) -> float:
        """The heaviest launch up to that energy, less the margin."""
        c3 = np.linspace(self.valid_c3_km2_s2[0], most_c3_km2_s2, PIECES + 1)
        return float(self.lift_kg(c3).max()) * (1 - self.margin)

    def launcher(self, mass_kg: float) -> Launcher:
        least, most = self.valid_c3_km2_s2
        c3, step = np.linspace(least, most, PIECES + 1, retstep=True)
        share = np.maximum(self.lift_kg(c3), 1e-9) * (1 - self.margin) / mass_kg
        share = np.concatenate([_continued(share[::-1])[::-1], share, _continued(share)])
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
    """A smooth curve through the rows, which never leaves the range of two neighbours."""

    kind: Literal["table"] = "table"
    rows: tuple[tuple[float, float], ...]  # C3 and mass, by rising C3

    @staticmethod
    def read(path: Path) -> Array:
        return read_launch_performance(path)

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
    """Beyond the last value with the same slope, but levelling off so that it stays positive."""
    slope = (3 * values[-1] - 4 * values[-2] + values[-3]) / 2
    steps = np.arange(1, PIECES_BEYOND + 1)
    return values[-1] * (1 + 0.9 * np.tanh(slope * steps / (0.9 * values[-1])))


LaunchSettings = Annotated[
    NoVehicle | PolynomialVehicle | TableVehicle, Field(discriminator="kind")
]
