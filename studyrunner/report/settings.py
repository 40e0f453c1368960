"""The `report` config key."""

from typing import Literal

from studyrunner.settings import Settings


class ReportSettings(Settings):
    enabled: bool = True
    format: Literal["png", "pdf", "svg"] = "png"  # of the files in figures/
