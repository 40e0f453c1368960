"""Limits on the excess velocity at the ends of legs: the launch, flybys and the arrival.

An end's excess velocity is linear in one control point. Each condition is a hinge on the speeds
of two ends, A = |a| and B = |b|, and on D = |b - a|. One with a single end names it twice.
"""

from studyrunner.shaping.core import hinges, limit
from studyrunner.shaping.core.engine import read
from studyrunner.shaping.core.hinges import Hinge
from studyrunner.shaping.core.jit import inline, kernel
from studyrunner.shaping.core.lanes import LaneArray, Lanes, maximum, spread, sqrt
from studyrunner.shaping.core.limiter import Condition, Limiter, State
from studyrunner.shaping.core.shape import Shape
from studyrunner.shaping.core.vectors import Vector, dot, plus, scaled, triple
from studyrunner.shaping.core.workspace import Setting, Work

_CLOSER = 0.1  # δ against the thrust limit's: excess speed left unused is all lost


@inline
def _excess_velocity(shape: Shape, limits: Limiter, x: LaneArray, end: int) -> Vector:
    row = limits.ends[end]
    a, b, c = plus(triple(x, shape.ends[end]), -1.0, triple(row, 0))
    return a * row[3], b * row[4], c * row[5]


@inline
def _one_sided(limits: Limiter, k: int) -> float:
    return 0.0 if limits.conditions[k, 0] == Condition.SAME_SPEED else 1.0


@kernel
def _condition(
    shape: Shape, limits: Limiter, setting: Setting, x: LaneArray, boost: Lanes, k: int
) -> tuple[Lanes, Vector, tuple[Vector, ...], Vector, Vector]:
    """c; (A, B, D) and their directions; c's slopes by them; ∂²c/∂B², ∂c/∂(b·pole), ∂c/∂boost."""
    kind, figure, duration = limits.conditions[k, 0], limits.figures[k, 0], setting.duration
    a = _excess_velocity(shape, limits, x, limits.conditions[k, 1])
    b = _excess_velocity(shape, limits, x, limits.conditions[k, 2])
    d, blur = plus(b, -1.0, a), _CLOSER * limit.blur(limits, setting)
    arriving, speed = sqrt(dot(a, a) + blur * blur), sqrt(dot(b, b) + blur * blur)
    turn = sqrt(dot(d, d) + blur * blur)
    by_a = by_b = by_d = by_b_twice = by_pole = by_boost = spread(0.0)
    if kind == Condition.TOP_SPEED:
        by_b_twice = 1.0 / (duration * figure)
        c, by_b = 0.5 * (speed * speed * by_b_twice - duration * figure), speed * by_b_twice
    elif kind == Condition.LEAST_SPEED:
        c, by_b = duration * figure - speed, spread(-1.0)
    elif kind == Condition.LIFT:
        v_inf = speed / duration
        lift = read(limits.lift, (v_inf * v_inf, 2.0 * v_inf / duration, spread(0.0)))
        by_boost = -0.3 * duration / limits.engine.per_exhaust_speed  # a multiplier near 1
        c, by_b = by_boost * (boost - 1.0 / lift[0]), by_boost * lift[1] / (lift[0] * lift[0])
        by_b_twice = maximum(by_b / speed, 0.0)
    elif kind == Condition.DECLINATION:
        by_b, by_pole = spread(-figure), spread(limits.figures[k, 1])
        c = by_pole * dot(b, triple(limits.ends[0], 6)) - figure * speed
    elif kind == Condition.SAME_SPEED:
        c, by_a, by_b = arriving - speed, spread(1.0), spread(-1.0)
    else:  # the sharpest turn changes the velocity by 2B/e, with the hyperbola's eccentricity
        e = 1.0 + figure * speed * speed / (duration * duration)
        c, by_b, by_d = turn - 2.0 * speed / e, 2.0 * (e - 2.0) / (e * e), spread(1.0)
        by_b_twice = maximum(4.0 * (e - 1.0) * (4.0 - e) / (speed * e * e * e), 0.0)
    directions = scaled(1.0 / arriving, a), scaled(1.0 / speed, b), scaled(1.0 / turn, d)
    rest = by_b_twice, by_pole, by_boost
    return c, (arriving, speed, turn), directions, (by_a, by_b, by_d), rest


@kernel
def cost(shape: Shape, limits: Limiter, setting: Setting, x: LaneArray) -> Lanes:
    total = spread(0.0)
    for k in range(len(limits.conditions)):
        c = _condition(shape, limits, setting, x, limits.state[State.TRIAL], k)[0]
        total += hinges.cost(limits.joint_hinges[k], c, _one_sided(limits, k))
    return total


@inline
def _entry(shape: Shape, limits: Limiter, k: int, i: int) -> tuple[int, Lanes]:
    """The coefficient behind component i of a condition's (a, b), and the speed per unit of it."""
    end = limits.conditions[k, 1 + i // 3]
    return shape.ends[end] + i % 3, limits.ends[end, 3 + i % 3]


@kernel
def linearise(
    shape: Shape, limits: Limiter, setting: Setting, work: Work, curvature: Lanes
) -> Lanes:
    """Add to the gradient and the matrix. Returns the penalties."""
    state, total = limits.state, spread(0.0)
    firmness, delta = state[State.FIRMNESS], _CLOSER * limit.blur(limits, setting)
    for k in range(len(limits.conditions)):
        hinge, slopes, sided = limits.joint_hinges[k], limits.joint_slopes[k], _one_sided(limits, k)
        c, norms, (n_a, n_b, n_d), by_norm, (by_b_twice, by_pole, by_boost) = _condition(
            shape, limits, setting, work.x, state[State.BOOST], k
        )
        value, slope, force = hinges.linearise(hinge, c, sided, firmness, delta)
        total += value
        state[State.MERIT] += firmness * maximum(c, (sided - 1.0) * c)
        by_a = plus(scaled(by_norm[0], n_a), -by_norm[2], n_d)
        by_b = plus(scaled(by_norm[1], n_b), by_norm[2], n_d)
        by_ends = by_a + plus(by_b, by_pole, triple(limits.ends[0], 6))
        for i in range(6):
            slopes[i] = by_ends[i] * _entry(shape, limits, k, i)[1]
        slopes[6], wall = by_boost, hinge[Hinge.STIFFNESS]
        state[State.SLOPE] += slope * by_boost
        state[State.STIFFNESS] += wall * by_boost * by_boost

        # A norm curves across its direction n, by (I - n nᵀ)/norm.
        a, b, d = scaled(
            force, (by_norm[0] / norms[0], by_norm[1] / norms[1], by_norm[2] / norms[2])
        )
        a, b = maximum(a, curvature * a), maximum(b, curvature * b)
        for i in range(6):
            row, row_scale = _entry(shape, limits, k, i)
            work.gradient[row] += slope * slopes[i]
            limits.border[row] += wall * slopes[i] * by_boost
            for j in range(i + 1):
                column, column_scale = _entry(shape, limits, k, j)
                m, n, same = i % 3, j % 3, 1.0 * (i % 3 == j % 3)
                bend = d * (same - n_d[m] * n_d[n])
                if i < 3:
                    bend += a * (same - n_a[m] * n_a[n])
                elif j >= 3:
                    bend += b * same + (force * by_b_twice - b) * n_b[m] * n_b[n]
                else:
                    bend = -bend
                if column <= row:
                    entry = wall * slopes[i] * slopes[j] + bend * row_scale * column_scale
                    work.matrix[row, row - column] += entry
    return total


@kernel
def predict(shape: Shape, limits: Limiter, work: Work) -> None:
    """As `objective.predict` does for the nodes."""
    for k in range(len(limits.conditions)):
        slopes = limits.joint_slopes[k]
        change = slopes[6] * limits.state[State.STEP]
        for i in range(6):
            change += slopes[i] * work.step[_entry(shape, limits, k, i)[0]]
        push = hinges.predict(limits.joint_hinges[k], change)
        limits.state[State.BEND] += push * slopes[6]
        for i in range(6):
            work.bend[_entry(shape, limits, k, i)[0]] += push * slopes[i]
