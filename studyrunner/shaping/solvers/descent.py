"""From a first shape to a judged local minimum, with no limit but the launcher's."""

from dataclasses import dataclass

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Solutions, Transfers
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.solvers import compiled
from studyrunner.shaping.solvers.judging import judge
from studyrunner.spacecraft.limits import Limits


@dataclass(frozen=True)
class Descent:
    shape: Shape
    settings: NewtonSettings
    limits: Limits

    def __call__(self, transfers: Transfers, x: Array, blur: Array | float) -> Solutions:
        """`blur` is the first ε over the start's mean thrust: 1 forgets detail, 0.01 keeps it."""
        end = self.unjudged(transfers, x, blur)
        return judge(self.shape, transfers, end.x, self.limits, end.status, end.iterations)

    def unjudged(self, transfers: Transfers, x: Array, blur: Array | float) -> compiled.Descended:
        delta_v = compiled.figures(self.shape, transfers, x, None, self.shape.rule(3)).delta_v
        # Capped, because a poor start may need any amount.
        mean_thrust = np.fmin(delta_v, 1.0) / transfers.duration + self.settings.smoothing
        return compiled.minimise(
            self.shape,
            transfers,
            x,
            Limits(v_inf=self.limits.v_inf) if self.limits.v_inf else None,
            rule=self.shape.rule(self.settings.quadrature_points),
            first_smoothing=blur * mean_thrust,
            last_smoothing=self.settings.smoothing,
            tolerance=self.settings.tolerance,
            max_iterations=self.settings.max_iterations,
        )
