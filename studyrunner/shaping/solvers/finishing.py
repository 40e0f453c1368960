"""The last descent: right up to the limits, which are held on a dense rule and then judged."""

import numpy as np

from studyrunner.shaping.problem import Solutions, Status
from studyrunner.shaping.solvers.compiled import FIRMNESS
from studyrunner.shaping.solvers.drafts import ROUGH, Drafter, Drafts
from studyrunner.shaping.solvers.judging import judge

_CLOSE = 8e-4  # ε over the thrust
_MARGIN = 2e-4
_FIRMNESS = 300.0  # so high that a stronger engine is the last resort
_STEPS, _TOLERANCE = 8, 2e-5
_REPAIRS = 3
_REPAIRABLE = 1.03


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


def finished(drafter: Drafter, drafts: Drafts) -> Solutions:
    """A shape that still peaks between nodes is solved again, throttled by its overshoot."""
    solutions = Solutions.failed(drafts.transfers.revolutions)
    drafts = drafter.resized(
        drafts, np.maximum(drafts.nc, drafter.ladder.top * bool(drafter.ladder.named))
    )
    rows, least = np.arange(len(drafts)), np.full(len(drafts), 1 / (1 + _MARGIN))
    blur, lifts = ROUGH, drafter.limits.launcher is not None
    for repair in range(1 + _REPAIRS):
        # Below, the boost is the thrust aimed for: under 1 it is a margin, and no gain.
        drafts = drafter.descended(
            drafts,
            blur,
            last=_CLOSE,
            steps=_STEPS * (1 + (repair > 1)),
            tolerance=_TOLERANCE,
            least_boost=least,
            firmness=np.where((drafts.boost > 1) & (not lifts), _FIRMNESS, FIRMNESS),
        )
        found = judged(drafter, drafts)
        solutions.keep_better(rows, found)
        overshoot = (
            np.where(found.limit_ratio > 0, found.limit_ratio / found.launch_mass, 1) / drafts.boost
        )
        again = (found.status == Status.INFEASIBLE) & (drafts.boost < 1.005)
        again |= overshoot > 1.004
        if not again.any():
            break
        least = np.where(lifts, least, least / np.clip(overshoot, 1, _REPAIRABLE))
        rows, drafts, least, blur = rows[again], drafts[again], least[again], 5 * _CLOSE
    return solutions
