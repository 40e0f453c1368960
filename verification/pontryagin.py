"""Indirect shooting for a constant engine: the exact extremal with the burns of a polished flight.

It shares nothing with the polish but its first guess. The benchmark uses it too.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

AU_KM, GM_KM3_S2 = 149_597_870.7, 132_712_440_018
KM_S = (GM_KM3_S2 / AU_KM) ** 0.5
DAYS = AU_KM / KM_S / 86400


def _rates(_, y, thrust, exhaust_speed):
    """Position, velocity, mass, the primer vector and its rate, and the costate of mass."""
    r, v, (mass,), primer, primer_rate, _ = np.split(y, [3, 6, 7, 10, 13])
    distance, size = np.linalg.norm(r), np.linalg.norm(primer)
    return np.r_[
        v,
        thrust / mass * primer / size - r / distance**3,
        -thrust / exhaust_speed,
        primer_rate,
        (3 * r * (r @ primer) / distance**2 - primer) / distance**3,
        thrust * size / mass**2,
    ]


def _first_guess(time, position, direction):
    """The primer obeys a linear equation, so one null vector aligns it with all the thrust."""

    def rates(now, y):
        r = np.array([np.interp(now, time, x) for x in position.T])
        gradient = (3 * np.outer(r, r) / (r @ r) - np.eye(3)) / (r @ r) ** 1.5
        return np.r_[y[18:], (gradient @ y[:18].reshape(3, 6)).ravel()]

    flow = solve_ivp(rates, time[[0, -1]], np.eye(6).ravel(), t_eval=time, rtol=1e-7, atol=1e-9)
    primers = flow.y[:18].T.reshape(-1, 3, 6)
    across = np.cross(direction[:, :, None], primers, axis=1).reshape(-1, 6)
    guess = np.linalg.svd(across, full_matrices=False)[2][-1]
    return guess * np.sign(np.sum(primers @ guess * direction)), primers @ guess


def final_mass_kg(problem, polished):
    """Of the flight that meets the target, with the switching function zero at every switch."""
    thrust = problem["thrust_n"] / problem["mass_kg"] / (1e3 * KM_S**2 / AU_KM)
    exhaust_speed = problem["isp_s"] * 9.80665e-3 / KM_S
    start, goal = (
        np.r_[problem[f"{end}_position_km"], problem[f"{end}_velocity_km_s"]]
        / np.repeat([AU_KM, KM_S], 3)
        for end in ("departure", "arrival")
    )
    table = polished.trajectory.drop_duplicates("t_days")
    time = table["t_days"].to_numpy() / DAYS
    edges = polished.burns[["start_days", "end_days"]].to_numpy().ravel() / DAYS
    switches, starts_on = edges[(edges > 0) & (edges < time[-1])], edges[0] == 0

    def flown(x):
        y, times, gaps = np.r_[start, 1, x[:6], 1], [0, *x[6:], time[-1]], []
        for arc in range(len(times) - 1):
            engine = thrust * (arc % 2 != starts_on), exhaust_speed
            options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-12, "args": engine}
            y = solve_ivp(_rates, times[arc : arc + 2], y, **options).y[:, -1]
            gaps.append(exhaust_speed * np.linalg.norm(y[7:10]) / y[6] - y[13])
        return np.r_[y[:6] - goal, gaps[:-1]], y[6]

    accel = table[["ax_m_s2", "ay_m_s2", "az_m_s2"]].to_numpy()
    guess, primers = _first_guess(time, table[["x_km", "y_km", "z_km"]].to_numpy() / AU_KM, accel)
    size = np.interp(switches[0], time, np.linalg.norm(primers, axis=1))
    first = np.r_[guess / (size * exhaust_speed), switches]
    found = least_squares(lambda x: flown(x)[0], first, method="lm", xtol=1e-13, ftol=1e-13)
    gaps, mass = flown(found.x)
    assert np.abs(gaps).max() < 1e-8, gaps
    return mass * problem["mass_kg"]
