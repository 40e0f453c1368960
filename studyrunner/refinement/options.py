"""The constants that steer the searches for better launch dates and flight times."""

from dataclasses import dataclass

from studyrunner.shaping.search import PatternOptions


@dataclass(frozen=True)
class RouteDatesOptions:
    """For a route's best opportunities. Found by trial on Galileo's and Cassini's windows."""

    # Launch dates are searched in intervals of at most this length, each of which gives one flight.
    # Two launch windows of one route are seldom closer.
    interval_days: float = 90
    chunk: int = 2  # This many intervals go to a worker together, and share their Lambert arcs.
    # Two flights are different opportunities if their launches are this far apart, and so are
    # their first stops.
    distinct_days: float = 60
    # An opportunity is listed if it costs at most this many times the best, plus 500 m/s.
    within: float = 1.3
    margin: float = 0.017
    # A launch day is solved again if it costs this share, plus 3 m/s, more than its neighbours'
    # mean. That is done up to this many times.
    ripple: float = 3e-3
    least_gain: float = 1e-4
    repairs: int = 2


@dataclass(frozen=True)
class RefinementOptions:
    """For one study's best opportunities. Found by trial on the paper's four targets."""

    first_step: float = 1 / 40  # Of the window, in both departure and flight time.
    # The search ends at steps of about an hour, where the cost no longer changes in its 5th digit.
    dates: PatternOptions = PatternOptions(last_step=0.05, most_rounds=60, gain_to_keep_step=1e-5)
    scanned_flight_times: int = 12  # These are tried afresh around each opportunity.
    # The Moon swings the Earth by 12 m/s, which leaves a local minimum in every month. Departures
    # this far apart resolve those minima, and are tried for two months on either side.
    ripple_step_days: int = 3
    ripple_reach_days: int = 60
    new_opportunity_gain: float = 1e-4  # Near an earlier result, a smaller gain is that one again.
    route: RouteDatesOptions = RouteDatesOptions()


@dataclass(frozen=True)
class ManyBodiesOptions:
    """For a survey's bodies. Found by trial on GTOC5 and on random near-Earth asteroids."""

    # A ranking needs a tenth of a percent, which a day of launch and four days of flight give.
    # Each stage of a survey sets its own number of rounds.
    dates: PatternOptions = PatternOptions(last_step=(1, 4), most_rounds=10, gain_to_keep_step=1e-3)
    # A search is dropped once it trails its body's best by this share plus this margin, which is
    # 300 m/s. Both halve every two rounds.
    trail: float = 0.3
    trail_margin: float = 0.01
