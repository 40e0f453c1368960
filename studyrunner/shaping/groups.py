"""Reductions over rows that compete in numbered groups, such as the attempts of one cell."""

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array

Numbers = NDArray[np.int64]


def min_by_group(values: Array, group: Numbers) -> Array:
    """For each row, the least value in its group, or infinity if all of those are NaN."""
    found = np.full(group.max(initial=0) + 1, np.inf)
    np.fmin.at(found, group, values)
    return found[group]


def argmin_by_group(values: Array, group: Numbers) -> Numbers:
    """The first row with the least value in each group, in the order of the groups' numbers."""
    count, values = group.max(initial=-1) + 1, np.where(np.isnan(values), np.inf, values)
    lowest, first = np.full(count, np.inf), np.full(count, len(group))
    np.minimum.at(lowest, group, values)
    rows = np.flatnonzero(values == lowest[group])
    np.minimum.at(first, group[rows], rows)
    return first[first < len(group)]


def place_in_group(values: Array, group: Numbers) -> Numbers:
    """For each row, how many rows of its group come before it in the order of their values."""
    order, place = np.lexsort([values, group]), np.empty(len(group), np.int64)
    place[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return place


def lowest_share(values: Array, group: Numbers, share: float) -> NDArray[np.bool_]:
    """Whether each row is among this share of its group with the least values. One always is."""
    return place_in_group(values, group) <= share * (np.bincount(group)[group] - 1)


def below_or_nan(values: Array, bound: Array | float) -> NDArray[np.bool_]:
    """Whether each value is at most the bound, or unknown. A NaN is no reason to prune."""
    return ~(values > bound)


def above_or_nan(values: Array, bound: Array | float) -> NDArray[np.bool_]:
    """Whether each value is at least the bound, or unknown."""
    return ~(values < bound)
