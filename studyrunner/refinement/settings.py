"""The `refine` config keys."""

from pydantic import Field, PositiveInt

from studyrunner.settings import Settings
from studyrunner.shaping.settings import MAX_NC


class RefineSettings(Settings):
    enabled: bool = False
    opportunities: PositiveInt = Field(5, le=100)
    nc: int = Field(80, ge=6, le=MAX_NC)  # of a quintic, which needs 6
