"""Where the two bodies are at the ends of each cell's transfer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from studyrunner.astro.time import Dates, days_later, to_ephemeris_seconds
from studyrunner.astro.units import DAY_S, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, TIME_UNIT_S, Array
from studyrunner.ephemeris.bodies import Body
from studyrunner.shaping.problem import Integers, Transfers


@dataclass(frozen=True, eq=False)
class Samples:
    """A body's state at each distinct date. Grids repeat their dates many times over."""

    et_s: Array
    states: Array
    of_cell: Integers


def _sample(body: Body, dates: Dates) -> Samples:
    distinct, of_cell = np.unique(dates, return_inverse=True)
    et_s = to_ephemeris_seconds(distinct)
    return Samples(et_s, body.states(et_s), of_cell)


class Boundaries:
    """Reads the ephemerides once, here: SPICE is not thread-safe, and workers get only arrays."""

    def __init__(self, origin: Body, target: Body, departure: Dates, tof_days: Array) -> None:
        self.tof_days = tof_days
        self.origin = _sample(origin, departure)
        self.target = _sample(target, days_later(departure, tof_days))

    def states(self, cells: Integers) -> tuple[Array, Array]:
        """The origin at departure and the target at arrival, in km and km/s."""
        leave, reach = self.origin.of_cell[cells], self.target.of_cell[cells]
        arrival = self.target.states[reach]
        # A flight lasts whole dynamical days, and the calendar's differ by leap seconds.
        lag_s = self.origin.et_s[leave] + self.tof_days[cells] * DAY_S - self.target.et_s[reach]
        arrival[:, :3] += arrival[:, 3:] * lag_s[:, None]
        return self.origin.states[leave], arrival

    def transfers(self, cells: Integers, revolutions: Any, place: Any = None) -> Transfers:
        departure, arrival = (state / STATE_UNIT_KM_KM_S for state in self.states(cells))
        duration = self.tof_days[cells] / TIME_UNIT_DAYS
        epoch = self.origin.et_s[self.origin.of_cell[cells]] / TIME_UNIT_S
        return Transfers.between(departure, arrival, duration, revolutions, place, epoch)
