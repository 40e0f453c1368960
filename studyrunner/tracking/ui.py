"""Serves MLflow's UI to this machine only, with a runs table that is set up for studies."""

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
from studyrunner.tracking.settings import DEFAULT_STORE, SQLITE, TrackingSettings

HOST, USUAL_PORT = "127.0.0.1", 5000
VIEW = "studyrunner"
SHOWN_METRICS = ["delta_v_min_km_s", "delta_v_median_km_s", "delta_v_mean_km_s", "final_mass_kg"]
SHOWN_METRICS += ["net_mass_kg"]
# The tags that the table shows, with their columns' widths in pixels.
SHOWN_TAGS = {"best.departure": 180, "best.tof_days": 130, "best.revolutions": 140, "sweep": 270}

log = logging.getLogger(__name__)


@contextmanager
def serving(
    settings: TrackingSettings, port: int | None
) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """The link to the runs table, once it answers, and the server's process."""
    store = settings.store
    if store is None:
        raise StudyError(
            f"Runs go to {settings.place}. A tracking server has a UI of its own: open its "
            f"address in a browser. For the runs kept here, add --uri {SQLITE}{DEFAULT_STORE}"
        )
    if not store.exists():
        raise StudyError(f"There are no runs in {store}. Start this where you ran your studies.")
    port = _free_port(port)
    log.info("Starting the MLflow UI.")

    os.environ.update(mlflow_environment())
    from studyrunner.tracking.database import artifacts_uri, sqlite_uri
    from studyrunner.tracking.store import deletion_notice, open_experiment

    client, experiment = open_experiment(settings)
    query = f"workflowType=machine_learning&viewStateShareKey={VIEW}"
    page = f"experiments/{experiment.experiment_id}/runs?{query}"
    if notice := deletion_notice(experiment):
        log.warning(notice)
        page = "experiments"
    else:
        _save_view(client, experiment.experiment_id)
    options = {
        "--backend-store-uri": sqlite_uri(store) + settings.store_options,
        "--default-artifact-root": artifacts_uri(store),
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
        yield f"http://{HOST}:{port}/#/{page}", server
    finally:
        server.terminate()
        server.wait()


def _save_view(client: Any, experiment: str) -> None:
    """The runs table hides metrics and folds sweeps away, unless a saved view says otherwise."""
    metrics = {f"metrics.`{name}`": 165 for name in SHOWN_METRICS}
    tags = {f"tags.`{name}`": width for name, width in SHOWN_TAGS.items()}
    widths = {
        "attributes.`Run Name`": 320,
        "attributes.start_time": 150,
        **metrics,
        **tags,
    }
    view = {
        "orderByKey": "attributes.`created`",  # newest first, without collapsing the sweeps
        "selectedColumns": [*metrics, *tags],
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
