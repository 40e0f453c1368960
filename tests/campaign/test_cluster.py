"""A Dask cluster in this process, which grows or goes away."""

import time

import pytest
from distributed import LocalCluster

from studyrunner.campaign import cluster as clusters
from studyrunner.campaign.cluster import ClusterLost, connected, run_tasks


@pytest.fixture
def cluster():
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, scheduler_kwargs=scheduler, **loopback
    ) as cluster:
        yield cluster


def test_workers_that_join_late_all_get_work(cluster, tmp_path):
    def meet():
        """Only twelve tasks that run at once can all get past this."""
        from distributed import get_worker

        (tmp_path / str(get_worker().name)).touch()
        deadline = time.monotonic() + 30
        while len(list(tmp_path.iterdir())) < 12 and time.monotonic() < deadline:
            time.sleep(0.05)
        return len(list(tmp_path.iterdir()))

    with connected(cluster) as client:
        results = run_tasks(client, [lambda: 0, *[meet] * 30])
        assert next(results) == 0
        cluster.scale(12)
        client.wait_for_workers(12, timeout=60)
        assert all(next(results) == 12 for _ in range(30))


def test_a_cluster_without_workers_is_given_up(cluster, monkeypatch):
    monkeypatch.setattr(clusters, "WAIT_FOR_WORKERS_SECONDS", 0.1)
    with connected(cluster) as client, pytest.raises(ClusterLost, match="no worker"):
        client.retire_workers(list(client.nthreads()))
        list(run_tasks(client, [lambda: 0]))


def test_a_tasks_own_error_is_not_blamed_on_the_cluster(cluster):
    with connected(cluster) as client, pytest.raises(FileNotFoundError):
        list(run_tasks(client, [lambda: open("/nowhere/at/all")]))  # noqa: PTH123, SIM115
