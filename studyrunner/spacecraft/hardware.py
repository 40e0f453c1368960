"""A spacecraft with its thruster and its launch vehicle, and the `Limits` that they make."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf, log1p, sqrt
from typing import Any, Self

from pydantic import model_validator

from studyrunner.astro.units import (
    ACCEL_UNIT_M_S2,
    G0_M_S2,
    SPEED_UNIT_KM_S,
    TIME_UNIT_DAYS,
    YEAR_DAYS,
)
from studyrunner.settings import Settings
from studyrunner.spacecraft import power
from studyrunner.spacecraft.budget import MassBudget
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Limits, Power
from studyrunner.spacecraft.parts import STORED
from studyrunner.spacecraft.settings import Electric, Ideal, Solar, Spacecraft
from studyrunner.spacecraft.thrusters import Thruster, ThrusterSettings
from studyrunner.spacecraft.vehicles import LaunchSettings, NoVehicle, Vehicle
from studyrunner.textfiles.tables import Reading

# An excess speed typed with four digits may pass the end of a curve: 3.163 km/s for C3 = 10.
ROUNDING = 1e-3


class Hardware(Settings):
    """Three config groups that only make sense together."""

    spacecraft: Spacecraft
    thruster: ThrusterSettings | None = None
    launch: LaunchSettings = NoVehicle()

    @staticmethod
    def stored(config: Mapping[str, Any]) -> "Hardware":
        """The hardware of a stored run, of any format, without reading its files again."""
        groups = config.keys() & Hardware.model_fields.keys()
        return Hardware.model_validate({group: config[group] for group in groups}, context=STORED)

    @property
    def vehicle(self) -> Vehicle | None:
        return self.launch if isinstance(self.launch, Vehicle) else None

    @property
    def hardware_readings(self) -> list[Reading]:
        """How the files of the thruster and the vehicle were read, where they have any."""
        return [part.reading for part in (self.thruster, self.vehicle) if part and part.reading]

    @property
    def most_v_inf_km_s(self) -> float:
        given = self.spacecraft.v_inf_km_s
        if self.vehicle is None:
            return given or 0.0
        least, most = map(sqrt, self.vehicle.valid_c3_km2_s2)
        return most if given is None else min(max(given, least), most)

    @property
    def most_mass_kg(self) -> float:
        """The heaviest launch mass that is allowed. Infinite where mass is not modelled."""
        lifted_kg = self.vehicle.most_kg(self.most_v_inf_km_s**2) if self.vehicle else inf
        return min(getattr(self.spacecraft, "mass_kg", None) or inf, lifted_kg)

    def limits(self) -> Limits:
        craft, mass_kg = self.spacecraft, self.most_mass_kg
        mission = Limits(
            v_inf=self.most_v_inf_km_s / SPEED_UNIT_KM_S,
            coast=craft.coast_days / TIME_UNIT_DAYS,
            flyby_coast=craft.flyby_coast_days / TIME_UNIT_DAYS,
            arrival_coast=craft.arrival_coast_days / TIME_UNIT_DAYS,
            arrival_v_inf=craft.arrival_v_inf_km_s / SPEED_UNIT_KM_S,
            min_distance=craft.min_sun_distance_au or 0.0,
        )
        if isinstance(craft, Ideal):
            return replace(mission, accel=(craft.max_accel_m_s2 or inf) / ACCEL_UNIT_M_S2)
        if isinstance(craft, Electric):
            thrust_n, exhaust_km_s, supply = _electric(craft)
        else:
            assert self.thruster
            thrust_n, exhaust_km_s, supply = _solar(craft, self.thruster)
        most_burned_kg = (craft.max_propellant_kg or inf) / (1 + (craft.propellant_margin or 0.0))
        return replace(
            mission,
            accel=craft.duty_cycle * thrust_n / mass_kg / ACCEL_UNIT_M_S2,
            exhaust_speed=exhaust_km_s / SPEED_UNIT_KM_S,
            power=supply,
            mass_kg=mass_kg,
            launcher=self.vehicle.launcher(mass_kg) if self.vehicle else None,
            dry_mass=(craft.dry_mass_kg or 0.0) / mass_kg,
            rated_thrust_n=thrust_n if isinstance(craft, Electric) else None,
            max_burned=most_burned_kg / mass_kg,
            budget=_budget(craft),
        )

    def hardware_identity(self) -> dict[str, Any]:
        """What decides the results, by group."""
        craft = self.spacecraft.model_dump(mode="json")
        parts = {"thruster": self.thruster, "launch": self.vehicle}
        return {"spacecraft": craft} | {key: part.identity() for key, part in parts.items() if part}

    def hardware_words(self) -> list[str]:
        """Short words that describe the hardware, for a run's name."""
        craft, keys = self.spacecraft, self.spacecraft.model_dump(exclude_defaults=True)
        forms = {"thrust_n": "{:g}N", "array_kw": "{:g}kW", "mass_kg": "{:g}kg"}
        forms |= {"max_accel_m_s2": "accel{:g}", "v_inf_km_s": "vinf{:g}"}
        words = [form.format(keys[key]) for key, form in forms.items() if keys.get(key)]
        if isinstance(craft, Solar) and self.thruster:
            words.insert(0, f"{craft.thrusters}x" * (craft.thrusters > 1) + self.thruster.slug)
        return [*words, self.vehicle.slug] if self.vehicle else words

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        craft = self.spacecraft
        if isinstance(craft, Solar) and not self.thruster:
            raise ValueError("spacecraft=solar needs a thruster. Add one, as in thruster=next")
        if self.thruster and not isinstance(craft, Solar):
            raise ValueError(
                f"spacecraft={craft.kind} cannot use a thruster. Add spacecraft=solar, or leave "
                "the thruster out"
            )
        if self.vehicle and isinstance(craft, Ideal):
            raise ValueError(
                "spacecraft=ideal has no mass for a launch vehicle to lift. Add "
                "spacecraft=electric or spacecraft=solar, or use spacecraft.v_inf_km_s instead"
            )
        if self.vehicle and craft.v_inf_km_s is not None:
            _require_on_curve(craft.v_inf_km_s, self.vehicle)
        if not isinstance(craft, Ideal):
            self._require_propellant(craft)
        return self

    def _require_propellant(self, craft: Electric | Solar) -> None:
        if (mass_kg := self.most_mass_kg) == inf:
            raise ValueError("spacecraft.mass_kg needs a value, unless there is a launch vehicle")
        if craft.dry_mass_kg and craft.dry_mass_kg >= mass_kg:
            what = "spacecraft.mass_kg" if mass_kg == craft.mass_kg else "what the vehicle lifts"
            raise ValueError(
                f"spacecraft.dry_mass_kg ({craft.dry_mass_kg:g}) is not below {what} "
                f"({mass_kg:g}), which leaves no propellant. Lower it, or launch more"
            )


def _require_on_curve(v_inf_km_s: float, vehicle: Vehicle) -> None:
    least, most = vehicle.valid_c3_km2_s2
    if not (1 - ROUNDING) * sqrt(least) <= v_inf_km_s <= (1 + ROUNDING) * sqrt(most):
        raise ValueError(
            f"spacecraft.v_inf_km_s={v_inf_km_s:g} is a launch energy of C3 = "
            f"{v_inf_km_s * v_inf_km_s:.4g} km²/s², outside the vehicle's curve ({least:g} to "
            f"{most:g}). Give {sqrt(least):.4g} to {sqrt(most):.4g} km/s (not m/s), or leave it out"
        )


def _budget(craft: Electric | Solar) -> MassBudget | None:
    kg_per_kw, array_kw, thrusters = None, 0.0, 1
    if isinstance(craft, Solar):
        kg_per_kw, array_kw, thrusters = craft.array_kg_per_kw, craft.array_kw, craft.thrusters
    keys = craft.propellant_margin, craft.tank_fraction, kg_per_kw, craft.thruster_kg
    if all(value is None for value in keys):
        return None
    margin, tank_fraction, kg_per_kw, thruster_kg = (value or 0.0 for value in keys)
    return MassBudget(margin, tank_fraction, kg_per_kw * array_kw, thrusters * thruster_kg)


def _electric(craft: Electric) -> tuple[float, float, Power | None]:
    """Thrust in N and exhaust speed in km/s at 1 au, and how they vary with sunlight."""
    exhaust_km_s, most_n = craft.isp_s * G0_M_S2 / 1e3, craft.max_thrust_n
    if craft.thrust_law == "constant":
        return min(craft.thrust_n, most_n or inf), exhaust_km_s, None
    if most_n is None:
        return craft.thrust_n, exhaust_km_s, power.INVERSE_SQUARE
    thrust = power.capped(most_n / craft.thrust_n)
    at_1_au = float(thrust(1.0))
    supply = replace(power.INVERSE_SQUARE, thrust=_divide(thrust, at_1_au))
    return craft.thrust_n * at_1_au, exhaust_km_s, supply


def _solar(craft: Solar, thruster: Thruster) -> tuple[float, float, Power]:
    """Reference values of thrust in N and exhaust speed in km/s, and how they vary with sunlight.

    They are those at 1 au, or those of full power if the array cannot light an engine there.
    """
    thrust_mn, flow_per_thrust_s_km = power.engine_curves(thruster, craft.thrusters)
    # The margin is a share of the array's power less the bus's, and so of each of the two.
    array_kw, bus_kw = ((1 - craft.power_margin) * kw for kw in (craft.array_kw, craft.bus_kw))
    left_kw = array_kw - bus_kw
    largest = thrust_mn.pieces[:, 0].argmax()
    if thrust_mn(left_kw) < 1e-3 * thrust_mn.pieces[largest, 0]:
        left_kw = thrust_mn.start + float(largest) * thrust_mn.step
    full_mn, flow_per_thrust = float(thrust_mn(left_kw)), float(flow_per_thrust_s_km(left_kw))
    supply = Power(
        light=power.array_power(craft.array_law, array_kw),
        thrust=_divide(thrust_mn, full_mn),
        flow_per_thrust=_divide(flow_per_thrust_s_km, flow_per_thrust),
        decay=-log1p(-craft.degradation_per_year) * TIME_UNIT_DAYS / YEAR_DAYS,
        bus=bus_kw,
        in_kw=True,
    )
    return full_mn / 1e3, 1 / flow_per_thrust, supply


def _divide(curve: Curve, divisor: float) -> Curve:
    return replace(curve, pieces=curve.pieces / divisor)
