"""The `executor` config group: who solves the chunks. Both kinds are joblib backends."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveInt

from studyrunner.errors import StudyError
from studyrunner.settings import Settings

CONNECT_SECONDS = 10
WAIT_FOR_WORKERS_SECONDS = 600  # a batch queue may be slow to start them

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pool:
    options: dict[str, Any]  # for joblib.parallel_config
    crashes: tuple[type[BaseException], ...]  # how the backend reports a dead worker


class Local(Settings):
    """Processes on this machine."""

    kind: Literal["local"] = "local"
    workers: PositiveInt | None = None  # all cores

    @contextmanager
    def pool(self, chunks: int) -> Iterator[Pool]:
        from joblib import cpu_count
        from joblib.externals.loky import BrokenProcessPool

        options = {
            "backend": "loky",  # unnamed, it would be threads inside Hydra's joblib launcher
            "n_jobs": min(self.workers or cpu_count(), chunks),  # 1 stays in this process
            "inner_max_num_threads": 1,
            "initializer": _follow_parent,
            "initargs": (os.getpid(),),
        }
        yield Pool(options, (BrokenProcessPool,))


class Dask(Settings):
    """The Dask cluster at `address`, or else one that is started on this machine."""

    kind: Literal["dask"] = "dask"
    workers: PositiveInt | None = None
    address: str | None = None

    @contextmanager
    def pool(self, chunks: int) -> Iterator[Pool]:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise StudyError(
                'executor=dask needs the extra `dask`: in the checkout, run pip install ".[dask]"'
            ) from None
        with ExitStack() as stack:
            cluster = self.address or stack.enter_context(self._local_cluster(chunks))
            try:
                client = Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise StudyError(
                    f"No Dask scheduler answers at {self.address} ({error}). Check "
                    "executor.address, or leave it out to start a cluster on this machine."
                ) from error
            stack.enter_context(client)
            if not client.nthreads():
                log.info("Waiting for the Dask cluster to get a worker.")
                client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS_SECONDS)
            options = {"backend": _remote_backend(), "client": client, "n_jobs": -1}
            yield Pool(options, (KilledWorker,))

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
    """Processes started within ignore Ctrl-C for good, and leave it to this one to stop them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _remote_backend() -> str:
    """joblib's Dask backend, except that it does not solve here when the cluster has one thread."""
    from joblib import register_parallel_backend
    from joblib._dask import DaskDistributedBackend

    class Remote(DaskDistributedBackend):
        def effective_n_jobs(self, n_jobs: int) -> int:
            return max(2, super().effective_n_jobs(n_jobs))

    register_parallel_backend("remote_dask", Remote)
    return "remote_dask"


def _follow_parent(parent: int) -> None:
    """End this worker when the study's process is killed, which cannot clean up after itself."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
