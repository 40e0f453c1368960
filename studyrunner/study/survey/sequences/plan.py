"""Everything that can be checked and looked up before a search for a sequence starts."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from studyrunner.astro.time import days_later, to_ephemeris_seconds
from studyrunner.astro.units import TIME_UNIT_DAYS, Array
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.planets import Planet
from studyrunner.errors import StudyError
from studyrunner.routes.options import ScheduleOptions
from studyrunner.routes.route import PLANETS, Route
from studyrunner.routes.schedules import RouteSchedules, Span
from studyrunner.routes.settings import SAFE_ALTITUDES_KM
from studyrunner.routes.tracks import Track
from studyrunner.runs.survey import sequence_name
from studyrunner.shaping.methods import ShapingMethod, build_method
from studyrunner.shaping.search import SearchOptions
from studyrunner.study.config import StudyConfig
from studyrunner.study.options import StudyOptions
from studyrunner.study.plan import Plan, make_plan
from studyrunner.study.survey.sequences import candidates
from studyrunner.study.survey.sequences.candidates import Orbit, Sequence
from studyrunner.study.survey.sequences.windows import Partition
from studyrunner.study.survey.surrogate import Surrogate

# The scan takes about a second of one processor for each sequence, and as much again for every
# twenty windows. Either limit comes to an hour or so.
MOST_SEQUENCES, MOST_SEARCHED = 2_000, 50_000


@dataclass(frozen=True, eq=False)
class SequencePlan(Plan):
    """Its `route` and `method` are the direct flight's. A sequence is known by its number."""

    planets: tuple[str, ...]
    sequences: list[Sequence]
    orbits: dict[str, Orbit]  # of every planet, and of "origin" and "target"
    partition: Partition
    options: StudyOptions

    @property
    def headline(self) -> str:
        planets = ", ".join(planet.capitalize() for planet in self.planets) or "no planet"
        return (
            f"{self.origin.name} to {self.target.name}, by the best of {len(self.sequences):,} "
            f"sequence(s) of up to {len(self.sequences[-1])} flyby(s) of {planets}."
        )

    @cached_property
    def names(self) -> list[str]:
        return [*map(sequence_name, self.sequences)]

    @cached_property
    def bound(self) -> Array:
        """For each sequence, as `Solutions.cost`."""
        speed = 0 if self.route.returns else self.limits.arrival_v_inf
        costs = [
            candidates.least_cost(self._orbits_of(each), self.limits, speed)
            for each in self.sequences
        ]
        return self.limits.least_cost(np.array(costs) / Surrogate(self.limits).best_economy())

    @cached_property
    def obstacles(self) -> list[str]:
        """For each sequence, what rules it out whatever the others cost. Most have ""."""
        longest_days, found = self.partition.longest_days, []
        reach = Surrogate(self.limits).reach(longest_days / TIME_UNIT_DAYS)
        for number, sequence in enumerate(self.sequences):
            legs = candidates.least_leg_times(self._orbits_of(sequence))
            schedules = self._schedules(number, self.options.schedules)
            spare = np.maximum(legs - schedules.least_legs[: len(legs)], 0).sum()
            least_days = (schedules.least_time + spare) * TIME_UNIT_DAYS
            hot = [
                each for each in sequence if self.orbits[each].aphelion < self.limits.min_distance
            ]
            if not sequence:  # it is always tried, so that even a hopeless search has a closest
                found.append("")
            elif hot:
                found.append(f"{hot[0].capitalize()} is inside spacecraft.min_sun_distance_au")
            elif least_days >= longest_days:
                found.append(f"it takes at least {least_days:.0f} days")
            else:
                is_beyond = self.bound[number] >= reach
                found.append(
                    "by its bound, it needs more ΔV than the spacecraft has" * int(is_beyond)
                )
        return found

    def route_of(self, number: int) -> Route:
        settings = self.config.route.model_copy(update={"flybys": self.sequences[number]})
        return Route.of(settings, self.origin.name, self.target.name)

    def method_for(
        self, number: int, search: SearchOptions, schedules: ScheduleOptions
    ) -> ShapingMethod:
        """It has schedules even for the direct flight, so that its dates can be free too."""
        config, linkages = self.config, self.route_of(number).linkages
        search = replace(search, route=replace(search.route, lattice_in_windows=True))
        choices = config.method, config.spline, config.solver, self.limits
        method = build_method(*choices, linkages, options=search)
        return replace(method, schedules=self._schedules(number, schedules))

    def _schedules(self, number: int, options: ScheduleOptions) -> RouteSchedules:
        route, (departures, arrivals) = self.route_of(number), self._spans_et_s
        bodies = route.bodies(self.origin, self.target)
        spans = [departures, *[(departures[0], arrivals[1])] * len(route.encounters), arrivals]
        tracks = tuple(map(self._track, bodies, spans))
        returns = np.array([a.name == b.name for a, b in itertools.pairwise(bodies)])
        return RouteSchedules(tracks, route.encounters, returns, self.limits, options)

    def _track(self, body: Body, span_et_s: Span) -> Track:
        """The sequences share these, since each takes thousands of calls to the ephemeris."""
        if (key := (body.name, body is self.target, span_et_s)) not in self._tracks:
            self._tracks[key] = Track.of(body, *span_et_s)
        return self._tracks[key]

    @cached_property
    def _tracks(self) -> dict[object, Track]:
        return {}

    @cached_property
    def _spans_et_s(self) -> tuple[Span, Span]:
        """The first and the last departure, and the same of the arrivals."""
        days = self.partition.intervals.reshape(-1, 2)
        ends = [[each.min(), each.max()] for each in (days[:, 0], days.sum(axis=1))]
        et_s = to_ephemeris_seconds(days_later(self.grid.departure[0], np.ravel(ends))).tolist()
        return (et_s[0], et_s[1]), (et_s[2], et_s[3])

    def _orbits_of(self, sequence: Sequence) -> list[Orbit]:
        return [self.orbits[name] for name in ("origin", *sequence, "target")]


def make_sequence_plan(config: StudyConfig, options: StudyOptions) -> SequencePlan:
    refine = config.refine.model_copy(update={"enabled": False})  # all its dates are free anyway
    plan = make_plan(config.model_copy(update={"refine": refine}), options)
    if not plan.config.spline.auto:
        raise StudyError(
            "route.flybys=auto needs spline=auto. A named spline has its nc on each leg, which "
            "would favour the sequences with more legs. Leave out the spline's settings."
        )
    first_et_s, route = plan.boundaries.origin.et_s[0], config.route
    bodies = {name: Planet(name, PLANETS[name].naif_id) for name in SAFE_ALTITUDES_KM}
    planets = {name: Orbit.of(body.states(first_et_s)[0]) for name, body in bodies.items()}
    ends = {
        name: Orbit.of(body.states(np.clip(first_et_s, *body.coverage_et_s))[0])
        for name, body in (("origin", plan.origin), ("target", plan.target))
    }
    chosen = route.planets
    if chosen is None:
        chosen = candidates.helpful_planets(ends.values(), planets)
    partition = Partition.of(plan.config.grid, plan.grid, options.sequences)
    _require_searchable(chosen, route.max_flybys, partition.windows[..., 0, 0].size)
    whole = SequencePlan(
        **vars(plan),
        planets=chosen,
        sequences=candidates.list_sequences(chosen, route.max_flybys),
        orbits=planets | ends,
        partition=partition,
        options=options,
    )
    # This reads the ephemerides, so a missing date is refused here. It also tells the runner which
    # kernels to compile.
    return replace(whole, method=whole.method_for(0, options.search, options.schedules))


def _require_searchable(planets: tuple[str, ...], most_flybys: int, windows: int) -> None:
    count = sum(len(planets) ** flybys for flybys in range(most_flybys + 1))
    if count > MOST_SEQUENCES or count * windows > MOST_SEARCHED:
        raise StudyError(
            f"Up to {most_flybys} flyby(s) of {', '.join(planets)} make {count:,} sequences, each "
            f"with {windows:,} window(s) of dates. The limits are {MOST_SEQUENCES:,} sequences, "
            f"and {MOST_SEARCHED:,} windows in all. Lower route.max_flybys, name fewer "
            "route.planets, or shorten grid.departure."
        )
