"""A multi-leg spline whose dates are unknowns of the Newton step too.

A route with flybys is cheap only in a narrow, curved valley of its dates, along which a search
without derivatives hardly moves. So the τ of both ends of every leg join the control points in x.

Moving a date does two things. The two control points at that end follow the body, in such a way
that the excess velocity stays as it is, and so the linkage constraints do not depend on the dates.
And the leg is stretched in time, with all its knots. Each date touches every node of its leg, so
the dates border the banded matrix, and are solved for by a Schur complement. Their second
derivatives are those of Gauss-Newton. Bounds on dates, stays and legs are held by an active set.

The times at which the engine's age and the forced coasts are read do not move, so a coast stretches
with its leg. The caller takes up that small error when it solves again on the new dates.

x holds: control points | dates | the dates where the points now are | knots | `End` rows | epoch, T
"""

from enum import IntEnum
from typing import Any, NamedTuple

from studyrunner.astro.units import Array
from studyrunner.shaping.core import banded, batch, bspline, multileg, shape, tuning
from studyrunner.shaping.core.constraints import CurveTable
from studyrunner.shaping.core.engine import read
from studyrunner.shaping.core.jit import entry_point, implements, inline, kernel
from studyrunner.shaping.core.lanes import (
    LaneArray,
    Lanes,
    Mask,
    broadcast,
    maximum,
    minimum,
    where,
)
from studyrunner.shaping.core.shape import Local, row_of
from studyrunner.shaping.core.vectors import Vector, triple
from studyrunner.shaping.core.workspace import Work

DATE_OFFSET = 1.0  # x holds τ + 1, which lies inside the bounds that the solver puts on r, θ and z
_AT_BOUND = 1e-9
_RIGID = 1e7  # an active bound's weight over the largest second derivative: 9 digits are left


class End(IntEnum):
    """The fixed numbers that x holds for each end of each leg. All are in τ."""

    EARLIEST = 0
    LATEST = 1
    LEAST_GAP = 2  # after the end before it. That of the launch is the arrival, so it is negative
    MOST_GAP = 3
    LEVER = 4  # from the first control point to the second per unit of q', over the leg's length
    FIRST_DATE = 5  # at which the knots lie


COLUMNS = len(End)


class FreeDateTables(NamedTuple):
    # As in `MultiLegTables`:
    weights: LaneArray
    first: int
    last: int
    tau: LaneArray
    held: Any
    ends: Any
    basis: LaneArray
    first_point: Any
    left_knot: Any
    rule: Array
    # For the dates:
    leg: Any  # of each node
    dates: int  # where in x they begin
    rows: int  # where in x the `End` rows begin
    ephemeris: CurveTable  # r, θ and z of each body in turn, against time
    curve_length: float  # the time that each of those takes up in it
    end_rows: LaneArray  # as `Constraints.ends`, for the dates last placed
    base_weights: LaneArray  # those that belong to `basis`
    lengths: LaneArray  # of each leg in τ: that of `basis`, and its ratio to the one last placed
    point_slopes: LaneArray  # (2, points): by the first date of their leg, and by the last
    node_slopes: LaneArray  # (nodes, 2) of the seven local values, likewise
    border: LaneArray  # (ends, points): the matrix's column for each date
    response: LaneArray  # the banded matrix's inverse times that
    schur: LaneArray  # the Schur complement, stored as a full band
    factor: LaneArray  # its Cholesky factor, with the active bounds
    date_step: LaneArray
    active: LaneArray  # (ends, 2): the weight of the bound on each date, and on its gap


@inline
def _fixed(spline: FreeDateTables, x: LaneArray, end: int, column: int) -> Lanes:
    return x[spline.rows + COLUMNS * end + column]


@inline
def _date(spline: FreeDateTables, x: LaneArray, end: int) -> Lanes:
    return x[spline.dates + end] - DATE_OFFSET


@inline
def _before(spline: FreeDateTables, end: int) -> int:
    return end - 1 if end else len(spline.ends) - 1


@inline
def _length(x: LaneArray, first_date: int, leg: int) -> Lanes:
    return x[first_date + 2 * leg + 1] - x[first_date + 2 * leg]


@inline
def _points(spline: FreeDateTables, end: int) -> tuple[int, int]:
    """Where in x the control point at this end is, and the one next to it."""
    return spline.ends[end] + (3 if end % 2 else -3), spline.ends[end]


@kernel
def _body(spline: FreeDateTables, x: LaneArray, end: int, axis: int, tau: Lanes) -> Vector:
    """One coordinate of the body at an end, with two derivatives by τ."""
    epoch, duration = x[len(x) - 2], x[len(x) - 1]
    time = epoch + tau * duration + (3 * ((end + 1) // 2) + axis) * spline.curve_length
    return read(spline.ephemeris, (time, duration, broadcast(0.0)))


@implements(shape.arrange, FreeDateTables)
def _arrange(spline: FreeDateTables, x: LaneArray) -> None:
    multileg.fill_tables(spline, x)
    for node in range(len(spline.weights)):
        spline.base_weights[node] = spline.weights[node]
    for leg in range(len(spline.lengths)):
        last = _fixed(spline, x, 2 * leg + 1, End.FIRST_DATE.value)
        spline.lengths[leg, 0] = last - _fixed(spline, x, 2 * leg, End.FIRST_DATE.value)


@inline
def _clip_dates(spline: FreeDateTables, x: LaneArray) -> None:
    """Steps stop at the bounds, so this only removes what their corrections add."""
    last = len(spline.ends) - 1
    for end in range(last + 1):
        date = _date(spline, x, end)
        if end:
            before = _date(spline, x, end - 1)
            date = maximum(date, before + _fixed(spline, x, end, End.LEAST_GAP.value))
            date = minimum(date, before + _fixed(spline, x, end, End.MOST_GAP.value))
        if end == last:
            launch = _date(spline, x, 0)
            date = maximum(date, launch - _fixed(spline, x, 0, End.MOST_GAP.value))
            date = minimum(date, launch - _fixed(spline, x, 0, End.LEAST_GAP.value))
        date = maximum(date, _fixed(spline, x, end, End.EARLIEST.value))
        x[spline.dates + end] = (
            minimum(date, _fixed(spline, x, end, End.LATEST.value)) + DATE_OFFSET
        )


@kernel
def _place_end(spline: FreeDateTables, x: LaneArray, end: int) -> None:
    """Move two control points to the end's new date, with the same excess velocity."""
    placed, share = spline.dates + len(spline.ends), _fixed(spline, x, end, End.LEVER.value)
    old_lever = share * _length(x, placed, end // 2)
    lever = share * _length(x, spline.dates, end // 2)
    (outer, inner), row = _points(spline, end), spline.end_rows[end]
    old_r = x[outer]
    for axis in range(3):
        old = _body(spline, x, end, axis, x[placed + end] - DATE_OFFSET)
        new = _body(spline, x, end, axis, _date(spline, x, end))
        excess = (x[inner + axis] - x[outer + axis]) / old_lever - old[1]
        x[outer + axis] += new[0] - old[0]
        row[axis], row[3 + axis] = x[outer + axis] + lever * new[1], 1.0 / lever
        if axis == 1:  # the transverse speed is r·θ'
            excess, row[4] = excess * old_r / x[outer], x[outer] / lever
        x[inner + axis] = row[axis] + lever * excess


@implements(shape.restore, FreeDateTables)
def _restore(spline: FreeDateTables, x: LaneArray) -> None:
    _place_dates(spline, x)


@kernel
def _place_dates(spline: FreeDateTables, x: LaneArray) -> None:
    _clip_dates(spline, x)
    count = len(spline.ends)
    for end in range(count):
        _place_end(spline, x, end)
    for end in range(count):
        x[spline.dates + count + end] = x[spline.dates + end]
    for leg in range(len(spline.lengths)):
        spline.lengths[leg, 1] = spline.lengths[leg, 0] / _length(x, spline.dates, leg)
    for node in range(len(spline.weights)):
        spline.weights[node] = spline.base_weights[node] / spline.lengths[spline.leg[node], 1]


@implements(shape.end_row, FreeDateTables)
def _end_row(spline: FreeDateTables, rows: LaneArray, end: int) -> tuple[Vector, Vector]:
    return triple(spline.end_rows[end], 0), triple(spline.end_rows[end], 3)


@implements(shape.local_values, FreeDateTables)
def _local_values(spline: FreeDateTables, x: LaneArray, node: int) -> Local:
    r, r1, r2, a, a1, z, z2 = bspline.combine_points(spline, x, node)
    rate = spline.lengths[spline.leg[node], 1]
    return r, r1 * rate, r2 * rate * rate, a * rate, a1 * rate * rate, z, z2 * rate * rate


@implements(shape.prepare_step, FreeDateTables)
def _prepare_step(spline: FreeDateTables, x: LaneArray) -> None:
    """Stretch the tables to the present dates, and find how the path moves with each date."""
    for end in range(len(spline.ends)):
        _set_point_slopes(spline, x, end)
        for i in range(spline.dates):
            spline.border[end, i] = broadcast(0.0)
    for node in range(len(spline.weights)):
        leg, basis = spline.leg[node], spline.basis[node]
        rate = spline.lengths[leg, 1]
        spline.base_weights[node] = spline.weights[node]
        for i in range(len(basis)):
            basis[i, 1], basis[i, 2] = basis[i, 1] * rate, basis[i, 2] * rate * rate
        q = bspline.combine_points(spline, x, node)
        for side in range(2):
            stretch = (2.0 * side - 1.0) / _length(x, spline.dates, leg)
            moved = bspline.combine_points(spline, spline.point_slopes[side], node)
            spline.node_slopes[node, side] = (
                moved[0],
                moved[1] - stretch * q[1],
                moved[2] - 2.0 * stretch * q[2],
                moved[3] - stretch * q[3],
                moved[4] - 2.0 * stretch * q[4],
                moved[5],
                moved[6] - 2.0 * stretch * q[6],
            )
    for leg in range(len(spline.lengths)):
        spline.lengths[leg, 0] = _length(x, spline.dates, leg)
        spline.lengths[leg, 1] = broadcast(1.0)


@kernel
def _set_point_slopes(spline: FreeDateTables, x: LaneArray, end: int) -> None:
    """The derivatives of `_place_end`."""
    length, side = _length(x, spline.dates, end // 2), end % 2
    lever, (outer, inner) = _fixed(spline, x, end, End.LEVER.value) * length, _points(spline, end)
    for axis in range(3):
        _, rate, second_rate = _body(spline, x, end, axis, _date(spline, x, end))
        offset = x[inner + axis] - x[outer + axis]
        own = rate + lever * second_rate
        if axis == 1:
            own -= (offset - lever * rate) * spline.point_slopes[side, outer] / x[outer]
        spline.point_slopes[0, inner + axis] = -offset / length
        spline.point_slopes[1, inner + axis] = offset / length
        spline.point_slopes[side, inner + axis] += own
        spline.point_slopes[side, outer + axis] = rate


@inline
def _dot(a: Local, b: Local) -> Lanes:
    first = a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
    return first + a[4] * b[4] + a[5] * b[5] + a[6] * b[6]


@inline
def _plus(a: Local, factor: Lanes, b: Local) -> Local:
    c = shape.scaled_local(factor, b)
    return a[0] + c[0], a[1] + c[1], a[2] + c[2], a[3] + c[3], a[4] + c[4], a[5] + c[5], a[6] + c[6]


@implements(shape.local_changes, FreeDateTables)
def _local_changes(spline: FreeDateTables, step: LaneArray, node: int) -> Local:
    date, slopes = spline.dates + 2 * spline.leg[node], spline.node_slopes[node]
    moved = _plus(bspline.combine_points(spline, step, node), step[date], slopes[0])
    return _plus(moved, step[date + 1], slopes[1])


@implements(shape.add_to_gradient, FreeDateTables)
def _add_to_gradient(spline: FreeDateTables, node: int, local: Local, gradient: LaneArray) -> None:
    bspline.add_by_points(spline, node, local, gradient)
    for side in range(2):
        date = spline.dates + 2 * spline.leg[node] + side
        gradient[date] += _dot(local, spline.node_slopes[node, side])


@implements(shape.add_weight_slope, FreeDateTables)
def _add_weight_slope(spline: FreeDateTables, node: int, cost: Lanes, gradient: LaneArray) -> None:
    leg = spline.leg[node]
    slope = cost / spline.lengths[leg, 0]
    gradient[spline.dates + 2 * leg] -= slope
    gradient[spline.dates + 2 * leg + 1] += slope


@implements(shape.add_to_matrix, FreeDateTables)
def _add_to_matrix(spline: FreeDateTables, node: int, h: LaneArray, matrix: LaneArray) -> None:
    bspline.add_by_point_pairs(spline, node, h, matrix)
    for side in range(2):
        end, d = 2 * spline.leg[node] + side, spline.node_slopes[node, side]
        column = (
            _dot(row_of(h, 0), d),
            _dot(row_of(h, 1), d),
            _dot(row_of(h, 2), d),
            _dot(row_of(h, 3), d),
            _dot(row_of(h, 4), d),
            _dot(row_of(h, 5), d),
            _dot(row_of(h, 6), d),
        )
        bspline.add_by_points(spline, node, column, spline.border[end])
        for other in range(side + 1):
            matrix[spline.dates + end, side - other] += _dot(
                column, spline.node_slopes[node, other]
            )


@inline
def _along_border(spline: FreeDateTables, end: int, vector: LaneArray) -> Lanes:
    """A date's column is zero outside its own leg."""
    size, total = spline.dates // len(spline.lengths), broadcast(0.0)
    for i in range(size * (end // 2), size * (end // 2 + 1)):
        total += spline.border[end, i] * vector[i]
    return total


@inline
def _room(spline: FreeDateTables, x: LaneArray, end: int, is_gap: int) -> tuple[Lanes, Lanes]:
    """How far a date, or its gap after the one before, may fall and may rise."""
    value = _date(spline, x, end) - is_gap * _date(spline, x, _before(spline, end))
    lowest, highest = _fixed(spline, x, end, 2 * is_gap), _fixed(spline, x, end, 2 * is_gap + 1)
    return value - lowest, highest - value


@inline
def _change(spline: FreeDateTables, step: LaneArray, first: int, end: int, is_gap: int) -> Lanes:
    return step[first + end] - is_gap * step[first + _before(spline, end)]


@kernel
def _solve_dates(spline: FreeDateTables, work: Work, damping: Lanes) -> Mask:
    """Factorise the Schur complement with its active bounds, and solve for the dates' step."""
    count, size, factor = len(spline.ends), len(spline.schur), spline.factor
    for i in range(size):
        for k in range(size):
            factor[i, k] = spline.schur[i, k]
        factor[i, 0] += damping if i < count else broadcast(1.0)
        spline.date_step[i] = broadcast(0.0)
    for end in range(count):
        before, on_gap = _before(spline, end), spline.active[end, 1]
        factor[end, 0] += spline.active[end, 0] + on_gap
        factor[before, 0] += on_gap
        factor[max(end, before), abs(end - before)] -= on_gap
        spline.date_step[end] = work.step[spline.dates + end]
    definite = banded.factorise(factor, 0, size)
    banded.solve(factor, 0, size, spline.date_step)
    return definite


@implements(shape.factorise, FreeDateTables)
def _factorise(spline: FreeDateTables, work: Work) -> Mask:
    count, points = len(spline.ends), spline.dates
    definite, largest = banded.factorise(work.matrix, 0, points), broadcast(0.0)
    for end in range(count):
        response, slope = spline.response[end], work.gradient[points + end]
        for i in range(points):
            response[i] = spline.border[end, i]
        banded.solve(work.matrix, 0, points, response)
        for i in range(points):
            slope -= response[i] * work.gradient[i]
        work.step[points + end] = -slope  # the right-hand side for `_solve_dates`
        for other in range(end + 1):
            own = work.matrix[points + end, end - other] if other >= end - end % 2 else 0.0 * slope
            spline.schur[end, end - other] = own - _along_border(spline, other, response)
        largest = maximum(spline.schur[end, 0], largest)

    # First every bound that is touched is held. Those that then pull inward are released.
    for end in range(count):
        for is_gap in range(2):
            below, above = _room(spline, work.x, end, is_gap)
            touched = minimum(below, above) < _AT_BOUND
            spline.active[end, is_gap] = where(touched, _RIGID * largest, 0.0)
    damping = tuning.LEAST_DAMPING * largest
    _solve_dates(spline, work, damping)
    for end in range(count):
        for is_gap in range(2):
            below, above = _room(spline, work.x, end, is_gap)
            change = _change(spline, spline.date_step, 0, end, is_gap)
            inward = where(change > 0.0, above, below) > _AT_BOUND
            spline.active[end, is_gap] = where(inward, 0.0, spline.active[end, is_gap])
    _solve_dates(spline, work, damping)

    # The cost may be flat in a date. Damping then keeps its step inside the trust region.
    reach = descent = squared = broadcast(0.0)
    for end in range(count):
        step = spline.date_step[end]
        reach = maximum(maximum(step, -step) / spline.lengths[end // 2, 0], reach)
        descent, squared = descent + step * work.step[points + end], squared + step * step
    overshoot = reach / tuning.DATE_TRUST_REGION - 1.0
    damping += where(overshoot > 0.0, overshoot * descent / squared, 0.0)
    return definite & _solve_dates(spline, work, damping)


@implements(shape.solve, FreeDateTables)
def _solve(spline: FreeDateTables, work: Work, vector: LaneArray) -> None:
    count, points, step = len(spline.ends), spline.dates, spline.date_step
    banded.solve(work.matrix, 0, points, vector)
    for end in range(count):
        step[end] = vector[points + end] - _along_border(spline, end, vector)
    banded.solve(spline.factor, 0, len(step), step)
    for end in range(count):
        vector[points + end] = step[end]
        for i in range(points):
            vector[i] -= step[end] * spline.response[end, i]


@implements(shape.largest_step, FreeDateTables)
def _largest_step(spline: FreeDateTables, work: Work) -> Lanes:
    share = broadcast(1.0)
    for end in range(len(spline.ends)):
        for is_gap in range(2):
            below, above = _room(spline, work.x, end, is_gap)
            change = _change(spline, work.step, spline.dates, end, is_gap)
            room, size = where(change > 0.0, above, below), maximum(change, -change)
            share = where((room > _AT_BOUND) & (room < share * size), room / size, share)
    return share


implements(shape.turning, FreeDateTables)(bspline.turning)
implements(shape.turning_slopes, FreeDateTables)(bspline.turning_slopes)
implements(shape.add_turning_curvature, FreeDateTables)(bspline.add_turning_curvature)


@entry_point
def minimise_constrained(
    spline: FreeDateTables, limits: Any, options: Any, jobs: Any, work: Any
) -> None:
    batch.minimise(spline, limits, options, jobs, work)
