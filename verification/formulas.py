"""The formulas of docs/spacecraft.md, written again with nothing from the package."""

import math

import numpy as np


def polynomial(ascending, x):
    return sum(coefficient * x**power for power, coefficient in enumerate(ascending))


def power_left_kw(craft, r_au, days):
    gain = 1
    if craft["array_law"] == "empirical":
        r = np.minimum(r_au, 6)
        gain = (1.32077 - 0.10848 / r - 0.11665 / r**2) / (1 + 0.10843 * r - 0.01279 * r**2)
    age = (1 - craft["degradation_per_year"]) ** (days / 365.25)
    return craft["array_kw"] / r_au**2 * gain * age - craft["bus_kw"]


def power_range_kw(thruster):
    if "rows" in thruster:
        return thruster["rows"][0][0], thruster["rows"][-1][0]
    return thruster["min_kw"], thruster["max_kw"]


def one_engine(thruster, kw):
    """mN and mg/s."""
    if "rows" in thruster:
        power, thrust, flow = zip(*thruster["rows"], strict=True)
        return np.array([np.interp(kw, power, thrust), np.interp(kw, power, flow)])
    return np.array([polynomial(thruster[key], kw) for key in ("thrust_mn", "flow_mg_s")])


def engines(thruster, installed, kw):
    """mN and mg/s of them all, at one power."""
    least, most = power_range_kw(thruster)
    if kw < least:
        return np.zeros(2)
    n = min(installed, math.ceil(kw / most))
    n -= kw / n < least
    return n * one_engine(thruster, min(kw / n, most))


def ramped_engines(thruster, installed, kw):
    """The same, with the ramp at each change in the number of engines."""
    most, total = power_range_kw(thruster)[1], engines(thruster, installed, kw)
    for n in range(1, installed):
        if abs(away := (kw / (n * most) - 1) / 0.04) < 1:
            after = (n + 1) * one_engine(thruster, n * most / (n + 1))
            jump = after - n * one_engine(thruster, most)
            s = min(max(away + (jump[0] < 0), 0), 1)
            total = total + jump * (10 * s**3 - 15 * s**4 + 6 * s**5 - (away > 0))
    return total


def lift_kg(launch, c3):
    return polynomial(launch["mass_kg"], c3) * (1 - launch["margin"])
