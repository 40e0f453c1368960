"""The tuning constants of the polish.

Lengths are in the Sundman variable of `motion`, in which a revolution at 1 au is 2π. Where no
reason is given, a value was found by trial on the cells of benchmarks/polish.py.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Approach:
    """One try at a polish."""

    mesh_refinement: float  # divides the length of a segment
    barrier: float  # IPOPT's first barrier parameter: a larger one strays further from the shape


@dataclass(frozen=True)
class PolishOptions:
    # Tried in order until one succeeds. The last has a finer mesh and stays nearer to the shape.
    approaches: tuple[Approach, ...] = (Approach(1, 1e-2), Approach(2.5, 1e-4))

    # The mesh.
    max_step: float = 0.12  # about 50 segments to a revolution at 1 au
    min_segments: int = 100  # in a whole flight, so that a short one still resolves its burns
    max_segments: int = 2000  # bounds the work on a flight of many revolutions
    min_arc_segments: int = 3  # so that a short burn can steer, and has room to grow
    max_step_growth: float = 3  # the bound on a segment's length in one solve, in mesh steps
    remesh_step_growth: float = 2  # a segment that ends longer than this calls for a new mesh
    # The path keeps this share of the shape's least distance from the ecliptic's axis. Nearer to
    # that axis, the cylindrical coordinates would turn too fast for the mesh.
    min_radius_share: float = 0.5

    # From a throttle history to burns and coasts.
    steering_throttle: float = 0.05  # below this share of its peak, a shape's direction is noise
    saturation: float = 0.005  # a throttle this near to 0 or to 1 counts as off or on
    max_pulse_segments: int = 4  # a longer stretch of partial throttle becomes several burns
    min_arc_length: float = 1e-6  # 5 s at 1 au: a shorter arc has vanished

    # The stages.
    max_throttle_violation: float = 1e-3  # beyond it, the free throttle has found no flight
    max_schedules: int = 4  # how often the burns and coasts may be laid out again
    max_corrections: int = 8  # rounds of defect correction
    precise_parts: int = 32  # of a segment in a precise propagation, each of two Runge-Kutta steps
    max_defect: float = 1e-11  # when the correction stops: 1.5 m, or 0.3 µm/s

    # IPOPT's options in each stage. The later stages start near their answers, so a small barrier
    # and a small push from the bounds keep them at their initial guesses.
    throttle_ipopt: Mapping[str, float] = field(
        default_factory=lambda: {"tol": 1e-5, "max_iter": 300}
    )
    switching_ipopt: Mapping[str, float] = field(
        default_factory=lambda: {
            "mu_init": 1e-4,
            "tol": 1e-7,
            "max_iter": 100,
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
