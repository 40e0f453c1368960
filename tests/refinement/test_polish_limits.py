"""Every limit, and whole routes, recomputed from the polished tables and the stated formulas."""

import numpy as np
import pytest

from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.ephemeris.planets import Planet
from studyrunner.refinement.polish.polisher import polish
from studyrunner.refinement.settings import PolishSettings
from studyrunner.routes.route import TARGET

AU_KM, OBLIQUITY = 149597870.7, np.radians(84381.448 / 3600)
STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
EARTH, MARS, JUPITER = Planet("Earth", 399), Planet("Mars", 4), Planet("Jupiter", 5)


def state_of(planet, departure, days):
    return planet.states(to_ephemeris_seconds(departure) + days * 86400)[0]


def distance_au(table):
    return np.linalg.norm(table[STATE[:3]], axis=1) / AU_KM


def test_a_solar_engine_on_dawns_way_to_mars(polished_problem, fly):
    leg = {  # EMTG's output in nasa/GMAT
        "departure_position_km": [149704134.358704, 8919603.057072237, -696.7437044661691],
        "departure_velocity_km_s": [-2.04431746020907, 31.88568358616157, 0.20521501678857818],
        "arrival_position_km": [93472830.71043961, -188844256.78808695, -6252088.248227079],
        "arrival_velocity_km_s": [19.6758912372035, 15.639681792151498, -0.26044625814997224],
        "tof_days": 509.0,
        "mass_kg": 1108.12769363643,
    }
    solar = {"spacecraft": "solar", "spacecraft.array_kw": 10.3, "spacecraft.bus_kw": 0.25}
    solar |= {"thruster": "polynomial", "thruster.min_kw": 0.6, "thruster.max_kw": 7.1}
    solar |= {"thruster.thrust_mn": [7.282, 32.901], "thruster.flow_mg_s": [1.066, 0.699]}
    polished = polished_problem(leg, solar | {"spline.nc": 20}).polished
    table = polished.trajectory
    assert polished.row["propellant_kg"] == pytest.approx(leg["mass_kg"] - 1042.788, rel=5e-4)

    def engine(au, days):
        kw = np.minimum(10.3 / au**2 - 0.25, 7.1)
        return (7.282 + 32.901 * kw) / 1e3, (1.066 + 0.699 * kw) / 1e6

    on = table[table["thrust_n"] > 0]
    assert on["thrust_n"].to_numpy() == pytest.approx(engine(distance_au(on), 0)[0], rel=2e-3)
    assert fly(table, polished.burns, engine)[1] == pytest.approx(1042.788, abs=0.01)


def test_a_vehicle_a_coast_a_duty_cycle_and_an_arrival_speed(polished_cell, fly):
    limits = {"coast_days": 40, "duty_cycle": 0.8, "arrival_v_inf_km_s": 0.5, "thrust_n": 0.5}
    study = {f"spacecraft.{key}": value for key, value in limits.items()} | {"spline.nc": 20}
    study |= {"launch": "falcon_9_asds", "launch.max_declination_deg": 10, "launch.margin": 0.1}
    polished = polished_cell("2028-10-17", 500, 0, study).polished
    table, row = polished.trajectory, polished.row

    x, y, z = table[STATE[3:]].iloc[0] - state_of(EARTH, "2028-10-17", 0)[3:]
    cos, sin = np.cos(OBLIQUITY), np.sin(OBLIQUITY)
    c3, y, z = x * x + y * y + z * z, y * cos - z * sin, y * sin + z * cos
    declination = np.degrees(np.arcsin(z / np.sqrt(c3)))
    assert row["c3_km2_s2"] == pytest.approx(c3) and 0 < c3 <= 10
    assert row["v_inf_right_ascension_deg"] == pytest.approx(np.degrees(np.arctan2(y, x)) % 360)
    assert row["v_inf_declination_deg"] == pytest.approx(declination)
    assert 9.999 < abs(declination) < 10 + 1e-8
    assert row["launch_mass_kg"] == pytest.approx(0.9 * (3303.33 - 109 * c3), rel=1e-5)
    assert 40 <= polished.burns["start_days"][0] < 40.001

    state, mass_kg = fly(table, polished.burns, lambda au, days: (0.4, 0.4 / 3000 / 9.80665))
    miss = (state - state_of(MARS, "2028-10-17", 500)).reshape(2, 3)
    assert np.linalg.norm(miss[0]) < 10 and mass_kg == pytest.approx(row["final_mass_kg"])
    assert np.linalg.norm(miss[1]) == pytest.approx(0.5, abs=1e-5)


def test_the_least_distance_holds_between_the_nodes_too(polished_cell):
    cell, study = ("2029-06-01", 500, 1), {"spline.nc": 20, "spacecraft.thrust_n": 0.6}
    free = distance_au(polished_cell(*cell, study).polished.trajectory).min()
    least = 1.1 * free
    held = polished_cell(*cell, study | {"spacecraft.min_sun_distance_au": least}).polished
    assert distance_au(held.trajectory).min() == pytest.approx(least, rel=1e-5)


@pytest.mark.mission
def test_earth_mars_jupiter(polished_cell, fly):
    """After Jiang, Baoyin and Li. The best known flight passes Mars on day 853.6."""
    study = {"spacecraft.mass_kg": 20000, "spacecraft.thrust_n": 2.26, "spacecraft.isp_s": 6000}
    study |= {"target": "jupiter", "route.flybys": ["mars"], "route.min_altitude_km": 500}
    polished = polished_cell("2021-11-16", 2201, None, study | {"spline.nc": 20}).polished
    legs = [leg for _, leg in polished.trajectory.groupby("leg")]
    for number, (leg, planet) in enumerate(zip(legs, (MARS, JUPITER), strict=True), 1):
        burns = polished.burns[polished.burns["leg"] == number]
        state, mass_kg = fly(leg, burns, lambda au, days: (2.26, 2.26 / 6000 / 9.80665))
        goal = state_of(planet, "2021-11-16", leg["t_days"].iloc[-1])
        assert np.linalg.norm((state - goal)[:3]) < 20
    assert mass_kg >= 16021

    before, after = legs[0].iloc[-1], legs[1].iloc[0]
    assert before["t_days"] == after["t_days"] == pytest.approx(853.6, abs=0.5)
    assert before["mass_kg"] == pytest.approx(after["mass_kg"], abs=1e-6)
    mars = state_of(MARS, "2021-11-16", before["t_days"])
    inward, outward = (row[STATE].to_numpy(float) - mars for row in (before, after))
    speed = np.linalg.norm(inward[3:])
    assert np.linalg.norm(outward[:3]) < 1
    assert np.linalg.norm(outward[3:]) == pytest.approx(speed, abs=1e-6)
    turn = np.arccos(inward[3:] @ outward[3:] / speed**2)
    assert 42828.375 / speed**2 * (1 / np.sin(turn / 2) - 1) == pytest.approx(3889.5, abs=0.05)
    assert polished.legs["flyby_altitude_km"][0] == pytest.approx(500, abs=0.05)


def test_a_stay_moves_only_where_its_body_is_at_hand(polished_cell):
    study = {"route": "round_trip", "route.stay_days": 300, "spline.nc": 12}
    run = polished_cell("2028-11-01", 1100, None, study)
    table, legs, shape = run.polished.trajectory, run.polished.legs, run.polished.shape
    ends = table[table["leg"] == 1].iloc[-1], table[table["leg"] == 2].iloc[0]
    for row in ends:
        mars = state_of(MARS, "2028-11-01", row["t_days"])
        assert (abs(row[STATE] - mars) < [1, 1, 1, 1e-6, 1e-6, 1e-6]).all()
    assert ends[1]["t_days"] - ends[0]["t_days"] > 300 - 1e-6
    assert abs(legs["tof_days"] - shape.legs["tof_days"]).max() > 0.1

    row, kept = polish(shape, PolishSettings(), {TARGET: JUPITER})  # not the body that it met
    assert kept.legs["tof_days"].tolist() == pytest.approx(shape.legs["tof_days"].tolist())
    assert shape.row["final_mass_kg"] < row["final_mass_kg"] < run.polished.row["final_mass_kg"]
