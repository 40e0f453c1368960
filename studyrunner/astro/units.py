"""Physical constants, and the canonical units in which 1 au and the Sun's GM are both 1."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

AU_KM = 149_597_870.7
DAY_S = 86_400.0
YEAR_DAYS = 365.25
GM_SUN_KM3_S2 = 132_712_440_041.279419  # DE440
G0_M_S2 = 9.80665  # standard gravity
POUND_KG = 0.45359237
OBLIQUITY = math.radians(84381.448 / 3600)  # of ECLIPJ2000, for workers, which call no SPICE

# The time unit follows from the true GM. With the usual year/2π, a solved thrust history would miss
# its target by up to 250,000 km when flown under the real Sun.
TIME_UNIT_S = math.sqrt(AU_KM**3 / GM_SUN_KM3_S2)
TIME_UNIT_DAYS = TIME_UNIT_S / DAY_S
SPEED_UNIT_KM_S = AU_KM / TIME_UNIT_S
ACCEL_UNIT_M_S2 = 1e3 * SPEED_UNIT_KM_S / TIME_UNIT_S
STATE_UNIT_KM_KM_S = np.repeat([AU_KM, SPEED_UNIT_KM_S], 3)
