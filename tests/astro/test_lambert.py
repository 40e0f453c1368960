"""Lambert's problem, against SPICE's propagation of the conics that it gives."""

import numpy as np
import pytest
import spiceypy as spice

from studyrunner.astro.lambert import solve_lambert


def random_orbits(count):
    """Start and end states of prograde conics, some hyperbolic, and the times between them."""
    random = np.random.default_rng(0)
    highest = [1.5, 1.2, 1.2, 2 * np.pi, 2 * np.pi, 1]
    elements = random.uniform([0.4, 0, 0, 0, 0, -1], highest, (count, 6))
    times = random.uniform(0.3, 25, count)
    ends = [
        [spice.conics([*each, 0.0, 1.0], at) for at in (0.0, time)]
        for each, time in zip(elements, times, strict=True)
    ]
    return *np.swapaxes(ends, 0, 1), times


def test_every_conic_arrives_and_the_known_one_is_among_them():
    start, end, time = random_orbits(300)
    found = solve_lambert(start[:, :3], end[:, :3], time, range(20))
    for row, leaving, arriving, _ in zip(*found, strict=True):
        flown = spice.prop2b(1.0, np.r_[start[row, :3], leaving], time[row])
        assert flown == pytest.approx(np.r_[end[row, :3], arriving], abs=1e-5)
    is_known = np.abs(found.departure_velocity - start[found.row, 3:]).max(axis=1) < 1e-6
    assert len(np.unique(found.row[is_known])) == len(time)


def test_a_time_just_too_short_for_its_revolutions_gives_the_quickest_conic():
    start, end = np.array([[[1.0, 0, 0]], [[0, 0.8, 0.05]]]).repeat(400, axis=1)
    time = np.linspace(4, 8, 400)
    exact, loose = (solve_lambert(start, end, time, range(1, 2), slack) for slack in (0, 0.1))
    least = time[exact.row].min()
    (extra,) = np.nonzero(time[loose.row] < least)
    assert least - time[loose.row[extra]].min() == pytest.approx(0.1, abs=0.011)
    state = np.r_[start[0], loose.departure_velocity[extra[0]]]
    assert spice.prop2b(1.0, state, least)[:3] == pytest.approx(end[0], abs=0.02)
