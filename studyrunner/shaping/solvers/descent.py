"""From a first shape to a judged local minimum."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Solutions, Status, Transfers
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.shapes.quadrature import Rule, lobatto
from studyrunner.shaping.solvers import compiled
from studyrunner.spacecraft.limits import Limits

# Under a thrust limit, ε as a fraction of it: where the rough pass ends and the close one does.
_ROUGH, _CLOSE = 2e-2, 2e-4
_ROUGH_THROTTLE = 0.99
_REPAIRS = 2
_REPAIRABLE = 1.1  # a rough shape whose limit ratio is higher is simply infeasible


@dataclass(frozen=True)
class Descent:
    shape: Shape
    settings: NewtonSettings
    limits: Limits

    @property
    def limited(self) -> bool:
        return self.limits.accel < inf and self.shape.enforces_limit

    def __call__(self, transfers: Transfers, x: Array, blur: Array | float) -> Solutions:
        """`blur` is the first ε over the start's mean thrust: 1 forgets detail, 0.01 keeps it."""
        if self.limited:
            return self._within_limit(transfers, x, blur)
        return self._judge(transfers, *self.unlimited(transfers, x, blur))

    def unlimited(
        self, transfers: Transfers, x: Array, blur: Array | float
    ) -> tuple[Array, Integers, Integers]:
        free = replace(self, limits=replace(self.limits, accel=inf))
        first = blur * self._mean_thrust(transfers, x)
        rule = self.shape.rule(self.settings.quadrature_points)
        return free._minimise(transfers, x, rule, first, self.settings.smoothing)

    def relaxed(self, transfers: Transfers, x: Array, throttle: Array) -> Solutions:
        """Aim for `throttle` times the thrust limit, but be judged by the limit itself."""
        scale = throttle * self.limits.accel
        result = self._minimise(transfers, x, self._close_rule(), scale, _CLOSE * scale, throttle)
        return self._judge(transfers, *result)

    def polish(self, transfers: Transfers, solutions: Solutions, rows: Integers) -> None:
        """Take these rough solutions right up to the limit, holding it on a denser rule.

        A shape that still peaks between nodes is solved again, throttled by its overshoot.
        """
        x, throttle = solutions.coefficients[rows], np.ones(len(rows))
        for _ in range(1 + _REPAIRS):
            if not len(rows):
                return
            some = transfers[rows]
            scale = self._limit_scale(some, x)
            x, status, iterations = self._minimise(
                some, x, self._close_rule(), _ROUGH * scale, _CLOSE * scale, throttle
            )
            found = self._judge(some, x, status, iterations)
            solutions.keep_better(rows, found)
            again = (found.status == Status.INFEASIBLE) & (found.limit_ratio < 1.02)
            rows, x, throttle = rows[again], x[again], (throttle / found.limit_ratio)[again]

    def _within_limit(self, transfers: Transfers, x: Array, blur: Array | float) -> Solutions:
        """A rough solution that stays a little under the limit; polished if it fails to."""
        scale = self._limit_scale(transfers, x)
        rule = lobatto(self.shape.pieces, self.settings.quadrature_points + 1)
        first = np.maximum(blur, 5 * _ROUGH) * scale
        x, status, iterations = self._minimise(
            transfers, x, rule, first, _ROUGH * scale, _ROUGH_THROTTLE
        )
        found = self._judge(transfers, x, status, iterations)
        close = (found.status == Status.INFEASIBLE) & (found.limit_ratio < _REPAIRABLE)
        self.polish(transfers, found, np.flatnonzero(close))
        return found

    def _limit_scale(self, transfers: Transfers, x: Array) -> Array:
        """The limit, unless it is far above anything that the transfer needs."""
        return np.minimum(self.limits.accel, 3 * self._mean_thrust(transfers, x))

    def _close_rule(self) -> Rule:
        return lobatto(4 * self.shape.pieces, self.settings.quadrature_points)

    def _mean_thrust(self, transfers: Transfers, x: Array) -> Array:
        """Capped, because a poor start may need any amount."""
        delta_v = compiled.figures(self.shape, transfers, x, self.limits, self.shape.rule(3))[:, 0]
        return np.fmin(delta_v, 1.0) / transfers.duration + self.settings.smoothing

    def _minimise(
        self,
        transfers: Transfers,
        x: Array,
        rule: Rule,
        first_smoothing: Array,
        last_smoothing: Array | float,
        throttle: Array | float = 1.0,
    ) -> tuple[Array, Integers, Integers]:
        return compiled.minimise(
            self.shape,
            transfers,
            x,
            self.limits,
            rule=rule,
            first_smoothing=first_smoothing,
            last_smoothing=last_smoothing,
            tolerance=self.settings.tolerance,
            max_iterations=self.settings.max_iterations,
            throttle=throttle,
        )

    def _judge(
        self, transfers: Transfers, x: Array, status: Integers, iterations: Integers
    ) -> Solutions:
        return compiled.judge(self.shape, transfers, x, self.limits, status, iterations)
