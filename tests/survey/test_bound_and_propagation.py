import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.astro.bounds import SAFETY, least_delta_v_km_s
from studyrunner.astro.elements import from_states, to_states, two_body_states
from studyrunner.astro.units import AU_KM, DAY_S, SPEED_UNIT_KM_S, YEAR_DAYS
from studyrunner.ephemeris import batch_propagation
from studyrunner.ephemeris.catalogues import CONIC, read_catalogue
from studyrunner.ephemeris.orbit import Orbit
from studyrunner.ephemeris.planets import Planet
from studyrunner.ephemeris.propagated import Integrated
from studyrunner.ephemeris.settings import FileSettings

CIRCLE = np.array([AU_KM, 0, 0, 0, SPEED_UNIT_KM_S, 0])
YEAR_S = YEAR_DAYS * DAY_S
IMPULSES = st.lists(st.floats(-2, 2), min_size=3, max_size=3).map(np.array)


@pytest.mark.parametrize(
    ("radius_au", "free_km_s", "hohmann_km_s"),  # to Mars and Venus; with a launch, the second burn
    [(1.524, 0, 5.596), (0.723, 0, 5.209), (1.524, 2.946, 2.650)],
)
def test_between_circles_the_bound_is_hohmanns(radius_au, free_km_s, hohmann_km_s):
    (bound,) = least_delta_v_km_s(CIRCLE, np.array([[radius_au, 0, 0, 0, 0, 0]]), free_km_s)
    assert bound / SAFETY == pytest.approx(hohmann_km_s, abs=0.005)


@given(IMPULSES, st.lists(st.tuples(st.floats(0, 2), IMPULSES), min_size=1, max_size=3))
def test_no_sequence_of_impulses_beats_the_bound(launch, burns):
    state = CIRCLE + [0, 0, 0, *launch]
    for years, impulse in burns:
        state = two_body_states(state, np.array([years * YEAR_S]))[0] + [0, 0, 0, *impulse]
    (bound,) = least_delta_v_km_s(CIRCLE, from_states(state[None]), np.linalg.norm(launch))
    assert bound <= sum(np.linalg.norm(impulse) for _, impulse in burns) + 1e-3


def test_no_leg_of_gtoc5_beats_the_bound(shared):
    bodies = read_catalogue(FileSettings(path=shared / "reference/gtoc5_asteroids.csv"))
    legs = pd.read_csv(shared / "reference/gtoc5_best_first_legs.csv")
    legs = legs.merge(bodies, left_on="full_name", right_on="name")
    bound = least_delta_v_km_s(Planet("Earth", 399).states(0)[0], legs[list(CONIC)].to_numpy(), 5)
    spent = 3000 * 9.80665e-3 * np.log(4000 / legs["final_mass_kg"])
    assert len(legs) == 4326 and (bound <= spent).all()
    assert np.corrcoef(bound, spent)[0, 1] > 0.5


@pytest.mark.parametrize("epoch_years", [-10, 4])
def test_batch_propagation_follows_a_close_pass_that_two_body_motion_misses(epoch_years):
    start_s = 28 * YEAR_S
    pass_s, epoch_s = start_s + epoch_years * YEAR_S * 0.9, start_s + epoch_years * YEAR_S
    at_pass = Planet("Earth", 399).states(pass_s)[0] + [0, 0, 4e5, 3, 2, 0]
    state = Integrated(Orbit("", pass_s, at_pass), {}).states(epoch_s)[0]
    nodes = batch_propagation.node_times(start_s, start_s + YEAR_S)
    (conics,) = batch_propagation.propagate(state[None], np.array([epoch_s]), nodes)

    times = np.linspace(nodes[0], nodes[-1], 3)
    true = Integrated(Orbit("", epoch_s, state), {}).states(times)
    rough = batch_propagation.Osculating("", nodes, conics, {}).states(times)
    assert np.abs(rough - true)[:, :3].max() < 2e-3 * AU_KM
    assert np.abs(two_body_states(state, times - epoch_s) - true)[:, :3].max() > 0.02 * AU_KM


def test_a_path_does_not_depend_on_the_rest_of_the_batch():
    conics = np.array([[0.9, 0.3, 5, 10, 20, 30], [0.3, 0.8, 25, 100, 200, -50]])
    nodes, epochs = batch_propagation.node_times(0, YEAR_S), np.array([-YEAR_S, -2 * YEAR_S])
    both = batch_propagation.propagate(to_states(conics), epochs, nodes)
    alone = batch_propagation.propagate(to_states(conics[:1]), epochs[:1], nodes)
    np.testing.assert_allclose(alone[0], both[0], rtol=1e-7)
