"""How MLflow's processes are set up. The user's own environment variables win."""

import os

DEFAULTS = {
    # MLflow must send no telemetry, fetch nothing, and keep off the console.
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # By default a dead server is retried for minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    # The UI's job runner takes gigabytes, and studyrunner has no use for it.
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
}


def mlflow_environment() -> dict[str, str]:
    return DEFAULTS | dict(os.environ)
