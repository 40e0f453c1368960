"""`solver=newton`: first version."""

from dataclasses import dataclass, replace

import numpy as np

from studyrunner.shaping import compiled, guides, quadrature
from studyrunner.shaping.problem import Limits, Solutions, Status, Transfers
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shape import Shape


def descend(shape, s, limits, transfers, x, eps=0.1):
    free = replace(limits, accel=np.inf)
    dv = compiled.figures(shape, transfers, x, free, shape.rule(3))[:, 0]
    x, st, it = compiled.minimise(
        shape,
        transfers,
        x,
        free,
        rule=shape.rule(s.quadrature_points),
        first_smoothing=eps * np.fmin(dv, 1) / transfers.duration,
        smoothing=s.smoothing,
        tolerance=s.tolerance,
        max_iterations=s.max_iterations,
    )
    return x, st, it


def finish(shape, s, limits, transfers, x, st, it):
    if limits.accel < np.inf and shape.pieces > 1:
        x, st, it = compiled.minimise(
            shape,
            transfers,
            x,
            limits,
            rule=quadrature.lobatto(shape.pieces, 9),
            first_smoothing=np.full(len(x), limits.accel),
            smoothing=1e-3 * limits.accel,
            tolerance=1e-6,
            max_iterations=s.max_iterations,
            throttle=0.99,
        )
    return compiled.judge(shape, transfers, x, limits, st, it)


def solve(
    shape: Shape, settings: NewtonSettings, limits: Limits, transfers: Transfers
) -> Solutions:
    best = None
    for guide in (guides.steady, guides.paper):
        coarse = shape.coarser()
        if coarse:
            x0 = descend(coarse, settings, limits, transfers, coarse.fit(transfers, guide))[0]
            guide = lambda _, tau: coarse.path(x0, tau, 0)[0]
        new = finish(
            shape,
            settings,
            limits,
            transfers,
            *descend(shape, settings, limits, transfers, shape.fit(transfers, guide)),
        )
        if best is None:
            best = new
        else:
            rows = ~(new.delta_v >= best.delta_v) & (new.status <= np.maximum(best.status, 2))
            best[rows] = new[rows]
    return best


def improve(shape, settings, limits, transfers, guide):
    return finish(
        shape,
        settings,
        limits,
        transfers,
        *descend(shape, settings, limits, transfers, shape.fit(transfers, guide), 0.01),
    )
