"""The share of this processor's arithmetic peak that the plain kernel reaches.

Run: python benchmarks/peak.py    (about a minute, on a quiet machine)

The peak is measured: independent multiply-adds on the kernels' own lanes. The kernel's are counted
from its loops over basis functions and its banded algebra, with the two trial steps that every
iteration takes. The physics at each node and further trials are left out, so this is a floor.
"""

import time
from collections.abc import Callable

import numba
import numpy as np

from studyrunner.shaping.core.lanes import WIDTH, Lanes, in_lane, spread
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes import guides
from studyrunner.shaping.shapes.spline import Spline
from studyrunner.shaping.solvers import compiled

CHAINS, ROUNDS, ATTEMPTS, ITERATIONS = 12, 20_000_000, 256, 8


@numba.njit(inline="always")
def _step(x: tuple[Lanes, ...], k: Lanes) -> tuple[Lanes, ...]:
    return x[0] * k + k, x[1] * k + k, x[2] * k + k, x[3] * k + k


@numba.njit
def _multiply_adds(rounds: int, factor: float) -> float:
    k = spread(factor)
    a, b, c = (
        (k, 2 * k, 3 * k, 4 * k),
        (5 * k, 6 * k, 7 * k, 8 * k),
        (9 * k, 10 * k, 11 * k, 12 * k),
    )
    for _ in range(rounds):
        a, b, c = _step(a, k), _step(b, k), _step(c, k)
    for value in a + b + c:
        k += value
    return in_lane(k, 0)


def quickest(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(10):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def counted(spline: Spline, points: int) -> float:
    """Multiplies and multiply-adds in one iteration."""
    first = np.arange(spline.pieces).repeat(points)
    free = np.minimum(spline.degree + 1, spline.nc - 2 - first) - np.maximum(0, 2 - first)
    values = 4 * 7 * (spline.degree + 1)  # at x, at two trials, and of the step
    gradients, matrix = 2 * 7 * free, (49 + 15) * free + 21 * free * (free - 1) / 2
    reach = np.minimum(np.arange(3 * (spline.nc - 4)), spline.band - 1)
    return (values + gradients + matrix).sum() + (reach * (reach + 1) / 2 + 4 * reach).sum()


def kernel_rate(spline: Spline) -> float:
    states = np.tile([[1.0, 0, 0, 0, 1, 0], [0, 1.5, 0.05, -0.8, 0, 0]], (ATTEMPTS, 1, 1))
    transfers = Transfers.between(
        *states.swapaxes(0, 1), np.linspace(16, 22, ATTEMPTS), [2] * ATTEMPTS
    )
    x, smoothing = spline.fit(transfers, guides.spiral), np.full(ATTEMPTS, 0.03)

    def descend() -> compiled.Descended:
        options = {"first_smoothing": smoothing, "last_smoothing": 1e-6, "tolerance": 1e-12}
        return compiled.minimise(
            spline, transfers, x, None, rule=spline.rule(6), max_iterations=ITERATIONS, **options
        )

    return counted(spline, 6) * descend().iterations.sum() / WIDTH / quickest(descend)


if __name__ == "__main__":
    peak = CHAINS * ROUNDS / quickest(lambda: _multiply_adds(ROUNDS, 0.5))
    print(f"Peak: {2e-9 * WIDTH * peak:.1f} GFLOP/s in double precision, on one core")
    for nc in (10, 40):
        print(f"Quintic nc={nc}: {kernel_rate(Spline(5, nc)) / peak:.0%} of it")
