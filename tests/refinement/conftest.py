import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from verification.problems import between_states

AU_KM, GM_KM3_S2, DAY_S = 149597870.7, 132712440041.279419, 86400
STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


@pytest.fixture(scope="session")
def polished_cell(quiet_study):
    """A study of one cell, with the polish at its default."""

    def run(departure, tof_days, revolutions, changes, directory=None):
        cell = {"departure": departure, "tof_days": tof_days, "revolutions": revolutions}
        study = {"spacecraft": "electric", "polish.enabled": None, "grid": "single"}
        return quiet_study(study | {f"grid.{k}": v for k, v in cell.items()} | changes, directory)

    return run


@pytest.fixture(scope="session")
def polished_problem(quiet_study):
    """The same, between two given states."""

    def run(problem, changes):
        usual = {"polish.enabled": None, "grid.revolutions": problem.get("revolutions", [0, 1])}
        return quiet_study(between_states(problem) | usual | changes)

    return run


@pytest.fixture(scope="session")
def fly():
    """The state and mass after a table's first row is flown on with nothing but its directions,
    the burns' times, and `engine(au, days)`, which gives newtons and kg/s."""

    def motion(time_s, y, direction, engine):
        r = np.linalg.norm(y[:3])
        accel, flow = -GM_KM3_S2 * y[:3] / r**3, 0
        if direction:
            thrust_n, flow = engine(r / AU_KM, time_s / DAY_S)
            heading = direction(time_s / DAY_S)
            accel += thrust_n / y[6] / 1e3 * heading / np.linalg.norm(heading)
        return [*y[3:6], *accel, -flow]

    def run(table, burns, engine):
        y, now = table[[*STATE, "mass_kg"]].to_numpy()[0], table["t_days"].iloc[0]
        stretches = []
        for start, end in zip(burns["start_days"], burns["end_days"], strict=True):
            rows = table[table["t_days"].between(start, end) & (table["thrust_n"] > 0)]
            accel = rows[["ax_m_s2", "ay_m_s2", "az_m_s2"]].to_numpy()
            unit = accel / np.linalg.norm(accel, axis=1, keepdims=True)
            stretches += [(start, None), (end, CubicSpline(rows["t_days"], unit))]
        for until, direction in [*stretches, (table["t_days"].iloc[-1], None)]:
            span, options = (now * DAY_S, until * DAY_S), {"rtol": 1e-12, "atol": 1e-9}
            y = solve_ivp(motion, span, y, "DOP853", args=(direction, engine), **options).y[:, -1]
            now = until
        return y[:6], y[6]

    return run
