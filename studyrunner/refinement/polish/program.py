"""A sparse nonlinear program for IPOPT, made of small rules that each apply many times.

Each rule is differentiated once, so laying out another mesh costs almost nothing.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers

CASADI: dict[str, Any] = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
}
IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "bound_relax_factor": 0.0,  # limits hold exactly
    "constr_mult_init_max": 1e9,
    "nlp_scaling_method": "none",
    "mumps_pivot_order": 0,
    "mumps_permuting_scaling": 0,
    "warm_start_bound_push": 1e-14,
    "warm_start_bound_frac": 1e-14,
    "warm_start_slack_bound_push": 1e-14,
    "warm_start_slack_bound_frac": 1e-14,
    "warm_start_mult_bound_push": 1e-14,
}


class NotPolished(Exception):
    """The message says why, as a clause."""


@dataclass
class Effort:
    """Iterations bound the work, so that results repeat. The clock is only a last guard."""

    limit_s: float
    iterations: int = 0
    started: float = field(default_factory=time.monotonic)

    def seconds_left(self) -> float:
        if (left := self.started + self.limit_s - time.monotonic()) <= 0:
            raise TimeoutError
        return left


class Rule:
    """A function of a few variables, with its derivatives."""

    def __init__(self, size: int, function: Callable[[casadi.SX], Any]) -> None:
        x = casadi.SX.sym("x", size)
        value = function(x)
        weights = casadi.SX.sym("weights", value.numel())
        hessian, _ = casadi.hessian(casadi.dot(weights, value), x)
        options = {"cse": True}
        self.value = casadi.Function("value", [x], [value], options)
        self.jacobian = casadi.Function("jacobian", [x], [casadi.jacobian(value, x)], options)
        self.hessian = casadi.Function("hessian", [x, weights], [hessian], options)


@dataclass
class Block:
    """A rule on each row of `places`. Its bounds may be moved between solves."""

    rule: Rule
    places: Integers
    lower: Array
    upper: Array


class Program:
    """Variables are known by their places in `x`, which holds the guess and then the solution."""

    def __init__(self) -> None:
        self.x, self.lower, self.upper = np.empty(0), np.empty(0), np.empty(0)
        self.violation = np.inf  # of any constraint, after the last solve
        self._blocks: list[Block] = []
        self._multipliers: dict[str, Any] = {}

    def variables(
        self, guess: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Integers:
        guess, lower, upper = np.broadcast_arrays(guess, lower, upper)
        places = len(self.x) + np.arange(guess.size).reshape(guess.shape)
        self.x = np.append(self.x, guess)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        return places

    def fix(self, places: Integers, values: ArrayLike) -> None:
        self.x[places] = self.lower[places] = self.upper[places] = values

    def require(self, rule: Rule, places: Integers, lower: Any = 0.0, upper: Any = 0.0) -> Block:
        places = np.atleast_2d(places)
        zeros = np.zeros((len(places), rule.value.numel_out(0)))
        self._blocks.append(Block(rule, places, zeros + lower, zeros + upper))
        return self._blocks[-1]

    def minimise(self, costs: Array, effort: Effort, **ipopt: Any) -> bool:
        """Minimise costs·x, and say whether IPOPT converged. A second call goes on from there."""
        problem, derivatives = self._assemble(costs)
        ipopt = IPOPT | ipopt | {"max_wall_time": effort.seconds_left()}
        ipopt["warm_start_init_point"] = "yes" if self._multipliers else "no"
        options: dict[str, Any] = CASADI | derivatives | {"ipopt": ipopt}
        solver = casadi.nlpsol("polish", "ipopt", problem, options)
        lower = np.concatenate([block.lower.ravel() for block in self._blocks])
        upper = np.concatenate([block.upper.ravel() for block in self._blocks])
        result = solver(
            x0=self.x,
            lbx=self.lower,
            ubx=self.upper,
            lbg=lower,
            ubg=upper,
            **self._multipliers,
        )
        report = solver.stats()
        if report["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # CasADi has caught it
        effort.iterations += report["iter_count"]
        effort.seconds_left()
        self.x, values = result["x"].full().ravel(), result["g"].full().ravel()
        self.violation = abs(values - values.clip(lower, upper)).max()
        self._multipliers = {"lam_x0": result["lam_x"], "lam_g0": result["lam_g"]}
        return report["success"]

    def _assemble(self, costs: Array) -> tuple[dict[str, Any], dict[str, Any]]:
        x = casadi.MX.sym("x", len(self.x))
        weights = [casadi.MX.sym("weights", block.lower.size) for block in self._blocks]
        values, jacobians, hessians = [], [], []
        for block, weight in zip(self._blocks, weights, strict=True):
            rule, (count, size) = block.rule, block.places.shape
            inputs = casadi.reshape(x[block.places.ravel().tolist()], size, count)
            values.append(casadi.vec(rule.value.map(count)(inputs)))
            jacobians.append(_diagonal(rule.jacobian, inputs))
            hessians.append(_diagonal(rule.hessian, inputs, casadi.reshape(weight, -1, count)))
        places = np.concatenate([block.places.ravel() for block in self._blocks]).tolist()
        pick = casadi.DM.ones(
            casadi.Sparsity.triplet(len(places), len(self.x), range(len(places)), places)
        )
        g, p = casadi.vertcat(*values), casadi.MX.sym("p", 0)
        jacobian = casadi.diagcat(*jacobians) @ pick
        hessian = casadi.triu(pick.T @ (casadi.diagcat(*hessians) @ pick))
        hessian_inputs = [x, p, casadi.MX.sym("cost_weight"), casadi.vertcat(*weights)]
        return {"x": x, "f": casadi.dot(casadi.DM(costs), x), "g": g}, {
            "jac_g": casadi.Function("jac_g", [x, p], [g, jacobian]),
            "hess_lag": casadi.Function("hess_lag", hessian_inputs, [hessian]),
        }


def _diagonal(function: casadi.Function, *columns: casadi.MX) -> casadi.MX:
    """The function's matrix for each column of its inputs, along a diagonal."""
    count = columns[0].shape[1]
    pattern = casadi.diagcat(*[function.sparsity_out(0)] * count)
    return casadi.sparsity_cast(function.map(count)(*columns), pattern)
