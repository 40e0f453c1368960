"""The three stages of a polish: free throttle, free switching times, and a precise flight."""

from studyrunner.refinement.polish import schedule
from studyrunner.refinement.polish.arcs import Leg, Track
from studyrunner.refinement.polish.mission import Mission
from studyrunner.refinement.polish.program import Effort, NotPolished
from studyrunner.refinement.polish.shooting import Shooting

LONGEST_STEP = 0.12  # of the clock: about 50 segments to a revolution at 1 au
FEWEST_SEGMENTS, MOST_SEGMENTS = 100, 2000
THROTTLE_STAGE = {"mu_init": 1e-2, "tol": 1e-5, "max_iter": 400}
SWITCH_STAGE = {
    "mu_init": 1e-4,
    "tol": 1e-7,
    "max_iter": 150,
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
}
PRECISE_STAGE = {"mu_init": 1e-8, "tol": 1e-6, "constr_viol_tol": 1e-12, "max_iter": 30}
SCHEDULES, CORRECTIONS = 4, 8
PARTS = 32  # of a segment, when it is flown precisely
CLOSED = 1e-11  # the largest gap between segments: 1.5 m, or 0.3 µm/s


def optimise(
    mission: Mission, tracks: list[Track], effort: Effort, fineness: float = 1
) -> list[Leg]:
    clock = sum(track.clock[-1] for track in tracks)
    step = max(min(LONGEST_STEP, clock / FEWEST_SEGMENTS) / fineness, clock / MOST_SEGMENTS)
    legs = _throttle(mission, tracks, step, effort)
    return _close(_switch(mission, legs, step, effort), effort)


def _throttle(mission: Mission, tracks: list[Track], step: float, effort: Effort) -> list[Leg]:
    """Finds how many burns there are, and roughly where."""
    guess = [schedule.cut(t, schedule.throttled(t, mission.limits), step) for t in tracks]
    shooting = Shooting(mission, guess, step)
    if not shooting.solve(effort, **THROTTLE_STAGE):
        raise NotPolished("the optimiser did not converge from this shape")
    return shooting.legs


def _switch(mission: Mission, legs: list[Leg], step: float, effort: Effort) -> Shooting:
    """Burns and coasts of free length, laid out again while any vanishes or outgrows its mesh."""
    limits = mission.limits
    for _ in range(SCHEDULES):
        guess = [
            schedule.cut(Track.of_arcs(leg, limits), schedule.switched(leg, limits), step)
            for leg in legs
        ]
        shooting = Shooting(mission, guess, step)
        converged, legs = shooting.solve(effort, **SWITCH_STAGE), shooting.legs
        arcs = [arc for leg in legs for arc in leg]
        if converged and all(
            arc.step * arc.segments > schedule.SHORTEST and arc.step < 2 * step for arc in arcs
        ):
            return shooting
    raise NotPolished("the switching times did not settle")


def _close(shooting: Shooting, effort: Effort) -> list[Leg]:
    for _ in range(CORRECTIONS):
        if shooting.correct(PARTS) < CLOSED:
            break
        if not shooting.solve(effort, **PRECISE_STAGE):
            raise NotPolished("the optimiser did not converge on the precise flight")
    return shooting.legs
