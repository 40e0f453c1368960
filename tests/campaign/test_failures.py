"""Solvers that raise, workers that die and checkpoints that are damaged."""

import os
from dataclasses import replace

import numpy as np
import pytest

from studyrunner.campaign.checkpoints import Checkpoints
from studyrunner.campaign.chunks import solve_chunk
from studyrunner.campaign.dispatch import dispatch
from studyrunner.campaign.pools import Local
from studyrunner.shaping.problem import Solutions, Status, Transfers, scattered


def transfers(number):
    """Four cells of three attempts. Each attempt is known by its duration."""
    durations = 100 * number + np.arange(12.0)
    states, cells = np.ones((12, 6)), scattered(np.arange(12) // 3)
    return Transfers.between(states, states, durations, np.arange(12) % 3, cells)


def stub(trouble=lambda durations: None, status=lambda durations: 0 * durations):
    """A method whose ΔV and limit ratio are the duration. Being local, it pickles by value."""

    class Stub:
        def needs_compiling(self):
            return False

        def prepare(self):
            pass

        def solve(self, transfers):
            x = transfers.duration
            trouble(x)
            codes = np.asarray(status(x), dtype=int)
            blank = Solutions.failed(transfers.revolutions)
            return replace(blank, coefficients=x[:, None], cost=x, delta_v=x, status=codes)

    return Stub()


def fail_at_3(durations):
    if 3 in durations:
        raise ZeroDivisionError("no luck")


def test_an_attempt_that_raises_fails_alone():
    chunk = solve_chunk(0, stub(fail_at_3), transfers(0))
    assert chunk.errors == {3: "ZeroDivisionError: no luck"}
    assert np.flatnonzero(chunk.solutions.status == Status.FAILED).tolist() == [3]
    assert chunk.shapes.ravel().tolist() == [0, 4, 6, 9]


def test_an_infeasible_attempt_stands_for_its_cell_only_if_none_is_feasible():
    method = stub(status=lambda x: np.where(x < 5, Status.INFEASIBLE, Status.STALLED))
    assert solve_chunk(0, method, transfers(0)).winners.tolist() == [0, 5, 6, 9]


@pytest.mark.parametrize("always", [False, True])
def test_a_dead_worker_is_retried_and_a_deadly_chunk_fails_alone(tmp_path, always):
    died = tmp_path / "died"

    def die(durations):
        if 100 in durations and (always or not died.exists()):
            died.touch()
            os._exit(1)

    with Local(workers=2).pool(chunks=4) as pool:
        chunks = list(dispatch(pool, lambda number: (stub(die), transfers(number)), range(4)))
    assert died.exists()
    assert sorted(chunk.number for chunk in chunks) == [0, 1, 2, 3]
    assert [chunk.number for chunk in chunks if chunk.errors] == ([1] if always else [])


def test_only_whole_and_faultless_chunks_count_as_done(tmp_path):
    first = Checkpoints(tmp_path, started=0.0)
    for number in range(3):
        first.save(solve_chunk(number, stub(fail_at_3), transfers(number)))
    damaged = sorted((tmp_path / "chunks").iterdir())[2]
    damaged.write_bytes(damaged.read_bytes()[:500])

    second = Checkpoints(tmp_path, started=0.0)
    assert second.done == {1}
    assert second.load(0).errors == {3: "ZeroDivisionError: no luck"}
    assert second.load(1).solutions.delta_v.tolist() == transfers(1).duration.tolist()
