"""`solver=newton`: the two calls into the compiled core, which core/__init__.py describes.

The core is imported only when it is called, because numba is slow to load.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Rows, Transfers
from studyrunner.shaping.shapes.family import Solvable, kernels
from studyrunner.shaping.shapes.quadrature import Rule
from studyrunner.spacecraft.limits import Limits

# An exact penalty needs a weight above its constraint's multiplier, and a much larger one slows the
# descent. This was found by trial on the problems of benchmarks/auto.py.
PENALTY_WEIGHT = 30.0


@dataclass
class Minima(Rows):
    """Where each descent ended."""

    x: Array
    merit: Array  # the cost by the optimiser's own quadrature, plus the penalties on violations
    thrust_scale: Array  # see core/thrust_scale.py
    status: Integers
    iterations: Integers


class Metrics(NamedTuple):
    delta_v: Array  # NaN if r is not positive
    propellant: Array  # as the ΔV that would burn as much at `Limits.exhaust_speed`
    peak_accel: Array
    peak_thrust: Array  # divided by the launch mass
    load: Array  # the largest ratio of thrust to that available, at the full launch mass
    # The same against what counts as no thrust, in the forced coasts, which `load` leaves out:
    coast_load: Array  # after launch
    flyby_coast_load: Array
    arrival_coast_load: Array
    min_distance: Array


def minimise(
    shape: Solvable,
    transfers: Transfers,
    x: Array,
    limits: Limits | None,
    *,
    rule: Rule,
    first_smoothing: Array,
    last_smoothing: Array | float,
    tolerance: float,
    max_iterations: int,
    cutoff: Array | float = np.inf,
    thrust_scale: Array | float = 1.0,
    least_thrust_scale: Array | float = 1.0,
    penalty_weight: Array | float = PENALTY_WEIGHT,
    single: Any = False,
) -> Minima:
    """Descend from each row of x, while the smoothing ε falls from its first value to its last.

    A descent gives up once it is sure to end above its `cutoff`. `single` marks rows for single
    precision, which has twice the lanes but holds no limits.
    """
    from studyrunner.shaping.core.workspace import Jobs, Options, workspace
    from studyrunner.shaping.solvers import kernel_limits

    count = len(x)
    state = np.empty((count, 3))
    state[:, 0] = np.fmax(thrust_scale, least_thrust_scale)
    state[:, 1], state[:, 2] = least_thrust_scale, penalty_weight
    state[:, :2] /= transfers.mass[:, None]  # to the kernels, a lighter spacecraft has more thrust
    ends = (
        kernel_limits.end_rows(transfers, shape.ends(transfers, x))
        if limits
        else np.empty((count, 0, 0))
    )
    columns = Jobs(
        x.copy(),
        transfers.duration,
        np.maximum(first_smoothing, last_smoothing),
        np.full(count, last_smoothing),
        np.full(count, cutoff),
        *shape.bounds(transfers),
        state,
        ends,
        np.zeros(count),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
    )
    options = Options(float(tolerance), max_iterations)
    single, everyone = np.broadcast_to(single, count), np.arange(count)
    for group, tables in shape.tables(transfers, rule, launch=bool(limits and limits.v_inf)):
        for in_single in np.unique(single[group]):
            rows, nodes = everyone[group][single[group] == in_single], len(tables.weights)
            jobs = Jobs(*(np.ascontiguousarray(column[rows]) for column in columns))
            work = workspace(x.shape[1], shape.band, nodes, in_single)
            if limits:
                constraints = kernel_limits.constraints(
                    limits, shape.linkages, x.shape[1], nodes, ends.shape[1]
                )
                kernels(shape).minimise_constrained(tables, constraints, options, jobs, work)
            elif in_single:
                kernels(shape).minimise_single(tables, options, jobs, work)
            else:
                kernels(shape).minimise(tables, options, jobs, work)
            for column, result in zip(columns, jobs, strict=True):
                column[rows] = result
    merit = np.nan_to_num(columns.merit, nan=np.inf, posinf=np.inf)
    scale = np.where(state[:, 0] == state[:, 1], least_thrust_scale, state[:, 0] * transfers.mass)
    return Minima(columns.x, merit, scale, columns.status, columns.iterations)


def measure(
    shape: Solvable, transfers: Transfers, x: Array, limits: Limits | None, rule: Rule
) -> Metrics:
    """Integrate each shape on a quadrature. A hodograph's x is adjusted to it, in place."""
    from studyrunner.shaping.core.lane_arrays import lane_array
    from studyrunner.shaping.solvers import kernel_limits

    out = np.empty((len(x), len(Metrics._fields)))
    engine = limits and kernel_limits.engine(limits, shape.linkages)
    for rows, tables in shape.tables(transfers, rule, launch=False):
        group, group_out = np.ascontiguousarray(x[rows]), out[rows]
        duration = np.ascontiguousarray(transfers.duration[rows])
        pack = lane_array(x.shape[1])
        kernels(shape).measure(tables, engine, group, duration, group_out, pack)
        x[rows], out[rows] = group, group_out
    return Metrics(*out.T.copy())
