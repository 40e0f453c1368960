"""Two-body motion under thrust, as CasADi expressions in canonical units.

The state is the cylindrical position (r, θ, z), the velocity along those three axes, the
propellant spent, and time. Propellant is counted as its share of `Limits.mass_kg` times
`Limits.exhaust_speed`, which is plain ΔV where mass is not modelled.

The independent variable is the Sundman variable s, with dt = distance·ds. Equal steps of s are
short near the Sun, wherever the optimiser moves the perihelion. The integrator is the classical
Runge-Kutta method of order four.
"""

from collections.abc import Callable
from enum import Enum
from functools import cached_property, lru_cache, partial
from typing import Any

import casadi
import numpy as np

from studyrunner.refinement.polish.program import Constraint
from studyrunner.spacecraft.curves import Curve
from studyrunner.spacecraft.limits import Limits

R, THETA, Z, SPENT, TIME = 0, 1, 2, 6, 7  # indices in a state; the velocity is 3:6
STATES = 8


class Steering(Enum):
    """How a segment is flown. The value is its number of controls."""

    COAST = 0
    THROTTLED = 4  # a direction in the local axes, and a throttle
    BURN = 12  # full thrust along a cubic B-spline of four directions

    def command(self, controls: Any, along: Any) -> tuple[Any, Any]:
        """The thrust direction and the throttle, at the fraction `along` of the segment."""
        if self is Steering.COAST:
            return casadi.SX.zeros(3), 0
        if self is Steering.THROTTLED:
            return controls[:3], controls[3]
        weights = [  # six times the uniform cubic B-splines
            (1 - along) ** 3,
            *(4 - 3 * t**2 * (2 - t) for t in (along, 1 - along)),
            along**3,
        ]
        direction = casadi.reshape(controls, 3, 4) @ casadi.vertcat(*weights)
        return direction / casadi.norm_2(direction), 1


def symbolic(curve: Curve) -> Callable[[Any], Any]:
    """The curve as a function of a CasADi symbol."""
    last = len(curve.pieces) - 1
    number = casadi.MX.sym("number")
    row = casadi.MX(casadi.DM(curve.pieces.ravel())).nz[4 * number + casadi.DM(range(4))]
    look_up = casadi.Function("piece", [number], [row], {"never_inline": True})

    def value(x: Any) -> Any:
        place = (x - curve.start) / curve.step
        piece = casadi.floor(casadi.fmin(casadi.fmax(place, 0), last)) if last else 0
        a, b, c, d = casadi.vertsplit(look_up(piece))
        t = place - piece
        return a + t * (b + t * (c + t * d))

    return value


def cartesian(state: Any) -> Any:
    """The position and velocity of a state."""
    r, theta, z, radial, transverse, axial = casadi.vertsplit(state[:6])
    cos, sin = casadi.cos(theta), casadi.sin(theta)
    velocity = radial * cos - transverse * sin, radial * sin + transverse * cos, axial
    return casadi.vertcat(r * cos, r * sin, z, *velocity)


class Motion:
    """Propagates one kind of segment.

    A segment's inputs are its first state, its length in the Sundman variable, and its controls.
    """

    def __init__(self, limits: Limits, steering: Steering) -> None:
        self._limits, self._steering = limits, steering
        if power := limits.power:
            self._curves = [symbolic(curve) for curve in (power.light, power.thrust, power.thirst)]
        self.defect = Constraint(STATES + 1 + steering.value + STATES, self._defect)

    def sample(self, inputs: np.ndarray, parts: int) -> np.ndarray:
        """Propagate each row of inputs precisely, in equal parts.

        Returns (segments, parts + 1, 12): the state, direction and throttle at each part's ends.
        """
        along = np.linspace(0, 1, parts + 1)[None]
        flown = self._part.mapaccum(parts + 1).map(len(inputs))
        repeated = np.repeat(inputs[:, STATES:], parts + 1, axis=0)
        _, rows = flown(inputs[:, :STATES].T, repeated.T, along, 1 / parts)
        return rows.full().T.reshape(len(inputs), parts + 1, -1)

    @cached_property
    def _part(self) -> casadi.Function:
        state, rest = casadi.SX.sym("x", STATES), casadi.SX.sym("u", 1 + self._steering.value)
        along, width = casadi.SX.sym("along"), casadi.SX.sym("width")
        row = casadi.vertcat(state, *self._steering.command(rest[1:, 0], along))
        after = self._advance(state, rest, along, width, 2)
        return casadi.Function("part", [state, rest, along, width], [after, row])

    def _defect(self, x: casadi.SX) -> casadi.SX:
        """The end of a segment after one Runge-Kutta step, less the next node, which ends `x`."""
        return self._advance(x[:STATES], x[STATES:-STATES], 0, 1, 1) - x[-STATES:]

    def _advance(self, state: Any, rest: Any, along: Any, width: Any, steps: int) -> Any:
        """Integrate from the fraction `along` of the segment to `along + width`.

        `rest` holds the segment's length and then its controls.
        """
        rate, width = partial(self._rate, rest[1:, 0]), width / steps
        h = rest[0] * width
        for start in (along + step * width for step in range(steps)):
            k1 = rate(state, start)
            k2 = rate(state + h / 2 * k1, start + width / 2)
            k3 = rate(state + h / 2 * k2, start + width / 2)
            k4 = rate(state + h * k3, start + width)
            state = state + h / 6 * (k1 + 2 * (k2 + k3) + k4)
        return state

    def _rate(self, controls: Any, state: Any, along: Any) -> Any:
        """The derivative of the state by the Sundman variable."""
        r, _, z, radial, transverse, axial, spent, time = casadi.vertsplit(state)
        limits, distance = self._limits, casadi.sqrt(r**2 + z**2)
        direction, throttle = self._steering.command(controls, along)
        thrust, flow_per_thrust = throttle * limits.accel, 1
        if limits.power and self._steering is not Steering.COAST:
            light, thrust_share, flow_share = self._curves
            power_left = (
                light(1 / distance) * casadi.exp(-limits.power.decay * time) - limits.power.bus
            )
            thrust, flow_per_thrust = thrust * thrust_share(power_left), flow_share(power_left)
        theta_rate, gravity = transverse / r, 1 / (distance * (r**2 + z**2))
        accel = casadi.vertcat(
            theta_rate * transverse - gravity * r, -theta_rate * radial, -gravity * z
        )
        accel += thrust / (1 - spent * (1 / limits.exhaust_speed)) * direction
        return distance * casadi.vertcat(
            radial, theta_rate, axial, accel, thrust * flow_per_thrust, 1
        )


# Differentiating a defect is slow, so the three kinds are kept for the last two spacecraft.
motion = lru_cache(maxsize=6)(Motion)
