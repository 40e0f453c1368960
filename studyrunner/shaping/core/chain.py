"""B-splines whose lanes each have their own knots, as a shape for the solver."""

from typing import Any

from studyrunner.astro.units import Array
from studyrunner.shaping.core import batch, knots, measures, shape
from studyrunner.shaping.core.bspline import ChainTables
from studyrunner.shaping.core.jit import entry_point, implements
from studyrunner.shaping.core.lanes import LaneArray


@implements(shape.arrange, ChainTables)
def _arrange(chain: ChainTables, x: LaneArray) -> None:
    for node in range(len(chain.weights)):
        left, rule = chain.left_knot[node], chain.rule[node]
        width = x[left + 1] - x[left]
        chain.tau[node] = tau = x[left] + rule[0] * width
        chain.weights[node] = rule[1] * width + rule[2] * (x[left] - x[left - 1])
        knots.fill_basis(x, left, tau, chain.basis[node])


@entry_point
def hold_limits(chain: ChainTables, limits: Any, options: Any, jobs: Any, work: Any) -> None:
    batch.minimise(chain, limits, options, jobs, work)


@entry_point
def measure(
    chain: ChainTables, engine: Any, x: Array, duration: Array, out: Any, pack: Any
) -> None:
    measures.measure(chain, engine, x, duration, out, pack)
