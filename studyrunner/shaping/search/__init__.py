"""Global search: from many initial guesses to each cell's best local minimum.

A low-thrust transfer has many local minima, and the local solver finds only the nearest. The search
is a multistart with pruning, in which neighbouring cells of a grid share what they find:

1. Every attempt is solved coarsely from initial guesses. Those that could still win their cell are
   solved again on finer meshes, and the rest are dropped.
2. Each cell's best solution is a warm start for the cells around it, until none improves.
3. The winners are solved to full precision and evaluated.

`multistart` runs those steps on one of three problems, which each make and refine candidates:

    fixed_mesh       the paper's shapes, with no limit but the launch speed
    adaptive_mesh    a direct flight under limits, or with spline=auto
    route            several legs, whose inner dates and revolutions are unknown too

The last two are built from the same parts:

    candidates       the record of a shape during the search
    warm_starts      makes candidates from a guess, a coarser mesh, a neighbour or a shorter flight
    local            runs the local solver on candidates
    tank             fits a vehicle's launch mass to the tank
    continuation     mesh refinement with pruning, and each attempt's incumbent
    final_solve      the last solve, right up to the limits

`pattern_search` moves the dates of a cell, for refinement and surveys. `schedules` is what a route
must provide, `neighbours` says which attempts are adjacent, and `options` holds every constant.
docs/search.md has a diagram and a glossary. Other packages import only the names below.
"""

from studyrunner.shaping.search.adaptive_mesh import AdaptiveMeshProblem
from studyrunner.shaping.search.fixed_mesh import FixedMeshProblem
from studyrunner.shaping.search.multistart import run_multistart
from studyrunner.shaping.search.options import PatternOptions, SearchOptions
from studyrunner.shaping.search.pattern_search import run_pattern_search
from studyrunner.shaping.search.route import RouteProblem
from studyrunner.shaping.search.schedules import Proposals, Schedules
from studyrunner.shaping.shapes.free_dates import Ephemeris

__all__ = [
    "AdaptiveMeshProblem",
    "Ephemeris",
    "FixedMeshProblem",
    "PatternOptions",
    "Proposals",
    "RouteProblem",
    "Schedules",
    "SearchOptions",
    "run_multistart",
    "run_pattern_search",
]
