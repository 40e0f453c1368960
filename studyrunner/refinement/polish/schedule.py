"""When the engine runs: a leg as a sequence of burns and coasts, each with its length.

A throttle between 0 and 1 is rounded to on or off by pulse-width modulation, which keeps the
impulse of each stretch. Lengths are in the Sundman variable.
"""

from collections.abc import Iterator
from itertools import groupby
from math import ceil
from typing import NamedTuple

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.refinement.polish.arcs import THROTTLE, Leg, Mesh, SampledLeg, distance
from studyrunner.refinement.polish.motion import TIME, Steering
from studyrunner.refinement.polish.options import PolishOptions
from studyrunner.shaping.problem import Integers
from studyrunner.spacecraft.limits import Limits


class Stretch(NamedTuple):
    steering: Steering
    length: float


def free_throttle(leg: SampledLeg, powered: Array, options: PolishOptions) -> list[Stretch]:
    """One stretch of free throttle between two times, and the forced coasts outside them."""
    on, off = np.interp(np.maximum.accumulate(powered), leg.samples[:, TIME], leg.sundman)
    kinds = Steering.COAST, Steering.THROTTLED, Steering.COAST
    return _merge([*map(Stretch, kinds, np.diff([0, on, off, leg.sundman[-1]]))], options)


def bang_bang(leg: Leg, limits: Limits, options: PolishOptions) -> list[Stretch]:
    """Burns and coasts that give the same impulse as the leg, without the arcs that vanished."""
    stretches = []
    for arc in leg:
        if arc.steering is Steering.THROTTLED:
            available, _ = limits.engine(
                distance(arc.nodes), np.maximum(arc.nodes[:, TIME], limits.coast)
            )
            powered = np.maximum(available[:-1], available[1:]) > 1e-6 * limits.accel
            throttle = powered * arc.controls[:, 3] * np.linalg.norm(arc.controls[:, :3], axis=1)
            pulses = round_to_pulses(throttle, options)
            stretches += [Stretch(kind, n * float(arc.step)) for kind, n in pulses]
        else:
            stretches.append(Stretch(arc.steering, arc.length))
    return _merge(stretches, options)


def burns_of_shape(leg: SampledLeg, limits: Limits, options: PolishOptions) -> list[Stretch]:
    """A burn for each hump of a shape's throttle, with the hump's impulse, about its centroid."""
    available, _ = limits.engine(distance(leg.samples), leg.samples[:, TIME])
    throttle = leg.samples[:, THROTTLE] * (available > 1e-3 * limits.accel)
    impulses, length = throttle * np.gradient(leg.sundman), leg.sundman[-1]
    stretches, reached = [], 0.0
    for hump in _find_humps(throttle, options):
        if (on := impulses[hump].sum()) <= options.min_burn_share * impulses.sum():
            continue
        first, last = leg.sundman[hump[[0, -1]]]
        on = min(on, last - first)
        start = np.clip(
            np.average(leg.sundman[hump], weights=impulses[hump]) - on / 2, first, last - on
        )
        # A hump that is cut off by an end of the leg is a burn that starts or stops there.
        starts, stops = throttle[hump[[0, -1]]] > throttle[hump].max() / 2
        if starts and first == 0:
            start, on = 0.0, length if stops and last == length else on
        elif stops and last == length:
            start = length - on
        stretches += [Stretch(Steering.COAST, start - reached), Stretch(Steering.BURN, on)]
        reached = start + on
    return _merge([*stretches, Stretch(Steering.COAST, length - reached)], options)


def _find_humps(throttle: Array, options: PolishOptions) -> Iterator[Integers]:
    """The rows of each stretch of thrust, parted at the bottom of every deep dip."""
    for rows in _find_runs(throttle > options.burn_throttle * throttle.max()):
        values = throttle[rows]
        peaks = np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1])
        dips = _find_runs(values < options.dip_depth * peaks)
        yield from np.split(rows, [dip[values[dip].argmin()] for dip in dips])


def _find_runs(mask: np.ndarray) -> list[Integers]:
    """The indices of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [np.arange(start, stop) for start, stop in edges.reshape(-1, 2)]


def cut_into_arcs(leg: SampledLeg, stretches: list[Stretch], mesh: Mesh) -> Leg:
    """An initial guess that follows the sampled leg, with an arc for each stretch."""
    ends = np.cumsum([stretch.length for stretch in stretches])
    return [
        leg.guess_arc(stretch.steering, end - stretch.length, end, mesh)
        for stretch, end in zip(stretches, ends, strict=True)
    ]


def round_to_pulses(throttle: Array, options: PolishOptions) -> list[tuple[Steering, float]]:
    """Burns and coasts for the throttles of equal segments, with their lengths in segments.

    Partial throttle extends a full burn beside it. With none beside it, it becomes a burn about
    its own centroid.
    """
    throttle = np.where(throttle < options.saturation * throttle.max(), 0.0, throttle)
    throttle = np.where(throttle > 1 - options.saturation, 1.0, throttle)
    groups = []
    for partial, run in groupby(throttle, lambda value: 0 < value < 1):
        values = np.array(list(run))
        size = options.max_pulse_segments if partial else 1
        groups += np.array_split(values, ceil(len(values) / size))
    full = [False, *(group[0] == 1 for group in groups), False]
    pulses = []
    for before, group, after in zip(full, groups, full[2:], strict=False):
        on, off = group.sum(), (1 - group).sum()
        centre = np.average(np.arange(len(group)) + 0.5, weights=group + 1e-12)
        if before or after:
            early = on * before / (int(before) + int(after))
            pulses += [(Steering.BURN, early), (Steering.COAST, off), (Steering.BURN, on - early)]
        else:
            early = np.clip(centre - on / 2, 0, off)
            pulses += [(Steering.COAST, early), (Steering.BURN, on), (Steering.COAST, off - early)]
    return pulses


def _merge(stretches: list[Stretch], options: PolishOptions) -> list[Stretch]:
    """Drop the stretches that have vanished, and join neighbours of one kind."""
    lasting = (stretch for stretch in stretches if stretch.length > options.min_arc_length)
    return [
        Stretch(steering, sum(stretch.length for stretch in run))
        for steering, run in groupby(lasting, lambda stretch: stretch.steering)
    ]
