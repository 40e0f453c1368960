"""A sparse nonlinear program with a linear cost, solved by IPOPT's interior-point method.

    minimise    costs·x
    subject to  lower ≤ x ≤ upper    and    lower_i ≤ g_i(x[indices_i]) ≤ upper_i

The same small function g serves many constraints, such as the defect of every segment. It is
differentiated once, and the whole Jacobian and Hessian are assembled from its blocks. So a new
mesh costs no symbolic differentiation.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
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
    "inputs_check": False,  # or it prints a warning for a schedule with too few burns
}
IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "bound_relax_factor": 0.0,  # the spacecraft's limits hold exactly
    "constr_mult_init_max": 1e9,  # keep the least-squares multipliers, however large
    "nlp_scaling_method": "none",  # canonical units are well scaled already
    "mumps_pivot_order": 0,  # approximate minimum degree
    "mumps_permuting_scaling": 0,
    "min_refinement_steps": 0,  # refine a linear solve only if its residual is too large
    # A warm start begins exactly where the last solve ended.
    "warm_start_bound_push": 1e-14,
    "warm_start_bound_frac": 1e-14,
    "warm_start_slack_bound_push": 1e-14,
    "warm_start_slack_bound_frac": 1e-14,
    "warm_start_mult_bound_push": 1e-14,
}


class NotPolished(Exception):
    """The polish has no result. The message says why, as a clause that can end a sentence."""


@dataclass
class Budget:
    """Counts IPOPT's iterations, and raises TimeoutError once the wall time is used up.

    It is the stages' iteration limits that bound the work, so that results repeat. The time limit
    is only a last guard.
    """

    limit_s: float
    iterations: int = 0
    started: float = field(default_factory=time.monotonic)

    def seconds_left(self) -> float:
        if (left := self.started + self.limit_s - time.monotonic()) <= 0:
            raise TimeoutError
        return left


class Constraint:
    """A vector function of `size` variables, with its Jacobian and its weighted Hessian."""

    def __init__(self, size: int, function: Callable[[casadi.SX], Any]) -> None:
        x = casadi.SX.sym("x", size)
        value = function(x)
        weights = casadi.SX.sym("weights", value.numel())
        gradient = casadi.gradient(casadi.dot(weights, value), x)
        # One triangle takes fewer operations than `casadi.hessian` does for both.
        hessian = casadi.tril2symm(casadi.tril(casadi.jacobian(gradient, x)))
        self.value = casadi.Function("value", [x], [value])
        self.jacobian = casadi.Function("jacobian", [x], [casadi.jacobian(value, x)])
        self.hessian = casadi.Function("hessian", [x, weights], [hessian])


@dataclass
class Block:
    """One constraint, applied to each row of `indices`. Its bounds may change between solves."""

    constraint: Constraint
    indices: Integers
    lower: Array
    upper: Array
    multipliers: Array  # Lagrange's, from the last solve, in the shape of the bounds


class Program:
    """A variable is known by its index in `x`, which holds the guess and then the solution."""

    def __init__(self) -> None:
        self.x, self.lower, self.upper = np.empty(0), np.empty(0), np.empty(0)
        self.costs = np.empty(0)  # like the variables and constraints, final after the first solve
        self.violation = np.inf  # the largest of any constraint, after the last solve
        self._blocks: list[Block] = []
        self._multipliers: dict[str, Any] = {}
        self._solvers: dict[str, casadi.Function] = {}  # by their options

    def add_variables(
        self, guess: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Integers:
        """Returns their indices, in the shape of `guess`."""
        guess, lower, upper = np.broadcast_arrays(guess, lower, upper)
        indices = len(self.x) + np.arange(guess.size).reshape(guess.shape)
        self.x, self.costs = np.append(self.x, guess), np.append(self.costs, np.zeros(guess.size))
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        return indices

    def fix(self, indices: Integers, values: ArrayLike) -> None:
        self.x[indices] = self.lower[indices] = self.upper[indices] = values

    def require(
        self, constraint: Constraint, indices: Integers, lower: Any = 0.0, upper: Any = 0.0
    ) -> Block:
        """Keep the constraint within its bounds on each row of variables: by default, at 0."""
        indices = np.atleast_2d(indices)
        zeros = np.zeros((len(indices), constraint.value.numel_out(0)))
        self._blocks.append(Block(constraint, indices, zeros + lower, zeros + upper, zeros))
        return self._blocks[-1]

    def minimise(self, budget: Budget, **ipopt: Any) -> bool:
        """Minimise costs·x, and say whether IPOPT converged. Later calls are warm-started."""
        ipopt["warm_start_init_point"] = "yes" if self._multipliers else "no"
        if (key := repr(ipopt)) not in self._solvers:
            problem, derivatives = self._problem
            ipopt = IPOPT | ipopt | {"max_wall_time": budget.seconds_left()}
            options: dict[str, Any] = CASADI | derivatives | {"ipopt": ipopt}
            self._solvers[key] = casadi.nlpsol("polish", "ipopt", problem, options)
        solver = self._solvers[key]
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
        budget.iterations += report["iter_count"]
        budget.seconds_left()
        self.x, values = result["x"].full().ravel(), result["g"].full().ravel()
        if not np.isfinite(self.x).all():
            raise NotPolished("the optimiser diverged")
        self.violation = abs(values - values.clip(lower, upper)).max()
        self._multipliers = {"lam_x0": result["lam_x"], "lam_g0": result["lam_g"]}
        ends = np.cumsum([block.lower.size for block in self._blocks])
        parts = np.split(result["lam_g"].full().ravel(), ends[:-1])
        for block, part in zip(self._blocks, parts, strict=True):
            block.multipliers = part.reshape(block.lower.shape)
        return report["success"]

    @cached_property
    def _problem(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The problem as `nlpsol` takes it, and the options that give it the derivatives."""
        x = casadi.MX.sym("x", len(self.x))
        weights = [casadi.MX.sym("weights", block.lower.size) for block in self._blocks]
        values, jacobians, hessians = [], [], []
        for block, weight in zip(self._blocks, weights, strict=True):
            constraint, (count, size) = block.constraint, block.indices.shape
            inputs = casadi.reshape(x[block.indices.ravel().tolist()], size, count)
            values.append(casadi.vec(constraint.value.map(count)(inputs)))
            jacobians.append(_block_diagonal(constraint.jacobian, inputs))
            hessians.append(
                _block_diagonal(constraint.hessian, inputs, casadi.reshape(weight, -1, count))
            )
        indices = np.concatenate([block.indices.ravel() for block in self._blocks]).tolist()
        pick = casadi.DM.ones(
            casadi.Sparsity.triplet(len(indices), len(self.x), range(len(indices)), indices)
        )
        g, p = casadi.vertcat(*values), casadi.MX.sym("p", 0)
        jacobian = casadi.diagcat(*jacobians) @ pick
        hessian = casadi.triu(pick.T @ (casadi.diagcat(*hessians) @ pick))
        hessian_inputs = [x, p, casadi.MX.sym("cost_weight"), casadi.vertcat(*weights)]
        return {"x": x, "f": casadi.dot(casadi.DM(self.costs), x), "g": g}, {
            "jac_g": casadi.Function("jac_g", [x, p], [g, jacobian]),
            "hess_lag": casadi.Function("hess_lag", hessian_inputs, [hessian]),
        }


class RowEvaluator:
    """Evaluates a dense function of one vector on each row of an array, as often as it is called.

    It reads `rows` in place, and returns the same array of results each time. Converting to
    CasADi's matrices and back would take longer than the evaluation.
    """

    def __init__(self, function: casadi.Function, rows: Array) -> None:
        assert rows.flags.c_contiguous and rows.dtype == float
        self._rows, self._results = rows, np.empty((len(rows), function.nnz_out(0)))
        self._buffer: Any  # whose stub describes the C++ call, and not the one in Python
        self._buffer, self._evaluate = function.map(len(rows)).buffer()
        self._buffer.set_arg(0, self._rows.data)
        self._buffer.set_res(0, self._results.data)

    def __call__(self) -> Array:
        self._evaluate()
        return self._results


def _block_diagonal(function: casadi.Function, *columns: casadi.MX) -> casadi.MX:
    """A block-diagonal matrix, of the function's value for each column of its inputs."""
    count = columns[0].shape[1]
    pattern = casadi.diagcat(*[function.sparsity_out(0)] * count)
    return casadi.sparsity_cast(function.map(count)(*columns), pattern)
