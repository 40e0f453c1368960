"""What a shaping method is given and what it gives back, in canonical units."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro import cylindrical
from studyrunner.astro.units import OBLIQUITY, Array
from studyrunner.shaping.groups import argmin_by_group

Integers = NDArray[np.int64]

Mask = NDArray[np.bool_]

# The last axis of `Transfers.stops` and `Transfers.ends`: τ, and then the body's cylindrical state.
TAU, RADIUS, THETA, STATE, POSITION = 0, 1, 2, slice(1, 7), slice(1, 4)

# `Solutions.rank` multiplies an infeasible attempt's shortfall by this, so that it ranks behind
# every flyable one. Any rank above `LEAST_INFEASIBLE_RANK` is therefore infeasible.
_INFEASIBLE_FACTOR, LEAST_INFEASIBLE_RANK = 1e100, 1e50
_UNFINISHED_HANDICAP = 1e-4  # a relative gain below this does not outweigh having converged
_PADDED = ("coefficients", "stops")  # the columns whose width differs between attempts


class Status(IntEnum):
    """How an attempt ended. Tables hold the name in lower case."""

    CONVERGED = 0
    ITERATION_LIMIT = 1  # flyable, perhaps not a minimum: raise solver.max_iterations
    STALLED = 2  # flyable, but no step lowered the cost
    ROUGH = 3  # flyable, but left unfinished because it could not win its cell
    UNSETTLED = 4  # flyable, but spline=auto still gained when it reached its largest size
    INFEASIBLE = 5  # beyond a limit: see `Obstacle`
    INVALID = 6  # no finite shape was found
    FAILED = 7  # set by the caller: the solver raised an error, or its process died

    @staticmethod
    def flyable(status: Integers) -> Mask:
        """Which attempts may win their cell."""
        return status < Status.INFEASIBLE


class Obstacle(IntEnum):
    """The limit that makes an attempt infeasible. Tables hold the name in lower case."""

    NONE = 0
    THRUST = 1
    COAST = 2  # after launch
    SUN_DISTANCE = 3
    FLYBY = 4
    DRY_MASS = 5
    FLYBY_COAST = 6
    ARRIVAL_COAST = 7
    MAX_PROPELLANT = 8


@dataclass(frozen=True)
class Linkage:
    """The constraints that join two legs at a body, which both must reach in position."""

    max_speed: float  # relative to the body: 0 for a rendezvous, infinite for a gravity assist
    gm: float = 0.0  # of a planet whose gravity turns the excess velocity
    least_radius: float = 0.0  # of the hyperbola's periapsis


class Rows:
    """A dataclass of arrays that all have one row per attempt."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def __setitem__(self, rows: Any, other: Self) -> None:
        for name, column in vars(self).items():
            column[rows] = getattr(other, name)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        def join(columns: list[Any]) -> Any:
            first = columns[0]
            return first.joined(columns) if isinstance(first, Rows) else np.concatenate(columns)

        return cls(**{name: join([vars(part)[name] for part in parts]) for name in vars(parts[0])})


@dataclass
class Transfers(Rows):
    """A batch of attempts, each a cell with one count of revolutions.

    The attempts of one cell compete with each other, so they belong in the same batch.
    """

    start: Array  # (r, θ, z, ṙ, θ̇, ż)
    end: Array  # the same, with θ unwrapped through the revolutions
    duration: Array
    revolutions: Integers
    cell: Integers  # (departure index, flight time index): cells one step apart seed each other
    epoch: Array  # of the departure, after J2000
    stops: Array  # (n, stops, 2, 7): τ and the body's state on arriving there, and on leaving
    mass: Array  # at launch, over `Limits.mass_kg`. It is 1 where a vehicle chooses the mass.

    @classmethod
    def between(
        cls,
        departure: Array,
        arrival: Array,
        duration: Array,
        revolutions: Any,
        cell: Any = None,
        epoch: Array | float = 0.0,
    ) -> Self:
        """From (n, 6) Cartesian states. Without `cell`, each attempt stands alone."""
        start, end = cylindrical.from_cartesian(departure), cylindrical.from_cartesian(arrival)
        revolutions = np.asarray(revolutions, dtype=np.int64)
        sweep = (end[:, 1] - start[:, 1]) % (2 * np.pi) + 2 * np.pi * revolutions
        end[:, 1] = start[:, 1] + sweep
        cell = scattered(np.arange(len(start))) if cell is None else np.asarray(cell, np.int64)
        duration, stops = np.asarray(duration, dtype=float), np.empty((len(start), 0, 2, 7))
        epoch, mass = np.full(len(start), epoch), np.ones(len(start))
        return cls(start, end, duration, revolutions, cell, epoch, stops, mass)

    @property
    def sweep(self) -> Array:
        return self.end[:, 1] - self.start[:, 1]

    @property
    def north_pole(self) -> Array:
        """That of the equator, in the radial, transverse and axial directions at departure."""
        north = np.tile([0, np.sin(OBLIQUITY), np.cos(OBLIQUITY)], (len(self), 1))
        return cylindrical.rotate(north, -self.start[:, 1])

    @property
    def ends(self) -> Array:
        """τ and the body's state at both ends of every leg, shaped (n, legs, 2, 7)."""
        ends = np.empty((len(self), 2 * self.stops.shape[1] + 2, 7))
        ends[:, 0, 0], ends[:, 0, 1:], ends[:, -1, 0], ends[:, -1, 1:] = 0, self.start, 1, self.end
        ends[:, 1:-1] = self.stops.reshape(ends[:, 1:-1].shape)
        return ends.reshape(len(self), self.stops.shape[1] + 1, 2, 7)

    @property
    def end_times(self) -> Array:
        """After J2000, at both ends of every leg, shaped (n, 2 × legs)."""
        tau = self.ends[..., TAU].reshape(len(self), -1)
        return self.epoch[:, None] + tau * self.duration[:, None]

    @property
    def leg_sweeps(self) -> Array:
        """The angle that each leg sweeps, shaped (n, legs)."""
        return np.diff(self.ends[..., THETA])[..., 0]

    def legs(self) -> "Transfers":
        """Each leg as a rendezvous of its own: those of the first attempt, then of the next."""
        if not self.stops.shape[1]:
            return self
        ends = self.ends
        legs = self[np.repeat(np.arange(len(self)), ends.shape[1])]
        first, last = ends.reshape(-1, 2, 7).swapaxes(0, 1)
        legs.start, legs.end, legs.stops = first[:, STATE], last[:, STATE], legs.stops[:, :0]
        legs.epoch = legs.epoch + first[:, TAU] * legs.duration
        legs.duration = legs.duration * (last[:, TAU] - first[:, TAU])
        legs.revolutions = (legs.sweep // (2 * np.pi)).astype(np.int64)
        return legs


@dataclass
class Windows(Rows):
    """The launch times and flight times that are allowed. A cell is a window of no width."""

    launch: Array  # (n, 2): the earliest and the latest
    flight: Array  # (n, 2): the shortest and the longest

    @classmethod
    def of_cells(cls, cells: Transfers) -> Self:
        return cls(*(np.column_stack([each, each]) for each in (cells.epoch, cells.duration)))


def scattered(cell_number: Integers) -> Integers:
    """`Transfers.cell` for numbered cells that are not neighbours."""
    return np.column_stack([2 * cell_number, np.zeros_like(cell_number)])


@dataclass
class Solutions(Rows):
    """The best shape found for each attempt. Numbers are NaN where the status is INVALID."""

    coefficients: Array  # (n, k), padded with NaN: only the method that made them can read them
    stops: Array  # `Transfers.stops`, flattened, where a route chose them
    dates: Array  # (n, 2): the epoch and the duration, where the search chose them
    cost: Array  # as `Limits.cost`; if infeasible, how far off it is
    delta_v: Array
    peak_accel: Array
    peak_thrust: Array  # the largest thrust divided by `Limits.mass_kg`
    limit_ratio: Array  # the largest thrust divided by the thrust available then; 0 if unlimited
    launch_mass: Array  # divided by `Limits.mass_kg`, as is the next
    final_mass: Array
    v_inf: Array  # (n, 3) Cartesian excess velocity that the launcher gives
    arrival_v_inf: Array
    min_distance: Array
    seconds: Array  # the attempt's share of the batch's computing time
    revolutions: Integers  # the attempt's own, unless a route chose them
    nc: Integers  # control points of each leg, where the method chooses them
    obstacle: Integers
    status: Integers
    iterations: Integers

    @classmethod
    def failed(cls, revolutions: Integers) -> Self:
        count = len(revolutions)
        columns: dict[str, Any] = {field.name: np.full(count, np.nan) for field in fields(cls)}
        columns |= {name: np.zeros(count, np.int64) for name in ("nc", "obstacle", "iterations")}
        columns |= {name: np.empty((count, 0)) for name in _PADDED}
        columns |= {"v_inf": np.full((count, 3), np.nan), "dates": np.full((count, 2), np.nan)}
        columns |= {"seconds": np.zeros(count), "status": np.full(count, Status.FAILED)}
        columns["revolutions"] = revolutions.copy()
        return cls(**columns)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        solutions, first = cls.failed(np.zeros(sum(map(len, parts)), np.int64)), 0
        for part in parts:  # this pads the shapes
            solutions[first : (first := first + len(part))] = part[:]
        return solutions

    def __setitem__(self, rows: Any, other: Self) -> None:
        for name in _PADDED:
            width = max(vars(each)[name].shape[1] for each in (self, other))
            for columns in (vars(self), vars(other)):
                if missing := width - columns[name].shape[1]:
                    padding = np.full((len(columns[name]), missing), np.nan)
                    columns[name] = np.hstack([columns[name], padding])
        super().__setitem__(rows, other)

    def rank(self) -> Array:
        """Lower is better: flyable by cost, then infeasible by how far, then invalid."""
        rank = np.where(self.status == Status.INFEASIBLE, _INFEASIBLE_FACTOR * self.cost, self.cost)
        return np.where(self.status >= Status.INVALID, np.inf, rank)

    def winners(self, group: Integers) -> Integers:
        """The row of lowest rank in each group, in the order of the groups' numbers."""
        return argmin_by_group(self.rank(), group)

    def keep_better(self, rows: Integers, others: "Solutions") -> None:
        """Let each of `others` replace the solution in its row if it is better. Rows may repeat."""
        iterations = self.iterations.copy()
        np.add.at(iterations, rows, others.iterations)
        leaders = others.winners(rows)
        winners = leaders[others._merit()[leaders] < self._merit()[rows[leaders]]]
        self[rows[winners]] = others[winners]
        self.iterations = iterations

    def _merit(self) -> Array:
        """The rank, but a converged shape beats one that is barely cheaper and unfinished."""
        unfinished = Status.flyable(self.status) & (self.status != Status.CONVERGED)
        return self.rank() * (1 + _UNFINISHED_HANDICAP * unfinished)
