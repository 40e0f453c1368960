"""Rows that compete in groups, such as the attempts of a cell."""

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers

_SCOUTS = 0.1  # of a group


def least(values: Array, group: Integers) -> Array:
    """For each row, the least value of its group; infinite if all are NaN."""
    found = np.full(group.max() + 1, np.inf)
    np.fmin.at(found, group, values)
    return found[group]


def scouts(values: Array, group: Integers) -> NDArray[np.bool_]:
    """The few of each group with the least values. Solved first, they set the rest a ceiling."""
    order = np.lexsort([values, group])
    place = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    chosen = np.empty(len(order), bool)
    chosen[order] = place <= _SCOUTS * (np.bincount(group)[group[order]] - 1)
    return chosen
