"""The last stage of a survey that a candidate reached: the column `stage` of ranking.csv."""

from enum import StrEnum


class Stage(StrEnum):
    FINALIST = "finalist"
    SHORTLIST = "shortlist"
    SCREEN = "screen"
    SCAN = "scan"
    BOUND = "bound"
    FILTERED = "filtered"
    IMPACT = "impact"
    UNBOUND = "unbound"
    UNREADABLE = "unreadable"


BODY_STAGES = tuple(stage for stage in Stage if stage != Stage.SCAN)
SEQUENCE_STAGES = (Stage.FINALIST, Stage.SCREEN, Stage.SCAN, Stage.BOUND)
FAULTS = (Stage.UNREADABLE, Stage.UNBOUND, Stage.IMPACT)
FINAL, ESTIMATE, ABSENT = "final", "estimate", "absent"  # the column `figure`
