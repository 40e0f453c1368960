"""Runs a study with other tuning constants than the product's."""

from pathlib import Path
from typing import Any

from studyrunner.composition import composer, overrides
from studyrunner.runs.run import Run
from studyrunner.study import runner
from studyrunner.study.config import StudyConfig
from studyrunner.study.options import StudyOptions
from studyrunner.study.plan import Plan, make_plan

QUIET = {
    "tracking.enabled": False,
    "report.enabled": False,
    "polish.enabled": False,
    "executor.workers": 1,
}


def configure(settings: dict[str, Any]) -> StudyConfig:
    configs = composer.composer_for(None)
    composed = configs.compose(overrides.from_python(settings, configs.groups))
    return composer.settings(StudyConfig, composed)


def plan(settings: dict[str, Any], **options: Any) -> Plan:
    return make_plan(configure(settings), StudyOptions(**options))


def run_tuned(settings: dict[str, Any], directory: Path, **options: Any) -> Run:
    """`options` are the fields of `StudyOptions`."""
    config = configure(QUIET | settings)
    return runner.run_study(config, directory, "", options=StudyOptions(**options))[0]
