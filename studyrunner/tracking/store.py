"""Opens the place where runs are kept, and finds the experiment there."""

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Experiment
from mlflow.exceptions import MlflowException

from studyrunner.tracking import database
from studyrunner.tracking.settings import TrackingSettings


def open_experiment(settings: TrackingSettings) -> tuple[MlflowClient, Experiment]:
    """A client and the experiment, which is created if need be. It may be a deleted one."""
    store = settings.store
    if store is None:
        client = MlflowClient(settings.address)
        return client, _experiment(client, settings.experiment, None)
    store.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(store.with_name(f".{store.name}.lock")):
        database.prepare(store)
        client = MlflowClient(database.sqlite_uri(store) + settings.store_options)
        return client, _experiment(client, settings.experiment, database.artifacts_uri(store))


def deletion_notice(experiment: Experiment) -> str | None:
    """Restoring an experiment also restores every run in it, so that is the user's decision."""
    if experiment.lifecycle_stage != "deleted":
        return None
    return (
        f"The experiment '{experiment.name}' was deleted, and stays so. Name another with "
        "tracking.experiment=NAME (for log and ui: --experiment NAME). Or, with "
        "MLFLOW_TRACKING_URI set to this store, bring it back with all its runs: "
        f"mlflow experiments restore -x {experiment.experiment_id}"
    )


def _experiment(client: MlflowClient, name: str, artifacts: str | None) -> Experiment:
    if client.get_experiment_by_name(name) is None:
        # The kind makes the UI open on the runs table, and not on its pages for language models.
        tags = {"mlflow.experimentKind": "custom_model_development"}
        ours = {database.OURS: ""} if artifacts else {}
        try:
            client.create_experiment(name, artifacts, tags | ours)
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":  # another study was quicker
                raise
    experiment = client.get_experiment_by_name(name)
    assert experiment is not None
    return experiment
