"""The boundary and linkage constraints: the launch, each flyby or stay, and the arrival.

A gravity assist is a zero-sphere-of-influence patched conic. It takes no time, keeps the excess
speed, and turns the excess velocity by no more than the hyperbola at the least altitude does. A
small body's flyby keeps the velocity itself.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import casadi
import numpy as np

from studyrunner.astro import cylindrical
from studyrunner.astro.frames import ecliptic_to_equatorial
from studyrunner.astro.time import to_ephemeris_seconds
from studyrunner.astro.units import STATE_UNIT_KM_KM_S, TIME_UNIT_DAYS, TIME_UNIT_S, Array
from studyrunner.refinement.polish.arcs import Leg
from studyrunner.refinement.polish.motion import SPENT, THETA, TIME, Steering, cartesian, symbolic
from studyrunner.refinement.polish.program import Constraint, NotPolished, Program
from studyrunner.refinement.polish.visits import Visit
from studyrunner.routes.route import Encounter
from studyrunner.runs.transfer import Transfer
from studyrunner.shaping.coasts import leg_coasts, powered_spans
from studyrunner.shaping.problem import Integers, Linkage
from studyrunner.spacecraft.limits import Limits

DIFFERENCE = Constraint(2, casadi.diff)


class Delay(NamedTuple):
    """Leave to arrive late."""

    destination: Visit
    most: float
    price: float  # of a unit of time, as propellant spent


@dataclass(frozen=True, eq=False)
class Mission:
    """What the flight must meet, in canonical units."""

    origin: Array  # Cartesian, at departure
    target: Array  # at arrival
    epoch: float  # of the departure, after J2000
    duration: float
    limits: Limits
    encounters: tuple[Encounter, ...]
    visits: list[Visit]  # one for each stop
    start: Array | None = None  # a state of `motion`, if it starts in flight and not with a launch
    delay: Delay | None = None

    @classmethod
    def from_shape(cls, shape: Transfer, visits: list[Visit]) -> Self:
        return cls(
            shape.origin_state / STATE_UNIT_KM_KM_S,
            shape.target_state / STATE_UNIT_KM_KM_S,
            float(to_ephemeris_seconds(shape.row["departure"].to_datetime64())) / TIME_UNIT_S,
            shape.row["tof_days"] / TIME_UNIT_DAYS,
            shape.limits,
            shape.route.encounters,
            visits,
        )

    @property
    def linkages(self) -> tuple[Linkage, ...]:
        return tuple(stop.linkage for stop in self.encounters)

    def powered_spans(self, times: list[Array]) -> Array:
        """When the engine may run in each leg, given the times along each."""
        return powered_spans(self.limits, self.linkages, np.array([leg[[0, -1]] for leg in times]))

    def constrain(self, program: Program, legs: list[Leg]) -> None:
        """Add the cost and the constraints to the program, whose indices `legs` hold."""
        first, last = legs[0][0].nodes[0], legs[-1][-1].nodes[-1]
        program.costs[last[SPENT]] = 1.0
        if self.start is None:
            self._constrain_launch(program, first)
            self._constrain_masses(program, first[SPENT], last[SPENT])
        else:
            turns = np.round((program.x[first] - self.start)[THETA] / (2 * np.pi))
            program.fix(first, self.start)
            program.fix(first[THETA], self.start[THETA] + 2 * np.pi * turns)
        self._constrain_coasts(program, legs)
        linkages = zip(self.encounters, self.visits, pairwise(legs), strict=True)
        for stop, visit, (before, after) in linkages:
            ends = np.stack([before[-1].nodes[-1], after[0].nodes[0]])
            between_coasts = before[-1].steering is after[0].steering is Steering.COAST
            self._constrain_dates(program, stop, visit, ends[:, TIME], between_coasts)
            if stop.is_rendezvous:
                _link_stay(program, visit, ends.ravel())
            elif stop.linkage.gm:
                _link_gravity_assist(program, stop.linkage, visit, ends.ravel())
            else:
                _link_flyby(program, stop.linkage, visit, ends.ravel())
        if self.delay:
            self._constrain_late_arrival(program, last, self.delay)
        else:
            self._constrain_arrival(program, last)

    def _constrain_masses(self, program: Program, first: Integers, last: Integers) -> None:
        """Only a vehicle trades the launch mass, and so may overfill the tank for more net mass.

        The arguments index what has been spent at launch and at arrival.
        """
        if not (limits := self.limits).launcher:
            return
        program.costs[first] = -limits.overhead  # as in `Limits.cost`
        if limits.max_burned < np.inf:
            most = limits.max_burned * limits.exhaust_speed
            program.require(DIFFERENCE, np.array([first, last]), -np.inf, most)
        if limits.dry_mass and limits.overhead:
            program.upper[last] = (1 - limits.dry_mass) * limits.exhaust_speed

    def _constrain_coasts(self, program: Program, legs: list[Leg]) -> None:
        """Keep each leg's first and last thrust out of the forced coasts."""
        for leg, coasts in zip(legs, leg_coasts(self.limits, self.linkages), strict=True):
            if not (powered := [arc for arc in leg if arc.steering is not Steering.COAST]):
                continue
            on, off = powered[0].nodes[0, TIME], powered[-1].nodes[-1, TIME]
            ends = (leg[0].nodes[0, TIME], on), (off, leg[-1].nodes[-1, TIME])
            if self.limits.coast and self.start is None:
                if on == legs[0][0].nodes[0, TIME]:
                    raise NotPolished("it thrusts during the coast after launch")
                program.lower[on] = self.limits.coast
            for (before, after), coast in zip(ends, coasts, strict=True):
                if coast and before == after:
                    raise NotPolished("it thrusts during a forced coast")
                if coast:  # a free throttle can coast on by itself
                    most = coast if powered[0].steering is Steering.THROTTLED else np.inf
                    program.require(DIFFERENCE, np.array([before, after]), coast, most)

    def _constrain_dates(
        self, program: Program, stop: Encounter, visit: Visit, times: Integers, between_coasts: bool
    ) -> None:
        """`times` indexes those of reaching the body and of leaving it."""
        if visit.kept_days is not None:
            return program.fix(times, visit.kept_days / TIME_UNIT_DAYS)
        earliest, latest = np.divide(stop.bounds_et_s, TIME_UNIT_S) - self.epoch
        # A forced coast, or a recovery from an outage, may need the dates to move.
        may_hold = self.start is None and not self.limits.arrival_coast
        if between_coasts and may_hold and stop.is_rendezvous and stop.stay[1] < np.inf:
            # Coasts beside the body take the place of a longer stay. The cost is then flat in both
            # dates, and IPOPT would not converge along them.
            arrival = np.clip(program.x[times[0]], earliest, latest)
            stay = np.clip(program.x[times[1]] - arrival, *stop.stay)
            return program.fix(times, [arrival, arrival + stay])
        program.lower[times[0]], program.upper[times[0]] = earliest, latest
        program.require(DIFFERENCE, times, *stop.stay)
        return None

    def _constrain_launch(self, program: Program, node: Integers) -> None:
        limits, launcher = self.limits, self.limits.launcher
        excess = cartesian(casadi.DM(program.x[node])).full().ravel()[3:] - self.origin[3:]
        state = _to_cylindrical(self.origin, program.x[node[THETA]])
        program.fix(node[:3], state[:3])
        program.fix(node[TIME], 0.0)
        if launcher:  # mass that is not launched counts as spent
            program.lower[node[SPENT]] = 0.0
        else:
            program.fix(node[SPENT], 0.0)
        if not limits.v_inf:
            return program.fix(node[3:6], state[3:])

        # The asymptote's speed, right ascension and declination are variables, so that the
        # launcher's limits are simple bounds.
        least, steepest = launcher.least_v_inf if launcher else 0, np.inf
        if launcher and launcher.max_declination < np.pi / 2:
            steepest = launcher.max_declination
        polar = program.add_variables(
            asymptote(excess), [least, -np.inf, -steepest], [limits.v_inf, np.inf, steepest]
        )

        def residual(x: casadi.SX) -> casadi.SX:
            speed, ascension, declination = casadi.vertsplit(x[6:])
            across = casadi.cos(declination) * casadi.vertcat(
                casadi.cos(ascension), casadi.sin(ascension)
            )
            heading = ecliptic_to_equatorial(np.eye(3)) @ casadi.vertcat(
                across, casadi.sin(declination)
            )
            return cartesian(x)[3:] - self.origin[3:] - speed * heading

        program.require(Constraint(9, residual), np.append(node[:6], polar))
        if launcher:
            lifted = symbolic(launcher.mass)
            spare_mass = Constraint(
                2, lambda x: lifted(x[0] ** 2) - 1 + x[1] / limits.exhaust_speed
            )
            program.require(spare_mass, np.array([polar[0], node[SPENT]]), upper=np.inf)
        return None

    def _constrain_arrival(self, program: Program, node: Integers) -> None:
        state, most = (
            _to_cylindrical(self.target, program.x[node[THETA]]),
            self.limits.arrival_v_inf,
        )
        program.fix(node[TIME], self.duration)
        program.fix(node[:3], state[:3])
        if most:
            excess = Constraint(3, lambda velocity: casadi.sumsqr(velocity - state[3:]) / most)
            program.require(excess, node[3:6], -np.inf, most)
        else:
            program.fix(node[3:6], state[3:])

    def _constrain_late_arrival(self, program: Program, node: Integers, delay: Delay) -> None:
        program.lower[node[TIME]] = self.duration
        program.upper[node[TIME]] = self.duration + delay.most
        program.costs[node[TIME]] = delay.price
        _meet(program, delay.destination, node, self.limits.arrival_v_inf)


def asymptote(excess: Array) -> tuple[float, float, float]:
    """The size of an ecliptic vector, and its equatorial right ascension and declination."""
    x, y, z = ecliptic_to_equatorial(excess)
    return (
        np.hypot(np.hypot(x, y), z),
        np.arctan2(y, x) % (2 * np.pi),
        np.arctan2(z, np.hypot(x, y)),
    )


def _link_gravity_assist(program: Program, flyby: Linkage, visit: Visit, ends: Integers) -> None:
    """`ends` indexes the state before the flyby and then the state after it."""

    def residuals(x: casadi.SX) -> casadi.SX:
        before, after = casadi.vertsplit_n(x, 2)
        planet = visit.at(before[TIME])
        inward, outward = cartesian(before) - planet, cartesian(after) - planet
        squared = casadi.sumsqr(inward[3:])
        # The sine of half the turn is at most 1/eccentricity.
        eccentricity = 1 + flyby.least_radius * squared / flyby.gm
        turn = casadi.sumsqr(outward[3:] - inward[3:]) * eccentricity**2 / 4 - squared
        speeds = casadi.sumsqr(outward[3:]) - squared
        return casadi.vertcat(inward[:3], outward[:3], (after - before)[SPENT], speeds, turn)

    program.require(Constraint(len(ends), residuals), ends, lower=[0] * 8 + [-np.inf])


def _link_flyby(program: Program, flyby: Linkage, visit: Visit, ends: Integers) -> None:
    """The path goes through the body unchanged, and no faster than is allowed."""
    before, after = ends.reshape(2, -1)
    # Each leg counts its own revolutions, so θ may differ by whole turns.
    turns = 2 * np.pi * np.round((program.x[after] - program.x[before]) / (2 * np.pi))
    steps = np.where(np.arange(len(before)) == THETA, turns, 0.0)[:TIME, None]
    program.require(DIFFERENCE, np.column_stack([before, after])[:TIME], steps, steps)
    _meet(program, visit, before, flyby.max_speed)


def _meet(program: Program, visit: Visit, node: Integers, max_speed: float) -> None:
    """The node is at the body, and at rest there if no speed is allowed."""

    def relative(x: casadi.SX) -> casadi.SX:
        return cartesian(x) - visit.at(x[TIME])

    program.require(Constraint(len(node), lambda x: relative(x)[: 3 if max_speed else 6]), node)
    if 0 < max_speed < np.inf:
        speed = Constraint(len(node), lambda x: casadi.sumsqr(relative(x)[3:]) / max_speed)
        program.require(speed, node, -np.inf, max_speed)


def _link_stay(program: Program, visit: Visit, ends: Integers) -> None:
    """Both states match the body's, with no propellant spent between."""

    def residuals(x: casadi.SX) -> casadi.SX:
        before, after = nodes = casadi.vertsplit_n(x, 2)
        misses = [cartesian(node) - visit.at(node[TIME]) for node in nodes]
        return casadi.vertcat(*misses, (after - before)[SPENT])

    program.require(Constraint(len(ends), residuals), ends)


def _to_cylindrical(state: Array, near_theta: float) -> Array:
    """A Cartesian state in the coordinates of `motion`, with θ within π of `near_theta`."""
    local = cylindrical.from_cartesian(state)
    local[THETA] += 2 * np.pi * np.round((near_theta - local[THETA]) / (2 * np.pi))
    local[4] *= local[0]
    return local
