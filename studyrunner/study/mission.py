"""Whether the hardware suits the mission and the solver, judged before any work."""

from collections.abc import Iterator

import numpy as np

from studyrunner.astro.elements import from_state
from studyrunner.astro.units import AU_KM, Array
from studyrunner.errors import StudyError
from studyrunner.grids.boundaries import Boundaries, Samples
from studyrunner.spacecraft.limits import Limits
from studyrunner.spacecraft.settings import Solar
from studyrunner.study.config import StudyConfig

# Above these, a value is more likely in the wrong unit than meant.
PLAUSIBLE = {
    "v_inf_km_s": (20, "m/s", "km/s"),
    "arrival_v_inf_km_s": (100, "m/s", "km/s"),
    "array_kw": (1000, "watts", "kW"),
}
OPTIMISED_ONLY = ["coast_days", "arrival_v_inf_km_s", "min_sun_distance_au"]


def require_fitting_choices(config: StudyConfig) -> None:
    """What the settings alone can tell."""
    if config.vehicle and (config.origin.kind, config.origin.name) != ("planet", "earth"):
        raise StudyError(
            "A launch vehicle's curve holds only from the Earth. Use origin=earth, or launch=none "
            "with spacecraft.mass_kg and spacecraft.v_inf_km_s."
        )
    asked = [f"spacecraft.{key}" for key in OPTIMISED_ONLY if getattr(config.spacecraft, key)]
    asked += ["a launch vehicle"] * bool(config.vehicle)
    asked += ["a route with flybys or a stay"] * config.route.has_stops
    if config.route.has_stops and config.grid.revolutions not in (None, (0,)):
        raise StudyError(
            "On a route with flybys or a stay, each leg's revolutions are searched inside the "
            "cell. Leave out grid.revolutions."
        )
    if asked and (config.method.name, config.solver.name) != ("bspline", "newton"):
        raise StudyError(
            f"method={config.method.name} with solver={config.solver.name} cannot honour "
            f"{' or '.join(asked)}. Use method=bspline with solver=newton."
        )


def require_possible(config: StudyConfig, limits: Limits, boundaries: Boundaries) -> None:
    """Refuse what leaves no cell of the grid a chance."""
    craft, longest_days = config.spacecraft, boundaries.tof_days.max()
    if craft.coast_days >= longest_days:
        raise StudyError(
            f"spacecraft.coast_days is {craft.coast_days:g}, and the longest flight takes "
            f"{longest_days:g} days. Shorten the coast, or raise grid.tof_days."
        )
    for name, samples in (("origin", boundaries.origin), ("target", boundaries.target)):
        if (farthest_au := _distances_au(samples).max()) < limits.min_distance:
            raise StudyError(
                f"spacecraft.min_sun_distance_au is {limits.min_distance:g}, but on these dates "
                f"the {name} is never beyond {farthest_au:.4g} au. Lower it."
            )
    if isinstance(craft, Solar) and config.thruster:
        # Until its engine lights, the spacecraft goes where its launch sent it.
        ends = [boundaries.origin, boundaries.target] if limits.v_inf else [boundaries.origin]
        nearest_au = max(min(from_state(end.states[0]).q_au for end in ends), limits.min_distance)
        left_kw, least_kw = _most_left_kw(limits, nearest_au), config.thruster.corners_kw[0]
        if left_kw <= least_kw:
            raise StudyError(
                f"The array is too small to ever light the thruster, which needs {least_kw:g} kW: "
                f"from {nearest_au:.3g} au outward, spacecraft.array_kw={craft.array_kw:g} less "
                f"spacecraft.bus_kw={craft.bus_kw:g} leaves at most {max(left_kw, 0):.3g} kW. "
                "Raise array_kw, and check that every power is in kW, not watts."
            )


def doubts(config: StudyConfig, limits: Limits, boundaries: Boundaries) -> Iterator[str]:
    for key, (most, likely, unit) in PLAUSIBLE.items():
        if (value := getattr(config.spacecraft, key, None) or 0) >= most:
            yield (
                f"spacecraft.{key}={value:g} looks like {likely}, but is taken as {unit}. Did you "
                f"mean {value / 1e3:g}?"
            )
    if config.thruster and not limits.arrival_v_inf:
        distances_au = _distances_au(boundaries.target)
        available, _ = limits.engine(distances_au, np.full_like(distances_au, limits.coast))
        if not available.any():
            yield (
                "At the target the array cannot light the thruster, so a rendezvous is unlikely. "
                "Raise spacecraft.array_kw, or allow a flyby with spacecraft.arrival_v_inf_km_s."
            )


def _distances_au(samples: Samples) -> Array:
    return np.linalg.norm(samples.states[:, :3], axis=1) / AU_KM


def _most_left_kw(limits: Limits, nearest_au: float) -> float:
    assert limits.power
    distances_au = max(nearest_au, 1e-3) * np.geomspace(1, 10, 200)  # a hot array gives less
    return float(limits.power.left(distances_au, np.zeros(1)).max())
