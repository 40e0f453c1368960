"""The forced coasts of a flight: after launch, around each planet, and before each arrival."""

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Linkage
from studyrunner.spacecraft.limits import Limits


def coasts_by_cause(limits: Limits, linkages: tuple[Linkage, ...]) -> Array:
    """For each leg, the time without thrust after a planet, before one, and before an arrival."""
    planets = [bool(linkage.gm) for linkage in linkages]
    arrivals = [linkage.max_speed == 0 for linkage in linkages]
    applies = np.column_stack([[False, *planets], [*planets, False], [*arrivals, True]])
    return applies * np.array([limits.flyby_coast, limits.flyby_coast, limits.arrival_coast])


def leg_coasts(limits: Limits, linkages: tuple[Linkage, ...]) -> Array:
    """The time without thrust at the start and at the end of each leg, shaped (legs, 2).

    It leaves out the coast after launch, which ends on a date and may outlast the first leg.
    """
    after, before, arrival = coasts_by_cause(limits, linkages).T
    return np.column_stack([after, before + arrival])


def powered_spans(limits: Limits, linkages: tuple[Linkage, ...], legs: Array) -> Array:
    """The first and the last time at which the engine may run in each leg.

    `legs` has the times after launch at which they begin and end, shaped (..., legs, 2).
    """
    spans = legs + leg_coasts(limits, linkages) * [1, -1]
    spans[..., 0] = np.maximum(spans[..., 0], limits.coast)
    return spans


def coasting_times(limits: Limits, linkages: tuple[Linkage, ...]) -> Array:
    """The time that the coasts take of each leg. A leg must be longer than this.

    The coast after launch counts only where the first leg ends with a coast too.
    """
    coasts = leg_coasts(limits, linkages)
    coasts[0, 0] = limits.coast * (coasts[0, 1] > 0)
    return coasts.sum(axis=1)
