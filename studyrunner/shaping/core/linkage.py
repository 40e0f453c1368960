"""Boundary and linkage constraints: limits on the excess velocity at launch, flybys and arrival.

The excess velocity at the end of a leg is linear in one control point, so each constraint couples
at most two points and the matrix stays banded. With a and b the excess velocities at two ends, each
constraint is an exact penalty on a function of A = |a|, B = |b| and D = |b - a|. A constraint on a
single end names that end twice.
"""

from studyrunner.shaping.core import path_constraints, penalty, tuning
from studyrunner.shaping.core.constraints import Condition, Constraints, State
from studyrunner.shaping.core.engine import read
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, broadcast, maximum, sqrt
from studyrunner.shaping.core.penalty import Penalty
from studyrunner.shaping.core.shape import Shape, end_row
from studyrunner.shaping.core.vectors import Vector, dot, plus, scaled, triple
from studyrunner.shaping.core.workspace import StepInputs, Work

_FLAT = 1e100


@inline
def _excess_velocity(shape: Shape, limits: Constraints, x: LaneArray, end: int) -> Vector:
    at_rest, scale = end_row(shape, limits.ends, end)
    a, b, c = plus(triple(x, shape.ends[end]), -1.0, at_rest)
    return a * scale[0], b * scale[1], c * scale[2]


@inline
def _one_sided(limits: Constraints, k: int) -> float:
    kind = limits.conditions[k, 0]
    return 0.0 if kind in (Condition.SAME_SPEED.value, Condition.SAME_COMPONENT.value) else 1.0


@kernel
def _condition(
    shape: Shape, limits: Constraints, inputs: StepInputs, x: LaneArray, scale: Lanes, k: int
) -> tuple[Lanes, Vector, tuple[Vector, ...], Vector, Vector]:
    """Constraint k and its derivatives.

    Returns c, the norms (A, B, D), their unit vectors, the slopes of c by the three norms, and
    (∂²c/∂B², ∂c/∂(b·pole), ∂c/∂scale).
    """
    kind, parameter, duration = limits.conditions[k, 0], limits.parameters[k, 0], inputs.duration
    a = _excess_velocity(shape, limits, x, limits.conditions[k, 1])
    b = _excess_velocity(shape, limits, x, limits.conditions[k, 2])
    d, delta = (
        plus(b, -1.0, a),
        tuning.TIGHTER_SMOOTHING * path_constraints.penalty_smoothing(limits, inputs),
    )
    arriving, speed = sqrt(dot(a, a) + delta * delta), sqrt(dot(b, b) + delta * delta)
    turn = sqrt(dot(d, d) + delta * delta)
    by_a = by_b = by_d = by_b_twice = by_pole = by_scale = broadcast(0.0)
    if kind == Condition.MAX_SPEED:
        by_b_twice = 1.0 / (duration * parameter)
        c, by_b = 0.5 * (speed * speed * by_b_twice - duration * parameter), speed * by_b_twice
    elif kind == Condition.MIN_SPEED:
        c, by_b = duration * parameter - speed, broadcast(-1.0)
    elif kind == Condition.LAUNCH_MASS:
        v_inf = speed / duration
        launch_mass = read(
            limits.launch_mass, (v_inf * v_inf, 2.0 * v_inf / duration, broadcast(0.0))
        )
        by_scale = -tuning.LAUNCH_MASS_SCALING * duration / limits.engine.per_exhaust_speed
        c, by_b = (
            by_scale * (scale - 1.0 / launch_mass[0]),
            by_scale * launch_mass[1] / (launch_mass[0] * launch_mass[0]),
        )
        by_b_twice = maximum(by_b / speed, 0.0)
    elif kind == Condition.DECLINATION:
        by_b, by_pole = broadcast(-parameter), broadcast(limits.parameters[k, 1])
        c = by_pole * dot(b, triple(limits.ends[0], 6)) - parameter * speed
    elif kind == Condition.SAME_SPEED:
        c, by_a, by_b = arriving - speed, broadcast(1.0), broadcast(-1.0)
    elif kind == Condition.SAME_COMPONENT:
        # This takes the place of D, as a norm so large that it does not curve.
        axis = broadcast(1.0 * (parameter == 0)), broadcast(1.0 * (parameter == 1))
        unit = axis[0], axis[1], 1.0 - axis[0] - axis[1]
        c, by_d, turn, d = dot(d, unit), broadcast(1.0), broadcast(_FLAT), scaled(_FLAT, unit)
    else:  # the sharpest turn changes the velocity by 2B/e, with the hyperbola's eccentricity
        e = 1.0 + parameter * speed * speed / (duration * duration)
        c, by_b, by_d = turn - 2.0 * speed / e, 2.0 * (e - 2.0) / (e * e), broadcast(1.0)
        by_b_twice = maximum(4.0 * (e - 1.0) * (4.0 - e) / (speed * e * e * e), 0.0)
    directions = scaled(1.0 / arriving, a), scaled(1.0 / speed, b), scaled(1.0 / turn, d)
    rest = by_b_twice, by_pole, by_scale
    return c, (arriving, speed, turn), directions, (by_a, by_b, by_d), rest


@kernel
def cost(shape: Shape, limits: Constraints, inputs: StepInputs, x: LaneArray) -> Lanes:
    total = broadcast(0.0)
    for k in range(len(limits.conditions)):
        c = _condition(shape, limits, inputs, x, limits.state[State.TRIAL], k)[0]
        total += penalty.cost(limits.linkage_penalties[k], c, _one_sided(limits, k))
    return total


@inline
def _entry(shape: Shape, limits: Constraints, k: int, i: int) -> tuple[int, Lanes]:
    """The coefficient behind component i of a condition's (a, b), and the speed per unit of it."""
    end = limits.conditions[k, 1 + i // 3]
    return shape.ends[end] + i % 3, end_row(shape, limits.ends, end)[1][i % 3]


@kernel
def linearise(
    shape: Shape, limits: Constraints, inputs: StepInputs, work: Work, curvature: Lanes
) -> Lanes:
    """Add to the gradient and the matrix. Returns the penalties."""
    state, total = limits.state, broadcast(0.0)
    penalty_weight, delta = (
        state[State.PENALTY_WEIGHT],
        tuning.TIGHTER_SMOOTHING * path_constraints.penalty_smoothing(limits, inputs),
    )
    for k in range(len(limits.conditions)):
        term, slopes, sided = (
            limits.linkage_penalties[k],
            limits.linkage_slopes[k],
            _one_sided(limits, k),
        )
        c, norms, (n_a, n_b, n_d), by_norm, (by_b_twice, by_pole, by_scale) = _condition(
            shape, limits, inputs, work.x, state[State.SCALE], k
        )
        value, slope, multiplier = penalty.linearise(term, c, sided, penalty_weight, delta)
        total += value
        state[State.MERIT] += penalty_weight * maximum(c, (sided - 1.0) * c)
        by_a = plus(scaled(by_norm[0], n_a), -by_norm[2], n_d)
        by_b = plus(scaled(by_norm[1], n_b), by_norm[2], n_d)
        by_ends = by_a + plus(by_b, by_pole, triple(limits.ends[0], 6))
        for i in range(6):
            slopes[i] = by_ends[i] * _entry(shape, limits, k, i)[1]
        slopes[6], penalty_curvature = by_scale, term[Penalty.SECOND_DERIVATIVE]
        state[State.SLOPE] += slope * by_scale
        state[State.SECOND_DERIVATIVE] += penalty_curvature * by_scale * by_scale

        # A norm curves across its direction n, by (I - n nᵀ)/norm.
        a, b, d = scaled(
            multiplier, (by_norm[0] / norms[0], by_norm[1] / norms[1], by_norm[2] / norms[2])
        )
        a, b = maximum(a, curvature * a), maximum(b, curvature * b)
        for i in range(6):
            row, row_scale = _entry(shape, limits, k, i)
            work.gradient[row] += slope * slopes[i]
            limits.border[row] += penalty_curvature * slopes[i] * by_scale
            for j in range(i + 1):
                column, column_scale = _entry(shape, limits, k, j)
                m, n, same = i % 3, j % 3, 1.0 * (i % 3 == j % 3)
                second = d * (same - n_d[m] * n_d[n])
                if i < 3:
                    second += a * (same - n_a[m] * n_a[n])
                elif j >= 3:
                    second += b * same + (multiplier * by_b_twice - b) * n_b[m] * n_b[n]
                else:
                    second = -second
                if column <= row:
                    entry = (
                        penalty_curvature * slopes[i] * slopes[j]
                        + second * row_scale * column_scale
                    )
                    work.matrix[row, row - column] += entry
    return total


@kernel
def predict(shape: Shape, limits: Constraints, work: Work) -> None:
    """As `objective.predict` does for the nodes."""
    for k in range(len(limits.conditions)):
        slopes = limits.linkage_slopes[k]
        change = slopes[6] * limits.state[State.STEP]
        for i in range(6):
            change += slopes[i] * work.step[_entry(shape, limits, k, i)[0]]
        push = penalty.predict(limits.linkage_penalties[k], change)
        limits.state[State.CORRECTION] += push * slopes[6]
        for i in range(6):
            work.correction[_entry(shape, limits, k, i)[0]] += push * slopes[i]
