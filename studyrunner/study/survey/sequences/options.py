"""The constants that steer the choice of a sequence. Costs are canonical: 0.01 is 300 m/s.

Where no reason is given, a value was found by trial with benchmarks/sequences.py.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from studyrunner.astro.units import TIME_UNIT_DAYS
from studyrunner.routes.options import ScheduleOptions
from studyrunner.shaping.search import SearchOptions


@dataclass(frozen=True)
class FrontOptions:
    step_days: float = 30  # The limits on the flight time are about this far apart,
    most_steps: int = 100  # unless there would be more than this many.
    # For each band of flight times, this many windows of least ballistic cost are screened.
    seeds: int = 6
    # At each limit this many flights are followed to the next, if they cost no more than the best
    # one there, plus this share of their own ΔV, plus this margin.
    followed: int = 2
    near_share: float = 0.15
    near_margin: float = 0.003
    lost_share: float = 0.3  # A step that adds this share of the ΔV may have lost its minimum.
    least_gain: float = 0.02  # A limit is tried again only from a flight that is this much cheaper.


@dataclass(frozen=True)
class SequenceOptions:
    # The windows. grid=fine halves both.
    interval_days: float = 183  # Two launch opportunities of one route are seldom closer.
    bands: int = 4  # of flight time

    # The scan only has to order sequences, so it is coarser than the search's own.
    scan_step_days: float = 9
    scan_share: float = 0.4  # of the arcs and the arrivals that the search's own scan keeps

    # The screen. A low-thrust leg may have no ballistic form, so the scan prunes no sequence of up
    # to this many flybys.
    always_screened: int = 2
    windows_screened: int = 2  # Each sequence gets this many of its best windows by the scan.
    # Longer sequences are screened in the order of the scan. That order has errors, so the list
    # goes this many times as far as the last one that holds a finalist's place, and this many more.
    depth: float = 1.5
    depth_extra: int = 6
    # If the best flight needs more ΔV than this, 1 km/s, the scan says little of flights like it.
    # Each of this many leaders is then also screened with one more flyby, anywhere along it.
    much_thrust: float = 0.034
    leaders_extended: int = 2
    screen_share: float = 0.35  # of the schedules and candidates that the full search tries
    screen_settled_gain: float = 0.02  # The screen's meshes stop growing at this gain,
    screen_hopeless_scale: float = 1.3  # or where a flight needs this many times the thrust.
    # A leg has at most this many knot spans there, or this many for each turn that it could make.
    # Without a limit, poor flights on the largest meshes took nine tenths of the time.
    screen_spans: int = 64
    screen_spans_per_turn: int = 9

    intervals_solved: int = 2  # A finalist gets the whole search in this many of its best.

    front: FrontOptions = FrontOptions()

    def for_scan(self, full: ScheduleOptions) -> ScheduleOptions:
        counts = "most_arcs", "arrivals_per_date", "leveraging_sources", "cranks"
        scan = _thinned(full.scan, counts, self.scan_share)
        step, beam = self.scan_step_days / TIME_UNIT_DAYS, scan.beam // 10  # it wants one schedule
        return replace(full, scan=replace(scan, date_step=step, beam=beam))

    def for_screen(
        self, search: SearchOptions, schedules: ScheduleOptions, turns: float
    ) -> tuple[SearchOptions, ScheduleOptions]:
        """`turns` is how many revolutions a leg could make."""
        most_spans = max(self.screen_spans, self.screen_spans_per_turn * turns)
        spans = tuple(count for count in search.meshes.spans if count <= most_spans)
        search = replace(search, meshes=replace(search.meshes, spans=spans))
        share, route = self.screen_share, search.route
        stages = "conics_under_limits", "spirals_under_limits", "on_finer_mesh", "to_the_end"
        fewer = {
            name: stage._replace(per_stop=round(share * stage.per_stop) or 1)
            for name in stages
            for stage in [getattr(route, name)]
        }
        route = replace(_thinned(route, ["proposals"], share), **fewer)
        continuation = replace(
            search.continuation,
            settled_gain=self.screen_settled_gain,
            hopeless_scale=self.screen_hopeless_scale,
        )
        final_solve = replace(search.final_solve, far_from_feasible=self.screen_hopeless_scale)
        lattice = _thinned(schedules.lattice, ["most_date_sets", "most_schedules"], share)
        return (
            replace(search, route=route, continuation=continuation, final_solve=final_solve),
            replace(schedules, lattice=lattice),
        )


def _thinned(options: Any, counts: Iterable[str], share: float) -> Any:
    return replace(options, **{name: round(share * getattr(options, name)) for name in counts})
