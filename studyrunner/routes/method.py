"""Gives a method the schedules of a route, and refuses a search that cannot be done."""

from dataclasses import replace

from studyrunner.astro.units import TIME_UNIT_DAYS
from studyrunner.ephemeris.body import Body
from studyrunner.errors import StudyError
from studyrunner.routes.route import Route
from studyrunner.routes.schedules import RouteSchedules
from studyrunner.shaping.methods import ShapingMethod
from studyrunner.shaping.problem import Transfers

MOST_SCHEDULES = 50_000_000  # that one study may try, which is some hours of one processor


def along(
    method: ShapingMethod, route: Route, bodies: list[Body], first_et_s: float, last_et_s: float
) -> ShapingMethod:
    """The method for flights along the route between these times."""
    if not route.encounters:
        return method
    schedules = RouteSchedules.of(bodies, route.encounters, first_et_s, last_et_s, method.options)
    return replace(method, schedules=schedules)


def require_feasible_search(method: ShapingMethod, longest: Transfers, cells: int) -> None:
    """`longest` is a cell of the longest flight."""
    if not isinstance(schedules := method.schedules, RouteSchedules):
        return
    if not schedules.is_possible(longest)[0]:
        least_days = schedules.least_time * TIME_UNIT_DAYS
        stay_days = schedules.least_stays.sum() * TIME_UNIT_DAYS
        stay = f", with route.stay_days={stay_days:g}" * bool(stay_days)
        shorten = ", or shorten the stay" * bool(stay_days)
        raise StudyError(
            f"This route takes more than {least_days:.0f} days{stay}, and the longest flight "
            f"takes {longest.duration[0] * TIME_UNIT_DAYS:g}. Raise grid.tof_days{shorten}."
        )
    if (count := cells * schedules.count(longest)) > MOST_SCHEDULES:
        raise StudyError(
            f"This route would try up to {count:,} schedules of its legs, and the limit is "
            f"{MOST_SCHEDULES:,}. Use longer steps, a shorter window, shorter flights or fewer "
            "flybys, or split the study."
        )
