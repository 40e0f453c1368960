"""Bodies known by one state, and moved from its epoch under the planets or the Sun alone."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from studyrunner.astro.elements import from_state, two_body_states
from studyrunner.astro.time import day_text, to_utc
from studyrunner.astro.units import AU_KM, DAY_S, YEAR_DAYS, Array
from studyrunner.ephemeris import kernels, proximity, rounding
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.gravity import HILL_FRACTION, Gravity
from studyrunner.ephemeris.integration import Arc
from studyrunner.ephemeris.orbit import Orbit
from studyrunner.ephemeris.planets import MASSES, MOON, de440_span_et_s, heliocentric_states
from studyrunner.errors import StudyError

SAME_INSTANT_S = 1e-3  # files often round their times to the millisecond
LONGEST_ESCAPE_DAYS = 365  # a bound on the search; an escape from the Earth takes about a week

# The thresholds of the warnings. They are chosen round numbers, and change no result.
CLOSE_HILL_RADII = 2  # a close pass: 0.02 au for Earth, 0.7 au for Jupiter
STALE_YEARS = 50  # from the epoch to the study
TABLE_WARNING_KM = 100_000  # from the propagated orbit to a later row of its table
TWO_BODY_WARNING_KM = 0.01 * AU_KM  # from two-body motion to the integrated orbit


class Propagated(Body):
    """What both kinds of motion share: the orbit, its record, and warnings about its source."""

    epoch_et_s: float

    def __init__(self, orbit: Orbit, provenance: Mapping[str, Any]) -> None:
        super().__init__(orbit.name, [de440_span_et_s()], provenance)
        self._orbit = orbit
        self.epoch_et_s = orbit.epoch_et_s
        position, velocity = orbit.state.reshape(2, 3)
        if np.linalg.norm(np.cross(position, velocity)) <= 1e-6 * np.linalg.norm(position):
            raise StudyError(
                f"{self.name} has no motion around the Sun, so it has no orbit. Check its velocity."
            )

    def warnings(self, first_et_s: float, last_et_s: float) -> list[str]:
        dates = rounding.dates_et_s(first_et_s, last_et_s)
        found = rounding.warnings(self.name, self._orbit, dates, self.uncertainty_km(dates))
        found += [*super().warnings(first_et_s, last_et_s), *self._orbit.notes]
        years = max(first_et_s - self.epoch_et_s, self.epoch_et_s - last_et_s) / DAY_S / YEAR_DAYS
        if years > STALE_YEARS:
            found.append(
                f"The epoch of {self.name}, {day_text(self.epoch_et_s)}, is {years:.0f} years "
                "from the study, and small forces that are not modelled add up. "
                "Use an orbit with a nearer epoch, or an SPK."
            )
        return found + self._departure_from_table(first_et_s, last_et_s)

    def uncertainty_km(self, et_s: Array) -> Array:
        """The position error that the source's rounding can cause, at increasing times."""
        return rounding.two_body_spread_km(self._orbit, et_s)

    def record(self) -> dict[str, Any]:
        return super().record() | {
            "epoch": str(to_utc(self.epoch_et_s)),
            "position_km": self._orbit.state[:3].tolist(),
            "velocity_km_s": self._orbit.state[3:].tolist(),
            "elements": asdict(from_state(self._orbit.state)),
        }

    def _elapsed_s(self, et_s: Array) -> Array:
        """Time since the epoch. A date that differs from it only by rounding is the epoch."""
        elapsed_s = et_s - self.epoch_et_s
        return np.where(abs(elapsed_s) < SAME_INSTANT_S, 0.0, elapsed_s)

    def _departure_from_table(self, first_et_s: float, last_et_s: float) -> list[str]:
        rows = self._orbit.other_rows
        rows = rows[(first_et_s <= rows[:, 0]) & (rows[:, 0] <= last_et_s)]
        gaps_km = np.linalg.norm(self.states(rows[:, 0])[:, :3] - rows[:, 1:4], axis=1)
        if gaps_km.max(initial=0) < TABLE_WARNING_KM:
            return []
        return [
            f"Followed from its row of {day_text(self.epoch_et_s)}, {self.name} strays "
            f"{gaps_km.max():,.0f} km from the later rows of its table. Use an SPK instead."
        ]


class Integrated(Propagated):
    """A body moved by the Sun, the planets and the Moon."""

    def __init__(self, orbit: Orbit, provenance: Mapping[str, Any]) -> None:
        super().__init__(orbit, provenance)
        start, stop = self.coverage_et_s
        if not start < self.epoch_et_s < stop:
            raise StudyError(
                f"The epoch of {self.name}, {day_text(self.epoch_et_s)}, is outside DE440 "
                f"({day_text(start)} to {day_text(stop)}), so it cannot be integrated under the "
                "planets. Use an orbit with a nearer epoch, or set its dynamics=two_body."
            )

    def warnings(self, first_et_s: float, last_et_s: float) -> list[str]:
        found = super().warnings(first_et_s, last_et_s)
        if self._orbit.is_typed and not self._elapsed_s(np.array([first_et_s, last_et_s])).any():
            return found  # a boundary condition, used just as it was typed
        found += self._gravity.warnings
        if self._gravity.itself is None:
            found += proximity.sphere_of_influence_warnings(self, first_et_s, last_et_s)
        if passes := self.close_passes(first_et_s, last_et_s):
            found.append(
                f"{self.name} passes close to {passes}, between its epoch "
                f"({day_text(self.epoch_et_s)}) and dates of the study. The pass is modelled, "
                "but it magnifies any error in the orbit: prefer an SPK, or an orbit from the "
                "study's side of the pass."
            )
        return found

    def uncertainty_km(self, et_s: Array) -> Array:
        spread_km = super().uncertainty_km(et_s)
        # Only a close pass makes an error grow much faster than the Sun alone does.
        if spread_km.max() > rounding.NEGLIGIBLE_KM and self.close_passes(et_s[0], et_s[-1]):
            return rounding.integrated_spread_km(self._orbit, self._gravity, et_s)
        return spread_km

    def record(self) -> dict[str, Any]:
        forces = self._orbit.forces
        return super().record() | ({"non_gravitational": forces.record()} if forces else {})

    def escape_et_s(self) -> float | None:
        orbit = self._orbit
        is_spacecraft = not orbit.is_catalogued or (orbit.naif_id or 0) < 0
        if orbit.is_typed or not is_spacecraft or self._gravity.itself is not None:
            return None
        for day in range(LONGEST_ESCAPE_DAYS):
            if not proximity.enclosing_planet(self, et_s := self.epoch_et_s + day * DAY_S):
                return et_s if day else None
        return None

    def close_passes(self, first_et_s: float, last_et_s: float) -> str:
        """The nearest pass of each planet on the way from the epoch to the window's ends."""
        elapsed_s = self._elapsed_s(np.array([first_et_s, last_et_s]))
        steps = [self._backward.step_times(first_et_s)] if elapsed_s[0] < 0 else []
        steps += [self._forward.step_times(last_et_s)] if elapsed_s[1] > 0 else []
        if not steps:
            return ""
        times = np.unique(np.concatenate([*steps, [first_et_s, last_et_s]]))
        path_km = self.states(times)[:, :3]
        passes = []
        for index in np.flatnonzero(self._gravity.attracts[:MOON]):
            with kernels.loaded():
                planet_km = heliocentric_states(MASSES[index].naif_id, times)[:, :3]
            gap_km = np.linalg.norm(path_km - planet_km, axis=1)
            at = gap_km.argmin()
            if gap_km[at] < CLOSE_HILL_RADII * HILL_FRACTION[index] * np.linalg.norm(planet_km[at]):
                month = day_text(times[at])[:7]
                passes.append(f"{MASSES[index].name} ({gap_km[at] / AU_KM:.2g} au in {month})")
        return " and ".join(passes)

    def _states(self, et_s: Array) -> Array:
        states = np.tile(self._orbit.state, (len(et_s), 1))
        elapsed_s = self._elapsed_s(et_s)
        if (before := elapsed_s < 0).any():
            states[before] = self._backward.states(et_s[before])
        if (after := elapsed_s > 0).any():
            states[after] = self._forward.states(et_s[after])
        return states

    @cached_property
    def _gravity(self) -> Gravity:
        return Gravity(self._orbit)

    @cached_property
    def _backward(self) -> Arc:
        return Arc(self._orbit, self._gravity, self.coverage_et_s[0])

    @cached_property
    def _forward(self) -> Arc:
        return Arc(self._orbit, self._gravity, self.coverage_et_s[1])


class TwoBody(Propagated):
    """A body moved by the Sun alone."""

    def warnings(self, first_et_s: float, last_et_s: float) -> list[str]:
        found = super().warnings(first_et_s, last_et_s)
        times = np.linspace(first_et_s, last_et_s, 50)
        try:
            integrated = Integrated(self._orbit, self._provenance)
            offsets_km = (integrated.states(times) - self.states(times))[:, :3]
        except proximity.CapturedError as error:
            return [*found, f"Two-body motion hides that {error}"]
        except StudyError:  # it cannot be integrated, which is why two-body motion was chosen
            return found
        if (gap_km := np.linalg.norm(offsets_km, axis=1).max()) > TWO_BODY_WARNING_KM:
            passes = integrated.close_passes(first_et_s, last_et_s)
            found.append(
                f"Two-body motion puts {self.name} up to {gap_km / AU_KM:.2g} au from where the "
                f"planets would take it{f': it passes close to {passes}' if passes else ''}. "
                "For a real body, set its dynamics=planets."
            )
        return found

    def _states(self, et_s: Array) -> Array:
        return two_body_states(self._orbit.state, self._elapsed_s(et_s))


MOTIONS: dict[str, type[Integrated] | type[TwoBody]] = {"planets": Integrated, "two_body": TwoBody}
