"""All that the layers above know of a shaping method."""

from typing import Protocol

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Linkage, Solutions, Transfers, Windows
from studyrunner.spacecraft.limits import Limits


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
    def enforces_limit(self) -> bool:
        """Whether the thrust limit is optimised for, or only checked afterwards."""

    @property
    def is_sized(self) -> bool:
        """Whether each attempt has a size of its own."""

    @property
    def linkages(self) -> tuple[Linkage, ...]:
        """What joins its legs. A direct flight has none."""

    def breaks(self, coefficients: Array) -> Array:
        """For each leg of one shape, the τ between which its thrust is smooth, ends included."""

    def basis(self, coefficients: Array, tau: Array) -> dict[str, Array]:
        """One shape's basis functions, to draw: titles, and (len(tau), functions) values."""

    def trace(self, coefficients: Array, tau: Array, leg: int) -> Array:
        """One shape's (r, θ, z) and two derivatives by τ, shaped (3, len(tau), 3)."""


class Method(Protocol):
    """A shaping method with its solver and limits. It pickles small, and compiles on first use."""

    @property
    def shape(self) -> Described: ...

    @property
    def limits(self) -> Limits: ...

    @property
    def tile_side(self) -> int:
        """A batch should be a square of this many cells a side, which is seconds of work."""

    @property
    def by_departure(self) -> bool:
        """Whether a batch must hold all flights of its departures, as shorter seed longer ones."""

    def needs_compiling(self) -> bool:
        """Whether `prepare` will take long, because nothing is cached on this machine."""

    def prepare(self) -> None:
        """Compile or load whatever `solve` needs, so that timings leave it out."""

    def solve(self, transfers: Transfers) -> Solutions:
        """The result depends on the batch alone, never on what was solved before."""

    def improve(self, transfers: Transfers, source: "Method", coefficients: Array) -> Solutions:
        """Start each attempt from its own row of coefficients, which `source` found nearby."""

    def find_dates(
        self, cells: Transfers, windows: Windows, known: "tuple[Method, Array] | None" = None
    ) -> Solutions:
        """For a route: the best flight inside each window of launch dates and flight times."""
