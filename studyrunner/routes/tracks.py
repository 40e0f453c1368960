"""The motion of a route's bodies as arrays, for workers, which never call SPICE."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from studyrunner.astro.units import DAY_S, STATE_UNIT_KM_KM_S, TIME_UNIT_S, Array
from studyrunner.ephemeris.body import Body

_STEPS_PER_ORBIT = 400  # With these, and at most a day apart, cubics are within a kilometre.
_MARGIN_STEPS = 2  # A track serves this far beyond its ends, and stands still further out.


@dataclass(frozen=True, eq=False)
class Track:
    """Cartesian states at equal steps, in canonical units. Times are after J2000."""

    first: float
    step: float
    states: Array

    @classmethod
    def of(cls, body: Body, first_et_s: float, last_et_s: float) -> Self:
        if last_et_s - first_et_s < DAY_S:  # a cubic needs two states that are well apart
            wider = [first_et_s - DAY_S, last_et_s + DAY_S]
            first_et_s, last_et_s = np.clip(wider, *body.coverage_et_s)
        period_s = (
            2 * np.pi * TIME_UNIT_S / mean_motion(body.states(first_et_s) / STATE_UNIT_KM_KM_S)
        )
        steps = math.ceil((last_et_s - first_et_s) / min(period_s[0] / _STEPS_PER_ORBIT, DAY_S)) + 1
        et_s, step_s = np.linspace(first_et_s, last_et_s, steps + 1, retstep=True)
        states = body.states(et_s) / STATE_UNIT_KM_KM_S
        return cls(first_et_s / TIME_UNIT_S, float(step_s) / TIME_UNIT_S, states)

    @property
    def last(self) -> float:
        return self.first + self.step * (len(self.states) - 1)

    @property
    def period(self) -> float:
        return float(2 * np.pi / mean_motion(self.states[:1])[0])

    def __call__(self, time: Array) -> Array:
        """The states at these times, by cubic Hermite interpolation."""
        count = len(self.states)
        place = np.clip((time - self.first) / self.step, -_MARGIN_STEPS, count - 1 + _MARGIN_STEPS)
        row = np.clip(place, 0, count - 2).astype(np.int64)
        t, a, b = (place - row)[:, None], self.states[row], self.states[row + 1]
        slope = (b[:, :3] - a[:, :3]) / self.step
        square, cube = 3 * slope - 2 * a[:, 3:] - b[:, 3:], a[:, 3:] + b[:, 3:] - 2 * slope
        position = a[:, :3] + self.step * t * (a[:, 3:] + t * (square + t * cube))
        return np.hstack([position, a[:, 3:] + t * (2 * square + 3 * t * cube)])


def mean_motion(states: Array) -> Array:
    """Of Cartesian states. An unbound or very long orbit counts as a circle twice as far out."""
    distance = np.linalg.norm(states[:, :3], axis=1)
    per_size = 2 / distance - (states[:, 3:] ** 2).sum(axis=1)
    return np.where(per_size * distance < 0.02, 0.5 / distance, per_size) ** 1.5
