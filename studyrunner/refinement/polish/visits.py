"""The ephemeris of each body that a route visits, as cubic splines that CasADi can differentiate.

They let the optimiser move the dates of the encounters.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from math import ceil
from typing import Any

import casadi
import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import DAY_S, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.ephemeris.body import Body
from studyrunner.errors import StudyError
from studyrunner.refinement.polish.motion import symbolic
from studyrunner.runs.transfer import Transfer
from studyrunner.spacecraft.curves import Curve

STEP_DAYS = 0.25  # cubics then place even Mercury within a kilometre
SAME_BODY_KM = 20  # an ephemeris that is further from the stored states is not the run's own


class Visit:
    """One body over the whole flight."""

    def __init__(
        self, states: Callable[[Array], Array], tof_days: float, kept_days: Array | None = None
    ) -> None:
        self.states = states  # in km and km/s, at days after the departure
        self.kept_days = kept_days  # the days of arriving and leaving, if they are fixed
        days, step_days = np.linspace(0, tof_days, ceil(tof_days / STEP_DAYS) + 1, retstep=True)
        powers = CubicSpline(np.arange(len(days)), states(days) / STATE_UNIT_KM_KM_S).c
        step = float(step_days) / TIME_UNIT_DAYS
        self._curves = [symbolic(Curve(0.0, step, pieces)) for pieces in powers[::-1].T]

    def at(self, time: Any) -> casadi.SX:
        """The Cartesian state, in canonical units."""
        return casadi.vertcat(*(curve(time) for curve in self._curves))


def visits(shape: Transfer, bodies: Mapping[str, Body]) -> list[Visit]:
    """One for each stop. Its dates are free only at a planet, or if `bodies` has the one met."""
    stops = enumerate(shape.route.encounters)
    return [_visit(shape, number, stop.find_body(bodies)) for number, stop in stops]


def _visit(shape: Transfer, number: int, body: Body | None) -> Visit:
    """Without the body's ephemeris, the dates are fixed and the stored states stand for it."""
    by_leg = shape.trajectory.groupby("leg")["t_days"]
    days = np.array([by_leg.max().iloc[number], by_leg.min().iloc[number + 1]])
    met, tof_days = shape.stop_states[number], shape.row["tof_days"]
    start_et_s = to_ephemeris_seconds(shape.row["departure"].to_datetime64())
    if body:
        with suppress(StudyError):  # its ephemeris may not span the whole flight
            visit = Visit(lambda days: body.states(start_et_s + DAY_S * days), tof_days)
            if abs(visit.states(days) - met).max() < SAME_BODY_KM:
                return visit
    # The line needs two distinct times, which a flyby does not have.
    line = make_interp_spline([days[0], max(days[1], days[0] + 1e-6)], met, k=1)
    return Visit(line, tof_days, days)
