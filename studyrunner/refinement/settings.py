"""The `refine`, `polish` and `outage` config keys."""

import math

from pydantic import Field, PositiveFloat, PositiveInt

from studyrunner.errors import StudyError
from studyrunner.settings import Settings
from studyrunner.shaping.settings import MAX_NC
from studyrunner.spacecraft.limits import Limits

MOST_LATE_DAYS = 36_525  # a century, over which the target's ephemeris is still quick to sample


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


class OutageSettings(Settings):
    days: PositiveFloat | None = None  # for which the engine fails
    max_late_days: float = Field(365, ge=0, le=MOST_LATE_DAYS)

    def require_polish(self, polish: PolishSettings, limits: Limits) -> None:
        """An outage interrupts the burns of a polished flight."""
        if self.days and not math.isfinite(limits.accel):
            raise StudyError(
                "outage.days needs a thrust limit: without one, any lost thrust is made up at "
                "once. Run the study with spacecraft=electric or solar, or leave outage.days out."
            )
        if self.days and polish.enabled is False:
            raise StudyError(
                "outage.days needs the polish, whose burns it interrupts. Leave out "
                "polish.enabled=false, or outage.days."
            )
