"""The three stages of a polish: free throttle, free switching times, and a precise flight."""

from dataclasses import dataclass

from studyrunner.refinement.polish import schedule
from studyrunner.refinement.polish.arcs import Leg, Track
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.motion import R
from studyrunner.refinement.polish.program import Effort, NotPolished
from studyrunner.refinement.polish.shooting import Mesh, Shooting

LONGEST_STEP = 0.12  # of the clock: about 50 segments to a revolution at 1 au
FEWEST_SEGMENTS, MOST_SEGMENTS = 100, 2000
INWARD = 0.5  # of the shape's least radius: as near to the Sun's axis as the polish may go

# IPOPT's options. The later stages start near their answers, so they keep to their guesses.
THROTTLE_STAGE = {"tol": 1e-5, "max_iter": 300}
SWITCH_STAGE = {"mu_init": 1e-4, "tol": 1e-7, "max_iter": 100}
SWITCH_STAGE |= {"bound_push": 1e-6, "bound_frac": 1e-6}
PRECISE_STAGE = {"mu_init": 1e-8, "tol": 1e-6, "constr_viol_tol": 1e-12, "max_iter": 30}

SCHEDULES, CORRECTIONS = 4, 8
NEARLY_FEASIBLE = 1e-3
CLOSED = 1e-11  # the largest gap between segments: 1.5 m, or 0.3 µm/s


@dataclass(frozen=True)
class Approach:
    fineness: float  # of the mesh
    barrier: float  # IPOPT's first: a larger one roams further from the shape


APPROACHES = (Approach(1, 1e-2), Approach(2.5, 1e-4))


def optimise(
    mission: Mission, tracks: list[Track], approach: Approach, effort: Effort
) -> list[Leg]:
    clock = sum(track.clock[-1] for track in tracks)
    step = min(LONGEST_STEP, clock / FEWEST_SEGMENTS) / approach.fineness
    least_radius = INWARD * min(track.samples[:, R].min() for track in tracks)
    mesh = Mesh(max(step, clock / MOST_SEGMENTS), least_radius)
    legs = _throttle(mission, tracks, mesh, approach.barrier, effort)
    return _close(_switch(mission, legs, mesh, effort), effort)


def _throttle(
    mission: Mission, tracks: list[Track], mesh: Mesh, barrier: float, effort: Effort
) -> list[Leg]:
    """Finds how many burns there are, and roughly where. For that it need not quite converge."""
    guess = [schedule.cut(t, schedule.throttled(t, mission.limits), mesh.step) for t in tracks]
    shooting = Shooting(mission, guess, mesh)
    shooting.solve(effort, mu_init=barrier, **THROTTLE_STAGE)
    if not shooting.violation < NEARLY_FEASIBLE:
        raise NotPolished("the optimiser found no flight near this shape")
    return shooting.legs


def _switch(mission: Mission, legs: list[Leg], mesh: Mesh, effort: Effort) -> Shooting:
    """Burns and coasts of free length, laid out again while any vanishes or outgrows its mesh."""
    limits = mission.limits
    for _ in range(SCHEDULES):
        guess = [
            schedule.cut(Track.of_arcs(leg, limits), schedule.switched(leg, limits), mesh.step)
            for leg in legs
        ]
        shooting = Shooting(mission, guess, mesh)
        converged, legs = shooting.solve(effort, **SWITCH_STAGE), shooting.legs
        arcs = [arc for leg in legs for arc in leg]
        if converged and all(a.length > schedule.SHORTEST and a.step < 2 * mesh.step for a in arcs):
            return shooting
    raise NotPolished("the switching times did not settle")


def _close(shooting: Shooting, effort: Effort) -> list[Leg]:
    """Whether it closed well enough is for the independent flight to say."""
    for _ in range(CORRECTIONS):
        if shooting.correct() < CLOSED:
            break
        if not shooting.solve(effort, **PRECISE_STAGE):
            raise NotPolished("the optimiser did not converge on the precise flight")
    return shooting.legs
