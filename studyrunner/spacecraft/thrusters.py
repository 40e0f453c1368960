"""The `thruster` config group: one engine's thrust and flow against its input power."""

from abc import abstractmethod
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from studyrunner.astro.units import Array
from studyrunner.spacecraft.parts import Coefficients, Part, TablePart, Values, from_file
from studyrunner.spacecraft.readers import emtg
from studyrunner.spacecraft.readers.throttle import (
    LEAST_EFFICIENCY,
    THROTTLE_TABLE,
    UNITS,
    read_throttle_table,
)
from studyrunner.textfiles.tables import read_source

# Where min_kw is 0, the engine lights at this share of max_kw, since the curves need a threshold.
DEEPEST_THROTTLE = 1e-3


class Thruster(Part):
    @property
    @abstractmethod
    def corners_kw(self) -> Array:
        """The least power, any powers at which `performance` has a corner, and the most."""

    @abstractmethod
    def performance(self, power_kw: Array) -> Array:
        """Thrust in mN and flow in mg/s, inside the range of power."""

    def _require_physical(self) -> None:
        corners = self.corners_kw
        power_kw = np.union1d(corners, np.linspace(corners[0], corners[-1], 1001))
        with np.errstate(all="ignore"):
            thrust, flow = self.performance(power_kw)
            efficiency = thrust**2 / (2e3 * flow * power_kw)
        for name, values in (("thrust", thrust), ("flow", flow)):
            if not (values > 0).all():
                raise ValueError(
                    f"it gives no {name} at {power_kw[np.argmin(values > 0)]:.4g} kW, inside its "
                    f"range. {UNITS}, and coefficients ascend from the constant"
                )
        if not LEAST_EFFICIENCY < efficiency.max() <= 1:
            raise ValueError(
                f"its efficiency, thrust²/(2·flow·power), would be {100 * efficiency.max():.4g} % "
                f"at {power_kw[efficiency.argmax()]:.4g} kW. {UNITS}"
            )


class PolynomialThruster(Thruster):
    kind: Literal["polynomial"] = "polynomial"
    min_kw: NonNegativeFloat
    max_kw: PositiveFloat
    thrust_mn: Coefficients
    flow_mg_s: Coefficients

    @property
    def corners_kw(self) -> Array:
        return np.array([self.min_kw or DEEPEST_THROTTLE * self.max_kw, self.max_kw])

    def performance(self, power_kw: Array) -> Array:
        return np.array([polyval(power_kw, self.thrust_mn), polyval(power_kw, self.flow_mg_s)])

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if self.min_kw > self.max_kw:
            raise ValueError(
                f"thruster.min_kw ({self.min_kw:g}) is above thruster.max_kw ({self.max_kw:g}). "
                "Give both in kW, not watts"
            )
        self._require_physical()
        return self


class TableThruster(Thruster, TablePart):
    """Straight lines between throttle levels."""

    kind: Literal["table"] = "table"
    rows: tuple[tuple[PositiveFloat, float, float], ...]  # kW, mN and mg/s, by rising power

    @property
    def corners_kw(self) -> Array:
        return np.array(self.rows)[:, 0]

    def performance(self, power_kw: Array) -> Array:
        levels_kw, *columns = np.transpose(self.rows)
        return np.array([np.interp(power_kw, levels_kw, column) for column in columns])

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        self._require_physical()
        return self


def _read(path: Path, sheet: str | None, name: str | None, _: Values) -> Values:
    lines, reading = read_source(path, THROTTLE_TABLE, sheet, "thruster")
    if emtg.is_library(path, lines, emtg.THRUSTERS):
        return emtg.read_thruster(path, lines, reading, name) | {"reading": reading}
    name, levels = read_throttle_table(lines, reading, name)
    return {"kind": "table", "name": name, "rows": levels.tolist(), "reading": reading}


ThrusterSettings = Annotated[
    PolynomialThruster | TableThruster, Field(discriminator="kind"), from_file(_read)
]
