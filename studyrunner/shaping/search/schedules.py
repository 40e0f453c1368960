"""What the search asks of a route. Times are canonical, after J2000."""

from dataclasses import dataclass
from typing import Protocol

from studyrunner.astro.units import Array
from studyrunner.shaping.problem import Integers, Mask, Rows, Transfers, Windows
from studyrunner.shaping.shapes.free_dates import Ephemeris


@dataclass
class Proposals(Rows):
    """Schedules from the ballistic scan."""

    cell: Integers  # the row of the cell that each is for
    transfers: Transfers
    conics: Transfers  # the same, with the spacecraft's velocities in place of the bodies'
    cost: Array  # the scan's estimate


class Schedules(Protocol):
    """A schedule is a time for each end of each leg, and an angle for each leg to sweep."""

    @property
    def ephemeris(self) -> Ephemeris: ...

    def is_possible(self, windows: Windows) -> Mask:
        """Which windows leave every leg and stop its time."""

    def date_bounds(self, windows: Windows) -> Array:
        """As `FreeDateSpline.add_dates` takes them."""

    def transfers(
        self, cells: Transfers, windows: Windows, times: Array, sweeps: Array
    ) -> Transfers:
        """The cells on the allowed schedules that are nearest to these times and sweeps."""

    def lattice(self, cell: Transfers) -> Transfers:
        """One cell on schedules that cover its flight evenly."""

    def ballistic(self, cells: Transfers, windows: Windows, count: int) -> Proposals:
        """For each cell, up to this many schedules that need little thrust."""
