"""`solver=ipopt`: the paper's nonlinear program and seed, on CasADi."""

from functools import lru_cache
from typing import Any

import casadi
import numpy as np

from studyrunner import interrupts
from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Solutions, Status, Transfers
from studyrunner.shaping.settings import IpoptSettings
from studyrunner.shaping.shapes import basis, guesses
from studyrunner.shaping.shapes.spline import Spline
from studyrunner.shaping.solvers.evaluation import evaluate
from studyrunner.spacecraft.limits import Limits


def program(spline: Spline, settings: IpoptSettings) -> dict[str, casadi.SX]:
    """The smoothed ΔV of the free control points; the outer ones and T are parameters."""
    inner, outer = casadi.SX.sym("inner", 3, spline.nc - 4), casadi.SX.sym("outer", 3, 4)
    duration = casadi.SX.sym("duration")
    points = casadi.horzcat(outer[:, :2], inner, outer[:, 2:])
    rule = spline.rule(settings.quadrature_points)
    q, rate, second_rate = (
        points @ casadi.sparsify(casadi.DM(table.toarray().T)) / duration**order
        for order, table in enumerate(basis.matrices(spline.degree, spline.nc, rule.tau))
    )
    r, z = q[0, :], q[2, :]
    pull = (r**2 + z**2) ** -1.5
    radial = second_rate[0, :] - r * rate[1, :] ** 2 + pull * r
    transverse = 2 * rate[0, :] * rate[1, :] + r * second_rate[1, :]
    axial = second_rate[2, :] + pull * z
    norm = casadi.sqrt(radial**2 + transverse**2 + axial**2 + settings.smoothing**2)
    return {
        "x": casadi.vec(inner),
        "p": casadi.vertcat(casadi.vec(outer), duration),
        "f": duration * (norm - settings.smoothing) @ rule.weights,
    }


@lru_cache(maxsize=8)
def _solver(spline: Spline, settings: IpoptSettings) -> casadi.Function:
    """Built once in each worker."""
    ipopt = {
        "tol": settings.tolerance,
        "max_iter": settings.max_iterations,
        "print_level": 0,
        "sb": "yes",
    }
    options: dict[str, Any] = {
        "ipopt": ipopt,
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
    }
    return casadi.nlpsol("shaping", "ipopt", program(spline, settings), options)


def solve(
    spline: Spline, settings: IpoptSettings, limits: Limits, transfers: Transfers
) -> Solutions:
    x, status, iterations = _descend(spline, settings, transfers)
    return evaluate(spline, transfers, x, limits, status, iterations)


def _descend(
    spline: Spline, settings: IpoptSettings, transfers: Transfers
) -> tuple[Array, Integers, Integers]:
    guess: guesses.Guess = guesses.paper
    iterations = np.zeros(len(transfers), np.int64)
    if coarser := spline.coarser():
        x, _, iterations = _descend(coarser, settings, transfers)
        guess = guesses.from_solutions(coarser, x)
    x, status = spline.fit(transfers, guess), np.full(len(transfers), Status.CONVERGED)
    if spline.nc == 4:
        return x, status, iterations
    solver = _solver(spline, settings)
    parameters = np.column_stack([x[:, :6], x[:, -6:], transfers.duration])
    lower, upper = (np.tile(bound, spline.nc - 4) for bound in spline.bounds(transfers))
    for i in range(len(x)):
        with interrupts.guard():
            result = solver(x0=x[i, 6:-6], p=parameters[i], lbx=lower[i], ubx=upper[i])
        x[i, 6:-6] = result["x"].full().ravel()
        report = solver.stats()
        iterations[i] += report["iter_count"]
        if not report["success"]:
            capped = report["return_status"] == "Maximum_Iterations_Exceeded"
            status[i] = Status.ITERATION_LIMIT if capped else Status.STALLED
    return x, status, iterations
