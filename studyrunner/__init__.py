"""Low-thrust transfer studies by shaping. The names in `__all__` are the whole public API."""

from studyrunner.api import (
    assess_outages,
    draw_figures,
    export_transfer,
    load_run,
    polish_transfer,
    run_study,
    solve_legs,
    solve_transfer,
)
from studyrunner.errors import StudyError

__all__ = [
    "StudyError",
    "assess_outages",
    "draw_figures",
    "export_transfer",
    "load_run",
    "polish_transfer",
    "run_study",
    "solve_legs",
    "solve_transfer",
]
