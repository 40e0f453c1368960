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

from studyrunner.shaping.core.lane_arrays import lane_array
from studyrunner.shaping.core.lanes import WIDTH, LaneArray, Lanes, broadcast, in_lane
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes import guesses
from studyrunner.shaping.shapes.spline import Spline
from studyrunner.shaping.solvers import newton

CHAINS, ROUNDS, ATTEMPTS, ITERATIONS = 12, 20_000_000, 256, 8


@numba.njit(inline="always")
def _step(x: tuple[Lanes, ...], k: Lanes) -> tuple[Lanes, ...]:
    return x[0] * k + k, x[1] * k + k, x[2] * k + k, x[3] * k + k


@numba.njit
def _multiply_adds(rounds: int, factor: float, like: LaneArray) -> float:
    k = broadcast(factor, like[0])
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
    gradients, pairs = 2 * 7 * free, free * (free - 1) / 2
    matrix = 33 * free + 13 * (free + pairs) + 6 * pairs
    blocks = np.minimum(np.arange(spline.nc - 4), spline.degree)  # left of each diagonal one
    factors = 36 * blocks + 27 * blocks * (blocks - 1) / 2
    solutions = 4 * (9 * blocks + 6)  # forward and back, for the step and for its bend
    return (values + gradients + matrix).sum() + (factors + solutions).sum()


def kernel_rate(spline: Spline, single: bool) -> float:
    """Per second and for each attempt, on the rule that the search uses in this precision."""
    states = np.tile([[1.0, 0, 0, 0, 1, 0], [0, 1.5, 0.05, -0.8, 0, 0]], (ATTEMPTS, 1, 1))
    transfers = Transfers.between(
        *states.swapaxes(0, 1), np.linspace(16, 22, ATTEMPTS), [2] * ATTEMPTS
    )
    x, points = spline.fit(transfers, guesses.spiral), 3 if single else 6
    options = {"first_smoothing": np.full(ATTEMPTS, 0.03), "last_smoothing": 1e-6}
    options |= {"tolerance": 1e-12, "rule": spline.rule(points), "single": single}

    def descend() -> newton.Minima:
        return newton.minimise(spline, transfers, x, None, max_iterations=ITERATIONS, **options)

    return counted(spline, points) * descend().iterations.sum() / quickest(descend)


def report(single: bool) -> None:
    like, lanes = lane_array(1, single=single), WIDTH * (1 + single)
    peak = lanes * CHAINS * ROUNDS / quickest(lambda: _multiply_adds(ROUNDS, 0.5, like))
    print(f"Peak on {lanes} lanes: {2e-9 * peak:.1f} GFLOP/s, on one core")
    for nc in (10, 40):
        print(f"  Quintic nc={nc}: {kernel_rate(Spline(5, nc), single) / peak:.0%} of it")


if __name__ == "__main__":
    report(single=False)
    report(single=True)
