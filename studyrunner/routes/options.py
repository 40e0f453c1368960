"""The constants that decide which schedules of a route are tried. Units are canonical.

Where no reason is given, a value was found by trial on the flown routes and the seeded ballistic
routes of benchmarks/routes.py.
"""

from dataclasses import dataclass

from studyrunner.astro.units import SPEED_UNIT_KM_S, TIME_UNIT_DAYS


@dataclass(frozen=True)
class ScanOptions:
    # The Earth's dates are this far apart, and another body's by the square root of its period.
    date_step: float = 5 / TIME_UNIT_DAYS
    # A leg between two stops lasts at most this many Hohmann times, or this long if that is more,
    # but no more years of the faster body than it may make revolutions, plus one.
    longest_hohmann_times: float = 3.0
    longest_leg: float = 1500 / TIME_UNIT_DAYS
    most_revolutions: int = 7  # Parker Solar Probe made seven between two flybys of Venus.
    most_speed: float = 30 / SPEED_UNIT_KM_S  # No flown flyby had a higher excess speed.

    # Pruning.
    slack: float = 4 / SPEED_UNIT_KM_S  # A part of a schedule may cost this much over the best.
    most_arcs: int = 60_000  # Of one leg, those with the least lower bounds are matched in full.
    arrivals_per_date: int = 20  # These are kept for each date of a stop,
    velocity_cell: float = 1 / SPEED_UNIT_KM_S  # with excess velocities about this far apart.
    beam: int = 600  # The backward search follows this many schedules.
    # Schedules whose dates are about this near are alike. Each ranks this much behind the last one
    # like it, which keeps the list varied and still lets two minima of one valley both be found.
    distinct_time: float = 25 / TIME_UNIT_DAYS
    crowding_cost: float = 0.3 / SPEED_UNIT_KM_S

    # Returns to the same planet.
    resonant_sources: int = 5  # The cheapest arrivals of each date get resonant orbits,
    cranks: int = 16  # in this many directions around the planet's velocity.
    leveraging_sources: int = 60  # The cheapest arrivals of all get leveraging arcs,
    leveraging_stride: int = 3  # but only one for each speed in this many dates.
    leveraging_reach: float = 0.3  # Those meet the planet within this share of its year.


@dataclass(frozen=True)
class LatticeOptions:
    """The lattice serves spirals, of which conics say little. Each date is later set free."""

    dates_per_year: int = 8  # Of the fastest body among the stops,
    least_dates: int = 10  # and at least this many along the flight,
    most_date_sets: int = 300  # but thinned to this many sets of dates.
    most_date_sets_per_stop: int = 18  # With few stops, this number to their power is the limit.
    most_schedules: int = 1500  # With each leg's revolutions. Beyond it, a sample is taken.
    # A leg's mean motion is likely between this share of the slower body's and the faster body's.
    # Between two meetings with one planet it may be much slower than that planet's.
    slowest_motion: float = 0.75
    slowest_return: float = 0.45
    spare_turns: tuple[float, float] = (0.4, 0.35)  # Revolutions allowed below and above those.


@dataclass(frozen=True)
class ScheduleOptions:
    scan: ScanOptions = ScanOptions()
    lattice: LatticeOptions = LatticeOptions()
