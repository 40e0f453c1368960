"""Two-body orbits in modified equinoctial elements, whose longitudes keep count of the turns."""

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array

_MOST_ECCENTRIC = 0.995  # nearer to a parabola, Newton's method on Kepler's equation may fail


def elements(state: Array) -> Array:
    """(p, f, g, h, k, L) from (r, θ, z, ṙ, θ̇, ż), shaped (6, n, 1). L is on θ's turn."""
    r, theta, z, r_dot, theta_dot, z_dot = state.T
    # Work in axes turned by θ, where the body lies in the xz-plane, then turn back.
    # The vectors are written out by component, since np.cross is slow on small batches.
    v_y, distance = r * theta_dot, np.hypot(r, z)
    m_x, m_y, m_z = -z * v_y, z * r_dot - r * z_dot, r * v_y  # the angular momentum
    p = m_x * m_x + m_y * m_y + m_z * m_z
    h, k = np.array([-m_y, m_x]) / (np.sqrt(p) + m_z)
    f_axis = np.array([1 + h * h - k * k, 2 * h * k, -2 * k]) / (1 + h * h + k * k)
    g_axis = np.array([2 * h * k, 1 - h * h + k * k, 2 * h]) / (1 + h * h + k * k)
    e_x, e_y = v_y * m_z - z_dot * m_y - r / distance, z_dot * m_x - r_dot * m_z
    eccentricity = np.array([e_x, e_y, r_dot * m_y - v_y * m_x - z / distance])
    f, g = (eccentricity * f_axis).sum(axis=0), (eccentricity * g_axis).sum(axis=0)
    longitude = np.arctan2(r * g_axis[0] + z * g_axis[2], r * f_axis[0] + z * f_axis[2])
    apse, node = (f + 1j * g) * np.exp(1j * theta), (h + 1j * k) * np.exp(1j * theta)
    return np.stack([p, apse.real, apse.imag, node.real, node.imag, theta + longitude])[..., None]


def position(orbit: Array, longitude: Array) -> Array:
    """(r, θ, z) at a true longitude."""
    p, f, g, h, k = orbit[:5]
    cos, sin = np.cos(longitude), np.sin(longitude)
    # The floor keeps an unbound orbit's far side finite.
    distance = p / np.maximum(1 + f * cos + g * sin, 0.01) / (1 + h * h + k * k)
    above, toward_node = h * sin - k * cos, h * cos + k * sin
    along, across = 1 + toward_node**2 - above**2, -2 * above * toward_node
    theta = longitude + np.arctan2(across, along)
    return np.stack([distance * np.hypot(along, across), theta, 2 * distance * above], axis=-1)


def is_periodic(orbit: Array) -> NDArray[np.bool_]:
    """Whether it is prograde and bound enough for the mean longitudes below."""
    return (np.hypot(orbit[1], orbit[2]) < _MOST_ECCENTRIC) & (np.hypot(orbit[3], orbit[4]) < 1)


def semi_major_axis(orbit: Array) -> Array:
    return orbit[0] / (1 - orbit[1] ** 2 - orbit[2] ** 2)


def mean_longitude(orbit: Array) -> Array:
    e, anomaly = np.hypot(orbit[1], orbit[2]), orbit[5] - np.arctan2(orbit[2], orbit[1])
    lag = _anomaly_gap(-e, anomaly)
    return orbit[5] + lag - e * np.sin(anomaly + lag)


def true_longitude(orbit: Array, mean_longitude: Array) -> Array:
    """By Newton's method on Kepler's equation."""
    e, apse = np.hypot(orbit[1], orbit[2]), np.arctan2(orbit[2], orbit[1])
    mean = mean_longitude - apse
    eccentric = mean + 0.85 * e * np.sign(np.sin(mean))
    for _ in range(12):
        step = (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
        eccentric = eccentric - step
        if not (np.abs(step) > 1e-6).any():
            break
    return apse + eccentric + _anomaly_gap(e, eccentric)


def coast(state: Array, time: Array) -> Array:
    """(r, θ, z) at each row's times after its state. NaN unless the orbit is periodic."""
    orbit = elements(state)
    mean = mean_longitude(orbit) + time * semi_major_axis(orbit) ** -1.5
    return position(orbit, true_longitude(orbit, np.where(is_periodic(orbit), mean, np.nan)))


def conic(state: Array, time: Array) -> Array:
    """As `coast`, but also on a hyperbola. A near-parabola is moved a little to one side."""
    orbit = elements(state)
    e, apse = np.hypot(orbit[1], orbit[2]), np.arctan2(orbit[2], orbit[1])
    is_bound, gap = e < 1, 1 - _MOST_ECCENTRIC
    moved = np.where(is_bound, np.minimum(e, 1 - gap), np.maximum(e, 1 + gap))
    orbit[1:3] *= moved / e
    e, mean_motion = moved, np.abs(semi_major_axis(orbit)) ** -1.5
    longitude = true_longitude(orbit, mean_longitude(orbit) + time * mean_motion)
    if not is_bound.all():
        true = (orbit[5] - apse + np.pi) % (2 * np.pi) - np.pi
        ratio = np.sqrt((e - 1) / (e + 1))
        anomaly = 2 * np.arctanh(ratio * np.tan(true / 2))
        mean = e * np.sinh(anomaly) - anomaly + time * mean_motion
        anomaly = np.sign(mean) * np.log(2 * np.abs(mean) / e + 1.8)
        for _ in range(12):
            anomaly -= (e * np.sinh(anomaly) - anomaly - mean) / (e * np.cosh(anomaly) - 1)
        unbound = orbit[5] - true + 2 * np.arctan(np.tanh(anomaly / 2) / ratio)
        longitude = np.where(is_bound, longitude, unbound)
    return position(orbit, longitude)


def coasted_angle(state: Array, time: Array) -> Array:
    """θ that much later; as it is now, where the orbit is not periodic."""
    theta = coast(state, time[:, None])[:, 0, 1]
    return np.where(np.isnan(theta), state[:, 1], theta)


def _anomaly_gap(e: Array, anomaly: Array) -> Array:
    """The true anomaly less the eccentric one; with -e, the reverse."""
    beta = e / (1 + np.sqrt(1 - e * e))
    return 2 * np.arctan2(beta * np.sin(anomaly), 1 - beta * np.cos(anomaly))
