import casadi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from studyrunner.errors import StudyError
from studyrunner.shaping.flight import fly
from studyrunner.shaping.groups import argmin_by_group
from studyrunner.shaping.problem import Status
from studyrunner.shaping.settings import IpoptSettings, NelderMeadSettings, NewtonSettings
from studyrunner.shaping.shapes import guesses
from studyrunner.shaping.solvers.ipopt import program
from studyrunner.spacecraft.power import INVERSE_SQUARE

KM = 1 / 149_597_870.7
SHAPES = [(3, 4), (3, 10), (4, 5), (5, 6), (5, 40), (6, 12), (7, 8), (7, 25), ()]


def flown(method, transfer, solution, samples=8001):
    return fly(method.shape, solution.coefficients[0], transfer.duration[0], method.limits, samples)


def propagate(state, flight):
    thrust = CubicSpline(flight.time, flight.accel)

    def rates(t, y):
        return np.r_[y[3:], thrust(t) - y[:3] / np.linalg.norm(y[:3]) ** 3]

    return solve_ivp(rates, flight.time[[0, -1]], state, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("v_inf", [0.0, 0.05])
def test_thrust_flies_from_origin_to_target(shape, v_inf, method, transfers, end_states):
    solver, transfer = method(*shape, v_inf=v_inf), transfers()
    solution = solver.solve(transfer)
    flight, (leave, reach) = flown(solver, transfer, solution), end_states([0.0], [11.0])
    arrival = propagate(leave[0] + np.r_[0, 0, 0, solution.v_inf[0]], flight)
    norm = np.linalg.norm(flight.accel, axis=1)
    assert solution.status[0] == Status.CONVERGED
    assert np.linalg.norm(arrival - reach[0]) < 100 * KM
    assert np.linalg.norm(solution.v_inf) <= v_inf * (1 + 1e-12)
    assert solution.delta_v[0] == pytest.approx(np.trapezoid(norm, flight.time), rel=2e-5)
    assert solution.peak_accel[0] == pytest.approx(norm.max(), rel=1e-3)


@pytest.mark.parametrize("shape", [(3, 4), (3, 10), (5, 10), (4, 16), ()])
def test_newton_is_no_worse_than_the_papers_solver(shape, method, transfers):
    some = transfers([0.0, 1.0, 2.5], [11.0, 9.0, 14.0], [1, 1, 1])
    reference = method(*shape, solver=IpoptSettings() if shape else NelderMeadSettings()).solve(
        some
    )
    ratio = method(*shape).solve(some).delta_v / reference.delta_v
    assert ratio.max() < 1 + 1e-4
    assert ratio.max() > 1 - 1e-3, "in one case at least, both must find the same minimum"


@given(st.floats(0, 12), st.floats(2, 30), st.integers(0, 5), st.sampled_from(SHAPES))
def test_any_attempt_meets_its_boundary_conditions(
    method, transfers, departure, duration, n, shape
):
    solver, transfer = method(*shape), transfers(departure, duration, n)
    solution = solver.solve(transfer)
    q, rate, _ = solver.shape.trace(solution.coefficients[0], np.array([0.0, 1.0]), leg=0)
    rate = rate / duration
    assert Status.flyable(solution.status)[0]
    np.testing.assert_allclose(
        np.hstack([q, rate]), [transfer.start[0], transfer.end[0]], atol=1e-7
    )


@pytest.mark.parametrize("v_inf", [0.01, 0.5], ids=["all used", "more than enough"])
def test_launch_velocity_matches_constrained_ipopt(v_inf, method, transfers):
    solver, transfer = method(5, 10, NewtonSettings(smoothing=1e-5), v_inf=v_inf), transfers()
    x, unknown = solver.shape.fit(transfer, guesses.spiral)[0], casadi.SX.sym("x", 21)
    second = x[3:6] + unknown[:3] / np.array([1, transfer.start[0, 0], 1]) * 11.0 / 25
    best = {"x": np.r_[0, 0, 0, x[6:-6]]}
    options = {"ipopt.print_level": 0, "ipopt.mu_init": 1e-4}
    for smoothing in (1e-1, 1e-2, 1e-3, 1e-4, 3e-5, 1e-5):
        nlp = program(solver.shape, IpoptSettings(smoothing=smoothing))
        cost = casadi.Function("cost", [nlp["x"], nlp["p"]], [nlp["f"]])
        total = cost(unknown[3:], casadi.vertcat(x[:3], second, x[-6:], 11.0))
        problem = {"x": unknown, "f": total, "g": casadi.sumsqr(unknown[:3]) / v_inf**2}
        ipopt = casadi.nlpsol("launch", "ipopt", problem, options)
        best = ipopt(x0=best["x"], ubg=1, lbx=best["x"] - 0.5, ubx=best["x"] + 0.5)
    solution, speed = solver.solve(transfer), np.linalg.norm(best["x"].full()[:3])
    ours = solution.coefficients[0]
    assert ipopt.stats()["success"]
    ours_by_ipopts_rule = cost(ours[6:-6], np.r_[ours[:6], ours[-6:], 11.0])
    assert float(ours_by_ipopts_rule) == pytest.approx(float(best["f"]), rel=1e-4)
    assert np.linalg.norm(solution.v_inf) == pytest.approx(speed, rel=1e-2)


@pytest.mark.parametrize("shape", [(3, 30), (5, 40)])
@pytest.mark.parametrize(
    "limits",
    [
        {"accel": 0.04},
        {"accel": 0.035, "exhaust_speed": 0.7},
        {"accel": 0.05, "exhaust_speed": 1.0, "power": INVERSE_SQUARE, "v_inf": 0.03},
    ],
)
def test_limit_binds_and_holds_on_a_dense_sample(shape, limits, method, transfers):
    solver, transfer = method(*shape, **limits), transfers()
    solution = solver.solve(transfer)
    flight = flown(solver, transfer, solution, samples=50_001)
    norm = np.linalg.norm(flight.accel, axis=1)
    mass = np.exp(-np.cumsum(norm) * flight.time[1] / solver.limits.exhaust_speed)
    falloff = (flight.state[:, :3] ** 2).sum(axis=1) if solver.limits.power else 1
    assert solution.status[0] == Status.CONVERGED
    assert 0.99 < (norm * mass * falloff).max() / limits["accel"] < 1.001


def test_infeasible_attempt_tells_how_much_thrust_would_do(method, transfers):
    weak = method(5, 20, accel=0.005).solve(transfers())
    needed = 0.005 * weak.limit_ratio[0]
    assert weak.status[0] == Status.INFEASIBLE
    assert method(5, 20, accel=needed * 1.01).solve(transfers()).status[0] == Status.CONVERGED
    assert method(5, 20, accel=needed * 0.93).solve(transfers()).status[0] == Status.INFEASIBLE


def test_hodograph_is_only_checked_against_the_limit(method, transfers):
    free = method().solve(transfers())
    checked = method(accel=0.9 * free.peak_accel[0]).solve(transfers())
    assert checked.status[0] == Status.INFEASIBLE
    assert checked.delta_v[0] == pytest.approx(free.delta_v[0], rel=1e-3)


def test_an_attempt_does_not_depend_on_its_lane_mates(method, transfers):
    solver, some = method(5, 10), transfers(np.linspace(0, 9, 21), 12.0, np.arange(21) % 3)
    alone = [solver.solve(some[[row]]).delta_v[0] for row in range(len(some))]
    np.testing.assert_allclose(solver.solve(some).delta_v, alone, rtol=1e-6)


def test_neighbours_remove_local_minima(method, transfers):
    cell = np.argwhere(np.ones((6, 6))).repeat(2, axis=0)
    grid = transfers(4 + 0.1 * cell[:, 0], 25.0 + 0.2 * cell[:, 1], np.tile([2, 3], 36), cell)

    def best(**settings):
        solver = method(5, 40, solver=NewtonSettings(**settings))
        return solver.solve(grid).delta_v.reshape(-1, 2).min(axis=1)

    every_start = best(neighbours=False)
    assert (best(starts=1, neighbours=False) > 1.001 * every_start).any(), "there must be some"
    assert (best() < 1.001 * every_start).all()


def test_unfinished_attempt_keeps_its_shape_and_says_so(method, transfers):
    solution = method(5, 10, solver=NewtonSettings(max_iterations=1)).solve(transfers())
    assert solution.status[0] == Status.ITERATION_LIMIT
    assert method(5, 10).solve(transfers()).delta_v[0] < solution.delta_v[0] < np.inf


@pytest.mark.parametrize(
    ("shape", "solver", "limits", "remedy"),
    [
        ((), IpoptSettings(), {}, "solver=newton or solver=nelder_mead"),
        ((5, 10), NelderMeadSettings(), {}, "solver=newton or solver=ipopt"),
        ((5, 10), IpoptSettings(), {"accel": 0.1}, "spacecraft=ideal"),
        ((5, 10), IpoptSettings(), {"v_inf": 0.1}, "v_inf_km_s=0"),
    ],
)
def test_solver_that_does_not_fit_is_refused(shape, solver, limits, remedy, method):
    with pytest.raises(StudyError, match=remedy):
        method(*shape, solver=solver, **limits)


def test_on_a_grid_only_branches_that_cannot_win_are_left_rough(method, transfers):
    cell = np.argwhere(np.ones((3, 3))).repeat(4, axis=0)
    grid = transfers(1 + 0.1 * cell[:, 0], 14.0 + 0.2 * cell[:, 1], np.tile(range(4), 9), cell)
    quick, thorough = (
        method(5, 40, NewtonSettings(neighbours=on)).solve(grid) for on in (True, False)
    )
    rough, least = quick.status == Status.ROUGH, thorough.delta_v.reshape(9, 4).min(axis=1)
    assert rough.sum() >= 18 and (thorough.status == Status.CONVERGED).all()
    assert (thorough.delta_v[rough] > least.repeat(4)[rough]).all()
    np.testing.assert_allclose(quick.delta_v.reshape(9, 4).min(axis=1), least, rtol=2e-4)
    row = np.flatnonzero(rough)[[-1]]
    flight = flown(method(5, 40), grid[row], quick[row])
    flown_delta_v = np.trapezoid(np.linalg.norm(flight.accel, axis=1), flight.time)
    assert quick.delta_v[row] == pytest.approx(flown_delta_v, rel=1e-4)


@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from([0.5, 1.0, 2.0, np.inf, np.nan]))))
def test_a_groups_winner_is_its_first_least_value(rows):
    group, values = np.array(rows).reshape(-1, 2).T
    ranked = sorted(range(len(rows)), key=lambda row: np.fmin(values[row], np.inf))
    expected = [next(row for row in ranked if group[row] == each) for each in np.unique(group)]
    assert argmin_by_group(values, group.astype(int)).tolist() == expected


@pytest.mark.parametrize("method", ["hodographic", "bspline"])
def test_losing_branches_do_not_dive_at_the_sun(method, quiet_study):
    """Many revolutions in a short flight to a comet tempt the rough rule's few nodes."""
    study = {"target": "tempel1", "method": method, "grid": "fine"}
    study |= {"grid.departure.start": "2031-03-01", "grid.departure.stop": "2031-03-20"}
    quick, thorough = (
        quiet_study(study | {"solver.neighbours": on}).attempts for on in (True, False)
    )
    ratio = quick["delta_v_km_s"] / thorough["delta_v_km_s"]
    assert (quick["status"] == "rough").mean() > 0.5
    assert (ratio < 15).all()
