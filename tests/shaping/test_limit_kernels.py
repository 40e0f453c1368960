"""The gradient under every kind of limit, against differences of a cost written out in NumPy."""

from dataclasses import replace

import numpy as np
import pytest

from studyrunner.astro import cylindrical
from studyrunner.shaping.core.lanes import WIDTH
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes import guides
from studyrunner.shaping.shapes.ladder import Ladder
from studyrunner.shaping.shapes.quadrature import gauss
from studyrunner.shaping.solvers import compiled
from studyrunner.shaping.solvers.drafter import Drafter
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Flyby, Limits, Power

SMOOTHING, FIRMNESS, POINTS = 1e-2, 30.0, 4
SOLAR = Power(
    light=Curve.polynomial(0, 0.2, 1),
    thrust=Curve.near(0.0, 0.1, 0.2 + np.tanh(np.arange(30) / 10)),
    thirst=Curve.polynomial(1.3, -0.2),
    decay=0.01,
    bus=0.05,
)
CASES = {
    "constant thrust and a launch": Limits(0.05, v_inf=0.02),
    "solar power": Limits(0.05, power=SOLAR),
    "the Sun and the arrival": Limits(0.05, min_distance=1.2, arrival_v_inf=0.01),
    "a flyby": Limits(0.05, stops=(Flyby(gm=1e-7, least_radius=1e-4),)),
}


def hinge(excess, delta, one_sided=1):
    return FIRMNESS * (one_sided * excess + np.hypot(excess, delta)) / 2


def cost(ladder, x, transfer, limits):
    """In the kernels' units, where the flight lasts 1."""
    duration, rule, total = transfer.duration[0], gauss(1, POINTS), 0.0
    epsilon = SMOOTHING * duration**2
    delta, velocities = epsilon / np.sqrt(FIRMNESS), []
    for leg, (breaks, ends) in enumerate(zip(ladder.breaks(x), transfer.ends[0], strict=True)):
        widths = np.diff(breaks)[:, None]
        tau, weights = (
            (breaks[:-1, None] + widths * rule.tau).ravel(),
            (widths * rule.weights).ravel(),
        )
        q, rate, second = ladder.trace(x, tau, leg)
        thrust = cylindrical.thrust_acceleration(q, rate / duration, second / duration**2)
        rho, distance = (
            np.hypot(np.linalg.norm(thrust, axis=1) * duration**2, epsilon),
            np.hypot(q[:, 0], q[:, 2]),
        )
        available, exhaust_speed = replace(limits, exhaust_speed=1.0).engine(
            distance, tau * duration
        )
        excess = rho - np.hypot(available * duration**2, epsilon)
        total += weights @ (rho / exhaust_speed + hinge(excess, delta))
        if limits.min_distance:
            total += 10 * weights @ hinge(duration * (limits.min_distance - distance), delta / 10)
        relative = ladder.trace(x, breaks[[0, -1]], leg)[1] - duration * ends[:, 4:]
        velocities += list(relative * np.column_stack([[1, 1], ends[:, 1], [1, 1]]))

    def speed(vector):
        return np.hypot(np.linalg.norm(vector), delta / 10)

    for velocity, top in ((velocities[0], limits.v_inf), (velocities[-1], limits.arrival_v_inf)):
        if top:
            total += hinge(
                (speed(velocity) ** 2 / (top * duration) - top * duration) / 2, delta / 10
            )
    for flyby in limits.stops:
        before, after = velocities[1:3]
        e = 1 + flyby.least_radius * (speed(after) / duration) ** 2 / flyby.gm
        total += hinge(speed(before) - speed(after), delta / 10, one_sided=0)
        total += hinge(speed(after - before) - 2 * speed(after) / e, delta / 10)
    return total


@pytest.mark.parametrize("name", CASES)
def test_gradient_matches_differences(name, transfers, monkeypatch):
    limits, transfer = CASES[name], transfers()
    if limits.stops:
        planet = [0.4, 1.2, transfer.start[0, 1] + 4.0, 0.01, 0.02, 0.75, 0.0]
        transfer.stops = np.tile(planet, (1, 1, 2, 1))
    ladder = Ladder.of(None, limits)
    draft = Drafter(ladder, NewtonSettings(), limits).started(np.arange(1), transfer, guides.spiral)
    chain, x = ladder.read(draft.x[0])
    ((_, tables),) = chain.tables(transfer, gauss(chain.pieces, POINTS), launch=False)
    free = np.flatnonzero(~tables.held)
    x[free] += np.random.default_rng(0).normal(0, 0.01, len(free))

    works, workspace = [], compiled.workspace
    monkeypatch.setattr(
        compiled, "workspace", lambda *sizes: works.append(workspace(*sizes)) or works[0]
    )
    rule = gauss(chain.pieces, POINTS)
    smoothing = {"first_smoothing": np.array([SMOOTHING]), "last_smoothing": SMOOTHING}
    compiled.minimise(
        chain, transfer, x[None], limits, rule=rule, **smoothing, tolerance=0, max_iterations=1
    )
    gradient = np.asarray(works[0].gradient).view(float).reshape(-1, WIDTH)[free, 0]

    moves = 1e-6 * np.eye(len(x))[free]
    rises = [
        cost(ladder, x + move, transfer, limits) - cost(ladder, x - move, transfer, limits)
        for move in moves
    ]
    slopes = np.array(rises) / 2e-6
    np.testing.assert_allclose(gradient, slopes, atol=1e-6 * np.abs(slopes).max())
