"""Whether the hardware suits the mission and the solver, checked before any work."""

from collections.abc import Iterator

import numpy as np

from studyrunner.astro.elements import from_state
from studyrunner.astro.units import AU_KM, DAY_S, Array
from studyrunner.ephemeris.body import Body
from studyrunner.errors import StudyError
from studyrunner.grids.boundaries import Boundaries
from studyrunner.refinement.settings import RefineSettings
from studyrunner.routes.route import Route
from studyrunner.shaping.protocols import Method
from studyrunner.shaping.settings import NewtonSettings
from studyrunner.spacecraft.limits import Limits
from studyrunner.spacecraft.settings import Solar
from studyrunner.study.config import StudyConfig

# Above these, a value is more likely in the wrong unit than meant.
PLAUSIBLE = {
    "v_inf_km_s": (20, "m/s", "km/s"),
    "arrival_v_inf_km_s": (100, "m/s", "km/s"),
    "array_kw": (1000, "watts", "kW"),
}
# The search on adaptive meshes has its own value of these for each of its stages.
STAGED = ["tolerance", "smoothing", "quadrature_points"]
OPTIMISED_ONLY = [
    "coast_days",
    "flyby_coast_days",
    "arrival_coast_days",
    "arrival_v_inf_km_s",
    "min_sun_distance_au",
]


def require_fitting_choices(config: StudyConfig) -> None:
    """Refuse settings that conflict with each other. This needs no ephemeris."""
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
    if asked and not (config.method.is_adaptive and config.solver.holds_limits):
        raise StudyError(
            f"method={config.method.name} with solver={config.solver.name} cannot honour "
            f"{' or '.join(asked)}. Use method=bspline with solver=newton."
        )


def distances_au(bodies: list[Body], boundaries: Boundaries) -> dict[str, Array]:
    """From the Sun, on the dates when each body can be visited. The last is the target."""
    span_et_s = np.linspace(boundaries.origin.et_s[0], boundaries.target.et_s[-1], 200)
    states = {"the origin": boundaries.origin.states}
    states |= {body.name: body.states(span_et_s) for body in bodies[1:-1]}
    if bodies[-1] is not bodies[0]:
        states["the target"] = boundaries.target.states
    return {name: np.linalg.norm(each[:, :3], axis=1) / AU_KM for name, each in states.items()}


def early_distances_au(target: Body, boundaries: Boundaries) -> Array:
    """The target's, also in the last quarter of the shortest flight, which may arrive early."""
    first_et_s, last_et_s = boundaries.target.et_s[[0, -1]]
    first_et_s = max(first_et_s - boundaries.tof_days.min() * DAY_S / 4, target.coverage_et_s[0])
    states = target.states(np.linspace(first_et_s, last_et_s, 200))
    return np.linalg.norm(states[:, :3], axis=1) / AU_KM


def require_possible(
    config: StudyConfig, limits: Limits, boundaries: Boundaries, visits_au: dict[str, Array]
) -> None:
    """Refuse a mission that no cell of the grid could fly."""
    craft, longest_days = config.spacecraft, boundaries.tof_days.max()
    coasts = {key: getattr(craft, key) for key in ("coast_days", "arrival_coast_days")}
    if sum(coasts.values()) >= longest_days:
        given = " and ".join(
            f"spacecraft.{key} is {days:g}" for key, days in coasts.items() if days
        )
        raise StudyError(
            f"{given}, and the longest flight takes {longest_days:g} days, which leaves no time to "
            "thrust. Shorten the coast, or raise grid.tof_days."
        )
    for name, visit_au in visits_au.items():
        if (farthest_au := visit_au.max()) < limits.min_distance:
            raise StudyError(
                f"spacecraft.min_sun_distance_au is {limits.min_distance:g}, but on these dates "
                f"{name} is never beyond {farthest_au:.4g} au. Lower it."
            )
    if isinstance(craft, Solar) and config.thruster:
        # Until its engine lights, the spacecraft goes where its launch sent it.
        ends = [boundaries.origin, boundaries.target] if limits.v_inf else [boundaries.origin]
        nearest_au = max(min(from_state(end.states[0]).q_au for end in ends), limits.min_distance)
        left_kw, least_kw = _most_left_kw(limits, nearest_au), config.thruster.corners_kw[0]
        if left_kw <= least_kw:
            margin = f" and a power_margin of {craft.power_margin:g}" * bool(craft.power_margin)
            raise StudyError(
                f"The array is too small to ever light the thruster, which needs {least_kw:g} kW: "
                f"from {nearest_au:.3g} au outward, spacecraft.array_kw={craft.array_kw:g} less "
                f"spacecraft.bus_kw={craft.bus_kw:g}{margin} leaves at most {max(left_kw, 0):.3g} "
                "kW. Raise array_kw, and check that every power is in kW, not watts."
            )


def list_warnings(
    config: StudyConfig, method: Method, route: Route, visits_au: dict[str, Array]
) -> Iterator[str]:
    limits = method.limits
    for key, (most, likely, unit) in PLAUSIBLE.items():
        if (value := getattr(config.spacecraft, key, None) or 0) >= most:
            yield (
                f"spacecraft.{key}={value:g} looks like {likely}, but is taken as {unit}. Did you "
                f"mean {value / 1e3:g}?"
            )
    if limits.budget and (margin := limits.budget.propellant_margin) >= 1:
        yield (
            f"spacecraft.propellant_margin={margin:g} looks like a percentage, but is taken as a "
            f"fraction: {100 * margin:g} % more than is burned. Did you mean {margin / 100:g}?"
        )
    if method.by_departure and (unused := _keys_without_effect(config)):
        yield (
            f"{' and '.join(unused)}: no effect here, because under limits or with spline=auto the "
            "search chooses that for itself. Leave it out."
        )
    remedies = {stop.name: "" for stop in route.encounters if stop.is_rendezvous}
    if not (route.returns or limits.arrival_v_inf):
        remedies["the target"] = ", or allow a flyby with spacecraft.arrival_v_inf_km_s"
    for name, remedy in remedies.items():
        visit_au = visits_au[name]
        available, _ = limits.engine(visit_au, np.full_like(visit_au, limits.coast))
        if config.thruster and not available.any():
            yield (
                f"At {name} the array cannot light the thruster, so a rendezvous is unlikely. "
                f"Raise spacecraft.array_kw{remedy}."
            )


def _keys_without_effect(config: StudyConfig) -> list[str]:
    solver, auto, usual = config.solver, config.spline.auto, NewtonSettings()
    keys = [f"solver.{key}" for key in STAGED if getattr(solver, key) != getattr(usual, key)]
    return keys + ["refine.nc"] * bool(auto and config.refine.nc != RefineSettings().nc)


def _most_left_kw(limits: Limits, nearest_au: float) -> float:
    assert limits.power
    outward_au = max(nearest_au, 1e-3) * np.geomspace(1, 10, 200)  # a hot array gives less
    return float(limits.power.left(outward_au, np.zeros(1)).max())
