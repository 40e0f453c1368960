"""The first rung: small splines and no thrust limit, which is quick and never dearer."""

from dataclasses import replace

import numpy as np

from studyrunner.shaping.problem import Integers
from studyrunner.shaping.solvers.drafter import Drafter
from studyrunner.shaping.solvers.drafts import Drafts
from studyrunner.shaping.solvers.rivals import least, scouts
from studyrunner.shaping.solvers.rung import Precision, delta_v, descended

_PRECISION = Precision(smoothing=0.03, steps=3, tolerance=3e-3, iterations=30)
_BLUR = 0.3
_FIRMNESS = 8.0  # enough for the joints, whose multipliers are near 1
_CEILING, _SLACK = 2.0, 0.1  # the rest give up above this factor on the scouts' best, plus this


def screened(free: Drafter, drafts: Drafts, group: Integers) -> Drafts:
    """In each group of rivals, those whose guides are the cheapest set the others a ceiling."""
    first = scouts(delta_v(free, drafts), group)
    drafts[first] = descended(free, drafts[first], _BLUR, _PRECISION, firmness=_FIRMNESS)
    ceiling = _CEILING * least(drafts.merit, group)[~first] + _SLACK
    drafts[~first] = descended(
        free, drafts[~first], _BLUR, _PRECISION, firmness=_FIRMNESS, ceiling=ceiling
    )
    return drafts


def limited(drafter: Drafter, drafts: Drafts) -> tuple[Drafts, float]:
    """Screened drafts as starts under the limit, with the blur that they need."""
    return drafter.fitted_to_coast(replace(drafts, merit=np.full(len(drafts), np.inf))), _BLUR
