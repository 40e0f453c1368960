"""The files of hydra.output_subdir for a single run. Hydra writes them only for a sweep's jobs."""

import copy
from pathlib import Path

from omegaconf import DictConfig, OmegaConf

from studyrunner.composition.composer import resolved
from studyrunner.tracking.settings import without_passwords


def hydra_records(composed: DictConfig, directory: Path) -> dict[str, str]:
    """The text of each file, keyed by its path within the run's directory."""
    subdir = resolved(composed, "hydra.output_subdir")
    if subdir is None:
        return {}
    config = copy.deepcopy(composed)
    OmegaConf.set_readonly(config.hydra, False)
    config.hydra.runtime.output_dir = str(directory)
    parts = {
        "config": OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"]),
        "hydra": OmegaConf.masked_copy(config, "hydra"),
        "overrides": config.hydra.overrides.task,
    }
    return {
        f"{subdir}/{name}.yaml": without_passwords(OmegaConf.to_yaml(part))
        for name, part in parts.items()
    }
