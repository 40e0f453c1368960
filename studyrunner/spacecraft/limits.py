"""The spacecraft as the solvers see it, in canonical units."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Limits:
    """What the spacecraft and its launcher can do."""

    accel: float = np.inf  # at the initial mass and, if it falls with distance, at 1 au
    exhaust_speed: float = np.inf  # infinite where mass is not modelled
    inverse_square: bool = False
    v_inf: float = 0.0
