"""The tuning of a whole study. Users never set it: tests and benchmarks do."""

from dataclasses import dataclass

from studyrunner.refinement.options import RefinementOptions
from studyrunner.routes.options import ScheduleOptions
from studyrunner.shaping.search import SearchOptions
from studyrunner.study.survey.options import FunnelOptions
from studyrunner.study.survey.sequences.options import SequenceOptions


@dataclass(frozen=True)
class StudyOptions:
    search: SearchOptions = SearchOptions()
    schedules: ScheduleOptions = ScheduleOptions()
    refinement: RefinementOptions = RefinementOptions()
    funnel: FunnelOptions = FunnelOptions()
    sequences: SequenceOptions = SequenceOptions()
