"""Finds the bang-bang optimum near a shape, by three nonlinear programs in turn.

1. With a free throttle in every segment, to learn the sequence of burns and coasts.
2. Switching-time optimisation: that sequence is fixed, and each arc's length is free.
3. Defect correction. The programs integrate a segment by one Runge-Kutta step, which keeps their
   derivatives cheap. The error of that step is measured against a precise propagation and moved
   into the constraints as a constant, until the precise flight is continuous.
"""

from studyrunner.refinement.polish import schedule
from studyrunner.refinement.polish.arcs import Leg, Mesh, SampledLeg
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.motion import R
from studyrunner.refinement.polish.options import Approach, PolishOptions
from studyrunner.refinement.polish.program import Budget, NotPolished
from studyrunner.refinement.polish.shooting import Shooting


def optimise(
    mission: Mission,
    shape: list[SampledLeg],
    approach: Approach,
    budget: Budget,
    options: PolishOptions,
) -> list[Leg]:
    """The optimal flight as burns and coasts. Raises NotPolished if a stage fails."""
    mesh = _choose_mesh(shape, approach, options)
    legs = _optimise_throttle(mission, shape, mesh, approach.barrier, budget, options)
    shooting = _optimise_switching_times(mission, legs, mesh, budget, options)
    return _correct_defects(shooting, budget, options)


def _choose_mesh(shape: list[SampledLeg], approach: Approach, options: PolishOptions) -> Mesh:
    length = sum(leg.sundman[-1] for leg in shape)
    step = min(options.max_step, length / options.min_segments) / approach.mesh_refinement
    step = max(step, length / options.max_segments)
    return Mesh(
        step=step,
        max_step=options.max_step_growth * step,
        min_arc_segments=options.min_arc_segments,
        min_radius=options.min_radius_share * min(leg.samples[:, R].min() for leg in shape),
    )


def _optimise_throttle(
    mission: Mission,
    shape: list[SampledLeg],
    mesh: Mesh,
    barrier: float,
    budget: Budget,
    options: PolishOptions,
) -> list[Leg]:
    """Only the number and rough places of the burns are needed, so this need not converge."""
    guess = [
        schedule.cut_into_arcs(leg, schedule.free_throttle(leg, mission.limits, options), mesh)
        for leg in shape
    ]
    shooting = Shooting(mission, guess, mesh)
    shooting.solve(budget, mu_init=barrier, **options.throttle_ipopt)
    if not shooting.violation < options.max_throttle_violation:
        raise NotPolished("the optimiser found no flight near this shape")
    return shooting.legs


def _optimise_switching_times(
    mission: Mission, legs: list[Leg], mesh: Mesh, budget: Budget, options: PolishOptions
) -> Shooting:
    """The arcs are laid out again for as long as one vanishes or outgrows its segments."""
    limits = mission.limits
    for _ in range(options.max_schedules):
        guess = [
            schedule.cut_into_arcs(
                SampledLeg.from_arcs(leg, limits), schedule.bang_bang(leg, limits, options), mesh
            )
            for leg in legs
        ]
        shooting = Shooting(mission, guess, mesh)
        converged, legs = shooting.solve(budget, **options.switching_ipopt), shooting.legs
        if converged and all(
            arc.length > options.min_arc_length
            and arc.step < options.remesh_step_growth * mesh.step
            for leg in legs
            for arc in leg
        ):
            return shooting
    raise NotPolished("the switching times did not settle")


def _correct_defects(shooting: Shooting, budget: Budget, options: PolishOptions) -> list[Leg]:
    """Running out of rounds is no failure: `check` decides whether the flight is good enough."""
    for _ in range(options.max_corrections):
        if shooting.correct_defects(options.precise_parts) < options.max_defect:
            break
        if not shooting.solve(budget, **options.correction_ipopt):
            raise NotPolished("the optimiser did not converge on the precise flight")
    return shooting.legs
