"""The time left, against simulated workers whose true end is known."""

import heapq

import numpy as np
import pytest

from studyrunner.campaign.forecast import Forecast, scatter


@pytest.mark.parametrize("workers", [1, 2, 16])
@pytest.mark.parametrize("spread", [1, 10])
def test_the_forecast_is_near_the_truth_early(workers: int, spread: int) -> None:
    """The last tile costs `spread` times the first, and the workers take 3 s to start."""
    seconds = np.linspace(2, 2 * spread, 40 * workers)
    free, arrivals = [3.0] * workers, []
    for number in scatter(range(len(seconds))):
        arrivals.append((heapq.heappop(free) + seconds[number], seconds[number]))
        heapq.heappush(free, arrivals[-1][0])
    arrivals.sort()
    forecast = Forecast(workers, iter([now for now, _ in arrivals]).__next__)

    first_checked = 1 if spread == 1 else 4 * workers
    for count, (now, took) in enumerate(arrivals[: len(arrivals) // 2], 1):
        left = forecast.seconds_left(100, took, 100 * (len(arrivals) - count))
        if count >= first_checked:
            assert left == pytest.approx(max(free) - now, rel=0.05 if spread == 1 else 0.25)


def test_a_failed_chunk_gives_no_forecast() -> None:
    assert Forecast(2).seconds_left(100, 0.0, 100) is None
