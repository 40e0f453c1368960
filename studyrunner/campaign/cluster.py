"""Tasks on a Dask cluster, which may grow, shrink or vanish while they run."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from distributed import Client, Future
from distributed.comm import CommClosedError

from studyrunner.errors import StudyError

Result = TypeVar("Result")

CONNECT_SECONDS = 10  # a live scheduler answers well within this
WAIT_FOR_WORKERS_SECONDS = 600  # a batch queue may be slow to start them
RECOUNT_SECONDS = 0.5  # how often the workers are counted, which costs a call to the scheduler
NOISY_LOGGERS = ("distributed", "distributed.client")
TASKS_PER_THREAD = 2  # one runs and one waits. All at once could fill the scheduler's memory

log = logging.getLogger(__name__)


class ClusterLost(StudyError, ConnectionError):
    """The cluster has gone. As an OSError, it makes the command say how to continue."""


@contextmanager
def connected(cluster: Any) -> Iterator[Client]:
    """A client of a cluster, or of the scheduler at an address."""
    # These loggers print a traceback for each lost connection, and do not inherit their level.
    levels = {each: each.level for each in map(logging.getLogger, NOISY_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise StudyError(
                f"No Dask scheduler answers at {cluster} ({error}). Check "
                "executor.address, or leave it out to start a cluster on this machine."
            ) from error
        with client:
            yield client
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def run_tasks(client: Client, tasks: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """Yield results as they finish. joblib's Dask backend would not use workers that join later."""
    waiting, size = iter(tasks), _Size(client)
    running: set[Future] = set()
    finished: SimpleQueue[Future] = SimpleQueue()
    try:
        while True:
            room = TASKS_PER_THREAD * max(size.threads(), 1) - len(running)
            for task in islice(waiting, max(room, 0)):
                running.add(future := client.submit(task, pure=False))
                future.add_done_callback(finished.put)
            if not running:
                return
            with suppress(Empty):
                running.remove(future := finished.get(timeout=RECOUNT_SECONDS))
                yield future.result()
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise ClusterLost(
            "The connection to the Dask scheduler was lost. Start the cluster again, or change "
            "the executor."
        ) from error
    finally:
        for future in running:
            future.release()


class _Size:
    """The number of threads in the cluster, counted again every RECOUNT_SECONDS."""

    def __init__(self, client: Client) -> None:
        self._client, self._threads, self._counted = client, 0, -float("inf")
        self._empty_since: float | None = None

    def threads(self) -> int:
        now = time.monotonic()
        if now - self._counted < RECOUNT_SECONDS:
            return self._threads
        self._threads, self._counted = sum(self._client.nthreads().values()), now
        if self._threads:
            self._empty_since = None
        elif self._empty_since is None:
            log.info("Waiting for the Dask cluster to get a worker.")
            self._empty_since = now
        elif now - self._empty_since > WAIT_FOR_WORKERS_SECONDS:
            raise ClusterLost(
                f"The Dask cluster has had no worker for {WAIT_FOR_WORKERS_SECONDS} seconds. "
                "Start some, or change the executor."
            )
        return self._threads
