"""A sensible grid for any two bodies, from their orbits and the span of their ephemerides."""

import itertools
import math
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from studyrunner.astro.elements import from_state
from studyrunner.astro.time import to_ephemeris_seconds, to_utc
from studyrunner.astro.units import AU_KM, DAY_S, GM_SUN_KM3_S2, TIME_UNIT_DAYS, YEAR_DAYS, Array
from studyrunner.ephemeris.bodies import Body
from studyrunner.errors import StudyError
from studyrunner.grids.settings import SHORTEST_DAYS, Departures, FlightTimes, Ranges, Single
from studyrunner.routes.route import Encounter, Flyby
from studyrunner.routes.settings import MOST_STOPS

FIRST_DEPARTURE = datetime(2028, 1, 1)  # the paper's; not today, so that a command repeats
ECCENTRIC = 0.3  # above this, the cost of a transfer depends on where in its orbit a body is
CYCLES = {"coarse": 3, "fine": 1}  # the synodic periods, or orbits, that the departures span
WINDOW_DAYS = {"coarse": (3 * YEAR_DAYS, 16 * YEAR_DAYS), "fine": (100, 8 * YEAR_DAYS)}
STEPS = {"coarse": (120, 60), "fine": (180, 150)}  # at most, of departure and of flight time
ROUTE_STEPS = {  # for up to this many stops: the work on a cell grows as their square
    1: {"coarse": (48, 28), "fine": (72, 42)},
    2: {"coarse": (24, 12), "fine": (36, 18)},
    4: {"coarse": (12, 6), "fine": (18, 9)},
    6: {"coarse": (8, 4), "fine": (12, 6)},
    MOST_STOPS: {"coarse": (5, 3), "fine": (8, 4)},
}
MOST_REVOLUTIONS, MOST_WAITING, MOST_COASTING = 20, 8, 60
DAY = timedelta(days=1)


class Defaults:
    def __init__(
        self,
        origin: Body,
        target: Body,
        start: datetime | None,
        can_coast: bool = False,
        route: Sequence[Body] = (),
        stops: Sequence[Encounter] = (),
    ) -> None:
        """`start` is the first departure, if the study says when that is.

        `can_coast` is whether the shapes can follow either orbit for any number of turns.
        `route` has every body that a flight visits, its first and last included, and `stops`
        what it does at those between.
        """
        self._can_coast = can_coast
        self._origin, self._start_is_given = origin, start is not None
        first, last_departure = _coverage(origin)
        first_arrival, self._last_arrival = _coverage(target)
        self._last_departure = min(last_departure, self._last_arrival)
        wished = start or FIRST_DEPARTURE

        orbits = [_size_km_and_eccentricity(body, wished) for body in (origin, target)]
        sizes_km = [size for size, _ in orbits]
        periods = [_period_days(size) for size in sizes_km]
        synodic_days = 1 / max(abs(1 / periods[0] - 1 / periods[1]), 1e-9)
        # On an eccentric orbit, the cost also follows the body's own year.
        self._cycle_days = max(
            [synodic_days, *(_period_days(a) for a, e in orbits if e > ECCENTRIC)]
        )
        self._hohmann_days = _period_days(sum(sizes_km) / 2) / 2
        self._sizes_km = sizes_km
        self._shortest = 0.75 * self._hohmann_days
        self._longest = 2 * self._hohmann_days + 3 * min(periods)
        self._steps, self._has_stops = STEPS, len(route) > 2
        self._last_launch = datetime.max  # for the dates of the stops
        if self._has_stops:
            self._suit_route([_size_km_and_eccentricity(body, wished) for body in route], stops)
            wished = self._suit_bounds(stops, start)

        # An ephemeris that does not serve the usual dates is used from its beginning.
        first = max(first, first_arrival)
        room_days = (self._last_departure - wished) / DAY
        if not start and (wished < first or room_days < self._longest):
            wished = max(first, min(wished, self._last_departure - 2 * self._longest * DAY))
            wished = datetime.combine(wished, datetime.min.time()) + DAY * (wished == first)
        self._start = wished

    def ranges(self, grid: Ranges) -> Ranges:
        tof_days = self._flight_times(grid)
        assert tof_days.stop is not None
        return Ranges(
            kind=grid.kind,
            departure=self._departures(grid, tof_days.stop),
            tof_days=tof_days,
            revolutions=grid.revolutions or self.revolutions(tof_days.stop, at_least=2),
        )

    def single(self, grid: Single, arrival: datetime | None) -> Single:
        tof_days = grid.tof_days or min(round(2 * self._hohmann_days), self._room_days)
        if not grid.tof_days and arrival:
            if (days_to_epoch := (arrival - self._start) / DAY) >= SHORTEST_DAYS:
                tof_days = days_to_epoch
            elif self._start_is_given:
                raise StudyError(
                    f"target.epoch ({arrival}) is not after the departure ({self._start}), so it "
                    "cannot end the flight. Check both dates, or set grid.tof_days."
                )
        revolutions = grid.revolutions or self.revolutions(tof_days)
        return Single(
            kind="single", departure=self._start, tof_days=tof_days, revolutions=revolutions
        )

    def suit_any_route(self, kind: str, stay_days: float | None) -> None:
        """For route.flybys=auto: one window that has room for most sequences, quick or slow.

        The longest flight is that of a slow transfer, after three or four years among the planets.
        A round trip, which has a stay, takes the transfer twice.
        """
        ways = 1 if stay_days is None else 2
        transfer_days = ways * _period_days(sum(self._sizes_km) / 2) / 2
        self._shortest = 0.5 * transfer_days + (stay_days or 0)
        self._longest = 1.5 * transfer_days + (stay_days or 0) + 3.5 * YEAR_DAYS
        self._hohmann_days = self._longest / 2  # a single flight takes twice this
        self._cycle_days = 5 * YEAR_DAYS / CYCLES.get(kind, 1)
        self._steps, self._has_stops = ROUTE_STEPS[2], True

    def revolutions(self, tof_days: float, at_least: int = 5) -> tuple[int, ...]:
        if self._has_stops:  # a route's own search chooses the revolutions of each leg
            return (0,)
        return tuple(
            range(most_revolutions(self._sizes_km, tof_days, at_least, self._can_coast) + 1)
        )

    def _suit_route(self, orbits: list[tuple[float, float]], stops: Sequence[Encounter]) -> None:
        """A leg back to the same planet takes about its year, where others take a Hohmann time."""
        sizes_km = [size for size, _ in orbits]
        pairs = [*itertools.pairwise(sizes_km), self._sizes_km]
        cycles = [1 / abs(1 / _period_days(a) - 1 / _period_days(b)) for a, b in pairs if a != b]
        cycles += [_period_days(size) for size, e in orbits if e > ECCENTRIC]
        self._cycle_days = max(cycles, default=self._cycle_days)
        self._legs_days = _legs_days(sizes_km)
        stay_days = round(sum(stop.stay[0] for stop in stops) * TIME_UNIT_DAYS, 9)
        # A small body may be passed on the way, at no cost in time.
        is_passed = [False, *(isinstance(stop, Flyby) for stop in stops), False]
        visited_km = [size for size, passed in zip(sizes_km, is_passed, strict=True) if not passed]
        legs_days = sum(self._legs_days)
        self._hohmann_days = legs_days + stay_days / 2
        self._shortest = min(sum(_legs_days(visited_km)), legs_days) + stay_days
        self._longest = 2 * legs_days + stay_days + 2 * _period_days(sizes_km[0])
        self._steps = next(steps for most, steps in ROUTE_STEPS.items() if len(stops) <= most)

    def _suit_bounds(self, stops: Sequence[Encounter], start: datetime | None) -> datetime:
        """The first launch, with the last and the flight times set so that the stops' dates fit.

        The way to a stop is taken to last between half and twice its legs' usual time.
        """
        legs_days = np.cumsum(self._legs_days)
        stays_days = np.cumsum([0, *(stop.stay[0] * TIME_UNIT_DAYS for stop in stops)])
        usual_s = to_ephemeris_seconds(FIRST_DEPARTURE)
        # All dates here are in days after the usual first departure.
        earliest, latest = (np.array([stop.bounds_et_s for stop in stops]).T - usual_s) / DAY_S
        first = np.ceil(max(earliest - (2 * legs_days + stays_days)[:-1]))
        last = np.floor(min(latest - (legs_days / 2 + stays_days)[:-1]))
        if start:
            first = (start - FIRST_DEPARTURE) / DAY
        else:
            first = min(max(first, 0), last - math.ceil(1.5 * self._legs_days[0]))
        last = max(last, first)
        if np.isfinite(last):
            self._last_launch = FIRST_DEPARTURE + float(last) * DAY
        # From the first launch, a flight must last until the earliest dates and then go on.
        onward_days = (legs_days[-1] + stays_days[-1] - legs_days - stays_days)[:-1]
        needed_days = float(max(earliest + onward_days) - first)
        self._hohmann_days = max(self._hohmann_days, needed_days / 2)
        self._longest = max(self._longest, needed_days + legs_days[-1])
        return start or FIRST_DEPARTURE + float(first) * DAY

    @property
    def _room_days(self) -> int:
        """The longest flight that the target's ephemeris allows, where it allows any."""
        room = math.floor((self._last_arrival - self._start) / DAY)
        return room if room > 0 else math.ceil(self._longest)

    def _flight_times(self, grid: Ranges) -> FlightTimes:
        given = grid.tof_days
        room = self._room_days * 2 / 3  # the rest is for the departure window
        if given_stop := grid.departure.stop:
            room = max((self._last_arrival - given_stop) / DAY, 0) or self._longest
        stop = given.stop or min(max(self._longest, 2 * (given.start or 0)), room)
        start = given.start or min(self._shortest, stop / 2)
        if start < SHORTEST_DAYS:
            raise StudyError(
                f"Flights of at most {stop:g} days leave no room for a range of flight times. "
                "Raise grid.tof_days.stop, or set grid.tof_days.start too."
            )
        step = given.step or _round_step(max(stop - start, 0) / self._steps[grid.kind][1])
        if not given.start and step < start:
            start = math.floor(start / step) * step
        return FlightTimes(start=start, stop=given.stop or max(math.floor(stop), start), step=step)

    def _departures(self, grid: Ranges, longest_days: float) -> Departures:
        given, start = grid.departure, self._start
        window_days = np.clip(CYCLES[grid.kind] * self._cycle_days, *WINDOW_DAYS[grid.kind])
        if given.stop and not given.start and given.stop < start:
            self._origin.states(to_ephemeris_seconds(given.stop))  # refuses a date it lacks
            start = given.stop - int(window_days) * DAY
        room_days = min((self._last_departure - start) / DAY, self._room_days - longest_days)
        room_days = min(room_days, (self._last_launch - start) / DAY)
        stop = given.stop or start + int(np.clip(room_days, 0, window_days)) * DAY
        step_days = given.step_days or _round_step((stop - start) / DAY / self._steps[grid.kind][0])
        return Departures(start=start, stop=stop, step_days=step_days)


def _legs_days(sizes_km: list[float]) -> list[float]:
    legs = itertools.pairwise(sizes_km)
    return [_period_days((a + b) / 2) / (1 if a == b else 2) for a, b in legs]


def _round_step(days: float) -> float:
    """The next of 1, 2, 5, 10, 20, 50..."""
    return min(m * 10**n for n in range(7) for m in (1, 2, 5) if m * 10**n >= days)


def _period_days(semi_major_axis_km: float) -> float:
    return 2 * math.pi * math.sqrt(semi_major_axis_km**3 / GM_SUN_KM3_S2) / DAY_S


def most_revolutions(
    sizes_km: Sequence[float], tof_days: float, at_least: int, can_coast: bool
) -> int:
    """One more than a spacecraft would make halfway between orbits of these two sizes.

    Between far-apart orbits, also some on the inner one, where it can wait for the right phase.
    """
    periods_days = [_period_days(size) for size in sizes_km]
    hohmann_days = _period_days(sum(sizes_km) / 2) / 2
    waiting = math.ceil((tof_days - hohmann_days) / min(periods_days))
    most = max(math.ceil(tof_days / (2 * hohmann_days)) + 1, min(waiting, MOST_WAITING))
    most = min(max(most, at_least), MOST_REVOLUTIONS)
    if can_coast:  # a weak engine lingers near the origin, and a strong one arrives early
        with_origin, with_target = (math.ceil(tof_days / days) for days in periods_days)
        most = max(most, min(with_origin, MOST_REVOLUTIONS), min(with_target + 1, MOST_COASTING))
    return most


def _size_km_and_eccentricity(body: Body, near: datetime) -> tuple[float, float]:
    return size_km_and_eccentricity(
        body.states(np.clip(to_ephemeris_seconds(near), *body.coverage_et_s))[0]
    )


def size_km_and_eccentricity(state: Array) -> tuple[float, float]:
    """The size is the semi-major axis; of an unbound or very long orbit, the present distance."""
    orbit, distance_km = from_state(state), float(np.linalg.norm(state[:3]))
    perihelion_km = orbit.q_au * AU_KM
    is_compact = perihelion_km < 5 * distance_km * (1 - orbit.e)
    return perihelion_km / (1 - orbit.e) if is_compact else distance_km, orbit.e


def _coverage(body: Body) -> list[datetime]:
    limits_et_s = np.clip(body.coverage_et_s, -5e10, 2e11)  # the years that datetime can hold
    return to_utc(limits_et_s + np.array([1.0, -1.0])).tolist()
