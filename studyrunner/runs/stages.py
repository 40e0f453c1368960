"""The last stage of a survey at which a body was solved: the column `stage` of ranking.csv."""

from enum import StrEnum


class Stage(StrEnum):
    FINALIST = "finalist"
    SHORTLIST = "shortlist"
    SCREEN = "screen"
    BOUND = "bound"
    FILTERED = "filtered"
    IMPACT = "impact"
    UNBOUND = "unbound"
    UNREADABLE = "unreadable"


FAULTS = (Stage.UNREADABLE, Stage.UNBOUND, Stage.IMPACT)
FINAL, ESTIMATE, ABSENT = "final", "estimate", "absent"  # the column `figure`
