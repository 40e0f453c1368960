"""The gradient under every kind of limit, against differences of a cost written out in NumPy."""

from dataclasses import replace

import numpy as np
import pytest

from studyrunner.astro import cylindrical
from studyrunner.shaping.core import workspace as workspaces
from studyrunner.shaping.core.lanes import WIDTH
from studyrunner.shaping.problem import Linkage
from studyrunner.shaping.search.warm_starts import Starter
from studyrunner.shaping.shapes import guesses
from studyrunner.shaping.shapes.meshes import MeshSequence
from studyrunner.shaping.shapes.quadrature import gauss
from studyrunner.shaping.solvers import newton
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Limits, Power

SMOOTHING, PENALTY_WEIGHT, POINTS = 1e-2, 30.0, 4
SOLAR = Power(
    light=Curve.polynomial(0, 0.2, 1),
    thrust=Curve.near(0.0, 0.1, 0.2 + np.tanh(np.arange(30) / 10)),
    flow_per_thrust=Curve.polynomial(1.3, -0.2),
    decay=0.01,
    bus=0.05,
)
CASES = {
    "constant thrust and a launch": Limits(0.05, v_inf=0.02),
    "solar power": Limits(0.05, power=SOLAR),
    "the Sun and the arrival": Limits(0.05, min_distance=1.2, arrival_v_inf=0.01),
    "a flyby": Limits(0.05),
}
FLYBY = Linkage(np.inf, gm=1e-7, least_radius=1e-4)


def penalty(excess, delta, one_sided=1):
    return PENALTY_WEIGHT * (one_sided * excess + np.hypot(excess, delta)) / 2


def cost(meshes, x, transfer, limits):
    """In the kernels' units, where the flight lasts 1."""
    duration, rule, total = transfer.duration[0], gauss(1, POINTS), 0.0
    epsilon = SMOOTHING * duration**2
    delta, velocities = epsilon / np.sqrt(PENALTY_WEIGHT), []
    for leg, (breaks, ends) in enumerate(zip(meshes.breaks(x), transfer.ends[0], strict=True)):
        widths = np.diff(breaks)[:, None]
        tau, weights = (
            (breaks[:-1, None] + widths * rule.tau).ravel(),
            (widths * rule.weights).ravel(),
        )
        q, rate, second = meshes.trace(x, tau, leg)
        thrust = cylindrical.thrust_acceleration(q, rate / duration, second / duration**2)
        rho, distance = (
            np.hypot(np.linalg.norm(thrust, axis=1) * duration**2, epsilon),
            np.hypot(q[:, 0], q[:, 2]),
        )
        available, exhaust_speed = replace(limits, exhaust_speed=1.0).engine(
            distance, tau * duration
        )
        excess = rho - np.hypot(available * duration**2, epsilon)
        total += weights @ (rho / exhaust_speed + penalty(excess, delta))
        if limits.min_distance:
            total += 10 * weights @ penalty(duration * (limits.min_distance - distance), delta / 10)
        relative = meshes.trace(x, breaks[[0, -1]], leg)[1] - duration * ends[:, 4:]
        velocities += list(relative * np.column_stack([[1, 1], ends[:, 1], [1, 1]]))

    def speed(vector):
        return np.hypot(np.linalg.norm(vector), delta / 10)

    for velocity, top in ((velocities[0], limits.v_inf), (velocities[-1], limits.arrival_v_inf)):
        if top:
            total += penalty(
                (speed(velocity) ** 2 / (top * duration) - top * duration) / 2, delta / 10
            )
    for flyby in meshes.linkages:
        before, after = velocities[1:3]
        e = 1 + flyby.least_radius * (speed(after) / duration) ** 2 / flyby.gm
        total += penalty(speed(before) - speed(after), delta / 10, one_sided=0)
        total += penalty(speed(after - before) - 2 * speed(after) / e, delta / 10)
    return total


@pytest.mark.parametrize("name", CASES)
def test_gradient_matches_differences(name, transfers, monkeypatch):
    limits, transfer = CASES[name], transfers()
    linkages = (FLYBY,) if name == "a flyby" else ()
    if linkages:
        planet = [0.4, 1.2, transfer.start[0, 1] + 4.0, 0.01, 0.02, 0.75, 0.0]
        transfer.stops = np.tile(planet, (1, 1, 2, 1))
    meshes = MeshSequence.of(None, limits, linkages)
    candidate = Starter(meshes, limits).from_guess(np.arange(1), transfer, guesses.spiral)
    spline, x = meshes.read(candidate.x[0])
    ((_, tables),) = spline.tables(transfer, gauss(spline.pieces, POINTS), launch=False)
    free = np.flatnonzero(~tables.held)
    x[free] += np.random.default_rng(0).normal(0, 0.01, len(free))

    works, workspace = [], workspaces.workspace
    monkeypatch.setattr(
        workspaces, "workspace", lambda *sizes: works.append(workspace(*sizes)) or works[0]
    )
    rule = gauss(spline.pieces, POINTS)
    smoothing = {"first_smoothing": np.array([SMOOTHING]), "last_smoothing": SMOOTHING}
    newton.minimise(
        spline, transfer, x[None], limits, rule=rule, **smoothing, tolerance=0, max_iterations=1
    )
    gradient = np.asarray(works[0].gradient).view(float).reshape(-1, WIDTH)[free, 0]

    moves = 1e-6 * np.eye(len(x))[free]
    rises = [
        cost(meshes, x + move, transfer, limits) - cost(meshes, x - move, transfer, limits)
        for move in moves
    ]
    slopes = np.array(rises) / 2e-6
    np.testing.assert_allclose(gradient, slopes, atol=1e-6 * np.abs(slopes).max())
