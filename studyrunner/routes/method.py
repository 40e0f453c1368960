"""Gives a method the schedules of a route, and refuses a search that cannot be done."""

from dataclasses import replace

import numpy as np

from studyrunner.astro.time import to_utc
from studyrunner.astro.units import TIME_UNIT_DAYS, TIME_UNIT_S
from studyrunner.ephemeris.body import Body
from studyrunner.errors import StudyError
from studyrunner.routes.options import ScheduleOptions
from studyrunner.routes.route import Route
from studyrunner.routes.schedules import RouteSchedules, Span
from studyrunner.shaping.methods import ShapingMethod
from studyrunner.shaping.problem import Transfers, Windows

# A cell takes about a second of one processor for each stop squared. The limit is on that product,
# and comes to some hours.
MOST_WORK = 100_000


def along(
    method: ShapingMethod,
    route: Route,
    bodies: list[Body],
    departures_et_s: Span,
    arrivals_et_s: Span,
    options: ScheduleOptions = ScheduleOptions(),
) -> ShapingMethod:
    """The method for flights along the route that leave and arrive between these times."""
    if not route.encounters:
        return method
    spans = departures_et_s, arrivals_et_s
    schedules = RouteSchedules.of(route, bodies, *spans, method.limits, options)
    return replace(method, schedules=schedules)


def require_searchable(route: Route, cells: int) -> None:
    if route.encounters and cells > (most := MOST_WORK // len(route.encounters) ** 2):
        raise StudyError(
            f"This route has {cells:,} cells, and with {len(route.encounters)} stop(s) the limit "
            f"is {most:,}. Use longer steps or a shorter window, or split the study. The best "
            "dates are found between the grid's points too."
        )


def require_possible_dates(method: ShapingMethod, cells: Transfers) -> None:
    """Refuse a route whose legs, stays and bounds fit into none of these cells."""
    schedules, windows = method.schedules, Windows.of_cells(cells)
    if not isinstance(schedules, RouteSchedules) or schedules.is_possible(windows).any():
        return
    least_days, longest_days = (
        time * TIME_UNIT_DAYS for time in (schedules.least_time, cells.duration.max())
    )
    if longest_days <= least_days * (1 + 1e-6):
        stay_days = sum(stop.stay[0] for stop in schedules.encounters) * TIME_UNIT_DAYS
        stay = f", with {stay_days:g} days of stay" * bool(stay_days)
        shorten = ", or shorten the stay" * bool(stay_days)
        if schedules.limits.flyby_coast or schedules.limits.arrival_coast:
            shorten += (
                ". If the coasts fill its legs, shorten spacecraft.flyby_coast_days or "
                "spacecraft.arrival_coast_days"
            )
        raise StudyError(
            f"This route takes more than {least_days:.0f} days{stay}, and the longest flight "
            f"takes {longest_days:g}. Raise grid.tof_days{shorten}."
        )
    raise StudyError(_explain_bounds(schedules, cells))


def _explain_bounds(schedules: RouteSchedules, cells: Transfers) -> str:
    """Follow the earliest possible flight, up to the first bound that it misses."""
    time, cause = cells.epoch.min(), "the first launch"
    for number, (stop, leg) in enumerate(
        zip(schedules.encounters, schedules.least_legs, strict=False)
    ):
        time, (earliest, latest) = time + leg, np.divide(stop.bounds_et_s, TIME_UNIT_S)
        if latest < time:
            return (
                f"Stop {number + 1}, {stop.name}, has latest={_day(latest)}, but after {cause} it "
                f"cannot be reached before {_day(time)}. Check the dates and the order of "
                "route.stops, and grid.departure."
            )
        if earliest > time:
            time, cause = earliest, f"{stop.name} at earliest={_day(earliest)}"
        time += stop.stay[0]
    time, last = time + schedules.least_legs[-1], (cells.epoch + cells.duration).max()
    if time > last:
        return (
            f"After {cause} the flight cannot end before {_day(time)}, but the last arrival is on "
            f"{_day(last)}. Raise grid.tof_days, or check the dates in route.stops."
        )
    return (
        "No cell leaves early enough for the latest dates in route.stops and also arrives late "
        "enough for the earliest ones. Raise grid.tof_days, or widen those dates."
    )


def _day(time: float) -> str:
    return str((to_utc([time * TIME_UNIT_S])[0] + np.timedelta64(1, "s")).astype("datetime64[D]"))
