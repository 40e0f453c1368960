"""The stages of the funnel, in words."""

from typing import NamedTuple

from studyrunner.runs.stages import Stage
from studyrunner.runs.survey import SequenceSurvey, Survey


class Words(NamedTuple):
    brief: str  # the words that follow a count of bodies
    meaning: str


STAGES = {
    Stage.FINALIST: Words("finalists", "Solved on the full grid, then with free dates"),
    Stage.SHORTLIST: Words("shortlisted", "Flown on the screen's best dates: an estimate"),
    Stage.SCREEN: Words("screened", "Solved on a small spline without limits: a rough estimate"),
    Stage.BOUND: Words(
        "ruled out by their bound", "Too costly on any date, by the shape of the orbit"
    ),
    Stage.FILTERED: Words("filtered out", "Outside target.filters"),
    Stage.IMPACT: Words("lost to an impact", "Hits the Sun or a planet, or orbits a planet"),
    Stage.UNBOUND: Words("unbound", "On a parabola or a hyperbola"),
    Stage.UNREADABLE: Words("unreadable", "The row gives no orbit that can be used"),
}
SEQUENCE_STAGES = {
    Stage.FINALIST: Words("finalists", "Flown on all launch dates, and in full on the best"),
    Stage.SCREEN: Words("screened", "Flown on its most promising dates: an estimate"),
    Stage.SCAN: Words("pruned by the scan", "Its ballistic flights are too costly"),
    Stage.BOUND: Words("ruled out by their bound", "Too costly or too slow, by the orbits alone"),
}


def describe_stage(run: Survey, stage: str) -> Words:
    return (SEQUENCE_STAGES if isinstance(run, SequenceSurvey) else STAGES)[Stage(stage)]
