"""The `refine` and `polish` config keys."""

import math

from pydantic import Field, PositiveFloat, PositiveInt

from studyrunner.errors import StudyError
from studyrunner.settings import Settings
from studyrunner.shaping.settings import MAX_NC
from studyrunner.spacecraft.limits import Limits


class RefineSettings(Settings):
    enabled: bool | None = None  # None: for a route over ranges of dates
    opportunities: PositiveInt = Field(5, le=100)
    nc: int = Field(80, ge=6, le=MAX_NC)  # of a quintic, which needs 6


class PolishSettings(Settings):
    enabled: bool | None = None  # None: under a thrust limit
    time_limit_s: PositiveFloat = 300  # for each transfer

    def applies_to(self, limits: Limits) -> bool:
        """Whether to polish for this spacecraft. Asking for the impossible is an error."""
        limited = math.isfinite(limits.accel)
        if self.enabled and not limited:
            raise StudyError(
                "Polishing needs a thrust limit: without one, the best burns are impulses. Run "
                "the study with spacecraft=electric or solar, or set spacecraft.max_accel_m_s2."
            )
        return limited and self.enabled is not False
