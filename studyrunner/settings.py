"""The base of every configuration model."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Frozen, finite, and closed to unknown keys: Hydra lets `+typo=1` through."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
