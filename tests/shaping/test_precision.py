"""Coarse solves in single precision, beside the same in double."""

import numpy as np
import pytest

from studyrunner.shaping import methods
from studyrunner.shaping.core import bspline
from studyrunner.shaping.flight import fly
from studyrunner.shaping.problem import Status, Transfers
from studyrunner.shaping.search.fixed_mesh import FixedMeshSolver
from studyrunner.shaping.shapes import guesses
from studyrunner.shaping.solvers import newton


@pytest.mark.parametrize("shape", [(3, 10), (5, 10), (7, 20)])
def test_both_precisions_reach_the_same_minimum(shape, method, transfers):
    spline, some = method(*shape).shape, transfers(np.linspace(0, 2, 37), 11.0, 1)
    x, mask = spline.fit(some, guesses.spiral), np.arange(37) % 3 > 0
    options = {"rule": spline.rule(3), "tolerance": 1e-4, "max_iterations": 100}
    options |= {"first_smoothing": np.full(37, 0.05), "last_smoothing": 1e-3}
    double, single, mixed = (
        newton.minimise(spline, some, x, None, single=rows, **options)
        for rows in (False, True, mask)
    )
    assert (single.status == Status.CONVERGED).all()
    np.testing.assert_allclose(single.merit, double.merit, rtol=2e-4)
    assert (single.merit != double.merit).all()
    np.testing.assert_array_equal(mixed.x, np.where(mask[:, None], single.x, double.x))
    boundaries = np.r_[:6, -6:0]
    np.testing.assert_array_equal(single.x[:, boundaries], x[:, boundaries])


@pytest.mark.parametrize("shape", [(3, 10), (5, 10), (5, 40), (3, 160)])
@pytest.mark.parametrize(("duration", "n"), [(3.0, 0), (11.0, 1), (40.0, 5)])
def test_the_noise_is_that_of_rounded_control_points(shape, duration, n, method, transfers):
    solver, transfer = method(*shape), transfers(0.0, duration, n)
    x = solver.shape.fit(transfer, guesses.spiral)[0]
    exact, rounded = (
        fly(solver.shape, each, duration, solver.limits, 2001).accel
        for each in (x, x.astype(np.float32).astype(float))
    )
    error = np.linalg.norm(rounded - exact, axis=1).mean()
    assert 0.05 < error / solver.shape.single_noise(transfer)[0] < 2


def test_a_near_coast_is_left_to_double_precision(method):
    """Its thrust would drown in the noise, and the descent would never settle."""
    duration = np.linspace(2, 3, 16)
    cos, sin, zero = np.cos(duration), np.sin(duration), 0 * duration
    reach = np.column_stack([cos, sin, zero + 1e-4, -sin, cos, zero])
    coasts = Transfers.between(np.tile([1.0, 0, 0, 0, 1, 0], (16, 1)), reach, duration, [0] * 16)
    solver = method(5, 40)
    local = FixedMeshSolver(solver.shape, solver.limits, solver.solver)
    end = local.solve_coarsely(coasts, solver.shape.fit(coasts, guesses.spiral), 1.0, np.inf)
    assert (end.status == Status.CONVERGED).all()


def test_preparing_reaches_the_kernels_of_both(method, monkeypatch):
    """Or every worker would compile the other for itself, and count that as solving."""
    called = set()
    for name in ("minimise", "minimise_single"):

        def spy(*arguments, name=name, kernel=getattr(bspline, name)):
            called.add(name)
            kernel(*arguments)

        monkeypatch.setattr(bspline, name, spy)
    for shape in [(3, 4), (5, 10), (5, 40), (7, 1000)]:
        called.clear()
        monkeypatch.setattr(methods, "_prepared", set())
        method(*shape).prepare()
        assert called == {"minimise", "minimise_single"}, shape
