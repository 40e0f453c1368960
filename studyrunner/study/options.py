"""The tuning of a whole study. Users never set it: tests and benchmarks do."""

from dataclasses import dataclass

from studyrunner.refinement.options import RefinementOptions
from studyrunner.shaping.search import SearchOptions
from studyrunner.study.survey.options import FunnelOptions


@dataclass(frozen=True)
class StudyOptions:
    search: SearchOptions = SearchOptions()
    refinement: RefinementOptions = RefinementOptions()
    funnel: FunnelOptions = FunnelOptions()
