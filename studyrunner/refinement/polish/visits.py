"""The ephemeris of each body that a route visits, as cubic splines that CasADi can differentiate.

They let the optimiser move the dates of the encounters.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from math import ceil
from typing import Any

import casadi
import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from studyrunner.astro.elements import two_body_states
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
    """One body over a span of days after the departure."""

    def __init__(
        self,
        states: Callable[[Array], Array],
        span_days: tuple[float, float],
        kept_days: Array | None = None,
    ) -> None:
        self.states = states  # in km and km/s, at days after the departure
        self.kept_days = kept_days  # the days of arriving and leaving, if they are fixed
        days = np.linspace(*span_days, ceil(np.ptp(span_days) / STEP_DAYS) + 1)
        self._spline = CubicSpline(days, states(days))

    def detach(self) -> "Visit":
        """Let the spline stand for the ephemeris, so that this can be sent to a worker."""
        self.states = self._spline
        return self

    @cached_property
    def _curves(self) -> list[Callable[[Any], Any]]:
        first_days, step_days = self._spline.x[0], self._spline.x[1] - self._spline.x[0]
        powers = self._spline.c[::-1] * step_days ** np.arange(4)[:, None, None]
        start, step = first_days / TIME_UNIT_DAYS, step_days / TIME_UNIT_DAYS
        return [symbolic(Curve(start, step, pieces)) for pieces in (powers / STATE_UNIT_KM_KM_S).T]

    def at(self, time: Any) -> casadi.SX:
        """The Cartesian state, in canonical units."""
        return casadi.vertcat(*(curve(time) for curve in self._curves))


def visits(shape: Transfer, bodies: Mapping[str, Body], late_days: float = 0.0) -> list[Visit]:
    """One for each stop. Its dates are free only at a planet, or if `bodies` has the one met."""
    stops = enumerate(shape.route.encounters)
    return [_visit(shape, number, stop.find_body(bodies), late_days) for number, stop in stops]


def visit_destination(shape: Transfer, body: Body | None, late_days: float) -> Visit:
    """From the arrival on. Without the body's ephemeris, its osculating orbit stands for it."""
    tof_days, met = shape.row["tof_days"], shape.target_state
    span_days = tof_days, tof_days + late_days
    return _follow(shape, body, span_days, np.array([tof_days]), met) or Visit(
        lambda days: two_body_states(met, DAY_S * (days - tof_days)), span_days
    )


def _visit(shape: Transfer, number: int, body: Body | None, late_days: float) -> Visit:
    """Without the body's ephemeris, the dates are fixed and the stored states stand for it."""
    by_leg = shape.trajectory.groupby("leg")["t_days"]
    days = np.array([by_leg.max().iloc[number], by_leg.min().iloc[number + 1]])
    met, span_days = shape.stop_states[number], (0.0, shape.row["tof_days"] + late_days)
    # The line needs two distinct times, which a flyby does not have.
    line = make_interp_spline([days[0], max(days[1], days[0] + 1e-6)], met, k=1)
    return _follow(shape, body, span_days, days, met) or Visit(line, span_days, days)


def _follow(
    shape: Transfer, body: Body | None, span_days: tuple[float, float], days: Array, met: Array
) -> Visit | None:
    """The body's ephemeris, if it covers the span and has the states met on those days."""
    start_et_s = to_ephemeris_seconds(shape.row["departure"].to_datetime64())
    if body:
        with suppress(StudyError):
            visit = Visit(lambda days: body.states(start_et_s + DAY_S * days), span_days)
            if abs(visit.states(days) - met).max() < SAME_BODY_KM:
                return visit
    return None
