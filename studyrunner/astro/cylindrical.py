"""Cylindrical coordinates q = (r, θ, z), and the thrust that a path q(t) needs.

Vectors lie along the last axis. Units are canonical.
"""

import numpy as np

from studyrunner.astro.units import Array


def from_cartesian(state: Array) -> Array:
    """Turn (x, y, z, vx, vy, vz) into (r, θ, z, ṙ, θ̇, ż)."""
    x, y, z, vx, vy, vz = np.moveaxis(state, -1, 0)
    r = np.hypot(x, y)
    rates = (x * vx + y * vy) / r, (x * vy - y * vx) / r**2, vz
    return np.stack([r, np.arctan2(y, x), z, *rates], axis=-1)


def to_cartesian(q: Array, rate: Array) -> Array:
    """The Cartesian state at coordinates q that change at the given rate."""
    r, theta, z = np.moveaxis(q, -1, 0)
    position = np.stack([r * np.cos(theta), r * np.sin(theta), z], axis=-1)
    velocity = np.stack([rate[..., 0], r * rate[..., 1], rate[..., 2]], axis=-1)
    return np.concatenate([position, rotate(velocity, theta)], axis=-1)


def rotate(vector: Array, theta: Array) -> Array:
    """Turn (radial, transverse, axial) components at azimuth θ into (x, y, z); -θ turns back."""
    radial, transverse, axial = np.moveaxis(vector, -1, 0)
    cos, sin = np.cos(theta), np.sin(theta)
    return np.stack([radial * cos - transverse * sin, radial * sin + transverse * cos, axial], -1)


def thrust_acceleration(q: Array, rate: Array, second_rate: Array) -> Array:
    """Inverse dynamics (the paper's flatness map): radial, transverse and axial thrust per mass."""
    r, z = q[..., 0], q[..., 2]
    r_dot, theta_dot = rate[..., 0], rate[..., 1]
    pull = (r * r + z * z) ** -1.5
    radial = second_rate[..., 0] - r * theta_dot**2 + pull * r
    transverse = 2 * r_dot * theta_dot + r * second_rate[..., 1]
    return np.stack([radial, transverse, second_rate[..., 2] + pull * z], axis=-1)
