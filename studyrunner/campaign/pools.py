"""The `executor` config group: the pools of worker processes that solve the chunks."""

import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveInt

from studyrunner.errors import StudyError
from studyrunner.settings import Settings

Tasks = Iterable[Callable[[], Any]]


@dataclass(frozen=True)
class Pool:
    run: Callable[[Tasks], Iterator[Any]]  # yields the results as they finish
    crashes: tuple[type[BaseException], ...]  # what `run` raises when a worker dies
    workers: int = 1  # at its start


class Local(Settings):
    """Processes on this machine."""

    kind: Literal["local"] = "local"
    workers: PositiveInt | None = None  # by default, one for each core

    @contextmanager
    def pool(self, chunks: int) -> Iterator[Pool]:
        from joblib import cpu_count
        from joblib.externals.loky import BrokenProcessPool

        workers = min(self.workers or cpu_count(), chunks)
        yield Pool(partial(_run_locally, workers), (BrokenProcessPool,), workers)


class Dask(Settings):
    """The Dask cluster at `address`, or else one that is started on this machine."""

    kind: Literal["dask"] = "dask"
    workers: PositiveInt | None = None
    address: str | None = None

    @contextmanager
    def pool(self, chunks: int) -> Iterator[Pool]:
        try:
            from distributed import KilledWorker

            from studyrunner.campaign.cluster import connected, run_tasks
        except ImportError:
            raise StudyError(
                'executor=dask needs the extra `dask`: in the checkout, run pip install ".[dask]"'
            ) from None
        with ExitStack() as stack:
            cluster = self.address or stack.enter_context(self._local_cluster(chunks))
            client = stack.enter_context(connected(cluster))
            yield Pool(partial(run_tasks, client), (KilledWorker,), len(client.nthreads()) or 1)

    def _local_cluster(self, chunks: int) -> Any:
        from distributed import LocalCluster
        from joblib import cpu_count

        with ctrl_c_withheld():
            return LocalCluster(
                n_workers=min(self.workers or cpu_count(), chunks),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )


ExecutorSettings = Annotated[Local | Dask, Field(discriminator="kind")]


@contextmanager
def ctrl_c_withheld() -> Iterator[None]:
    """Ignore Ctrl-C meanwhile. Workers that start now inherit that, so only their parent stops."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _run_locally(workers: int, tasks: Tasks) -> Iterator[Any]:
    from joblib import Parallel, delayed, parallel_config

    config = parallel_config(
        "loky",  # by default, joblib would use threads inside Hydra's joblib launcher
        n_jobs=workers,  # with 1, the tasks run in this process
        inner_max_num_threads=1,
        initializer=_start_worker,
        initargs=(_lifeline()[0],),
    )
    with config, ctrl_c_withheld():
        parallel = Parallel(return_as="generator_unordered", batch_size=1, max_nbytes=None)
        results = parallel(delayed(task)() for task in tasks)
    with warnings.catch_warnings():
        # joblib remarks on the tasks that an interruption leaves undone.
        warnings.filterwarnings("ignore", message=r"\d+ tasks ", module="joblib")
        yield from results


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe whose writing end only this process holds, so that it closes when this process dies.

    A worker cannot watch its parent's id instead, because on Windows that never changes.
    """
    return multiprocessing.Pipe(duplex=False)


def _start_worker(lifeline: Any) -> None:
    """Leave Ctrl-C to the study's process, and exit if that is killed before it can stop us."""

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, this is not inherited
    threading.Thread(target=exit_with_parent, daemon=True).start()
