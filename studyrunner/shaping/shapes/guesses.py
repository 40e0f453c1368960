"""Initial guesses: rough paths from departure to arrival, to which the first shapes are fitted.

A guess is any function of `Transfers` and τ that gives (r, θ, z), shaped (attempts, times, 3). The
times are the same for all attempts, or a row for each. To add a kind of guess, write it here and
list it among the `starts` of search/options.py.
"""

from dataclasses import dataclass

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes import orbits
from studyrunner.shaping.shapes.family import Guess, Shape

_STEPS = 32  # of the midpoint rule for a guess's swept angle, which need only be rough
_MIDDLES = (np.arange(_STEPS) + 0.5) / _STEPS


def paper(transfers: Transfers, tau: Array) -> Array:
    """The paper's seed: equinoctial elements, blended by a quintic that is flat at both ends."""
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
    """A spiral that bulges out or in, as far as it takes to sweep the angle at orbital speed."""
    start, end = transfers.start[:, None, :3], transfers.end[:, None, :3]
    growth, sweep = np.log(end[..., 0] / start[..., 0]), end[..., 1] - start[..., 1]
    log_r = np.log(start[..., 0]) + _MIDDLES * growth
    bulge, swept = _match_sweep(log_r, np.sin(np.pi * _MIDDLES), sweep, transfers.duration, tau)
    r = start[..., 0] * np.exp(tau * growth + bulge * np.sin(np.pi * tau))
    z = start[..., 2] + tau * (end[..., 2] - start[..., 2])
    return np.stack([r, start[..., 1] + swept, z], axis=-1)


def conics(transfers: Transfers, tau: Array) -> Array:
    """The coast forward from the first state, blended into the coast backward from the last.

    It is meant for states that hold the spacecraft's own velocities, and nearly share one conic.
    """
    time, share = tau * transfers.duration[:, None], _smooth_step(tau)[..., None]
    forward = orbits.conic(transfers.start, time)
    backward = orbits.conic(transfers.end, time - transfers.duration[:, None])
    path = forward + share * (backward - forward)
    if not (is_finite := np.asarray(np.isfinite(path).all(axis=(1, 2)))).all():
        path = np.where(is_finite[:, None, None], path, spiral(transfers, tau))
    return path


@dataclass(frozen=True)
class Drift:
    """Keplerian motion on an orbit whose elements change into the target's between these two τ.

    The orbit's size bulges as far as it takes to arrive on time. Unbound orbits get a spiral.
    """

    begin: float = 0.0
    finish: float = 1.0

    def __call__(self, transfers: Transfers, tau: Array) -> Array:
        first, last = orbits.elements(transfers.start), orbits.elements(transfers.end)
        size, mean = orbits.semi_major_axis(first), orbits.mean_longitude(first)
        growth, share = np.log(orbits.semi_major_axis(last) / size), self._share(tau)
        log_a, bump = np.log(size) + self._share(_MIDDLES) * growth, np.sin(np.pi * _MIDDLES) ** 2
        bulge, swept = _match_sweep(
            log_a, bump, orbits.mean_longitude(last) - mean, transfers.duration, tau
        )
        orbit = first[:5] + share * (last - first)[:5]
        size = size * np.exp(share * growth + bulge * np.sin(np.pi * tau) ** 2)
        orbit[0] = size * (1 - orbit[1] ** 2 - orbit[2] ** 2)
        path = orbits.position(orbit, orbits.true_longitude(orbit, mean + swept))
        periodic = (orbits.is_periodic(first) & orbits.is_periodic(last))[..., None]
        return path if periodic.all() else np.where(periodic, path, spiral(transfers, tau))

    def _share(self, tau: Array) -> Array:
        within = np.clip((tau - self.begin) / (self.finish - self.begin), 0, 1)
        return within * within * (3 - 2 * within)


@dataclass(frozen=True)
class Perturbed:
    """Another guess, moved by a sine wave so that it lies in the basin of another minimum."""

    guess: Guess
    outward: float = 0.0  # the wave's amplitude in ln r
    ahead: float = 0.0  # and in θ, in radians
    half_waves: int = 1

    def __call__(self, transfers: Transfers, tau: Array) -> Array:
        path, wave = self.guess(transfers, tau), np.sin(self.half_waves * np.pi * tau)
        path[..., 0] *= np.exp(self.outward * wave)
        path[..., 1] += self.ahead * wave
        return path


def from_solutions(shape: Shape, x: Array) -> Guess:
    """Solved shapes, one for each attempt, shifted where their ends were not quite these."""

    def guess(transfers: Transfers, tau: Array) -> Array:
        tau = tau.ravel()  # the same for all, or the row of a single attempt
        path = shape.path(x, np.concatenate([[0.0], tau, [1.0]]), derivatives=0)[0]
        shift = np.stack([transfers.start[:, :3], transfers.end[:, :3]], axis=1) - path[:, [0, -1]]
        return path[:, 1:-1] + np.column_stack([1 - tau, tau]) @ shift

    return guess


def _match_sweep(
    log_size: Array, bump: Array, sweep: Array, duration: Array, tau: Array
) -> tuple[Array, Array]:
    """The multiple of `bump`, added to ln a, at which circular motion sweeps the angle in time.

    Also returns the angle that has been swept at each τ.
    """
    mean_rate = np.maximum(sweep, 0.1) / duration[:, None]
    bulge, log_rate = np.zeros_like(mean_rate), -1.5 * log_size
    for _ in range(4):  # Newton's method, on the logarithm of the mean angular rate
        rate = np.exp(log_rate + bulge * (-1.5 * bump))
        total, slope = np.hsplit(rate @ np.column_stack([np.ones(_STEPS), 1.5 * bump]), 2)
        bulge += np.log(total / _STEPS / mean_rate) * total / slope
        bulge = np.clip(bulge, -1.5, 2.0)
    passed = np.clip(tau[..., None, :] * _STEPS - np.arange(_STEPS)[:, None], 0, 1)
    if tau.ndim == 2:
        return bulge, ((rate / total)[:, None] @ passed)[:, 0] * sweep
    return bulge, rate / total @ passed * sweep


def _smooth_step(tau: Array) -> Array:
    return tau**3 * (10 - 15 * tau + 6 * tau**2)


def _blend_elements(transfers: Transfers, orbit_share: Array, longitude_share: Array) -> Array:
    first, last = orbits.elements(transfers.start), orbits.elements(transfers.end)
    longitude = first[5] + longitude_share * (last[5] - first[5])
    return orbits.position(first[:5] + orbit_share * (last - first)[:5], longitude)
