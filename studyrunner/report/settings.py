"""The `report` config key."""

from typing import Literal

from pydantic import Field

from studyrunner.settings import Settings


class ReportSettings(Settings):
    enabled: bool = True
    format: Literal["png", "pdf", "svg"] = "png"  # of the files in figures/
    launch_period_days: int = Field(21, ge=1, le=3650)  # consecutive days on which to launch
