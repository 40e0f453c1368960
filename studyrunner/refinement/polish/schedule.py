"""When the engine runs: the stretches of a leg's clock, from a throttle or from earlier arcs."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.refinement.polish.arcs import Leg, Track, distance
from studyrunner.refinement.polish.motion import TIME, Steering
from studyrunner.spacecraft.limits import Limits

SATURATED = 0.005  # a throttle this near to 0 or 1 is off or on
PULSE_SEGMENTS = 4  # a longer stretch of partial throttle becomes several pulses
SHORTEST = 1e-6  # of the clock, or 5 s at 1 au: a shorter arc has vanished


class Stretch(NamedTuple):
    steering: Steering
    length: float  # of the clock


def throttled(track: Track, limits: Limits) -> list[Stretch]:
    """Any throttle, after the coast that follows launch."""
    coast = np.interp(limits.coast, track.samples[:, TIME], track.clock)
    return _tidy(
        [Stretch(Steering.COAST, coast), Stretch(Steering.THROTTLED, track.clock[-1] - coast)]
    )


def switched(leg: Leg, limits: Limits) -> list[Stretch]:
    """Burns and coasts that give the same impulse as the leg, without the arcs that vanished."""
    stretches = []
    for arc in leg:
        if arc.steering is Steering.THROTTLED:
            available, _ = limits.engine(
                distance(arc.nodes), np.maximum(arc.nodes[:, TIME], limits.coast)
            )
            lit = np.maximum(available[:-1], available[1:]) > 1e-6 * limits.accel
            throttle = lit * arc.controls[:, 3] * np.linalg.norm(arc.controls[:, :3], axis=1)
            stretches += [Stretch(kind, n * float(arc.step)) for kind, n in _pulses(throttle)]
        else:
            stretches.append(Stretch(arc.steering, arc.length))
    return _tidy(stretches)


def cut(track: Track, stretches: list[Stretch], longest_step: float) -> Leg:
    ends = np.cumsum([stretch.length for stretch in stretches])
    return [
        track.arc(stretch.steering, end - stretch.length, end, longest_step)
        for stretch, end in zip(stretches, ends, strict=True)
    ]


def _pulses(throttle: Array) -> list[tuple[Steering, float]]:
    """In segments. Partial throttle joins the burn beside it, or else stands in the middle."""
    throttle = np.where(throttle < SATURATED * throttle.max(), 0.0, throttle)
    throttle = np.where(throttle > 1 - SATURATED, 1.0, throttle)
    groups = []
    for partial, run in groupby(throttle, lambda value: 0 < value < 1):
        values = np.array(list(run))
        groups += np.array_split(values, -(-len(values) // (PULSE_SEGMENTS if partial else 1)))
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


def _tidy(stretches: list[Stretch]) -> list[Stretch]:
    lasting = (stretch for stretch in stretches if stretch.length > SHORTEST)
    return [
        Stretch(steering, sum(stretch.length for stretch in run))
        for steering, run in groupby(lasting, lambda stretch: stretch.steering)
    ]
