"""The compiled derivatives and linear algebra, against CasADi, finite differences and NumPy."""

import casadi
import numba
import numpy as np
import pytest

from studyrunner.shaping.core import banded, objective
from studyrunner.shaping.core.lane_arrays import lane_array
from studyrunner.shaping.core.lanes import WIDTH, broadcast, in_lane, where
from studyrunner.shaping.core.shape import restore
from studyrunner.shaping.core.workspace import StepInputs, workspace
from studyrunner.shaping.settings import IpoptSettings
from studyrunner.shaping.shapes import guesses
from studyrunner.shaping.solvers.ipopt import program

SMOOTHING = 1e-2


def numbers(lanes):
    """A view of a lane array as floats, with the lanes last."""
    return np.asarray(lanes).view(float).reshape(*lanes.shape, -1, WIDTH)


@numba.njit
def _linearise(tables, duration, work):
    one = broadcast(1.0)
    inputs = StepInputs(duration * one, SMOOTHING * duration**2 * one)
    restore(tables, work.x)
    return in_lane(objective.linearise(tables, None, inputs, work, one), 0)


def derivatives(shape, transfer, x):
    """The cost, gradient and matrix, with each dual where it settles: the true Hessian."""
    ((_, tables),) = shape.tables(transfer, shape.rule(6), launch=False)
    work, duration = workspace(len(x), shape.band, len(tables.weights)), transfer.duration[0]
    numbers(work.x)[:] = x[:, None, None]
    _linearise(tables, duration, work)
    numbers(work.direction)[:] = numbers(work.thrust) * numbers(work.inverse_norm)
    cost = _linearise(tables, duration, work)
    free = tables.first + np.flatnonzero(~tables.held[tables.first :])
    gap = np.abs(free[:, None] - free)
    entries = numbers(work.matrix)[np.maximum.outer(free, free), gap % shape.band, 0, 0]
    return cost, numbers(work.gradient)[free, 0, 0], np.where(gap < shape.band, entries, 0)


def differences(function, x, entries, step):
    moves = step * np.eye(len(x))[entries]
    return np.array([(function(x + move) - function(x - move)) / (2 * step) for move in moves])


@pytest.mark.parametrize(("degree", "nc"), [(3, 5), (3, 10), (4, 9), (5, 10), (6, 7), (7, 14)])
def test_spline_derivatives_match_casadi(degree, nc, method, transfers):
    spline, transfer = method(degree, nc).shape, transfers()
    x, duration = spline.fit(transfer, guesses.paper)[0], transfer.duration[0]
    x[6:-6] += np.random.default_rng(nc).normal(0, 0.1, 3 * nc - 12)
    nlp = program(spline, IpoptSettings(smoothing=SMOOTHING))
    symbolic = casadi.Function(
        "f", [nlp["x"], nlp["p"]], [nlp["f"], *casadi.hessian(nlp["f"], nlp["x"])]
    )
    cost, hessian, gradient = (v.full() for v in symbolic(x[6:-6], np.r_[x[:6], x[-6:], duration]))
    ours = derivatives(spline, transfer, x)
    assert ours[0] / duration - SMOOTHING * duration == pytest.approx(cost.item(), rel=1e-12)
    np.testing.assert_allclose(ours[1] / duration, gradient[:, 0], rtol=1e-9, atol=1e-11)
    np.testing.assert_allclose(ours[2] / duration, hessian, rtol=1e-9, atol=1e-9)


def test_hodograph_derivatives_match_differences(method, transfers):
    hodograph, transfer = method().shape, transfers()
    x, free = hodograph.fit(transfer, guesses.spiral)[0], np.arange(3, 3 + hodograph.free)
    _, gradient, matrix = derivatives(hodograph, transfer, x)
    # The last coefficient follows the others, to keep the arrival angle.
    reduced = matrix[:-1, :-1] - np.outer(matrix[-1, :-1], matrix[-1, :-1]) / matrix[-1, -1]
    slopes = differences(lambda x: derivatives(hodograph, transfer, x)[0], x, free, 1e-4)
    bends = differences(lambda x: derivatives(hodograph, transfer, x)[1][:-1], x, free, 1e-4)
    np.testing.assert_allclose(gradient[:-1], slopes, rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(reduced, bends, atol=1e-4 * np.abs(bends).max())


@numba.njit
def _solve(matrix, vector, definite):
    definite[0] = where(banded.factorise(matrix, 0, len(vector)), 1.0, 0.0)
    banded.solve(matrix, 0, len(vector), vector)


@pytest.mark.parametrize(("size", "band"), [(3, 3), (3, 12), (9, 12), (30, 6), (45, 18)])
def test_banded_solve_matches_numpy_and_spots_the_indefinite_lane(size, band):
    random, index = np.random.default_rng(size), np.arange(size)
    blocks_apart = np.abs(index[:, None] // 3 - index // 3)
    dense = random.normal(size=(WIDTH, size, size)) * (blocks_apart < band // 3)
    dense = dense + dense.swapaxes(1, 2) + 4 * band * np.eye(size)
    dense[3, -1, -1] = -1
    right = random.normal(size=(WIDTH, size, 1))
    matrix, vector, definite = lane_array(size, band), lane_array(size), lane_array(1)
    for gap in range(min(band, size)):
        numbers(matrix)[gap:, gap, 0] = np.diagonal(dense, gap, 1, 2).T
    numbers(vector)[:] = right.transpose(1, 2, 0)
    _solve(matrix, vector, definite)
    good = np.arange(WIDTH) != 3
    assert (numbers(definite)[0, 0] == good).all()
    expected = np.linalg.solve(dense, right)[..., 0]
    np.testing.assert_allclose(numbers(vector)[:, 0].T[good], expected[good], atol=1e-13)
