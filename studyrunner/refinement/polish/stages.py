"""Finds the bang-bang optimum near a shape, in three stages.

1. The sequence of burns and coasts. The quick way reads it from the shape's throttle, and checks
   it after stage 2 by Pontryagin's switching function. The robust way solves a nonlinear program
   with a free throttle in every segment.
2. Switching-time optimisation: that sequence is fixed, and each arc's length is free.
3. Defect correction. The programs integrate a segment by one Runge-Kutta step, which keeps their
   derivatives cheap. The error of that step is measured against a precise propagation and moved
   into the constraints as a constant, until the precise flight is continuous.
"""

from dataclasses import replace

from studyrunner.refinement.polish import schedule
from studyrunner.refinement.polish.arcs import Leg, Mesh, SampledLeg
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.motion import TIME, R, Steering
from studyrunner.refinement.polish.options import Approach, PolishOptions
from studyrunner.refinement.polish.program import Budget, NotPolished
from studyrunner.refinement.polish.shooting import Shooting
from studyrunner.spacecraft.limits import Limits


def optimise(
    mission: Mission,
    shape: list[SampledLeg],
    approach: Approach,
    budget: Budget,
    options: PolishOptions,
) -> list[Leg]:
    """The optimal flight as burns and coasts. Raises NotPolished if a stage fails."""
    mesh = choose_mesh(shape, approach, options)
    limits = mission.limits
    if approach.barrier is None:
        options = replace(options, min_arc_length=options.min_shape_arc_length)
        guess = [
            schedule.cut_into_arcs(leg, schedule.burns_of_shape(leg, limits, options), mesh)
            for leg in shape
        ]
    else:
        legs = _optimise_throttle(mission, shape, mesh, approach, budget, options)
        guess = _lay_out_again(legs, limits, mesh, options)
    shooting = _optimise_switching_times(mission, guess, mesh, approach, budget, options)
    if approach.barrier is None and shooting.gain_from_other_burns() > options.max_gain:
        raise NotPolished("the shape's burns are not those of the optimum")
    return _correct_defects(shooting, budget, options)


def choose_mesh(shape: list[SampledLeg], approach: Approach, options: PolishOptions) -> Mesh:
    length = sum(leg.sundman[-1] for leg in shape)
    step = min(options.max_step, length / options.min_segments) / approach.mesh_refinement
    step = max(step, length / options.max_segments)
    return Mesh(
        step=step,
        max_step=options.max_step_growth * step,
        min_arc_segments=options.min_arc_segments,
        min_radius=options.min_radius_share * min(leg.samples[:, R].min() for leg in shape),
    )


def find_interior(
    mission: Mission, shape: list[SampledLeg], mesh: Mesh, budget: Budget, options: PolishOptions
) -> Shooting:
    """A flight with a free throttle that is well inside its limits, or soon NotPolished."""
    guess = _free_throttle(mission, shape, mesh, options)
    for arc in (arc for leg in guess for arc in leg if arc.steering is Steering.THROTTLED):
        arc.controls[:, :3] *= options.interior_direction * arc.controls[:, 3:]
        arc.controls[:, 3] = options.interior_throttle
    shooting = Shooting(mission, guess, mesh)
    if not shooting.solve(budget, **options.interior_ipopt):
        raise NotPolished("the optimiser found no flight near this shape")
    return shooting


def _free_throttle(
    mission: Mission, shape: list[SampledLeg], mesh: Mesh, options: PolishOptions
) -> list[Leg]:
    spans = mission.powered_spans([leg.samples[:, TIME] for leg in shape])
    return [
        schedule.cut_into_arcs(leg, schedule.free_throttle(leg, span, options), mesh)
        for leg, span in zip(shape, spans, strict=True)
    ]


def _optimise_throttle(
    mission: Mission,
    shape: list[SampledLeg],
    mesh: Mesh,
    approach: Approach,
    budget: Budget,
    options: PolishOptions,
) -> list[Leg]:
    """Only the number and rough places of the burns are needed, so this need not converge."""
    if approach.centres:
        shooting = find_interior(mission, shape, mesh, budget, options)
    else:
        shooting = Shooting(mission, _free_throttle(mission, shape, mesh, options), mesh)
    shooting.solve(budget, mu_init=approach.barrier, **options.throttle_ipopt)
    if not shooting.violation < options.max_throttle_violation:
        raise NotPolished("the optimiser found no flight near this shape")
    return shooting.legs


def _optimise_switching_times(
    mission: Mission,
    guess: list[Leg],
    mesh: Mesh,
    approach: Approach,
    budget: Budget,
    options: PolishOptions,
) -> Shooting:
    """The arcs are laid out again for as long as one vanishes or outgrows its segments."""
    for _ in range(approach.max_schedules):
        shooting = Shooting(mission, guess, mesh)
        converged = shooting.solve(
            budget, max_iter=approach.max_iterations, **options.switching_ipopt
        )
        legs = shooting.legs
        if converged and all(
            arc.length > options.min_arc_length
            and arc.step < options.remesh_step_growth * mesh.step
            for leg in legs
            for arc in leg
        ):
            return shooting
        guess = _lay_out_again(legs, mission.limits, mesh, options)
    raise NotPolished("the switching times did not settle")


def _lay_out_again(
    legs: list[Leg], limits: Limits, mesh: Mesh, options: PolishOptions
) -> list[Leg]:
    """A solution as the initial guess of the next program: burns and coasts, on a fresh mesh."""
    return [
        schedule.cut_into_arcs(
            SampledLeg.from_arcs(leg, limits), schedule.bang_bang(leg, limits, options), mesh
        )
        for leg in legs
    ]


def _correct_defects(shooting: Shooting, budget: Budget, options: PolishOptions) -> list[Leg]:
    """Running out of rounds is no failure: `check` decides whether the flight is good enough."""
    for _ in range(options.max_corrections):
        if shooting.correct_defects(options.max_defect, options.max_parts) < options.max_defect:
            break
        if not shooting.solve(budget, **options.correction_ipopt):
            raise NotPolished("the optimiser did not converge on the precise flight")
    return shooting.legs
