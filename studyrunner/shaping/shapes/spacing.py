"""Where a leg's knots go: closer near the Sun, and closer where the thrust changes.

Every argument has one row for each leg, and τ runs from 0 to 1 along it.
"""

from typing import NamedTuple

import numpy as np

from studyrunner.astro.units import Array

_EVEN = 0.25  # the share of the knots that is spread by time alone
_AT_SWITCHES = 0.45  # and the share that follows the thrust
_EAGERNESS = 0.65  # the power of the thrust's rate of change that it follows
RISE_SPANS = 3
_MOST_CROWDED = 6.0  # the latter's density over the rest's, at most


class Coast(NamedTuple):
    """The coast after launch gets equal spans, and then a few short ones let the thrust rise."""

    end: Array  # in each leg's τ; 0 where it has no such end
    rise: Array  # the length of each short span
    spans: Array  # that it needs at least


def equal(rows: int, spans: int) -> Array:
    return np.tile(np.linspace(0, 1, spans + 1), (rows, 1))


def subdivided(breaks: Array, parts: int) -> Array:
    inner = breaks[:, :-1, None] + np.diff(breaks)[..., None] * np.arange(parts) / parts
    return np.column_stack([inner.reshape(len(breaks), -1), breaks[:, -1]])


def fitting(
    spans: int, tau: Array, path: Array, thrust: Array | None, coast: Coast | None
) -> Array:
    """The ends of the knot spans for a path that is sampled at τ."""
    steps, rate = np.diff(tau), (path[..., 0] ** 2 + path[..., 2] ** 2) ** -0.75
    share = _EVEN * steps + (1 - _EVEN) * _normalised(steps * (rate[:, 1:] + rate[:, :-1]))
    if thrust is not None:
        change = np.pad(np.linalg.norm(np.diff(thrust, axis=1), axis=2), [(0, 0), (1, 1)], "edge")
        change = change[:, :-2] + change[:, 1:-1] + change[:, 2:]
        switches = _normalised(change**_EAGERNESS * share ** (1 - _EAGERNESS))
        share = (1 - _AT_SWITCHES) * share + _AT_SWITCHES * np.fmin(switches, _MOST_CROWDED * share)
    share = np.where(np.isfinite(share).all(axis=1, keepdims=True), share, steps)
    # One interpolation serves all rows, each lifted above the one before.
    lift = 2.0 * np.arange(len(tau))[:, None]
    passed = np.pad(np.cumsum(_normalised(share), axis=1), [(0, 0), (1, 0)])
    passed, tau = (passed + lift).ravel(), (tau + lift).ravel()
    breaks = np.interp(equal(len(lift), spans) + lift, passed, tau) - lift
    if coast:
        end, rise, place = coast.end[:, None], coast.rise[:, None], np.arange(spans + 1)
        risen = np.interp(end + RISE_SPANS * rise + lift, tau, passed) - lift
        count = np.clip(np.round(risen * spans / 2), coast.spans[:, None], spans - RISE_SPANS - 1)
        onward = np.maximum(place - count - RISE_SPANS, 0) / (spans - count - RISE_SPANS)
        later = np.interp(risen + (1 - risen) * onward + lift, passed, tau) - lift
        sooner = np.where(place < count, end * place / count, end + (place - count) * rise)
        breaks = np.where(end > 0, np.where(onward > 0, later, sooner), breaks)
    breaks[:, 0], breaks[:, -1] = 0.0, 1.0
    return breaks


def _normalised(weights: Array) -> Array:
    return weights / weights.sum(axis=1, keepdims=True)
