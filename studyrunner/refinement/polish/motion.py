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
from functools import cached_property, lru_cache
from typing import Any

import casadi
import numpy as np

from studyrunner.astro.units import Array
from studyrunner.refinement.polish.program import Constraint, RowEvaluator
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
    # Linear interpolation at a whole number is the quickest way to look up a row of a table.
    table = np.vstack([curve.pieces, curve.pieces[-1]]).ravel().tolist()
    grid = [np.arange(last + 2.0).tolist()]
    look_up = casadi.interpolant("piece", "linear", grid, table, {"lookup_mode": ["exact"]})

    def value(x: Any) -> Any:
        place = (x - curve.start) / curve.step
        piece = casadi.floor(casadi.fmin(casadi.fmax(place, 0), last)) if last else 0
        a, b, c, d = casadi.vertsplit(look_up(piece)) if last else curve.pieces[0].tolist()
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
        # Calling a function on symbols copies its expression far faster than Python can write it.
        state, command = casadi.SX.sym("state", STATES), casadi.SX.sym("command", 4)
        controls, along = casadi.SX.sym("controls", steering.value), casadi.SX.sym("along")
        steered = casadi.vertcat(*steering.command(controls, along))
        self._command = casadi.Function("command", [controls, along], [steered])
        self._rate = casadi.Function("rate", [state, command], [self._write_rate(state, command)])
        self.defect = Constraint(STATES + 1 + steering.value + STATES, self._defect)

    def sample(self, inputs: Array, parts: int) -> Array:
        """Propagate each row of inputs by one Runge-Kutta step for each of its equal parts.

        Returns (segments, parts + 1, 12): the state, direction and throttle at each part's ends.
        """
        rows = np.full((len(inputs), inputs.shape[1] + 2), 1 / parts)
        rows[:, :-2] = inputs
        samples = np.empty((len(inputs), parts + 1, STATES + 4))
        step = RowEvaluator(self._part, rows)
        for part in range(parts + 1):
            samples[:, part, :STATES], rows[:, -2] = rows[:, :STATES], part / parts
            results = step()
            rows[:, :STATES], samples[:, part, STATES:] = results[:, :STATES], results[:, STATES:]
        return samples

    @cached_property
    def _part(self) -> casadi.Function:
        """From a segment's inputs, and a part's start and width as fractions of the segment, to
        the state at the part's end and the command at its start."""
        x = casadi.SX.sym("x", STATES + 1 + self._steering.value + 2)
        inputs, along, width = x[:-2], x[-2], x[-1]
        command = self._command(inputs[STATES + 1 :, 0], along)
        result = casadi.vertcat(self._advance(inputs, along, width), command)
        return casadi.Function("part", [x], [casadi.densify(result)])

    def _defect(self, x: casadi.SX) -> casadi.SX:
        """The end of a segment after one Runge-Kutta step, less the next node, which ends `x`."""
        return self._advance(x[:-STATES], 0, 1) - x[-STATES:]

    def _advance(self, inputs: Any, along: Any, width: Any) -> Any:
        """One Runge-Kutta step, from the fraction `along` of the segment to `along + width`."""
        state, h, controls = inputs[:STATES], inputs[STATES] * width, inputs[STATES + 1 :, 0]
        start, middle, end = (self._command(controls, along + t * width) for t in (0, 0.5, 1))
        k1 = self._rate(state, start)
        k2 = self._rate(state + h / 2 * k1, middle)
        k3 = self._rate(state + h / 2 * k2, middle)
        k4 = self._rate(state + h * k3, end)
        return state + h / 6 * (k1 + 2 * (k2 + k3) + k4)

    def _write_rate(self, state: Any, command: Any) -> Any:
        """The derivative of the state by the Sundman variable."""
        r, _, z, radial, transverse, axial, spent, time = casadi.vertsplit(state)
        limits, squared = self._limits, r**2 + z**2
        distance = casadi.sqrt(squared)
        direction, throttle = command[:3], command[3]
        thrust, flow_per_thrust = throttle * limits.accel, 1
        if (power := limits.power) and self._steering is not Steering.COAST:
            light, thrust_share, flow_share = map(
                symbolic, (power.light, power.thrust, power.flow_per_thrust)
            )
            power_left = light(1 / distance) * casadi.exp(-power.decay * time) - power.bus
            thrust, flow_per_thrust = thrust * thrust_share(power_left), flow_share(power_left)
        theta_rate, gravity = transverse / r, 1 / (distance * squared)
        accel = casadi.vertcat(
            theta_rate * transverse - gravity * r, -theta_rate * radial, -gravity * z
        )
        accel += thrust / (1 - spent * (1 / limits.exhaust_speed)) * direction
        return distance * casadi.vertcat(
            radial, theta_rate, axial, accel, thrust * flow_per_thrust, 1
        )


# Differentiating a defect is slow, so the three kinds are kept for the last two spacecraft.
motion = lru_cache(maxsize=6)(Motion)
