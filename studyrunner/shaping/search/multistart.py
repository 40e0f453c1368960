"""The multistart driver, and what it asks of a problem."""

from typing import Protocol

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Mask, Solutions


class SearchProblem(Protocol):
    """A batch of attempts, each with its incumbent: the best solution found for it so far."""

    @property
    def shares_with_neighbours(self) -> bool:
        """Whether cells may start from each other's solutions."""

    @property
    def least_relative_gain(self) -> float:
        """The relative gain that makes an incumbent worth offering to its neighbours again."""

    def costs(self) -> Array:
        """Of each attempt's incumbent; infinite if it has none."""

    def cutoffs(self) -> Array:
        """What each attempt must beat for a new solution to count."""

    def solve_from_guesses(self) -> None:
        """Make candidates from initial guesses, refine them, and keep the best."""

    def solve_from_neighbours(self, sources: Mask) -> None:
        """Start the attempts next to these from their incumbents, and keep what is better."""

    def finish(self) -> Solutions:
        """Solve the winners to full precision, and evaluate every attempt."""


def run_multistart(problem: SearchProblem) -> Solutions:
    problem.solve_from_guesses()
    share_with_neighbours(problem, np.ones(len(problem.costs()), bool))
    return problem.finish()


def share_with_neighbours(problem: SearchProblem, improved: Mask) -> None:
    """Pass new solutions from cell to cell, beginning with these attempts, until none improves."""
    while problem.shares_with_neighbours and improved.any():
        cutoffs = problem.cutoffs()
        problem.solve_from_neighbours(improved)
        improved = problem.costs() < cutoffs * (1 - problem.least_relative_gain)
