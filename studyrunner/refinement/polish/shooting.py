"""Direct multiple shooting: a chain of legs, cut into arcs, as one nonlinear program."""

from dataclasses import replace
from typing import Any, NamedTuple

import casadi
import numpy as np

from studyrunner.refinement.polish.arcs import Arc, Leg, distance
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.motion import SPENT, STATES, TIME, R, Steering, Z, motion
from studyrunner.refinement.polish.program import Effort, Program, Rule

SQUARED_LENGTH = Rule(3, casadi.sumsqr)
DISTANCE = Rule(2, casadi.norm_2)
STRETCH = 3  # how much a step may grow in one solve
LOOSE = 1.2  # a box round the unit sphere, which keeps a wild step from leaving it
PARTS = 32  # of a segment, when it is flown precisely
SMALL_COST = 1e-3  # a guess that spends less does not set the scale of the cost


class Mesh(NamedTuple):
    step: float  # the longest, of the clock, when an arc is laid out
    least_radius: float  # nearer to the axis, that step would be too long


class Shooting:
    def __init__(self, mission: Mission, guess: list[Leg], mesh: Mesh) -> None:
        self._limits, self._program = mission.limits, Program()
        self._legs = [self._lay_out(leg, mesh.step) for leg in guess]
        self._arcs = arcs = [arc for leg in self._legs for arc in leg]
        program = self._program
        self._gaps = [
            program.require(
                motion(self._limits, arc.steering).gap, np.hstack([arc.inputs, arc.nodes[1:]])
            )
            for arc in arcs
        ]
        nodes = np.vstack([arc.nodes[1:] for arc in arcs])
        program.lower[nodes[:, R]] = mesh.least_radius
        self._clearance = None
        if least := self._limits.min_distance:  # the arrival is given
            self._clearance = program.require(DISTANCE, nodes[:-1, [R, Z]], least, np.inf)
        mission.constrain(program, self._legs)
        spent = np.ptp(program.x[nodes[:, SPENT]])
        self._costs = np.zeros(len(program.x))
        self._costs[nodes[-1, SPENT]] = len(nodes) / max(spent, SMALL_COST)  # about 1 a segment

    @property
    def legs(self) -> list[Leg]:
        """The latest solution."""
        return [[self._values(arc) for arc in leg] for leg in self._legs]

    @property
    def violation(self) -> float:
        return self._program.violation

    def solve(self, effort: Effort, **ipopt: Any) -> bool:
        return self._program.minimise(self._costs, effort, **ipopt)

    def correct(self) -> float:
        """Fly each segment precisely, and make the next solve allow for the rough step's error.

        Returns the most by which the precise flight breaks a constraint.
        """
        errors, dips = [], []
        for places, gaps in zip(self._arcs, self._gaps, strict=True):
            arc = self._values(places)
            flown = motion(self._limits, arc.steering).sample(arc.inputs, PARTS)
            precise = flown[:, -1, :STATES] - arc.nodes[1:]
            rough = gaps.rule.value(self._program.x[gaps.places].T).full().T
            gaps.lower = gaps.upper = rough - precise
            radii = distance(flown)
            dips.append(radii[:, [0, -1]].min(axis=1) - radii.min(axis=1))
            errors += [abs(precise).max(), 1e-5 * (self._limits.min_distance - radii.min())]
        if self._clearance:  # a perihelion falls between two nodes
            dip = np.concatenate(dips)[:, None]
            self._clearance.lower = self._limits.min_distance + np.maximum(dip[:-1], dip[1:])
        return max(errors)

    def _lay_out(self, leg: Leg, longest_step: float) -> Leg:
        program, placed = self._program, []
        node = program.variables(leg[0].nodes[0])
        for arc in leg:
            nodes = np.vstack([node, program.variables(arc.nodes[1:])])
            step = program.variables(arc.step, 0.0, STRETCH * longest_step)
            controls = program.variables(arc.controls, -LOOSE, LOOSE)
            if arc.steering is Steering.THROTTLED:
                # Within the unit ball, not on it: a coast then leaves no direction undecided.
                program.require(SQUARED_LENGTH, controls[:, :3], -np.inf, 1.0)
                program.lower[controls[:, 3]], program.upper[controls[:, 3]] = 0.0, 1.0
            elif arc.steering is Steering.BURN:
                program.require(SQUARED_LENGTH, controls, 1.0, 1.0)
            if arc.steering is not Steering.COAST and self._limits.coast:
                program.lower[node[TIME]] = self._limits.coast
            placed.append(Arc(arc.steering, step, nodes, controls))
            node = nodes[-1]
        return placed

    def _values(self, arc: Arc) -> Arc:
        x = self._program.x
        return replace(arc, step=x[arc.step], nodes=x[arc.nodes], controls=x[arc.controls])
