"""From a first shape to a judged local minimum, with no limit but the launcher's."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Solutions, Transfers
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.shaping.shapes.family import Shape
from studyrunner.shaping.solvers import compiled
from studyrunner.shaping.solvers.judging import judge
from studyrunner.spacecraft.limits import Limits

COLD, SHARP, WARM = 1.0, 0.01, 0.001  # blurs: see Descent.mean_thrust
_ROUGH_POINTS, _ROUGH_NODES = 3, 15  # on each knot span, and in all, at least
_ROUGH_BLUR, _ROUGH_TOLERANCE = 0.01, 1e-4
_CLEAR = 5.0  # ε must be this many times the noise, or single precision never settles


@dataclass(frozen=True)
class Descent:
    shape: Shape
    settings: NewtonSettings
    limits: Limits

    def mean_thrust(self, transfers: Transfers, x: Array) -> Array:
        """Roughly. Blurs are shares of it: a first ε of 1 forgets detail, and 0.01 keeps it."""
        delta_v = compiled.figures(self.shape, transfers, x, None, self.shape.rule(2)).delta_v
        return np.nan_to_num(delta_v, nan=1.0) / transfers.duration

    def rough(
        self,
        transfers: Transfers,
        x: Array,
        blur: Array | float,
        ceiling: Array | float,
        thrust: Array | None = None,
    ) -> compiled.Descended:
        """On fewer nodes, as far as it takes to tell which minimum it is and about how low."""
        thrust = self.mean_thrust(transfers, x) if thrust is None else thrust
        thrust = np.fmin(thrust, 1 / transfers.duration)  # a poor start needs any amount
        points = max(_ROUGH_POINTS, ceil(_ROUGH_NODES / len(self.shape.rule(1).tau)))
        points = min(points, self.settings.quadrature_points)
        least = np.fmin(thrust, ceiling / transfers.duration)
        last = np.maximum(_ROUGH_BLUR * least, self.settings.smoothing)
        clear = _CLEAR * self.shape.single_noise(transfers) < last
        return self._minimise(
            transfers,
            x,
            rule=self.shape.rule(points),
            first_smoothing=blur * thrust,
            last_smoothing=last,
            tolerance=max(_ROUGH_TOLERANCE, self.settings.tolerance),
            ceiling=ceiling,
            single=clear & (not self.limits.v_inf),
        )

    def close(
        self, transfers: Transfers, x: Array, blur: Array | float, ceiling: Array | float
    ) -> compiled.Descended:
        """As the settings ask."""
        return self._minimise(
            transfers,
            x,
            rule=self.shape.rule(self.settings.quadrature_points),
            first_smoothing=blur * np.fmin(self.mean_thrust(transfers, x), 1 / transfers.duration),
            last_smoothing=self.settings.smoothing,
            tolerance=self.settings.tolerance,
            ceiling=ceiling,
        )

    def judged(self, transfers: Transfers, end: compiled.Descended) -> Solutions:
        return judge(self.shape, transfers, end.x, self.limits, end.status, end.iterations)

    def _minimise(self, transfers: Transfers, x: Array, **options: Any) -> compiled.Descended:
        launch = Limits(v_inf=self.limits.v_inf) if self.limits.v_inf else None
        return compiled.minimise(
            self.shape, transfers, x, launch, max_iterations=self.settings.max_iterations, **options
        )
