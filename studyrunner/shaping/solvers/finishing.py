"""The last descent: right up to the limits, which are held on a dense rule and then judged."""

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Solutions, Status
from studyrunner.shaping.solvers.compiled import FIRMNESS
from studyrunner.shaping.solvers.drafter import Drafter
from studyrunner.shaping.solvers.drafts import Drafts
from studyrunner.shaping.solvers.judging import judge
from studyrunner.shaping.solvers.race import ROUGH, Race
from studyrunner.shaping.solvers.rung import Precision, descended
from studyrunner.spacecraft.limits import Limits

CLOSE = Precision(smoothing=8e-4, steps=8, tolerance=2e-5)
GENTLE = Precision(smoothing=6e-3, steps=16, tolerance=1e-4, iterations=80)
_LOST = 1.006  # the finished cost over the rough one, above which it is finished again
_THROTTLE, _MOST_THROTTLED = 0.9998, 0.03  # at first; and by how much in one repair
_LAST_RESORT = 300.0  # a firmness at which the boost is kept as low as can be
_REPAIRS = 3
_FAR = 2.0  # a boost from which one repair is enough
_NARROW = 1.5e-3  # an overshoot that is cheaper to throttle away


def judged(drafter: Drafter, drafts: Drafts) -> Solutions:
    """As they are. A named spline's drafts are first put on that spline."""
    if drafter.ladder.named:
        drafts = drafter.resized(drafts, np.full(len(drafts), drafter.ladder.top))
    solutions = Solutions.failed(drafts.transfers.revolutions)
    for rows, x in drafts.by_size():
        chain, some = drafter.ladder.rung(drafts.nc[rows[0]]), drafts[rows]
        solutions[rows] = judge(
            chain, some.transfers, x, drafter.limits, some.status, some.iterations
        )
    return solutions


def finished(race: Race, drafts: Drafts) -> Solutions:
    solutions, ladder = _within_limits(race.drafter, drafts, CLOSE), race.drafter.ladder
    # Sharp smoothing can lose its way along a flat valley, which a blurred one follows.
    lost = np.flatnonzero((drafts.boost == 1) | (race.drafter.limits.launcher is not None))
    lost = lost[~(solutions.rank()[lost] < drafts.merit[lost] * _LOST + 1e-4)]
    if len(lost):
        solutions.keep_better(lost, _within_limits(race.drafter, drafts[lost], GENTLE))
    capped = (drafts.nc == ladder.top) & race.is_gaining(drafts) & ladder.is_sized
    solutions.status[capped & Status.flyable(solutions.status)] = Status.UNSETTLED
    return solutions


def _within_limits(drafter: Drafter, drafts: Drafts, close: Precision) -> Solutions:
    """A shape that peaks between nodes is solved again: throttled, and on more nodes if need be."""
    solutions, ladder = Solutions.failed(drafts.transfers.revolutions), drafter.ladder
    drafts = drafter.resized(drafts, np.maximum(drafts.nc, 0 if ladder.is_sized else ladder.top))
    lifts = drafter.limits.launcher is not None  # a lighter launch then takes the throttle's place
    rows, blur = np.arange(len(drafts)), ROUGH.smoothing
    throttle, density = np.full(len(drafts), 1.0 if lifts else _THROTTLE), np.ones_like(rows)
    for _ in range(1 + _REPAIRS):
        firmness = _firmness(drafter.limits, drafts, density)
        for denser in np.unique(density):
            some, precision = density == denser, close._replace(steps=close.steps * denser)
            options = {"least_boost": throttle[some], "firmness": firmness[some]}
            drafts[some] = descended(drafter, drafts[some], blur, precision, **options)
        found = judged(drafter, drafts)
        solutions.keep_better(rows, found)

        overshoot = np.nan_to_num(found.limit_ratio / found.launch_mass / drafts.boost - 1)
        wide = (overshoot > _NARROW) & (density < 4)
        at_the_edge = (found.status == Status.INFEASIBLE) & (drafts.boost < 1 + _NARROW)
        again = at_the_edge | (wide & (lifts | (overshoot > 2 * _NARROW)))
        again &= (drafts.boost < _FAR) | (density == 1) | lifts
        if not again.any():
            break
        # Twice the nodes leave a quarter of the overshoot.
        left = np.where(wide, np.fmin(overshoot / 4, _NARROW), overshoot)
        throttle = throttle if lifts else throttle / (1 + np.clip(left, 0, _MOST_THROTTLED))
        rows, drafts, throttle = rows[again], drafts[again], throttle[again]
        density, blur = np.where(wide, 2 * density, density)[again], 5 * close.smoothing
    return solutions


def _firmness(limits: Limits, drafts: Drafts, density: Integers) -> Array:
    """Above the limit's multipliers, but little more: a firm penalty slows the descent."""
    firmness = np.where(drafts.boost > 1, _LAST_RESORT, FIRMNESS)
    if limits.launcher:  # mass is then bought with thrust, and a weak engine's is dear
        firmness = np.minimum(4 * limits.exhaust_speed / (drafts.spent + 0.05), _LAST_RESORT)
    return np.maximum(firmness, FIRMNESS * density**2)  # a peak is borne by one node
