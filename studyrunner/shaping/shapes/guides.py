"""Rough paths from departure to arrival, to which a method fits its first shape.

Each gives (r, θ, z) of every attempt at the times τ, shaped (attempts, times, 3). The times are
the same for all, or a row for each.
"""

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes import orbits
from studyrunner.shaping.shapes.family import Guide, Shape

_STEPS = 32
_MIDDLES = (np.arange(_STEPS) + 0.5) / _STEPS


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
    return np.stack(cubics, axis=-1) @ ends


def spiral(transfers: Transfers, tau: Array) -> Array:
    """A spiral that swings out, or in, as far as it takes to sweep the angle at orbital speed."""
    start, end = transfers.start[:, None, :3], transfers.end[:, None, :3]
    growth, sweep = np.log(end[..., 0] / start[..., 0]), end[..., 1] - start[..., 1]
    log_r = np.log(start[..., 0]) + _MIDDLES * growth
    swing, swept = _paced(log_r, np.sin(np.pi * _MIDDLES), sweep, transfers.duration, tau)
    r = start[..., 0] * np.exp(tau * growth + swing * np.sin(np.pi * tau))
    z = start[..., 2] + tau * (end[..., 2] - start[..., 2])
    return np.stack([r, start[..., 1] + swept, z], axis=-1)


def drift(begin: float = 0.0, finish: float = 1.0) -> Guide:
    """Keplerian motion on an orbit that turns into the target's between these two τ.

    The orbit's size swings as far as it takes to arrive on time. Unbound orbits get a spiral.
    """

    def share(tau: Array) -> Array:
        within = np.clip((tau - begin) / (finish - begin), 0, 1)
        return within * within * (3 - 2 * within)

    def guide(transfers: Transfers, tau: Array) -> Array:
        first, last = orbits.elements(transfers.start), orbits.elements(transfers.end)
        size, mean = orbits.semi_major_axis(first), orbits.mean_longitude(first)
        growth = np.log(orbits.semi_major_axis(last) / size)
        log_a, bump = np.log(size) + share(_MIDDLES) * growth, np.sin(np.pi * _MIDDLES) ** 2
        swing, swept = _paced(
            log_a, bump, orbits.mean_longitude(last) - mean, transfers.duration, tau
        )
        orbit = first[:5] + share(tau) * (last - first)[:5]
        size = size * np.exp(share(tau) * growth + swing * np.sin(np.pi * tau) ** 2)
        orbit[0] = size * (1 - orbit[1] ** 2 - orbit[2] ** 2)
        path = orbits.position(orbit, orbits.true_longitude(orbit, mean + swept))
        periodic = (orbits.is_periodic(first) & orbits.is_periodic(last))[..., None]
        return path if periodic.all() else np.where(periodic, path, spiral(transfers, tau))

    return guide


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
        tau = tau.ravel()  # the same for all, or the row of a single attempt
        path = shape.path(x, np.concatenate([[0.0], tau, [1.0]]), derivatives=0)[0]
        shift = np.stack([transfers.start[:, :3], transfers.end[:, :3]], axis=1) - path[:, [0, -1]]
        return path[:, 1:-1] + np.column_stack([1 - tau, tau]) @ shift

    return guide


def _paced(
    log_size: Array, bump: Array, sweep: Array, duration: Array, tau: Array
) -> tuple[Array, Array]:
    """How much of the bump makes orbits of these sizes sweep the angle; and the angle at each τ."""
    mean_rate = np.maximum(sweep, 0.1) / duration[:, None]
    swing, unswung = np.zeros_like(mean_rate), -1.5 * log_size
    for _ in range(4):  # Newton's method, on the logarithm of the mean angular rate
        rate = np.exp(unswung + swing * (-1.5 * bump))
        total, slope = np.hsplit(rate @ np.column_stack([np.ones(_STEPS), 1.5 * bump]), 2)
        swing += np.log(total / _STEPS / mean_rate) * total / slope
        swing = np.clip(swing, -1.5, 2.0)
    passed = np.clip(tau[..., None, :] * _STEPS - np.arange(_STEPS)[:, None], 0, 1)
    if tau.ndim == 2:
        return swing, ((rate / total)[:, None] @ passed)[:, 0] * sweep
    return swing, rate / total @ passed * sweep


def _smooth_step(tau: Array) -> Array:
    return tau**3 * (10 - 15 * tau + 6 * tau**2)


def _blend_elements(transfers: Transfers, orbit_share: Array, longitude_share: Array) -> Array:
    first, last = orbits.elements(transfers.start), orbits.elements(transfers.end)
    longitude = first[5] + longitude_share * (last[5] - first[5])
    return orbits.position(first[:5] + orbit_share * (last - first)[:5], longitude)
