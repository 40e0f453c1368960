"""The two calls into the compiled core. Importing this module imports numba."""

import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array
from studyrunner.shaping.core.lanes import lane_array
from studyrunner.shaping.core.workspace import Engine, Jobs, Options, workspace
from studyrunner.shaping.problem import Integers, Solutions, Status, Transfers
from studyrunner.shaping.shapes.family import Shape, kernels
from studyrunner.shaping.shapes.quadrature import Rule, reporting_rule
from studyrunner.spacecraft.limits import Limits

# Half of the promised 0.1 %: the rest covers peaks between the reporting rule's nodes.
LIMIT_TOLERANCE = 5e-4


def minimise(
    shape: Shape,
    transfers: Transfers,
    x: Array,
    limits: Limits,
    *,
    rule: Rule,
    first_smoothing: Array,
    last_smoothing: Array | float,
    tolerance: float,
    max_iterations: int,
    throttle: Array | float = 1.0,
) -> tuple[Array, Integers, Integers]:
    """Descend from each row of x. Returns where it ended, the status and the iterations."""
    count = len(x)
    velocity = transfers.start[:, 3:].copy()
    velocity[:, 1] *= transfers.start[:, 0]
    columns = Jobs(
        x.copy(),
        transfers.duration,
        np.maximum(first_smoothing, last_smoothing),
        np.full(count, last_smoothing),
        np.full(count, throttle),
        velocity,
        *shape.bounds(transfers),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
    )
    options = Options(_engine(limits), float(tolerance), max_iterations)
    for rows, tables in shape.tables(transfers, rule, limits.v_inf > 0):
        jobs = Jobs(*(np.ascontiguousarray(column[rows]) for column in columns))
        work = workspace(x.shape[1], shape.band, len(tables.weights))
        kernels(shape).minimise(tables, options, jobs, work)
        for column, result in zip(columns, jobs, strict=True):
            column[rows] = result
    return columns.x, columns.status, columns.iterations


def figures(shape: Shape, transfers: Transfers, x: Array, limits: Limits, rule: Rule) -> Array:
    """ΔV, peak acceleration, peak thrust and limit ratio in columns. Restores x in place."""
    out = np.empty((len(x), 4))
    for rows, tables in shape.tables(transfers, rule, launch=False):
        group, group_out = np.ascontiguousarray(x[rows]), out[rows]
        duration = np.ascontiguousarray(transfers.duration[rows])
        pack = lane_array(x.shape[1])
        kernels(shape).measure(tables, _engine(limits), group, duration, group_out, pack)
        x[rows], out[rows] = group, group_out
    return out


def judge(
    shape: Shape,
    transfers: Transfers,
    x: Array,
    limits: Limits,
    status: Integers,
    iterations: Integers,
) -> Solutions:
    """Turn any solver's shapes into solutions, by the one reporting rule."""
    x, v_inf = x.copy(), np.zeros((len(x), 3))
    if limits.v_inf > 0:
        entries, at_rest, scale = shape.launch(transfers)
        excess = (x[:, entries] - at_rest) * scale
        speed = np.linalg.norm(excess, axis=1, keepdims=True)
        excess *= limits.v_inf / np.maximum(speed, limits.v_inf)
        x[:, entries] = at_rest + excess / scale
        v_inf = cylindrical.rotate(excess, transfers.start[:, 1])
    measured = figures(
        shape, transfers, x, limits, reporting_rule(shape.pieces, limits.accel < np.inf)
    )
    invalid = ~np.isfinite(measured).all(axis=1)
    measured[invalid] = v_inf[invalid] = np.nan
    delta_v, peak_accel, peak_thrust, ratio = measured.T
    status = np.where(status == Status.INFEASIBLE, Status.STALLED, status)  # only the rule decides
    status = np.where(ratio > 1 + LIMIT_TOLERANCE, Status.INFEASIBLE, status)
    status = np.where(invalid, Status.INVALID, status).astype(np.int64)
    seconds = np.zeros(len(x))
    return Solutions(x, delta_v, peak_accel, peak_thrust, ratio, v_inf, status, iterations, seconds)


def _engine(limits: Limits) -> Engine:
    return Engine(
        float(limits.accel), float(limits.exhaust_speed), limits.inverse_square, float(limits.v_inf)
    )
