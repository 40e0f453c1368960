"""The two forms of a leg: arcs, which the optimiser solves for, and samples along it.

Each stage samples the result of the one before, and interpolates its initial guess from that.
"""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from studyrunner.astro import cylindrical
from studyrunner.astro.units import ACCEL_UNIT_M_S2, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.refinement.polish.motion import STATES, THETA, TIME, R, Steering, Z, motion
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS
from studyrunner.spacecraft.limits import Limits

DIRECTION, THROTTLE = slice(STATES, STATES + 3), STATES + 3  # in a sample, after the state


class Mesh(NamedTuple):
    """How arcs are cut into segments. Lengths are in the Sundman variable."""

    step: float  # the longest segment of an initial guess
    max_step: float  # the longest to which the optimiser may stretch one
    min_arc_segments: int
    min_radius: float  # from the ecliptic's axis: any nearer, the segments would be too long


@dataclass(frozen=True, eq=False)
class Arc:
    """Equal segments under one kind of steering.

    The arrays hold either values, or the indices of those values in a `Program`.
    """

    steering: Steering
    step: np.ndarray  # the length of each segment, in the Sundman variable
    nodes: np.ndarray  # the state at each end of a segment
    controls: np.ndarray  # a row for each segment; in a burn, the B-spline's control points

    @property
    def segments(self) -> int:
        return len(self.nodes) - 1

    @property
    def length(self) -> float:
        return self.segments * float(self.step)

    @property
    def inputs(self) -> np.ndarray:
        """A row for each segment, as `Motion` takes it."""
        controls = [self.controls]
        if self.steering is Steering.BURN:
            controls = [self.controls[first : first + self.segments] for first in range(4)]
        return np.column_stack([self.nodes[:-1], np.full(self.segments, self.step), *controls])

    def sample(self, limits: Limits, parts: int) -> Array:
        """Rows of state, direction and throttle, `parts` to a segment, and the last node."""
        samples = motion(limits, self.steering).sample(self.inputs, parts)
        last = np.append(self.nodes[-1], samples[-1, -1, STATES:])
        return np.vstack([*samples[:, :-1], last])


Leg = list[Arc]


@dataclass(frozen=True, eq=False)
class SampledLeg:
    """One leg, sampled finely enough to interpolate."""

    sundman: Array  # from the start of the leg
    samples: Array  # a row of state, direction and throttle for each

    @classmethod
    def from_table(cls, table: pd.DataFrame, limits: Limits, steering_throttle: float) -> Self:
        """From one leg's rows of trajectory.csv.

        Where the throttle is below `steering_throttle` of its peak, the direction is interpolated.
        """
        time = table["t_days"].to_numpy() / TIME_UNIT_DAYS
        state = cylindrical.from_cartesian(table[STATE_COLUMNS].to_numpy() / STATE_UNIT_KM_KM_S)
        state[:, THETA] = np.unwrap(state[:, THETA])
        state[:, 4] *= state[:, R]
        accel = table[ACCEL_COLUMNS].to_numpy() / ACCEL_UNIT_M_S2
        accel, size = cylindrical.rotate(accel, -state[:, THETA]), np.linalg.norm(accel, axis=1)
        if limits.mass_kg is None:
            mass, spent = np.ones_like(time), cumulative_trapezoid(size, time, initial=0)
        else:
            mass = table["mass_kg"].to_numpy() / limits.mass_kg
            spent = (1 - mass) * limits.exhaust_speed
        available, _ = limits.engine(distance(state), time)
        throttle = np.minimum(mass * size / np.maximum(available, 1e-3 * limits.accel), 1)
        steers = throttle >= steering_throttle * throttle.max()
        direction = [np.interp(time, time[steers], axis) for axis in unit(accel[steers]).T]
        sundman = cumulative_trapezoid(1 / distance(state), time, initial=0)
        return cls(sundman, np.column_stack([state, spent, time, *direction, throttle]))

    @classmethod
    def from_arcs(cls, leg: Leg, limits: Limits, parts: int = 8) -> Self:
        """Across a coast, the direction is interpolated between the burns."""
        steps = [np.full(arc.segments * parts, arc.step / parts) for arc in leg]
        pieces = [arc.sample(limits, parts) for arc in leg]
        samples = np.vstack([*(piece[:-1] for piece in pieces), pieces[-1][-1]])
        sundman = np.append(0, np.cumsum(np.concatenate(steps)))
        if (steers := samples[:, DIRECTION].any(axis=1)).any():
            for axis in samples[:, DIRECTION].T:
                axis[:] = np.interp(sundman, sundman[steers], axis[steers])
        return cls(sundman, samples)

    def cut_before(self, time: float) -> "SampledLeg":
        """What is left of the leg from this time on."""
        first = np.interp(time, self.samples[:, TIME], self.sundman)
        sundman = np.append(first, self.sundman[self.sundman > first])
        return SampledLeg(sundman - first, self.interpolate(sundman))

    def interpolate(self, sundman: Array) -> Array:
        return np.column_stack([np.interp(sundman, self.sundman, each) for each in self.samples.T])

    def guess_arc(self, steering: Steering, start: float, end: float, mesh: Mesh) -> Arc:
        """An initial guess between two values of the Sundman variable."""
        segments = max(ceil((end - start) / mesh.step), mesh.min_arc_segments)
        sundman, step = np.linspace(start, end, segments + 1, retstep=True)
        nodes, middles = self.interpolate(sundman), self.interpolate(sundman[1:] - step / 2)
        controls = np.empty((segments, 0))
        if steering is Steering.THROTTLED:
            controls = np.column_stack([unit(middles[:, DIRECTION]), middles[:, THROTTLE]])
        elif steering is Steering.BURN:
            controls = np.pad(unit(nodes[:, DIRECTION]), [(1, 1), (0, 0)], "edge")
        return Arc(steering, np.array(step), nodes[:, :STATES], controls)


def times_of(leg: Leg) -> Array:
    """At its start and its end."""
    return np.array([leg[0].nodes[0, TIME], leg[-1].nodes[-1, TIME]])


def distance(states: Array) -> Array:
    """From the Sun."""
    return np.hypot(states[..., R], states[..., Z])


def unit(vectors: Array) -> Array:
    """Unit vectors. A zero vector is given the transverse direction."""
    vectors = np.where(vectors.any(axis=-1, keepdims=True), vectors, [0, 1, 0])
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
