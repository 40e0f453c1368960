"""Free inner dates: a pattern search, in which every trial starts from the best shape so far."""

import numpy as np

from studyrunner.astro.units import TIME_UNIT_DAYS, Array
from studyrunner.routes.chains import Chains
from studyrunner.shaping.problem import firsts
from studyrunner.shaping.solvers.drafts import Drafts
from studyrunner.shaping.solvers.race import Race
from studyrunner.spacecraft.limits import Stay

_WORTH_MOVING = 2e-4  # a smaller gain, over the merit, is the descent's own noise
_FLAT = 6e-4  # where no trial is dearer than this, looking closer gains nothing
_LAST_STEP = 0.5 / TIME_UNIT_DAYS
_MOST_ROUNDS = 30
_BLUR = 0.04


def free_dates(race: Race, chains: Chains, drafts: Drafts, step: Array) -> Drafts:
    """Move each draft's dates by its step while that gains, and otherwise by half as much."""
    drafts, step = drafts.copy(), step.copy()
    moves = _moves([isinstance(stop, Stay) for stop in race.drafter.limits.stops])
    for _ in range(_MOST_ROUNDS):
        source = np.flatnonzero(step > _LAST_STEP).repeat(len(moves))
        if not len(source):
            break
        known = drafts.transfers[source]
        shift = np.tile(moves, (len(source) // len(moves), 1, 1))
        dates = known.stops[..., 0] + shift * (step[source] / known.duration)[:, None, None]
        fits = chains.fit(known, dates)
        gained, spread = np.zeros(len(drafts), bool), np.full(len(drafts), np.inf)
        if fits.any():
            source, known = source[fits], known[fits]
            moved = chains.like(known, known, dates[fits])
            trials = race.drafter.carried(drafts[source], drafts.attempt[source], moved)
            trials = race.enter(trials, _BLUR, ceiling=drafts.merit[source])
            rise = trials.merit / drafts.merit[source] - 1
            spread[source] = 0
            np.maximum.at(spread, source, np.abs(rise))
            best = firsts(rise, source)
            best = best[rise[best] < -_WORTH_MOVING]
            trials.gain = drafts.gain[source]  # what a larger spline gains is as it was
            drafts[source[best]], gained[source[best]] = trials[best], True
        step = np.where(gained, step, np.where(spread < _FLAT, 0, step / 2))
    return drafts


def _moves(is_stay: list[bool]) -> Array:
    """Each stop alone, each with all that follow, and either end of a stay; both ways."""
    alone = np.eye(len(is_stay))
    stops = np.unique(np.vstack([alone, np.cumsum(alone, axis=1)]), axis=0)
    moves = [stops[..., None] * [1, 1]]
    moves += [row[None, :, None] * np.eye(2)[:, None] for row in alone[is_stay]]
    return np.vstack([*moves, *(-move for move in moves)])
