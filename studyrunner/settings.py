"""The base of every configuration model, and the dotted keys that name its values."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Frozen, finite, and closed to unknown keys: Hydra lets `+typo=1` through."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def flattened(settings: Mapping[Any, Any]) -> dict[str, Any]:
    """Nested settings under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{inner}": leaf for inner, leaf in flattened(value).items()}
        else:
            flat[key] = value
    return flat
