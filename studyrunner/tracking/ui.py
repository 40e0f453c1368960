"""MLflow's UI on loopback, started lean."""

import json
import logging
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from studyrunner.errors import StudyError
from studyrunner.tracking.environment import mlflow_environment
from studyrunner.tracking.settings import TrackingSettings

HOST, USUAL_PORT = "127.0.0.1", 5000
VIEW = "studyrunner"
SHOWN_METRICS = ["delta_v_min_km_s", "delta_v_median_km_s", "delta_v_mean_km_s", "final_mass_kg"]

log = logging.getLogger(__name__)


@contextmanager
def serving(
    settings: TrackingSettings, port: int | None
) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """The link to the runs table, once it answers, and the server's process."""
    store = settings.store
    if store is None:
        raise StudyError("A tracking server has a UI of its own: open its address in a browser.")
    if not store.exists():
        raise StudyError(f"There are no runs in {store}. Start this where you ran your studies.")
    port = _free_port(port)
    log.info("Starting the MLflow UI.")

    os.environ.update(mlflow_environment())
    from studyrunner.tracking.store import ARTIFACTS, open_experiment, sqlite_uri

    client, experiment = open_experiment(settings)
    _save_view(client, experiment)
    options = {
        "--backend-store-uri": sqlite_uri(store),
        "--default-artifact-root": (store.parent / ARTIFACTS).as_uri(),
        "--host": HOST,
        "--port": port,
        "--workers": 1,
        "--uvicorn-opts": "--log-level warning",
    }
    words = [f"{option}={value}" for option, value in options.items()]
    command = [sys.executable, "-m", "mlflow", "server", "--no-serve-artifacts", *words]
    environment = {"PYTHONWARNINGS": "ignore"} | mlflow_environment()
    server = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    try:
        while not _answers(port):
            if server.poll() is not None:
                raise StudyError("The MLflow UI did not start. Its own message is above.")
            time.sleep(0.2)
        query = f"workflowType=machine_learning&viewStateShareKey={VIEW}"
        yield f"http://{HOST}:{port}/#/experiments/{experiment}/runs?{query}", server
    finally:
        server.terminate()
        server.wait()


def _save_view(client: Any, experiment: str) -> None:
    """The runs table hides metrics and folds sweeps away, unless a saved view says otherwise."""
    metrics = {f"metrics.`{name}`": 165 for name in SHOWN_METRICS}
    widths = {
        "attributes.`Run Name`": 320,
        "attributes.start_time": 150,
        **metrics,
        "tags.`sweep`": 270,
    }
    view = {
        "orderByKey": "attributes.`created`",  # the usual order, under a name that does not fold
        "selectedColumns": [*metrics, "tags.`sweep`"],
        "columnOrder": list(widths),
        "columnWidths": widths,
    }
    client.set_experiment_tag(experiment, f"mlflow.sharedViewState.{VIEW}", json.dumps(view))


def _free_port(wanted: int | None) -> int:
    for port in [USUAL_PORT, 0] if wanted is None else [wanted]:
        try:
            with socket.create_server((HOST, port)) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError):
            continue
    raise StudyError(
        f"Port {wanted} is in use or not allowed. Choose another, or leave out --port."
    )


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
