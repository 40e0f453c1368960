"""From sunlight to thrust: the array's law, and how engines share its power."""

from functools import partial

import numpy as np
from numpy.polynomial.polynomial import polyval

from studyrunner.astro.units import Array
from studyrunner.spacecraft.curves import (
    JUMP_WIDTH,
    KINK_WIDTH,
    STEPS_PER_CORNER,
    Curve,
    ramp,
    rounded,
)
from studyrunner.spacecraft.limits import Power
from studyrunner.spacecraft.thrusters import Thruster

# Bounds a curve at 128 kB, as it goes to every worker. With many engines, corners get wider.
MOST_PIECES = 4000
INVERSE_SQUARE = Power(Curve.polynomial(0, 0, 1), Curve.polynomial(0, 1), Curve.polynomial(1))

# The default array of NASA's EMTG. The fit has a pole at 14 au, so it is not followed that far.
EMPIRICAL_ABOVE = (1.32077, -0.10848, -0.11665)  # in powers of 1/r
EMPIRICAL_BELOW = (1.0, 0.10843, -0.01279)  # in powers of r
EMPIRICAL_UP_TO_AU = 6.0


def array_power(law: str, array_kw: float) -> Curve:
    """The array's power in kW at launch, against 1/distance in au."""
    if law == "inverse_square":
        return Curve.polynomial(0, 0, array_kw)
    # 1/r in steps of 0.004/au, inward to 0.31 au. The fit gives no power inside 0.34 au.
    inverse_au = np.arange(-4, 800, dtype=float) * 0.004
    (share,) = rounded(_empirical, np.array([1 / EMPIRICAL_UP_TO_AU]), inverse_au)
    return Curve.near(inverse_au[0], 0.004, array_kw * share)


def _empirical(inverse_au: Array) -> Array:
    held = np.maximum(inverse_au, 1 / EMPIRICAL_UP_TO_AU)
    gain = polyval(held, EMPIRICAL_ABOVE) / polyval(1 / held, EMPIRICAL_BELOW)
    return (inverse_au**2 * gain)[None]


def capped(most: float) -> Curve:
    """The curve min(x, `most`), with its corner rounded."""
    step = KINK_WIDTH * most / STEPS_PER_CORNER
    x = step * (np.arange(-4, most / step + STEPS_PER_CORNER) + 0.5)
    (values,) = rounded(lambda x: np.minimum(x, most)[None], np.array([most]), x)
    return Curve.near(x[0], step, values)


def shared(thruster: Thruster, installed: int, power_kw: Array) -> Array:
    """Thrust in mN and flow in mg/s, from the fewest engines that can take all the power.

    They get equal shares. Where a share would be below the least power, one engine less runs.
    """
    least_kw, most_kw = thruster.corners_kw[[0, -1]]
    running = np.minimum(np.ceil(power_kw / most_kw), np.floor(power_kw / least_kw))
    running = np.clip(running, 0, installed)
    each_kw = np.clip(power_kw / np.maximum(running, 1), least_kw, most_kw)
    return running * thruster.performance(each_kw)


def engine_curves(thruster: Thruster, installed: int) -> tuple[Curve, Curve]:
    """Thrust in mN, and mass flow per thrust in s/km, against the power left for the engines."""
    least_kw, most_kw = thruster.corners_kw[[0, -1]]
    top_kw = installed * most_kw * (1 + JUMP_WIDTH)
    finest_kw = min(JUMP_WIDTH * least_kw, KINK_WIDTH * most_kw) / STEPS_PER_CORNER
    step = max(finest_kw, (top_kw - least_kw) / MOST_PIECES)
    count = int((top_kw - least_kw) / step) + 2 * STEPS_PER_CORNER
    power_kw = least_kw + step * (np.arange(1, count) + 1e-6)  # and so never on a corner

    corners = np.outer(np.arange(1, installed + 1), thruster.corners_kw).ravel()
    formula = partial(shared, thruster, installed)
    thrust, flow = rounded(
        lambda kw: formula(np.maximum(kw, least_kw)), corners[corners > least_kw], power_kw
    )
    thrust = np.maximum(thrust, 0.0)
    exact_thrust, exact_flow = formula(power_kw)
    exact = exact_flow / exact_thrust
    flow_per_thrust = _ratio(flow, thrust, exact.min(), exact.max())
    # Thrust rises from zero at the least power. A coefficient shapes the curve for two steps on
    # either side, so the ramp is narrowed by that much.
    lit = ramp((power_kw - power_kw[0]) / max(JUMP_WIDTH * least_kw - 2 * step, step))
    return Curve.near(power_kw[0], step, lit * thrust), Curve.near(
        power_kw[0], step, flow_per_thrust
    )


def _ratio(above: Array, below: Array, least: float, most: float) -> Array:
    """Coefficients of the ratio of two curves, kept near a range even where `below` is zero."""
    top, bottom = (np.convolve(np.pad(c, 1, "edge"), [1, 4, 1], "valid") for c in (above, below))
    values = np.clip(top / np.maximum(bottom, 1e-300), 0.9 * least, 1.1 * most)
    coefficients = values - np.diff(np.pad(values, 1, "edge"), 2) / 6
    return np.maximum(coefficients, 0.9 * least)
