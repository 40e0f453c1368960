"""Missed thrust: the best way on from an outage of the engine, through the remaining stops.

The spacecraft coasts from the first moment at which thrust is lost until the outage ends. The rest
of the flight is then a polish of its own, from that state and with the planned flight as its guess.
If that cannot arrive on time, the least delay is found first, with a free throttle, and the polish
arrives then. A recovery counts only once it has passed the polish's independent propagation.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicHermiteSpline

from studyrunner.astro.units import DAY_S, STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, Array
from studyrunner.ephemeris.body import Body
from studyrunner.refinement.polish import check, stages, tables
from studyrunner.refinement.polish.arcs import THROTTLE, Leg, Mesh, SampledLeg, times_of
from studyrunner.refinement.polish.mission import Delay, Mission
from studyrunner.refinement.polish.motion import STATES, TIME
from studyrunner.refinement.polish.options import Approach, RecoveryOptions
from studyrunner.refinement.polish.program import Budget, NotPolished
from studyrunner.refinement.polish.shooting import Shooting
from studyrunner.refinement.polish.visits import Visit, visit_destination, visits
from studyrunner.refinement.settings import OutageSettings
from studyrunner.runs.outages import LATE, NOT_FOUND, ON_TIME
from studyrunner.runs.polished import Polished
from studyrunner.runs.propagation import propagate
from studyrunner.runs.transfer import ACCEL_COLUMNS, STATE_COLUMNS


class _Outage(NamedTuple):
    leg: int  # in which thrust is first lost
    state: pd.DataFrame  # the row of a trajectory at its end
    lost_days: float  # of thrust

    @property
    def end_days(self) -> float:
        return self.state["t_days"].iloc[0]


@dataclass(frozen=True, eq=False)
class Recoveries:
    """A planned flight, with all that a worker needs to recover it. It calls no ephemeris."""

    mission: Mission
    destination: Visit  # from the planned arrival on
    legs: list[pd.DataFrame]  # of the planned trajectory
    burns: pd.DataFrame
    outage_days: float
    max_late_days: float
    time_limit_s: float  # for each recovery
    options: RecoveryOptions

    @classmethod
    def of(
        cls,
        flight: Polished,
        settings: OutageSettings,
        bodies: Mapping[str, Body],
        destination: Body | None,
        time_limit_s: float,
        options: RecoveryOptions = RecoveryOptions(),
    ) -> Self:
        assert settings.days
        shape, late_days = flight.shape, settings.max_late_days
        stops = [visit.detach() for visit in visits(shape, bodies, late_days)]
        mission = Mission.from_shape(shape, stops)
        arrival = visit_destination(shape, destination, max(late_days, 1.0)).detach()
        legs, days = tables.legs_of(flight.trajectory), settings.days
        return cls(mission, arrival, legs, flight.burns, days, late_days, time_limit_s, options)

    def choose_dates(self) -> Array:
        """Days after launch: evenly spread, and the start of each burn that falls between those."""
        days = np.linspace(0, self._tof_days, self.options.dates, endpoint=False)
        starts, ends = self.burns[["start_days", "end_days"]].to_numpy().T
        is_missed = np.searchsorted(days, starts) == np.searchsorted(days, ends)
        return np.union1d(days, starts[is_missed])

    def recover_all(self, days: Array) -> list[dict[str, Any]]:
        return [{"start_days": day} | self.recover(day) for day in days]

    def recover(self, start_days: float) -> dict[str, Any]:
        """The status and the figures of outages.csv, for an outage from this day."""
        end_days, burns = start_days + self.outage_days, self.burns
        lost_from = np.maximum(burns["start_days"], start_days)
        lost_days = np.minimum(burns["end_days"], end_days) - lost_from
        if not (is_hit := lost_days > self.options.least_lost_days).any():
            return self._row(0.0, 0.0, 0.0)
        first = int(is_hit.argmax())
        number = int(burns["leg"][first]) - 1 if "leg" in burns else 0
        start = self._coast(self.legs[number], lost_from[first], end_days)
        outage, budget = _Outage(number, start, lost_days[is_hit].sum()), Budget(self.time_limit_s)
        with suppress(TimeoutError):
            for late_days, guess, approach in self._list_tries(outage, budget):
                with suppress(NotPolished):
                    mission = self._pose(outage, late_days)
                    legs = stages.optimise(mission, guess, approach, budget, self.options.polish)
                    return self._measure(mission, legs, lost_from[first], late_days)
        return self._row(np.nan, np.nan, np.nan)

    def _list_tries(
        self, outage: _Outage, budget: Budget
    ) -> Iterator[tuple[float, list[SampledLeg], Approach]]:
        """Each delay in days with a guess and an approach, for as long as more are asked for."""
        options = self.options
        if outage.end_days < self._tof_days:
            yield 0.0, self._guess(outage, 0.0, may_wait=False), options.planned_burns
            yield 0.0, self._guess(outage, 0.0), options.free_throttle
        with suppress(NotPolished):
            late_days, guess = self._minimise_delay(outage, budget)
            yield from ((late_days, guess, approach) for approach in options.after_delay)

    def _find_late_flights(
        self, outage: _Outage, budget: Budget
    ) -> Iterator[tuple[list[Leg], Mesh]]:
        """Flights that are well inside their limits, each nearer to the least delay."""
        options, too_soon = self.options, max(outage.end_days - self._tof_days, 0)

        def fly(late_days: float) -> tuple[list[Leg], Mesh] | None:
            mission, guess = self._pose(outage, late_days), self._guess(outage, late_days)
            mesh = stages.choose_mesh(guess, options.free_throttle, options.polish)
            with suppress(NotPolished):
                return stages.find_interior(mission, guess, mesh, budget, options.polish).legs, mesh
            return None

        delays = np.minimum(np.multiply(options.delays, self.outage_days), self.max_late_days)
        for late_days in dict.fromkeys(delays[delays > too_soon]):
            if found := fly(late_days):
                break
            too_soon = late_days
        else:
            raise NotPolished("no late arrival was found")
        for bracket_days in options.delay_brackets_days:
            while late_days - too_soon > bracket_days:
                if sooner := fly(middle := (too_soon + late_days) / 2):
                    found, late_days = sooner, middle
                else:
                    too_soon = middle
            yield found

    def _minimise_delay(self, outage: _Outage, budget: Budget) -> tuple[float, list[SampledLeg]]:
        """The least delay in days, with its slack, and the flight as a guess."""
        options, limits = self.options, self.mission.limits
        most, price = self.max_late_days / TIME_UNIT_DAYS, options.delay_price * limits.accel
        free = replace(self._pose(outage, 0.0), delay=Delay(self.destination, most, price))
        flights = self._find_late_flights(outage, budget)
        shooting = Shooting(free, *next(flights))
        legs = shooting.legs if shooting.solve(budget, **options.delay_ipopt) else next(flights)[0]
        late_days = times_of(legs[-1])[-1] * TIME_UNIT_DAYS - self._tof_days
        slack_days = options.delay_slack * late_days + options.delay_slack_days
        late_days = (late_days > options.on_time_days) * min(
            late_days + slack_days, self.max_late_days
        )
        return late_days, [SampledLeg.from_arcs(leg, limits) for leg in legs]

    @property
    def _tof_days(self) -> float:
        return self.legs[-1]["t_days"].iloc[-1]

    def _coast(self, leg: pd.DataFrame, first_days: float, last_days: float) -> pd.DataFrame:
        """The row of a trajectory on the last day, if thrust stops on the first."""
        leg = leg.drop_duplicates("t_days")
        days, states = leg["t_days"].to_numpy(), leg[STATE_COLUMNS].to_numpy()
        path = CubicHermiteSpline(days * DAY_S, states[:, :3], states[:, 3:])
        state = np.append(path(first_days * DAY_S), path(first_days * DAY_S, 1))
        row = _drift(state, first_days, np.array([last_days]))
        if "mass_kg" in leg:
            row["mass_kg"] = np.interp(first_days, days, leg["mass_kg"])
        return row

    def _pose(self, outage: _Outage, late_days: float) -> Mission:
        """The rest of the mission, with an arrival that is so many days late."""
        mission, days = self.mission, self._tof_days + late_days
        if late_days:
            target = self.destination.states(np.array([days]))[0] / STATE_UNIT_KM_KM_S
            mission = replace(mission, target=target, duration=days / TIME_UNIT_DAYS)
        start, rest = self._sample(outage.state).samples[0, :STATES], slice(outage.leg, None)
        return replace(
            mission, start=start, encounters=mission.encounters[rest], visits=mission.visits[rest]
        )

    def _guess(self, outage: _Outage, late_days: float, may_wait: bool = True) -> list[SampledLeg]:
        """The rest of the planned flight, which makes up for the lost thrust at once.

        It coasts on beyond its arrival for the delay. It does so beyond the next stop too, if the
        outage outlasts that leg, or if it `may_wait` and the stop is a rendezvous.
        """
        legs, stops = self.legs[outage.leg :], self.mission.encounters[outage.leg :]
        legs[-1] = self._extend(legs[-1], late_days)
        overrun_days = outage.end_days - legs[0]["t_days"].iloc[-1]
        if stops and (overrun_days >= 0 or (may_wait and stops[0].is_rendezvous)):
            wait_days = max(self.options.wait_share * self.outage_days, late_days)
            legs[0] = self._extend(legs[0], wait_days)
        first, *later = map(self._sample, legs)
        first = first.cut_before(outage.end_days / TIME_UNIT_DAYS)
        is_soon = first.samples[:, TIME] * TIME_UNIT_DAYS < outage.end_days + outage.lost_days
        first.samples[is_soon, THROTTLE] = 1
        return [first, *later]

    def _extend(self, leg: pd.DataFrame, days: float) -> pd.DataFrame:
        if not days:
            return leg
        state, end_days = leg[STATE_COLUMNS].to_numpy()[-1], leg["t_days"].iloc[-1]
        later_days = end_days + np.linspace(0, days, self.options.extension_rows)[1:]
        return pd.concat([leg, _drift(state, end_days, later_days)]).ffill()

    def _sample(self, rows: pd.DataFrame) -> SampledLeg:
        return SampledLeg.from_table(
            rows, self.mission.limits, self.options.polish.steering_throttle
        )

    def _measure(
        self, mission: Mission, legs: list[Leg], failed_days: float, late_days: float
    ) -> dict[str, Any]:
        """Check the recovery, and compare it with what was planned after the engine failed."""
        trajectory = tables.trajectory_table(legs, mission)
        burns, planned = tables.burn_table(trajectory, pd.Timestamp(0)), pd.concat(self.legs)
        check.confirm(trajectory, burns, mission)
        extra_kg = np.nan
        if "mass_kg" in trajectory:
            extra_kg = planned["mass_kg"].iloc[-1] - trajectory["mass_kg"].iloc[-1]
        accel_km_s2, days = np.linalg.norm(planned[ACCEL_COLUMNS], axis=1) / 1e3, planned["t_days"]
        gained_km_s = cumulative_trapezoid(accel_km_s2, days * DAY_S, initial=0)
        left_km_s = gained_km_s[-1] - np.interp(failed_days, days, gained_km_s)
        return self._row(extra_kg, late_days, burns["delta_v_km_s"].sum() - left_km_s)

    def _row(self, extra_kg: float, late_days: float, extra_km_s: float) -> dict[str, Any]:
        return {
            "status": NOT_FOUND if np.isnan(late_days) else LATE if late_days else ON_TIME,
            "extra_propellant_kg": extra_kg if self.mission.limits.mass_kg else np.nan,
            "late_days": late_days,
            "extra_delta_v_km_s": extra_km_s,
        }


def _drift(state: Array, from_days: float, days: Array) -> pd.DataFrame:
    """Rows of a trajectory on these days, for a coast from a state in km and km/s."""
    times, states = np.append(from_days, days) / TIME_UNIT_DAYS, [state / STATE_UNIT_KM_KM_S]
    for span in zip(times, times[1:], strict=False):
        states.append(propagate(np.append(states[-1], 1.0), np.array(span), None)[:6])
    rows = pd.DataFrame(np.array(states[1:]) * STATE_UNIT_KM_KM_S, columns=STATE_COLUMNS)
    return rows.assign(t_days=days, **dict.fromkeys(ACCEL_COLUMNS, 0.0))
