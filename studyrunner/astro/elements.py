"""Osculating elements of any conic, and motion along it. States are in km and km/s."""

import math
from dataclasses import dataclass

import numpy as np
import spiceypy as spice

from studyrunner.astro.units import AU_KM, DAY_S, GM_SUN_KM3_S2, Array


@dataclass(frozen=True)
class Elements:
    """Built on the perihelion, which ellipses, parabolas and hyperbolas all have."""

    q_au: float
    e: float
    i_deg: float
    node_deg: float
    peri_deg: float
    days_since_perihelion: float


def mean_motion_deg_day(q_au: float, e: float, gm_km3_s2: float = GM_SUN_KM3_S2) -> float:
    """The rate of the mean anomaly; for a parabola, of the one in Barker's equation."""
    shape = abs(1 - e) ** 3 if e != 1 else 0.5
    return math.degrees(math.sqrt(gm_km3_s2 * shape / (q_au * AU_KM) ** 3)) * DAY_S


def to_state(elements: Elements, gm_km3_s2: float = GM_SUN_KM3_S2) -> Array:
    """The state, in the frame and about the centre that the elements refer to."""
    angles = np.radians([elements.i_deg, elements.node_deg, elements.peri_deg])
    at_perihelion = np.array([elements.q_au * AU_KM, elements.e, *angles, 0.0, 0.0, gm_km3_s2])
    return np.asarray(spice.conics(at_perihelion, elements.days_since_perihelion * DAY_S))


def from_state(state: Array) -> Elements:
    """The osculating elements of a heliocentric state, timed from the nearest perihelion."""
    q_km, e, *angles, mean_anomaly = map(float, spice.oscelt(state, 0.0, GM_SUN_KM3_S2)[:6])
    if e < 1:
        mean_anomaly = math.remainder(mean_anomaly, math.tau)
    days = math.degrees(mean_anomaly) / mean_motion_deg_day(q_km / AU_KM, e)
    i_deg, node_deg, peri_deg = map(math.degrees, angles)
    return Elements(q_km / AU_KM, e, i_deg, node_deg, peri_deg, days)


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
