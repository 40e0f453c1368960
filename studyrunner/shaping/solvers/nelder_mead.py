"""`solver=nelder_mead`: the paper's procedure, on SciPy."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import simpson
from scipy.optimize import minimize

from studyrunner.astro.units import SPEED_UNIT_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.shaping.problem import Solutions, Status, Transfers
from studyrunner.shaping.settings import NelderMeadSettings
from studyrunner.shaping.shapes.hodograph import FREE, MEAN_SPEED, MODES, Hodograph
from studyrunner.shaping.solvers.evaluation import evaluate
from studyrunner.spacecraft.limits import Limits

_TAU = np.linspace(0, 1, 51)
_WEIGHTS = simpson(np.eye(len(_TAU)), x=_TAU)
_INVALID_KM_S = 1e9


def solve(
    hodograph: Hodograph, settings: NelderMeadSettings, limits: Limits, transfers: Transfers
) -> Solutions:
    """In grid order, each attempt starting from the departure, or else the flight time, before."""
    x = hodograph.low_order(transfers)
    status, iterations = np.full(len(x), Status.CONVERGED), np.zeros(len(x), np.int64)
    modes = {n: hodograph.modes(_TAU, n) for n in np.unique(transfers.revolutions).tolist()}
    steps = settings.simplex_step_au_day * np.eye(hodograph.free + 1, hodograph.free, -1)
    options = {
        "maxfev": settings.max_evaluations,
        "xatol": settings.tolerance,
        "fatol": settings.tolerance,
    }
    usable: dict[tuple[int, int, int], Array] = {}
    for row in np.lexsort(transfers.cell.T) if hodograph.free else ():
        (i, j), n = transfers.cell[row], transfers.revolutions[row]
        start = usable.get((i - 1, j, n), usable.get((i, j - 1, n), np.zeros(hodograph.free)))
        delta_v_km_s = _objective(modes[n], x[row], transfers.duration[row])
        simplex = {"initial_simplex": start + steps}
        result = minimize(delta_v_km_s, start, method="Nelder-Mead", options=options | simplex)
        x[row, FREE] = result.x * TIME_UNIT_DAYS * transfers.duration[row]
        status[row] = Status.CONVERGED if result.success else Status.ITERATION_LIMIT
        iterations[row] = result.nit
        if result.fun < _INVALID_KM_S:
            usable[i, j, n] = result.x
    return evaluate(hodograph, transfers, x, limits, status, iterations)


def _objective(modes: Array, x: Array, duration: float) -> Callable[[Array], float]:
    """ΔV in km/s on 51 Simpson points, of the free coefficients in au/day."""
    table = modes.transpose(2, 3, 0, 1).reshape(9, len(_TAU), -1)
    fixed, mean_speed = table @ x[MODES], table[4:6, :, MEAN_SPEED + 3]
    per_au_day = table[..., 3 : MEAN_SPEED + 3] * TIME_UNIT_DAYS * duration

    def delta_v_km_s(free_au_day: Array) -> float:
        r, r1, r2, _, speed, speed1, z, _, z2 = fixed + per_au_day @ free_au_day
        if r.min() <= 0:  # sloped, so that a simplex of invalid shapes finds its way out
            return _INVALID_KM_S * (1 - r.min())
        per_r = _WEIGHTS / r
        needed = (x[-1] - per_r @ speed) / (per_r @ mean_speed[0])
        speed, speed1 = speed + needed * mean_speed[0], speed1 + needed * mean_speed[1]
        pull = duration**2 / (r * r + z * z) ** 1.5
        radial, transverse = r2 - speed**2 / r + pull * r, speed1 + r1 * speed / r
        thrust = np.sqrt(radial**2 + transverse**2 + (z2 + pull * z) ** 2)
        return _WEIGHTS @ thrust / duration * SPEED_UNIT_KM_S

    return delta_v_km_s
