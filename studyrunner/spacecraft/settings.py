"""The `spacecraft` config group."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, ValidationInfo

from studyrunner.settings import Settings

MOST_THRUSTERS = 32  # beyond any design; each adds corners to the thrust curve


def _is_a_share(duty_cycle: float) -> float:
    if not 0 < duty_cycle <= 1:
        raise ValueError(
            f"spacecraft.duty_cycle is {duty_cycle:g}. Give the share of the time that the engine "
            "can run: above 0 and at most 1, as in 0.9 for 90 %"
        )
    return duty_cycle


def _is_a_fraction(value: float, info: ValidationInfo) -> float:
    if not 0 <= value < 1:
        raise ValueError(
            f"spacecraft.{info.field_name} is {value:g}. Give a fraction: at least 0 and below 1, "
            "as in 0.1 for 10 %"
        )
    return value


Fraction = Annotated[float, AfterValidator(_is_a_fraction)]


class _Craft(Settings):
    """The limits of any mission. A launch vehicle optimises an excess speed or mass left null."""

    v_inf_km_s: NonNegativeFloat | None = None
    coast_days: NonNegativeFloat = 0.0
    flyby_coast_days: NonNegativeFloat = 0.0
    arrival_coast_days: NonNegativeFloat = 0.0
    arrival_v_inf_km_s: NonNegativeFloat = 0.0
    min_sun_distance_au: NonNegativeFloat | None = None


class Ideal(_Craft):
    """No mass, and no thrust limit unless `max_accel_m_s2` sets a plain one."""

    kind: Literal["ideal"] = "ideal"
    v_inf_km_s: NonNegativeFloat | None = 0.0
    max_accel_m_s2: PositiveFloat | None = None


class _WithMass(_Craft):
    mass_kg: PositiveFloat | None = None
    dry_mass_kg: NonNegativeFloat | None = None
    duty_cycle: Annotated[float, AfterValidator(_is_a_share)] = 1.0
    max_propellant_kg: PositiveFloat | None = None  # loaded

    # With any key of the mass budget, even at 0, transfers are ranked by their net mass.
    thruster_kg: NonNegativeFloat | None = None
    tank_fraction: Fraction | None = None
    propellant_margin: NonNegativeFloat | None = None


class Electric(_WithMass):
    """An engine of limited thrust that uses up mass."""

    kind: Literal["electric"] = "electric"
    thrust_n: PositiveFloat  # at 1 au
    isp_s: PositiveFloat
    thrust_law: Literal["constant", "inverse_square"] = "constant"
    max_thrust_n: PositiveFloat | None = None


class Solar(_WithMass):
    """An array that feeds the bus, and with the rest up to `thrusters` engines."""

    kind: Literal["solar"] = "solar"
    array_kw: PositiveFloat  # at 1 au, at launch
    array_law: Literal["inverse_square", "empirical"] = "inverse_square"
    degradation_per_year: float = Field(0.0, ge=0, lt=1)
    array_kg_per_kw: NonNegativeFloat | None = None
    bus_kw: NonNegativeFloat = 0.0
    power_margin: Fraction = 0.0
    thrusters: int = Field(1, ge=1, le=MOST_THRUSTERS)


Spacecraft = Annotated[Ideal | Electric | Solar, Field(discriminator="kind")]
