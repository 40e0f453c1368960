"""The two calls into the compiled core. Importing this module imports numba."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.core.storage import lane_array
from studyrunner.shaping.core.workspace import Jobs, Options, workspace
from studyrunner.shaping.problem import Integers, Rows, Transfers
from studyrunner.shaping.shapes.family import Solvable, kernels
from studyrunner.shaping.shapes.quadrature import Rule
from studyrunner.shaping.solvers import limiters
from studyrunner.spacecraft.limits import Limits

FIRMNESS = 30.0


@dataclass
class Descended(Rows):
    x: Array
    merit: Array  # the cost by the optimiser's own rule, with what is beyond the limits priced in
    boost: Array
    status: Integers
    iterations: Integers


class Figures(NamedTuple):
    delta_v: Array  # NaN if r is not positive
    spent: Array  # the ΔV that would burn as much at `Limits.exhaust_speed`
    peak_accel: Array
    peak_thrust: Array  # divided by the launch mass
    load: Array  # the largest ratio of thrust to that available, at the full launch mass
    coast_load: Array  # the same during the coast after launch, which `load` leaves out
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
    ceiling: Array | float = np.inf,
    boost: Array | float = 1.0,
    least_boost: Array | float = 1.0,
    firmness: Array | float = FIRMNESS,
    single: Any = False,
) -> Descended:
    """Descend from each row of x. See core/boost.py for the boost.

    `single` marks rows for single precision, which has twice the lanes but holds no limits.
    """
    count = len(x)
    state = np.empty((count, 3))
    state[:, 0], state[:, 1], state[:, 2] = np.fmax(boost, least_boost), least_boost, firmness
    ends = (
        limiters.end_rows(transfers, shape.ends(transfers, x))
        if limits
        else np.empty((count, 0, 0))
    )
    columns = Jobs(
        x.copy(),
        transfers.duration,
        np.maximum(first_smoothing, last_smoothing),
        np.full(count, last_smoothing),
        np.full(count, ceiling),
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
                limiter = limiters.limiter(limits, x.shape[1], nodes, ends.shape[1])
                kernels(shape).hold_limits(tables, limiter, options, jobs, work)
            elif in_single:
                kernels(shape).minimise_single(tables, options, jobs, work)
            else:
                kernels(shape).minimise(tables, options, jobs, work)
            for column, result in zip(columns, jobs, strict=True):
                column[rows] = result
    merit = np.nan_to_num(columns.merit, nan=np.inf, posinf=np.inf)
    return Descended(columns.x, merit, state[:, 0], columns.status, columns.iterations)


def figures(
    shape: Solvable, transfers: Transfers, x: Array, limits: Limits | None, rule: Rule
) -> Figures:
    """Restores x in place."""
    out, engine = np.empty((len(x), len(Figures._fields))), limits and limiters.engine(limits)
    for rows, tables in shape.tables(transfers, rule, launch=False):
        group, group_out = np.ascontiguousarray(x[rows]), out[rows]
        duration = np.ascontiguousarray(transfers.duration[rows])
        pack = lane_array(x.shape[1])
        kernels(shape).measure(tables, engine, group, duration, group_out, pack)
        x[rows], out[rows] = group, group_out
    return Figures(*out.T.copy())
