"""The constants that steer a survey's funnel.

Where no reason is given, they were found by trial with benchmarks/survey.py: as the quickest that
keep the best 50 of 1,000 random near-Earth asteroids, and that match the best legs of GTOC5.
"""

from dataclasses import dataclass

from studyrunner.refinement.options import ManyBodiesOptions


@dataclass(frozen=True)
class FunnelOptions:
    # The bound. This many bodies of least bound are integrated into the window and bounded again.
    integrated: int = 2000

    # The screen.
    first_wave: int = 300  # These bodies of least bound are screened whatever their bound,
    wave: int = 1000  # and then this many at a time, while their bounds could make a finalist.
    each_size: int = 20  # So are this many for each doubling of the diameter, for the report.
    screen_spare_turns: float = 0.5  # Revolutions tried beyond the origin's and the body's own.
    screen_opportunities: int = 10  # Of each body, whose dates are moved
    screen_rounds: int = 4  # for this many rounds.
    # The ways out and back of a round trip take these shares of the longest flight, less the stay,
    leg_shares: tuple[float, ...] = (0.2, 0.35, 0.5, 0.65)
    return_step_days: int = 45  # and the way back leaves on dates this far apart.

    # The shortlist. The screen's order has errors, so the list goes this many times as far down
    # that order as the last body that now holds a finalist's place, and this many bodies more.
    shortlist_depth: float = 1.4
    shortlist_extra: int = 20
    # It ends at this many times the finalists, or at this many bodies if that is more.
    longest_shortlist: int = 8
    least_shortlist_cap: int = 400
    # A body whose cost is within this ratio of the last finalist's, plus 300 m/s, may move its
    # dates for this many rounds.
    near_ratio: float = 1.2
    near_margin: float = 0.01
    shortlist_rounds: int = 3

    # The finalists.
    final_spare_turns: float = 0.75
    final_rounds: int = 10

    dates: ManyBodiesOptions = ManyBodiesOptions()
