"""Osculating elements of any conic, and motion along it. States are in km and km/s."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import spiceypy as spice
from numpy.typing import ArrayLike
from spiceypy import cyice

from studyrunner.astro.units import AU_KM, DAY_S, GM_SUN_KM3_S2, Array


@dataclass(frozen=True)
class Elements:
    """Cometary elements, which hold for ellipses, parabolas and hyperbolas alike."""

    q_au: float
    e: float
    i_deg: float
    node_deg: float
    peri_deg: float
    days_since_perihelion: float


def mean_motion_deg_day(q_au: Any, e: Any, gm_km3_s2: Any = GM_SUN_KM3_S2) -> Any:
    """The rate of the mean anomaly; for a parabola, of the one in Barker's equation."""
    shape = np.where(e == 1, 0.5, abs(1 - e) ** 3)
    return np.degrees(np.sqrt(gm_km3_s2 * shape / (q_au * AU_KM) ** 3)) * DAY_S


def to_states(conics: Array, gm_km3_s2: ArrayLike = GM_SUN_KM3_S2) -> Array:
    """(n, 6) states, in the frame and about the centre that the elements refer to.

    Each row of `conics` holds the fields of Elements, in their order.
    """
    at_perihelion = np.zeros((len(conics), 8))
    at_perihelion[:, :2] = conics[:, :2] * [AU_KM, 1]
    at_perihelion[:, 2:5] = np.radians(conics[:, 2:5])
    at_perihelion[:, 7] = gm_km3_s2
    return cyice.conics_v(at_perihelion, conics[:, 5] * DAY_S) if len(conics) else conics


def from_states(states: Array) -> Array:
    """The osculating elements of heliocentric states, timed from the nearest perihelion."""
    if not len(states):
        return states
    found = cyice.oscelt_v(np.array(states, order="C"), np.zeros(len(states)), GM_SUN_KM3_S2)
    q_au, e, angles = found[:, 0] / AU_KM, found[:, 1], np.degrees(found[:, 2:6])
    anomaly = np.where(e < 1, within_half_turn(angles[:, 3]), angles[:, 3])
    return np.column_stack([q_au, e, angles[:, :3], anomaly / mean_motion_deg_day(q_au, e)])


def from_state(state: Array) -> Elements:
    return Elements(*from_states(np.array([state], dtype=float))[0].tolist())


def within_half_turn(angle_deg: Array) -> Array:
    return angle_deg - 360 * np.round(angle_deg / 360)


def mean_anomaly_deg(true_anomaly_deg: Array, e: Array) -> Array:
    """The mean anomaly on any conic. NaN beyond a hyperbola's asymptotes."""
    half = np.tan(np.radians(true_anomaly_deg) / 2)
    with np.errstate(all="ignore"):
        scaled = half * np.sqrt(abs(1 - e) / (1 + e))
        elliptic, hyperbolic = 2 * np.arctan(scaled), 2 * np.arctanh(scaled)
        choices = [elliptic - e * np.sin(elliptic), e * np.sinh(hyperbolic) - hyperbolic]
        return np.degrees(np.select([e < 1, e > 1], choices, half + half**3 / 3))


def two_body_states(state: Array, elapsed_s: Array) -> Array:
    """Where the Sun alone takes a state after each of the given times, as an (n, 6) array."""
    states = [spice.prop2b(GM_SUN_KM3_S2, state, float(dt)) if dt else state for dt in elapsed_s]
    return np.reshape(states, (-1, 6))


def orbit_trace_km(state: Array, points: int = 361) -> Array:
    """(points, 3) positions that draw the osculating orbit.

    An open or very long orbit is cut at the larger of 10 au and twice the present distance.
    """
    orbit = from_state(state)
    semi_latus_km = orbit.q_au * AU_KM * (1 + orbit.e)
    reach_km = max(10 * AU_KM, 2 * float(np.linalg.norm(state[:3])))
    widest = math.acos(max(-1.0, (semi_latus_km / reach_km - 1) / max(orbit.e, 1e-12)))
    anomaly = np.linspace(-widest, widest, points)
    in_plane = np.stack([np.cos(anomaly), np.sin(anomaly), np.zeros(points)], axis=-1)
    angles = np.radians([orbit.peri_deg, orbit.i_deg, orbit.node_deg])
    radius_km = semi_latus_km / (1 + orbit.e * np.cos(anomaly))
    return radius_km[:, None] * in_plane @ spice.eul2m(*angles, 3, 1, 3)
