"""A run's settings in words."""

from typing import Any

from studyrunner.report import text
from studyrunner.routes.route import TARGET
from studyrunner.runs.run import Run
from studyrunner.settings import flattened

# The settings that describe a mission, in the order in which they are listed.
PHRASES = {
    "spacecraft.mass_kg": "{} kg",
    "spacecraft.thrust_n": "{} N",
    "spacecraft.thrust_law": "{} thrust",
    "spacecraft.max_thrust_n": "at most {} N",
    "spacecraft.isp_s": "Isp {} s",
    "spacecraft.array_kw": "{} kW array",
    "spacecraft.array_law": "{} array law",
    "spacecraft.degradation_per_year": "ageing {} a year",
    "spacecraft.bus_kw": "{} kW bus",
    "spacecraft.power_margin": "power margin {}",
    "thruster": "{} thruster",
    "spacecraft.thrusters": "{} running",
    "spacecraft.duty_cycle": "duty cycle {}",
    "spacecraft.dry_mass_kg": "{} kg dry",
    "spacecraft.array_kg_per_kw": "{} kg/kW",
    "spacecraft.thruster_kg": "{} kg a thruster",
    "spacecraft.tank_fraction": "tank fraction {}",
    "spacecraft.propellant_margin": "propellant margin {}",
    "spacecraft.max_propellant_kg": "up to {} kg of propellant",
    "spacecraft.max_accel_m_s2": "up to {} m/s²",
    "launch": "on {}",
    "spacecraft.v_inf_km_s": "v∞ up to {} km/s",
    "spacecraft.coast_days": "{} days of coast",
    "spacecraft.flyby_coast_days": "{} days of coast around flybys",
    "spacecraft.arrival_coast_days": "{} days of coast before arrival",
    "spacecraft.arrival_v_inf_km_s": "arriving at up to {} km/s",
    "spacecraft.min_sun_distance_au": "beyond {} au",
    "route": "{}",
    "route.flybys": "via {}",  # with the stops, of which it is a short form
    "route.stay_days": "staying {} days",
}
# Defaults, which are not mentioned, and nor is a zero. They also hold for runs older than the key.
USUAL = {
    "spacecraft.thrust_law": "constant",
    "spacecraft.array_law": "inverse_square",
    "spacecraft.thrusters": 1,
    "spacecraft.duty_cycle": 1,
    "launch": "none",
    "route": "direct",
}
LONGEST_VIA = 50  # characters: with more, the stops would not fit into a figure's title


def line(run: Run) -> str:
    """The method, solver, grid and mission."""
    solver, grid = run.config["solver"]["name"], run.summary["grid"]["kind"]
    told = [phrase(key, value) for key, value in settings(run).items() if is_notable(key, value)]
    parts = [run.summary["method"], f"{solver} solver", f"{grid} grid", ", ".join(told)]
    return " · ".join(filter(None, parts))


def journey(run: Run, longest_name: int = text.LONGEST_NAME) -> str:
    """As in 'Earth to Vesta via Mars, and back'."""
    origin, target = (text.short(run.summary[body], longest_name) for body in ("origin", "target"))
    via = ", ".join(names := _stop_names(run))
    via = via if len(via) <= LONGEST_VIA else f"{len(names)} stops"
    back = ", and back" * run.route.returns
    return f"{origin} to {target}{f' via {via}' if via else ''}{back}"


def settings(run: Run) -> dict[str, Any]:
    """The value of each key of PHRASES that the run has; for a group, its option."""
    groups = {name: option(run.config.get(name)) for name in ("thruster", "launch", "route")}
    values = flattened(run.config) | groups
    if names := _stop_names(run):
        values["route.flybys"] = names
    return {key: values[key] for key in PHRASES if values.get(key) is not None}


def is_notable(key: str, value: Any) -> bool:
    return bool(value) and value != USUAL.get(key)


def phrase(key: str, value: Any) -> str:
    if key == "route" or key.endswith("_law"):
        value = value.replace("_", " ")
    return PHRASES[key].format(show(value, 6))


def _stop_names(run: Run) -> list[str]:
    """Without the target of a round trip."""
    return [text.short(stop.name, 20) for stop in run.route.encounters if stop.key != TARGET]


def option(group: dict[str, Any] | None) -> str | None:
    return (group.get("name") or group.get("kind")) if group else None


def show(value: Any, digits: int = 10) -> str:
    if isinstance(value, list):
        return "+".join(show(each, digits) for each in value)
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)
