"""What a shaping method is given and what it gives back, in canonical units."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro import cylindrical
from studyrunner.astro.units import Array

Integers = NDArray[np.int64]


class Status(IntEnum):
    """How an attempt ended. Tables hold the name in lower case."""

    CONVERGED = 0
    ITERATION_LIMIT = 1  # flyable, perhaps not a minimum: raise solver.max_iterations
    STALLED = 2  # flyable, but no step lowered the cost
    INFEASIBLE = 3  # above the thrust limit: fly longer or raise the limit
    INVALID = 4  # no finite shape was found
    FAILED = 5  # set by the caller: the solver raised an error, or its process died

    @staticmethod
    def flyable(status: Integers) -> NDArray[np.bool_]:
        """Which attempts may win their cell."""
        return status <= Status.STALLED


class Rows:
    """A dataclass of arrays that all have one row per attempt."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def __setitem__(self, rows: Any, other: Self) -> None:
        for name, column in vars(self).items():
            column[rows] = getattr(other, name)


@dataclass
class Transfers(Rows):
    """A batch of attempts. Each cell's attempts belong in the same batch."""

    start: Array  # (r, θ, z, ṙ, θ̇, ż)
    end: Array  # the same, with θ unwrapped through the revolutions
    duration: Array
    revolutions: Integers
    cell: Integers  # (departure index, flight time index): cells one step apart seed each other

    @classmethod
    def between(
        cls, departure: Array, arrival: Array, duration: Array, revolutions: Any, cell: Any = None
    ) -> Self:
        """From (n, 6) Cartesian states. Without `cell`, each attempt stands alone."""
        start, end = cylindrical.from_cartesian(departure), cylindrical.from_cartesian(arrival)
        revolutions = np.asarray(revolutions, dtype=np.int64)
        sweep = (end[:, 1] - start[:, 1]) % (2 * np.pi) + 2 * np.pi * revolutions
        end[:, 1] = start[:, 1] + sweep
        cell = scattered(np.arange(len(start))) if cell is None else np.asarray(cell, np.int64)
        return cls(start, end, np.asarray(duration, dtype=float), revolutions, cell)


def scattered(cell_number: Integers) -> Integers:
    """`Transfers.cell` for numbered cells that are not neighbours."""
    return np.column_stack([2 * cell_number, np.zeros_like(cell_number)])


@dataclass
class Solutions(Rows):
    """The best shape found for each attempt. Numbers are NaN where the status is INVALID."""

    coefficients: Array  # (n, k): only the method that made them can read them
    delta_v: Array
    peak_accel: Array
    peak_thrust: Array  # the largest thrust divided by the initial mass
    limit_ratio: Array  # the largest thrust divided by the thrust available then; 0 if unlimited
    v_inf: Array  # (n, 3) Cartesian excess velocity that the launcher gives
    status: Integers
    iterations: Integers
    seconds: Array  # the attempt's share of the batch's computing time

    def rank(self) -> Array:
        """Lower is better: flyable by ΔV, then infeasible by how far, then invalid."""
        rank = np.where(self.status == Status.INFEASIBLE, 1e100 * self.limit_ratio, self.delta_v)
        return np.where(self.status >= Status.INVALID, np.inf, rank)

    def winners(self, group: Integers) -> Integers:
        """The row of lowest rank in each group, in the order of the groups' numbers."""
        order = np.lexsort([self.rank(), group])
        return order[np.unique(group[order], return_index=True)[1]]

    def keep_better(self, rows: Integers, rivals: "Solutions") -> None:
        """Let each rival replace the solution in its row if it ranks lower. Rows may repeat."""
        iterations = self.iterations.copy()
        np.add.at(iterations, rows, rivals.iterations)
        leaders = rivals.winners(rows)
        winners = leaders[rivals._merit()[leaders] < self._merit()[rows[leaders]]]
        self[rows[winners]] = rivals[winners]
        self.iterations = iterations

    def _merit(self) -> Array:
        """The rank, but a converged shape beats one that is barely cheaper and unfinished."""
        unfinished = Status.flyable(self.status) & (self.status != Status.CONVERGED)
        return self.rank() * (1 + 1e-4 * unfinished)


class Described(Protocol):
    """What reports and records need to know of a method's shapes."""

    @property
    def label(self) -> str:
        """For people: 'Quintic B-spline, nc=10'."""

    @property
    def slug(self) -> str:
        """For run names: 'bspline-p5-nc10'."""

    @property
    def parameters(self) -> dict[str, int]:
        """The sizes that a sweep may vary: {'degree': 5, 'nc': 10}."""

    @property
    def pieces(self) -> int:
        """Thrust is smooth within each of this many equal parts of the flight."""

    @property
    def enforces_limit(self) -> bool:
        """Whether the thrust limit is optimised for, or only checked afterwards."""

    def basis(self, tau: Array, revolutions: int) -> dict[str, Array]:
        """Basis functions to draw: a title for each set, and its (len(tau), functions) values."""


class Method(Protocol):
    """A shaping method with its solver and limits. It pickles small, and compiles on first use."""

    @property
    def shape(self) -> Described: ...

    @property
    def tile_side(self) -> int:
        """A batch should be a square of this many cells a side: seconds of work."""

    def needs_compiling(self) -> bool:
        """Whether `prepare` will take long, because nothing is cached on this machine."""

    def prepare(self) -> None:
        """Compile or load whatever `solve` needs, so that timings leave it out."""

    def solve(self, transfers: Transfers) -> Solutions:
        """The result depends on the batch alone, never on what was solved before."""

    def improve(self, transfers: Transfers, guide: "Method", coefficients: Array) -> Solutions:
        """Start each attempt from its own row of coefficients, made by `guide` for one nearby."""

    def sample(self, transfer: Transfers, coefficients: Array, tau: Array) -> Array:
        """q, q̇ and q̈ of one attempt at rising fractions of its flight, shaped (3, len(tau), 3)."""
