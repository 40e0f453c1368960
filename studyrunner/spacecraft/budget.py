"""The mass budget: what is left of the launch mass for the bus and the payload.

loaded = (1 + propellant margin) · burned
net mass = launch mass - loaded · (1 + tank fraction) - array - thrusters
"""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class MassBudget:
    propellant_margin: float = 0.0
    tank_fraction: float = 0.0
    array_kg: float = 0.0
    thrusters_kg: float = 0.0

    @property
    def overhead(self) -> float:
        """Of the loaded propellant with its tank, the share that is not burned."""
        return 1 - 1 / ((1 + self.propellant_margin) * (1 + self.tank_fraction))

    def itemise(self, launch_kg: Any, final_kg: Any) -> dict[str, Any]:
        """Masses in kg that add up to the launch mass. They may be numbers or arrays."""
        burned_kg = launch_kg - final_kg
        margin_kg = self.propellant_margin * burned_kg
        items = {
            "propellant burned": burned_kg,
            "propellant margin": margin_kg,
            "tank": self.tank_fraction * (burned_kg + margin_kg),
            "solar array": self.array_kg,
            "thrusters": self.thrusters_kg,
        }
        return items | {"net mass": launch_kg - sum(items.values())}

    def net_kg(self, launch_kg: Any, final_kg: Any) -> Any:
        return self.itemise(launch_kg, final_kg)["net mass"]
