import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.astro.time import days_later
from studyrunner.errors import StudyError
from studyrunner.grids.grid import Grid
from studyrunner.grids.points import read_points
from studyrunner.runs.opportunities import best_opportunities

FIRST = np.datetime64("2028-01-01", "us")


def lattice(rows, columns):
    return Grid.lattice(days_later(FIRST, np.arange(rows)), 100.0 + np.arange(columns), (0, 2))


@given(st.integers(1, 70), st.integers(1, 70), st.integers(1, 12))
def test_bands_of_tiles_cover_the_cells_once_and_in_order(rows, columns, side):
    bands = lattice(rows, columns).bands(side)
    in_order = np.concatenate([np.sort(np.concatenate(band)) for band in bands])
    assert in_order.tolist() == list(range(rows * columns))
    assert all(0 < len(tile) <= side**2 for band in bands for tile in band)


def test_a_thin_grid_still_has_full_tiles():
    assert [len(tile) for tile in lattice(1, 200).bands(10)[0]] == [100, 100]


def test_points_are_sorted_merged_and_given_default_revolutions(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text(
        "departure,tof_days,revolutions\n"
        "2029-01-01,500,\n2028-01-01,300,7\n2028-01-01,300,1\n2028-01-01,300,7\n"
    )
    grid = read_points(path).grid((0, 1))
    cells, revolutions = grid.attempts_in(np.arange(2))
    assert grid.tof_days.tolist() == [300, 500]
    assert list(zip(cells, revolutions, strict=True)) == [(0, 1), (0, 7), (1, 0), (1, 1)]
    assert grid.attempts == 4


@pytest.mark.parametrize("heading, tried", [("N", [3]), ("N°", [0, 1])])
def test_n_heads_the_revolutions_but_a_row_number_does_not(tmp_path, heading, tried):
    (path := tmp_path / "points.csv").write_bytes(
        f"{heading},departure,tof\n3,2028-01-01,9".encode()
    )
    assert read_points(path).grid((0, 1)).revolutions.tolist() == tried


@pytest.mark.parametrize(
    "row, cause", [("0,1", "tof_days is 0"), ("9,-1", "revolutions is -1"), ("9,1.5", "whole")]
)
def test_a_bad_point_is_named_by_its_line(tmp_path, row, cause):
    path = tmp_path / "points.csv"
    path.write_text(f"departure,tof_days,revolutions\n2028-01-01,300,1\n2028-01-01,{row}\n")
    with pytest.raises(StudyError, match=f"line 3: .*{cause}"):
        read_points(path)


def test_opportunities_are_the_bottoms_of_separate_valleys():
    grid = lattice(300, 40)
    day = (grid.departure - FIRST) / np.timedelta64(1, "D")
    valleys = [depth + abs(day - at) / 20 for at, depth in [(40, 6), (150, 5), (260, 7)]]
    delta_v = np.min(valleys, axis=0) + abs(grid.tof_days - 120) / 50
    best = pd.DataFrame({"departure": grid.departure, "tof_days": grid.tof_days})
    best["delta_v_km_s"] = np.where(day < 10, np.nan, delta_v)
    assert best_opportunities(best, 5)["delta_v_km_s"].tolist() == [5, 6, 7]
    assert len(best_opportunities(best.iloc[[-1]], 5)) == 1
    assert best_opportunities(best[day < 10], 5).empty


@pytest.mark.parametrize(
    "text",
    [
        "Launch date (UTC)   Flight time (years)\n2028-09-17   2",
        "Departure,TOF\nMJD,days\n62031,730.5",
        "departure_mjd2000, tof_days\n10487, 730.5",
        "Departure,Arrival\n17 Sep 2028,2030-09-17 12:00",
        "departure tof_days\n17 Sep 2028 730.5",
        "departure tof_days\n2028-09-17 00:00 730.5",
    ],
)
def test_points_keep_the_units_of_their_headings(tmp_path, text):
    (path := tmp_path / "points.txt").write_text(text)
    points = read_points(path)
    assert (str(points.departure[0]), points.tof_days[0]) == ("2028-09-17T00:00:00.000000", 730.5)


def test_a_flight_time_in_an_unknown_unit_is_refused(tmp_path):
    (path := tmp_path / "points.txt").write_text("departure  TOF (months)\n2028-09-17  18")
    with pytest.raises(StudyError, match="unit 'months'"):
        read_points(path)
