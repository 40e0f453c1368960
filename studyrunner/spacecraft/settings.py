"""The `spacecraft` config group."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from studyrunner.astro.units import ACCEL_UNIT_M_S2, G0_M_S2, SPEED_UNIT_KM_S
from studyrunner.settings import Settings
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Limits, Power

INVERSE_SQUARE = Power(Curve.polynomial(0, 0, 1), Curve.polynomial(0, 1), Curve.polynomial(1))


class Ideal(Settings):
    """No mass, and no thrust limit unless `max_accel_m_s2` sets a plain one."""

    kind: Literal["ideal"] = "ideal"
    max_accel_m_s2: PositiveFloat | None = None
    v_inf_km_s: NonNegativeFloat = 0.0

    def limits(self) -> Limits:
        accel = (self.max_accel_m_s2 or np.inf) / ACCEL_UNIT_M_S2
        return Limits(accel, v_inf=self.v_inf_km_s / SPEED_UNIT_KM_S)


class Electric(Settings):
    """An engine of limited thrust that uses up mass."""

    kind: Literal["electric"] = "electric"
    mass_kg: PositiveFloat
    thrust_n: PositiveFloat  # at 1 au
    isp_s: PositiveFloat
    thrust_law: Literal["constant", "inverse_square"] = "constant"
    v_inf_km_s: NonNegativeFloat = 0.0

    def limits(self) -> Limits:
        return Limits(
            accel=self.thrust_n / self.mass_kg / ACCEL_UNIT_M_S2,
            exhaust_speed=self.isp_s * G0_M_S2 / 1e3 / SPEED_UNIT_KM_S,
            power=INVERSE_SQUARE if self.thrust_law == "inverse_square" else None,
            mass_kg=self.mass_kg,
            v_inf=self.v_inf_km_s / SPEED_UNIT_KM_S,
        )


Spacecraft = Annotated[Ideal | Electric, Field(discriminator="kind")]
