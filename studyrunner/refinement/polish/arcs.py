"""A flight as the optimiser holds it (arcs of equal segments), and as samples (a track)."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from studyrunner.astro import cylindrical
from studyrunner.astro.units import ACCEL_UNIT_M_S2, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.refinement.polish.motion import STATES, THETA, R, Steering, Z, motion
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS
from studyrunner.spacecraft.limits import Limits

DIRECTION, THROTTLE = slice(STATES, STATES + 3), STATES + 3  # in a sample, after the state
FEWEST_SEGMENTS = 3
STEERS = 0.05  # of the highest throttle: below it, a shape's direction is noise


@dataclass(frozen=True, eq=False)
class Arc:
    """Its arrays hold either values, or the places of those values in a program."""

    steering: Steering
    step: np.ndarray  # of the clock, in each segment
    nodes: np.ndarray  # the state at each end of a segment
    controls: np.ndarray  # a row for each segment; in a burn, for each node and beyond each end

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
        """From its first node to its last, with each segment cut into parts."""
        samples = motion(limits, self.steering).sample(self.inputs, parts)
        last = np.append(self.nodes[-1], samples[-1, -1, STATES:])
        return np.vstack([*samples[:, :-1], last])


Leg = list[Arc]


@dataclass(frozen=True, eq=False)
class Track:
    """One leg, sampled finely enough to interpolate."""

    clock: Array
    samples: Array  # the state, direction and throttle

    @classmethod
    def of_table(cls, table: pd.DataFrame, limits: Limits) -> Self:
        """From one leg's rows of trajectory.csv."""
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
        steers = throttle >= STEERS * throttle.max()
        direction = [np.interp(time, time[steers], axis) for axis in unit(accel[steers]).T]
        clock = cumulative_trapezoid(1 / distance(state), time, initial=0)
        return cls(clock, np.column_stack([state, spent, time, *direction, throttle]))

    @classmethod
    def of_arcs(cls, leg: Leg, limits: Limits, parts: int = 8) -> Self:
        steps = [np.full(arc.segments * parts, arc.step / parts) for arc in leg]
        pieces = [arc.sample(limits, parts) for arc in leg]
        samples = np.vstack([*(piece[:-1] for piece in pieces), pieces[-1][-1]])
        clock = np.append(0, np.cumsum(np.concatenate(steps)))
        if (steers := samples[:, DIRECTION].any(axis=1)).any():
            for axis in samples[:, DIRECTION].T:
                axis[:] = np.interp(clock, clock[steers], axis[steers])
        return cls(clock, samples)

    def at(self, clock: Array) -> Array:
        return np.column_stack([np.interp(clock, self.clock, each) for each in self.samples.T])

    def arc(self, steering: Steering, start: float, end: float, longest_step: float) -> Arc:
        """A first guess for this stretch of the clock."""
        segments = max(ceil((end - start) / longest_step), FEWEST_SEGMENTS)
        clock, step = np.linspace(start, end, segments + 1, retstep=True)
        nodes, middles = self.at(clock), self.at(clock[1:] - step / 2)
        controls = np.empty((segments, 0))
        if steering is Steering.THROTTLED:
            controls = np.column_stack([unit(middles[:, DIRECTION]), middles[:, THROTTLE]])
        elif steering is Steering.BURN:
            controls = np.pad(unit(nodes[:, DIRECTION]), [(1, 1), (0, 0)], "edge")
        return Arc(steering, np.array(step), nodes[:, :STATES], controls)


def distance(states: Array) -> Array:
    return np.hypot(states[..., R], states[..., Z])


def unit(vectors: Array) -> Array:
    """A vector of no length points along the orbit."""
    vectors = np.where(vectors.any(axis=-1, keepdims=True), vectors, [0, 1, 0])
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
