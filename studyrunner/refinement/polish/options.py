"""The tuning constants of the polish.

Lengths are in the Sundman variable of `motion`, in which a revolution at 1 au is 2π. Where no
reason is given, a value was found by trial on the cells of benchmarks/polish.py.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Approach:
    """One try at a polish."""

    mesh_refinement: float  # divides the length of a segment
    # IPOPT's first barrier parameter under a free throttle: a larger one strays further from the
    # shape. None skips that stage, and takes the burns from the shape.
    barrier: float | None
    max_schedules: int = 4  # how often the burns and coasts may be laid out
    max_iterations: int = 100  # in each optimisation of their switching times
    centres: bool = False  # whether the free throttle starts from `stages.find_interior`


@dataclass(frozen=True)
class PolishOptions:
    # Tried in order until one succeeds. The first usually needs about ten iterations, so it is
    # given up early. The last has a finer mesh and stays nearer to the shape.
    approaches: tuple[Approach, ...] = (
        Approach(1, None, max_schedules=2, max_iterations=25),
        Approach(1, 1e-2),
        Approach(2.5, 1e-4),
    )

    # The mesh.
    max_step: float = 0.12  # about 50 segments to a revolution at 1 au
    min_segments: int = 100  # in a whole flight, so that a short one still resolves its burns
    max_segments: int = 2000  # bounds the work on a flight of many revolutions
    min_arc_segments: int = 3  # so that a short burn can steer, and its costates be extrapolated
    max_step_growth: float = 3  # the bound on a segment's length in one solve, in mesh steps
    remesh_step_growth: float = 2  # a segment that ends longer than this calls for a new mesh
    # The path keeps this share of the shape's least distance from the ecliptic's axis. Nearer to
    # that axis, the cylindrical coordinates would turn too fast for the mesh.
    min_radius_share: float = 0.5

    # From a throttle history to burns and coasts.
    steering_throttle: float = 0.05  # below this share of its peak, a shape's direction is noise
    saturation: float = 0.005  # a throttle this near to 0 or to 1 counts as off or on
    max_pulse_segments: int = 4  # a longer stretch of partial throttle becomes several burns
    burn_throttle: float = 0.05  # above this share of its peak, a shape's throttle is a burn
    dip_depth: float = 0.75  # below this share of the peaks on both sides, it parts two burns
    min_burn_share: float = 1e-3  # of a leg's impulse: a smaller burn of a shape is a ripple
    min_arc_length: float = 1e-6  # 5 s at 1 au: a shorter arc has vanished
    # The same where the burns are the shape's. IPOPT is slow to close the last of an arc, and the
    # switching function shows if one was dropped that is needed.
    min_shape_arc_length: float = 2e-3

    # A flight well inside its limits, from a guess that cannot be flown. Controls that start on
    # their bounds would cut every step short, so the guess's throttle and directions are moved in.
    interior_throttle: float = 0.9
    interior_direction: float = 0.7

    # The stages.
    max_throttle_violation: float = 1e-3  # beyond it, the free throttle has found no flight
    max_gain: float = 1e-6  # the shape's burns stand unless others could save this share of fuel
    max_corrections: int = 8  # rounds of defect correction
    max_parts: int = 64  # the most Runge-Kutta steps to a segment, in a precise propagation
    max_defect: float = 1e-11  # when the correction stops: 1.5 m, or 0.3 µm/s

    # IPOPT's options in each stage. The later stages start near their answers, so a small barrier
    # and a small push from the bounds keep them at their initial guesses.
    throttle_ipopt: Mapping[str, float] = field(
        default_factory=lambda: {"tol": 1e-5, "max_iter": 300}
    )
    # The barrier stays large. Where there is such a flight, it takes about six iterations.
    interior_ipopt: Mapping[str, float] = field(
        default_factory=lambda: {"mu_init": 1, "mu_target": 1, "tol": 1e-2, "max_iter": 25}
    )
    switching_ipopt: Mapping[str, float] = field(
        default_factory=lambda: {
            "mu_init": 1e-4,
            "tol": 1e-7,
            "bound_push": 1e-6,
            "bound_frac": 1e-6,
        }
    )
    correction_ipopt: Mapping[str, float] = field(
        default_factory=lambda: {
            "mu_init": 1e-8,
            "tol": 1e-6,
            "constr_viol_tol": 1e-12,
            "max_iter": 30,
        }
    )


@dataclass(frozen=True)
class RecoveryOptions:
    """For missed thrust. Found by trial on the flights of benchmarks/budget.py."""

    dates: int = 50  # evenly spread along the flight
    # The planned burns are tried first, and are the quickest where they serve.
    planned_burns: Approach = Approach(1, None, max_schedules=2, max_iterations=25)
    free_throttle: Approach = Approach(1, 0.1, centres=True)
    # From the flight of least delay, which has little room inside its limits.
    after_delay: tuple[Approach, ...] = (Approach(1, 1e-2), Approach(2.5, 1e-4, max_iterations=200))

    # These delays, in outages, are tried in turn until one can be flown, and so is the longest
    # allowed. The short ones at the end are for an arrival at speed, whose chance may soon pass.
    delays: tuple[float, ...] = (2, 6, 18, math.inf, 0.5, 0.1)
    # The minimisation gains a day or two in an iteration, so bisection first brings it this near.
    # If it fails from there, the bisection goes on to the second, and its result stands.
    delay_brackets_days: tuple[float, float] = (40.0, 0.1)
    delay_price: float = 300.0  # A day of it costs as much as this many days of full thrust.
    # The filter must hold the flight near its constraints, or the delay falls to where none exists.
    delay_ipopt: Mapping[str, float] = field(
        default_factory=lambda: {"mu_init": 1, "tol": 1e-4, "theta_max_fact": 1e-2, "max_iter": 150}
    )
    # At the very least delay the propellant has an infinite slope, and the thrust may reverse with
    # no coast. So the recovery arrives later by this share of it, and by these days.
    delay_slack: float = 0.005
    delay_slack_days: float = 0.02
    on_time_days: float = 1e-3  # An interior point method stays a little above a delay of zero.

    least_lost_days: float = 1e-6  # An outage that overlaps a burn by less only touches it.
    wait_share: float = 4.0  # The guess reaches the next rendezvous this many outages later.
    extension_rows: int = 50  # of the coast that lengthens a guess
    # What is left of a flight needs fewer segments than a whole one, and its propellant is wanted
    # only to a hundredth of a percent.
    polish: PolishOptions = PolishOptions(min_segments=50, max_gain=2e-5, max_defect=1e-9)
