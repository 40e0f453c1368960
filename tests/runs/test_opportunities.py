import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.runs.flight_times import quick_flights, time_front
from studyrunner.runs.opportunities import best_opportunities, launch_periods

FIRST = pd.Timestamp("2028-01-01")


def cells(days, flights, delta_v_of):
    day, tof = (axis.ravel().astype(float) for axis in np.meshgrid(days, flights, indexing="ij"))
    departure = FIRST + pd.to_timedelta(day, "D")
    return pd.DataFrame(
        {"departure": departure, "tof_days": tof, "delta_v_km_s": delta_v_of(day, tof)}
    )


def days_of(dates):
    return (dates - FIRST).dt.days.tolist()


def test_two_valleys_on_one_date_are_one_opportunity():
    best = cells(
        range(0, 400, 5), range(300, 2000, 20), lambda d, t: 6 + abs(d - 200) / 99 + np.sin(t / 99)
    )
    assert days_of(best_opportunities(best, 5).departure) == [200]


def test_the_moons_ripples_and_a_hole_do_not_split_a_plateau():
    best = cells(range(2000), [500], lambda d, _: 0.6 + 0.012 * np.sin(2 * np.pi * d / 27.3))
    best.loc[700, "delta_v_km_s"] = np.nan
    assert len(best_opportunities(best, 5)) == 1


def test_mass_outranks_delta_v_and_far_dates_are_distinct():
    best = cells([0, 400, 800], [500], lambda d, _: 5 + d / 400).assign(final_mass_kg=[7, 9, 8])
    assert days_of(best_opportunities(best, 5).departure) == [400, 800, 0]
    assert launch_periods(best, 1, 1).cost.tolist() == [-9]


@given(st.integers(0, 10_000), st.integers(1, 30))
def test_the_best_launch_period_is_that_of_a_search_of_every_run_of_days(seed, length):
    random = np.random.default_rng(seed)
    best = cells(range(60), [300, 400], lambda d, _: 6 + random.random(len(d)))
    best.loc[random.random(len(best)) < 0.15, "delta_v_km_s"] = np.nan
    daily = best.delta_v_km_s.fillna(np.inf).to_numpy().reshape(60, 2).min(axis=1)
    worst = [daily[first : first + length].max() for first in range(61 - length)]
    periods = launch_periods(best, 60, length).dropna()
    assert min(periods.cost, default=np.inf) == min(worst)
    assert [worst[day] for day in days_of(periods.opens)] == periods.cost.tolist()
    assert ((periods.closes - periods.opens).dt.days == length - 1).all()


def test_each_opportunity_has_its_own_period_between_the_grids_dates():
    best = cells(
        range(0, 400, 20),
        [500],
        lambda d, _: np.minimum(6 + abs(d - 100) / 50, 7 + abs(d - 300) / 50),
    )
    periods = launch_periods(best, 5, 21)
    assert days_of(periods.opens) == [90, 290]
    assert periods.cost.tolist() == pytest.approx([6.2, 7.2])
    assert periods.best.tolist() == [6, 7]
    assert launch_periods(best, 5, 500)[["opens", "closes", "cost"]].isna().all(axis=None)


def test_a_long_best_flight_does_not_hide_a_short_one():
    delta_v = {200: np.nan, 300: 9, 400: 9.5, 560: 6.05, 900: 6.07, 1280: 6, 1400: 6.01}
    best = cells([0], list(delta_v), lambda _, tof: [delta_v[days] for days in tof])
    assert time_front(best).tof_days.tolist() == [300, 560, 1280]
    assert [row["tof_days"] for row in quick_flights(best).values()] == [560, 300]
    heavy = best.assign(final_mass_kg=[np.nan, 700, 995, 900, 900, 1000, 900])
    assert [row["tof_days"] for row in quick_flights(heavy).values()] == [400, 300]
