"""Multi-leg B-splines as a shape for the solver. Each lane has its own knots."""

from typing import Any

from studyrunner.astro.units import Array
from studyrunner.shaping.core import batch, knots, metrics, shape
from studyrunner.shaping.core.bspline import MultiLegTables
from studyrunner.shaping.core.jit import entry_point, implements, inline
from studyrunner.shaping.core.lanes import LaneArray


@implements(shape.arrange, MultiLegTables)
@inline
def fill_tables(spline: MultiLegTables, x: LaneArray) -> None:
    for node in range(len(spline.weights)):
        left, rule = spline.left_knot[node], spline.rule[node]
        width = x[left + 1] - x[left]
        spline.tau[node] = tau = x[left] + rule[0] * width
        spline.weights[node] = rule[1] * width + rule[2] * (x[left] - x[left - 1])
        knots.fill_basis(x, left, tau, spline.basis[node])


@entry_point
def minimise_constrained(
    spline: MultiLegTables, limits: Any, options: Any, jobs: Any, work: Any
) -> None:
    batch.minimise(spline, limits, options, jobs, work)


@entry_point
def measure(
    spline: MultiLegTables, engine: Any, x: Array, duration: Array, out: Any, pack: Any
) -> None:
    metrics.measure(spline, engine, x, duration, out, pack)
