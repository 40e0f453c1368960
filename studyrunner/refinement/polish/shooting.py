"""Transcribes a flight into a nonlinear program, by direct multiple shooting.

The variables are the state at every node, the length of each arc's segments, and the controls.
A defect constraint makes each segment, once propagated, end at the next node. `Mission` adds the
cost, which is linear in the first and last nodes, and the boundary and linkage constraints.
"""

from dataclasses import replace
from functools import partial
from math import ceil
from typing import Any

import casadi
import numpy as np

from studyrunner.refinement.polish.arcs import Arc, Leg, Mesh, distance, times_of
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.motion import SPENT, STATES, TIME, R, Steering, Z, motion
from studyrunner.refinement.polish.program import Budget, Constraint, Program

SQUARED_LENGTH = Constraint(3, casadi.sumsqr)
DISTANCE = Constraint(2, casadi.norm_2)
# Directions are unit vectors only at the solution. This bound on each component is never active
# there, but keeps a long step of the optimiser near the sphere.
MAX_COMPONENT = 1.2
MIN_COST_SCALE = 1e-3  # 30 m/s: a guess that spends next to nothing must not inflate the cost
# The least distance from the Sun need only hold to 1e-6 au, where a defect must be below 1e-11.
DISTANCE_WEIGHT = 1e-5
ERROR_SHARE = 0.01  # of the tolerance on a defect: the error allowed in a precise propagation


class Shooting:
    """The nonlinear program for one sequence of arcs, which starts from `guess`."""

    def __init__(self, mission: Mission, guess: list[Leg], mesh: Mesh) -> None:
        self._mission, self._limits, self._program = mission, mission.limits, Program()
        self._legs = [self._add_leg(leg, mesh) for leg in guess]
        self._arcs = arcs = [arc for leg in self._legs for arc in leg]
        program = self._program
        self._defects = [
            program.require(
                motion(self._limits, arc.steering).defect, np.hstack([arc.inputs, arc.nodes[1:]])
            )
            for arc in arcs
        ]
        nodes = np.vstack([arc.nodes[1:] for arc in arcs])
        program.lower[nodes[:, R]] = mesh.min_radius
        self._clearance = None
        if least := self._limits.min_distance:  # not at the last node, which is fixed
            self._clearance = program.require(DISTANCE, nodes[:-1, [R, Z]], least, np.inf)
        mission.constrain(program, self._legs)
        spent = np.ptp(program.x[nodes[:, SPENT]])
        if delay := mission.delay:
            spent += delay.price * max(program.x[nodes[-1, TIME]] - mission.duration, 0)
        # IPOPT's barrier has a term for each segment, so the cost is scaled to about 1 for each.
        program.costs *= len(nodes) / max(spent, MIN_COST_SCALE)

    @property
    def legs(self) -> list[Leg]:
        """The latest solution."""
        return [[self._values(arc) for arc in leg] for leg in self._legs]

    @property
    def violation(self) -> float:
        return self._program.violation

    def solve(self, budget: Budget, **ipopt: Any) -> bool:
        return self._program.minimise(budget, **ipopt)

    def gain_from_other_burns(self) -> float:
        """The share of the propellant that other burns and coasts could save, to first order.

        The multipliers of the defects are the costates at the nodes. By Pontryagin's principle,
        the engine should run wherever the switching function |λ_v|/m - λ_spent·flow is positive.
        This integrates it where the schedule does otherwise, so it is 0 at a true local optimum.
        """
        limits, defects, gain = self._limits, iter(self._defects), 0.0
        legs = self.legs
        spans = self._mission.powered_spans([times_of(leg) for leg in legs])
        for leg, (on, off) in zip(legs, spans, strict=True):
            for arc in leg:
                costates = next(defects).multipliers
                # The first node has no defect of this arc, so its costate is extrapolated.
                costates = np.vstack([3 * (costates[0] - costates[1]) + costates[2], costates])
                radii, spent = distance(arc.nodes), arc.nodes[:, SPENT]
                thrust, exhaust_speed = limits.engine(radii, time := arc.nodes[:, TIME])
                thrust = thrust * ((on <= time) & (time <= off))
                flow = limits.exhaust_speed / exhaust_speed if limits.mass_kg else 1.0
                mass = 1 - spent / limits.exhaust_speed
                switching = (
                    np.linalg.norm(costates[:, 3:6], axis=1) / mass - costates[:, SPENT] * flow
                )
                wrong = np.maximum(-switching if arc.steering is Steering.BURN else switching, 0)
                # At a switch the function is zero but for the error of the mesh.
                wrong[0] *= arc is leg[0]
                wrong[-1] *= arc is leg[-1]
                gain += np.trapezoid(wrong * thrust * radii, dx=float(arc.step))
        return gain / sum(arc.segments for arc in self._arcs)  # the scale of the cost

    def correct_defects(self, tolerance: float, max_parts: int) -> float:
        """Propagate each segment precisely, and offset its defect by the error of the single step.

        The least distance from the Sun is offset likewise, so that it holds between the nodes.
        Returns the largest violation of a constraint by the precise flight.
        """
        errors, dips = [], []
        for indices, defects in zip(self._arcs, self._defects, strict=True):
            arc = self._values(indices)
            sample = partial(motion(self._limits, arc.steering).sample, arc.inputs)
            single_step, halved = (sample(parts)[:, -1, :STATES] for parts in (1, 2))
            # The error falls as the fourth power of the step, unless the engine's curves have
            # corners. The search for a perihelion between the nodes needs fine steps too.
            parts = ceil((abs(single_step - halved).max() / (ERROR_SHARE * tolerance)) ** 0.25)
            is_smooth = not (self._limits.power or self._clearance)
            flown = sample(min(max(parts, 2), max_parts) if is_smooth else max_parts)
            precise = flown[:, -1, :STATES]
            defects.lower = defects.upper = single_step - precise
            radii = distance(flown)
            dips.append(radii[:, [0, -1]].min(axis=1) - radii.min(axis=1))
            errors += [
                abs(precise - arc.nodes[1:]).max(),
                DISTANCE_WEIGHT * (self._limits.min_distance - radii.min()),
            ]
        if self._clearance:
            dip = np.concatenate(dips)[:, None]
            self._clearance.lower = self._limits.min_distance + np.maximum(dip[:-1], dip[1:])
        return max(errors)

    def _add_leg(self, leg: Leg, mesh: Mesh) -> Leg:
        """Add its variables and the limits on its controls. The arcs returned hold indices."""
        program, placed = self._program, []
        node = program.add_variables(leg[0].nodes[0])
        for arc in leg:
            nodes = np.vstack([node, program.add_variables(arc.nodes[1:])])
            step = program.add_variables(arc.step, 0.0, mesh.max_step)
            controls = program.add_variables(arc.controls, -MAX_COMPONENT, MAX_COMPONENT)
            if arc.steering is Steering.THROTTLED:
                # The direction lies within the unit ball and not on its surface. At zero throttle
                # it has no effect, and the barrier then still gives it a unique value.
                program.require(SQUARED_LENGTH, controls[:, :3], -np.inf, 1.0)
                program.lower[controls[:, 3]], program.upper[controls[:, 3]] = 0.0, 1.0
            elif arc.steering is Steering.BURN:
                program.require(SQUARED_LENGTH, controls, 1.0, 1.0)
            placed.append(Arc(arc.steering, step, nodes, controls))
            node = nodes[-1]
        return placed

    def _values(self, arc: Arc) -> Arc:
        x = self._program.x
        return replace(arc, step=x[arc.step], nodes=x[arc.nodes], controls=x[arc.controls])
