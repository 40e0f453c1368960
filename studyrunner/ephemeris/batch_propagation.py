"""Batch propagation: thousands of bodies integrated at once, each with its own step size.

A survey screens its catalogue with this. It is some hundred times faster than integration.py and
good to a thousandth of an au, and it leaves out non-gravitational forces.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.integrate import DOP853
from scipy.interpolate import CubicHermiteSpline

from studyrunner.astro.elements import from_states, to_states
from studyrunner.astro.units import (
    AU_KM,
    DAY_S,
    GM_SUN_KM3_S2,
    STATE_UNIT_KM_KM_S,
    TIME_UNIT_S,
    Array,
)
from studyrunner.ephemeris import kernels
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.gravity import GM_KM3_S2
from studyrunner.ephemeris.integration import RADII_KM, SUN_RADIUS_KM
from studyrunner.ephemeris.planets import MASSES, de440_span_et_s, heliocentric_states

TOLERANCE = 1e-9  # the local error of a step, in au: loose, since the result only screens
# Osculating elements are kept this often, so a conic is never followed for more than a month.
NODE_STEP_S = 60 * DAY_S
TABLE_STEP_S = 2 * DAY_S  # of the planets' table; interpolation then puts the Moon within 50 km
GRAZING_RADII = 2  # a body that comes nearer is left to the exact integration
# A body that needs more steps is circling a planet, and is left to the exact integration too. The
# first allows one step a day, and the second is a reserve for close passes.
MOST_STEPS_PER_TIME_UNIT, MOST_STEPS = 60, 300
FIRST_STEP = 0.02  # about a day; the step control soon corrects it


class Osculating(Body):
    """A body with osculating elements at several epochs. Each state comes from the nearest."""

    def __init__(
        self, name: str, epochs_et_s: Array, conics: Array, provenance: Mapping[str, Any]
    ) -> None:
        super().__init__(name, [de440_span_et_s()], provenance)
        self._epochs_et_s, self.conics = epochs_et_s, conics

    def _states(self, et_s: Array) -> Array:
        epochs = self._epochs_et_s
        nearest = np.searchsorted((epochs[1:] + epochs[:-1]) / 2, et_s)
        return _conic_states(self.conics[nearest], et_s - epochs[nearest])


def _conic_states(conics: Array, elapsed_s: Array) -> Array:
    """The state on each conic, `elapsed_s` after its epoch."""
    return to_states(np.column_stack([conics[:, :5], conics[:, 5] + elapsed_s / DAY_S]))


def node_times(first_et_s: float, last_et_s: float) -> Array:
    return np.linspace(first_et_s, last_et_s, 2 + int((last_et_s - first_et_s) / NODE_STEP_S))


def propagate(states: Array, epochs_et_s: Array, nodes_et_s: Array) -> Array:
    """Each body's osculating elements at each node: (bodies, nodes, 6).

    They are NaN for a body that grazes the Sun or a planet on the way, or circles one.
    """
    forces = _Forces(min(epochs_et_s.min(), nodes_et_s[0]), max(epochs_et_s.max(), nodes_et_s[-1]))
    nodes, found = nodes_et_s / TIME_UNIT_S, np.full((len(states), len(nodes_et_s), 6), np.nan)
    rows, time = np.arange(len(states)), epochs_et_s / TIME_UNIT_S
    state = (states / STATE_UNIT_KM_KM_S).T
    node, step = np.zeros(len(rows), int), np.full(len(rows), FIRST_STEP)
    steps_left = MOST_STEPS + MOST_STEPS_PER_TIME_UNIT * (abs(nodes[0] - time) + np.ptp(nodes))
    while len(rows):
        gap = nodes[node] - time
        taken = np.clip(gap, -step, step)
        new, error, grazes = _step(forces, time, state, taken)
        good = error < TOLERANCE
        arrived = good & (taken == gap)
        state, time = np.where(good, new, state), time + good * taken
        # The usual step control for order 8, with a safety factor and bounds on the change.
        growth = np.clip(0.85 * (TOLERANCE / (error + 1e-30)) ** (1 / 8), 0.2, 3)
        step = np.where(arrived, step, abs(taken) * growth)
        found[rows[arrived], node[arrived]] = state.T[arrived] * STATE_UNIT_KM_KM_S
        node, steps_left = node + arrived, steps_left - 1
        lost = (good & grazes) | (steps_left < 0) | np.isnan(error)
        found[rows[lost]] = np.nan
        if not (going := ~lost & (node < len(nodes))).all():
            rows, time, node, step = rows[going], time[going], node[going], step[going]
            state, steps_left = state[:, going], steps_left[going]
    is_valid = ~np.isnan(found[..., 0])
    found[is_valid] = from_states(found[is_valid])
    return found


class _Forces:
    """The equations of motion in canonical units, with the bodies along the last axis."""

    def __init__(self, first_et_s: float, last_et_s: float) -> None:
        # The table's times count from J2000, so that no path depends on the rest of the batch.
        numbers = np.arange(first_et_s // TABLE_STEP_S, last_et_s // TABLE_STEP_S + 2)
        et_s = np.unique(np.clip(numbers * TABLE_STEP_S, *de440_span_et_s()))
        with kernels.loaded():
            states = np.stack([heliocentric_states(mass.naif_id, et_s) for mass in MASSES], axis=-1)
        states /= STATE_UNIT_KM_KM_S[:, None]
        self._masses = CubicHermiteSpline(et_s / TIME_UNIT_S, states[:, :3], states[:, 3:])
        self._gm = GM_KM3_S2[:, None] / GM_SUN_KM3_S2

    def rate(self, time: Array, state: Array) -> Array:
        masses, position = self._masses_at(time), state[:3]
        pulls = _pull(self._gm, masses - position[:, None]) - _pull(self._gm, masses)
        return np.concatenate([state[3:], pulls.sum(axis=1) - _pull(1.0, position)])

    def grazes(self, time: Array, position: Array) -> Any:
        gaps_km = AU_KM * np.linalg.norm(self._masses_at(time) - position[:, None], axis=0)
        near_sun = AU_KM * np.linalg.norm(position, axis=0) < GRAZING_RADII * SUN_RADIUS_KM
        return near_sun | (gaps_km < GRAZING_RADII * RADII_KM[:, None]).any(axis=0)

    def _masses_at(self, time: Array) -> Array:
        return np.ascontiguousarray(np.moveaxis(self._masses(time), 0, -1))


def _pull(gm: Array | float, offset: Array) -> Array:
    squared = offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2
    return offset * (gm / (squared * np.sqrt(squared)))


@np.errstate(all="ignore")  # a body may sit at a planet's very centre
def _step(forces: _Forces, time: Array, state: Array, step: Array) -> tuple[Array, Array, Any]:
    """One DOP853 step: the new states, their error estimates, and which graze the Sun or a planet.

    SciPy's integrator would take one step size for all bodies, so only its coefficients are used.
    """
    rates = np.empty((DOP853.n_stages, *state.shape))

    def advance(weights: Array) -> Array:
        return step * np.einsum("k,kij->ij", weights, rates[: len(weights)])

    for stage, (weights, share) in enumerate(zip(DOP853.A, DOP853.C, strict=True)):
        rates[stage] = forces.rate(time + share * step, state + advance(weights[:stage]))
    new = state + advance(DOP853.B)
    fifth, third = ((advance(each[:-1]) ** 2).sum(axis=0) for each in (DOP853.E5, DOP853.E3))
    error = fifth / np.sqrt(fifth + 0.01 * third + 1e-300)
    return new, error, forces.grazes(time + step, new[:3])
