"""Rough paths from departure to arrival, to which a method fits its first shape.

Each gives (r, θ, z) of every attempt at the times τ, shaped (attempts, len(tau), 3).
"""

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes.family import Guide, Shape


def paper(transfers: Transfers, tau: Array) -> Array:
    """Modified equinoctial elements, blended by a quintic that is flat at both ends."""
    return _blend_elements(transfers, _smooth_step(tau), _smooth_step(tau))


def steady(transfers: Transfers, tau: Array) -> Array:
    """The same orbits, but with the longitude linear in time."""
    return _blend_elements(transfers, _smooth_step(tau), tau)


def hermite(transfers: Transfers, tau: Array) -> Array:
    """The cubic that meets the boundary conditions."""
    ends = np.stack([transfers.start, transfers.end], axis=1).reshape(-1, 4, 3)
    ends[:, 1::2] *= transfers.duration[:, None, None]
    rest = 1 - tau
    cubics = [rest**2 * (1 + 2 * tau), tau * rest**2, tau**2 * (1 + 2 * rest), -(tau**2) * rest]
    return np.column_stack(cubics) @ ends


def spiral(transfers: Transfers, tau: Array) -> Array:
    """A spiral that swings out, or in, as far as it takes to sweep the angle at orbital speed."""
    start, end = transfers.start[:, None, :3], transfers.end[:, None, :3]
    fine = np.linspace(0, 1, 33)
    middle = (fine[1:] + fine[:-1]) / 2
    log_r = np.log(start[..., 0]) + middle * np.log(end[..., 0] / start[..., 0])
    mean_rate = np.maximum(end[..., 1] - start[..., 1], 0.1) / transfers.duration[:, None]
    bump, swing = np.sin(np.pi * middle), np.zeros_like(mean_rate)
    for _ in range(4):  # Newton's method, on the logarithm of the mean angular rate
        rate = np.exp(-1.5 * (log_r + swing * bump))
        total = rate.sum(axis=1, keepdims=True)
        swing += np.log(total / len(middle) / mean_rate) * total / (1.5 * rate @ bump[:, None])
        swing = np.clip(swing, -1.5, 2.0)
    path = start + tau[:, None] * (end - start)
    path[..., 0] = start[..., 0] * np.exp(
        tau * np.log(end[..., 0] / start[..., 0]) + swing * np.sin(np.pi * tau)
    )
    swept = rate / total @ np.clip((tau - fine[:-1, None]) * len(middle), 0, 1)
    path[..., 1] = start[..., 1] + swept * (end - start)[..., 1]
    return path


def swung(guide: Guide, outward: float = 0, ahead: float = 0, waves: int = 1) -> Guide:
    """The guide, moved by a sine: out from the Sun (in log r) and ahead in azimuth (radians)."""

    def moved(transfers: Transfers, tau: Array) -> Array:
        path, wave = guide(transfers, tau), np.sin(waves * np.pi * tau)
        path[..., 0] *= np.exp(outward * wave)
        path[..., 1] += ahead * wave
        return path

    return moved


def following(shape: Shape, x: Array) -> Guide:
    """Solved shapes, one for each attempt, shifted where their ends were not quite these."""

    def guide(transfers: Transfers, tau: Array) -> Array:
        path = shape.path(x, np.concatenate([[0.0], tau, [1.0]]), derivatives=0)[0]
        shift = np.stack([transfers.start[:, :3], transfers.end[:, :3]], axis=1) - path[:, [0, -1]]
        return path[:, 1:-1] + np.column_stack([1 - tau, tau]) @ shift

    return guide


def _smooth_step(tau: Array) -> Array:
    return tau**3 * (10 - 15 * tau + 6 * tau**2)


def _equinoctial(state: Array) -> Array:
    """(p, f, g, h, k, L) from (r, θ, z, ṙ, θ̇, ż), with L on the same turn as θ."""
    r, theta, z, r_dot, theta_dot, z_dot = state.T
    # Work in axes turned by θ, where the body lies in the xz-plane, then turn back.
    position = np.column_stack([r, np.zeros_like(r), z])
    velocity = np.column_stack([r_dot, r * theta_dot, z_dot])
    momentum = np.cross(position, velocity)
    p = (momentum**2).sum(axis=1)
    pole = momentum / np.sqrt(p)[:, None]
    h, k = -pole[:, 1] / (1 + pole[:, 2]), pole[:, 0] / (1 + pole[:, 2])
    f_axis = np.column_stack([1 + h * h - k * k, 2 * h * k, -2 * k]) / (1 + h * h + k * k)[:, None]
    g_axis = np.cross(pole, f_axis)
    eccentricity = np.cross(velocity, momentum) - position / np.hypot(r, z)[:, None]
    f, g = (eccentricity * f_axis).sum(axis=1), (eccentricity * g_axis).sum(axis=1)
    longitude = np.arctan2((position * g_axis).sum(axis=1), (position * f_axis).sum(axis=1))
    apse, node = (f + 1j * g) * np.exp(1j * theta), (h + 1j * k) * np.exp(1j * theta)
    return np.column_stack([p, apse.real, apse.imag, node.real, node.imag, theta + longitude])


def _blend_elements(transfers: Transfers, orbit_share: Array, longitude_share: Array) -> Array:
    first, last = (
        _equinoctial(transfers.start).T[..., None],
        _equinoctial(transfers.end).T[..., None],
    )
    p, f, g, h, k = first[:5] + orbit_share * (last - first)[:5]
    longitude = first[5] + longitude_share * (last[5] - first[5])
    cos, sin = np.cos(longitude), np.sin(longitude)
    # The floor keeps an unbound orbit's far side finite.
    distance = p / np.maximum(1 + f * cos + g * sin, 0.01) / (1 + h * h + k * k)
    above, toward_node = h * sin - k * cos, h * cos + k * sin
    along, across = 1 + toward_node**2 - above**2, -2 * above * toward_node
    theta = longitude + np.arctan2(across, along)
    return np.stack([distance * np.hypot(along, across), theta, 2 * distance * above], axis=-1)
